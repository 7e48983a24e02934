//! Kohn-Sham ground states of molecules, in Hartree atomic units.
//!
//! Internal to `isotypic`: nothing here is a stable API. A [`System`] and a [`Discretisation`] give
//! a [`Domain`]; [`Scf`] iterates on its cell and sectors, and leaves a [`GroundState`].

mod adapted;
mod atom;
mod bessel;
mod descent;
mod free_atom;
mod ground_state;
mod harmonics;
mod labels;
mod mesh;
mod mixing;
pub mod nuclei;
mod observables;
mod order;
mod picture;
mod plan;
mod pseudo;
mod radial;
mod scf;
mod states;
mod system;
mod terms;
mod transfer;
mod xc;

pub use atom::Shell;
pub use descent::Descent;
pub use ground_state::{Energies, GroundState, Level, SectorWork};
pub use harmonics::{MAX_ANGULAR_MOMENTUM, solid_harmonics, solid_harmonics_with_gradients};
pub use mesh::{Discretisation, Domain, Grading, Method};
pub use picture::Picture;
pub use pseudo::{ChannelTable, Orbital, Projector, Pseudopotential, Species, TableError, Tables};
pub use radial::Radial;
pub use scf::{Scf, Start, Step};
pub use states::Seed;
pub use system::{Atom, System};
pub use xc::{Derivatives, Functional};
