//! Block vectors, SIMD kernels, factorisations and eigensolvers for K u = λ M u.
//!
//! Internal to `isotypic`: nothing here is a stable API. The solvers see a [`Pencil`] and know
//! nothing of groups. Where a team of ranks divides the rows of a pencil, LOBPCG adds up its sums
//! over rows across the team, and every rank then takes the same steps.
//!
//! Each folder uses only those before it: `kernel`, `block`, `elimination`, `pencil`, `factor`,
//! `subspace`, `precondition`, `solver`.

mod block;
mod cancellation;
mod elimination;
mod error;
mod factor;
mod field;
pub mod kernel;
mod pencil;
mod precondition;
mod solver;
mod subspace;

pub use block::{Block, dense};
pub use cancellation::Cancellation;
pub use elimination::{Elimination, Graph, NodeWeight, fill_reducing, inverse, row_groups};
pub use error::Error;
pub use factor::{Factor, FactorCounts, Fronts, mass_definiteness};
pub use field::{Complex, Field};
pub use kernel::{SparseBuilder, SparseMatrix};
pub use pencil::{
    Combination, Definiteness, Entries, Negated, Nodes, Pencil, Row, RowBounds, STIFF, SparsePencil,
};
pub use precondition::Preconditioning;
pub use solver::{
    Census, Controls, Cost, Effort, Method, Proof, Shape, Solver, Spare, Start, SubspaceIteration,
    block_size,
};
pub use subspace::{Eigenpairs, Target, Work};
