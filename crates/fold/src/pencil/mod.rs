//! K and M restricted to a sector, in one form for each way in which an operator can be given.
//!
//! | The operator has | Its pencil |
//! |---|---|
//! | Sparse rows | [`SectorPencil`], through the [`Cell`] |
//! | Rows that nearly all reach beyond the wedge | [`TransitionPencil`] |
//! | Nearly full rows | [`DensePencil`] |
//! | A fast transform | [`PackedPencil`] |
//! | Only products | [`MatrixFreePencil`] |

mod average;
mod cell;
mod dense;
mod halo;
mod matrix_free;
mod packed;
mod reversal;
mod sensitivity;
mod sparse;
mod transitions;

pub use average::{RowSource, averaged_rows, wedge_rows};
pub use cell::{Cell, CellRows};
pub use dense::{DensePencil, Strips, dense_sectors};
pub use halo::Halo;
pub use matrix_free::{MatrixFreePencil, Products};
pub use packed::{PackedPencil, Term, WholeOperator};
pub use reversal::RealForm;
pub use sensitivity::{Asymmetry, Sensitivity};
pub use sparse::SectorPencil;
pub use transitions::{TransitionCell, TransitionPencil, TransitionSource};
