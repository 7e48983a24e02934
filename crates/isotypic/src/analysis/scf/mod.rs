//! Kohn-Sham ground states of molecules, with their point group, geometry and vibrations.
//!
//! Lengths go in in angstrom. Results come out in hartree and bohr, in the frame of the input.
//!
//! ```
//! use isotypic::scf::{Accuracy, Molecule, Options, Xc};
//!
//! let hydrogen = |bond: f64| Molecule::new(&[1, 1], &[[0.0; 3], [bond, 0.0, 0.0]]);
//! let options = Options::default().xc(Xc::Lda).accuracy(Accuracy::Quick).forces(true);
//! let state = hydrogen(0.9)?.ground_state(&options)?;
//! assert_eq!(state.point_group, "Dinfh");
//! assert_eq!(state.labels[0], "Sg+");
//! assert!(state.forces.as_ref().unwrap()[0][0] > 0.0);
//!
//! // The last result is a good start for a nearby geometry.
//! let relaxed = hydrogen(0.8)?.ground_state_from(&state, &options)?;
//! assert!(relaxed.energy < state.energy);
//! # Ok::<(), isotypic::Error>(())
//! ```

mod checkpoint;
mod cubes;
mod electrons;
mod ground_state;
mod inspect;
mod iteration;
mod journal;
mod molecule;
mod occupy;
mod options;
mod pose;
mod pseudopotentials;
mod relax;
mod report;
mod run;
mod search;
mod setup;
mod step;
mod surface;
mod vibrations;

pub use cubes::Cube;
pub use ground_state::{Energies, GroundState};
pub use inspect::{Inspection, SectorForecast};
pub use molecule::Molecule;
pub use options::{Accuracy, Fill, Method, Options, Xc};
pub use relax::Relaxation;
pub use setup::Grid;
pub use step::Step;
pub use vibrations::Vibrations;
