//! The motion of the nuclei on the energy surface: down to a minimum, and about it.
//!
//! Nothing here solves for electrons. Each part names geometries, and is told the forces there.

mod displacements;
mod model_hessian;
mod modes;
mod motions;
mod optimiser;

pub use displacements::Displacements;
pub use modes::Mode;
pub use motions::{Motions, permutation};
pub use optimiser::Optimiser;
