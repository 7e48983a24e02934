//! What can go wrong in an eigensolver.

use serde::{Deserialize, Serialize};

/// A failure that leaves no usable eigenpairs. Slow convergence is none: it shows in the residuals.
#[derive(Debug, Clone, PartialEq, thiserror::Error, Serialize, Deserialize)]
pub enum Error {
    #[error("the mass matrix is not positive semi-definite")]
    IndefiniteMass,
    #[error(
        "K - σM could not be factorised at any shift near {shift:e}: \
         K and M may have a null vector in common"
    )]
    SingularPencil { shift: f64 },
    #[error("a sector needs {:.1} GB, which is more memory than there is", bytes / 1e9)]
    OutOfMemory { bytes: f64 },
    #[error("this request needs a factorisation, and so the operator's entries")]
    NeedsEntries,
    #[error("a sector that several ranks share needs a method that runs on one")]
    NeedsOneRank,
    #[error("the numbers overflowed: scale the problem so that its entries are nearer to 1")]
    Overflow,
    #[error("the computation was cancelled")]
    Cancelled,
}
