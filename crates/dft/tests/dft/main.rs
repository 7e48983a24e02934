//! All tests of the crate, in one binary.

mod harmonics;
mod nuclei;
mod pseudo_atom;
mod pseudo_grid;
mod scf;
mod xc;
