//! The Kohn-Sham orbitals: their Hamiltonian, first guesses, iteration and occupations.

mod hamiltonian;
mod occupation;
mod seed;
mod sharing;
mod spin;
mod stability;
pub(crate) mod start;
mod subspace;

pub(crate) use hamiltonian::{Hamiltonian, Space};
pub(crate) use occupation::entropy;
pub use seed::Seed;
pub(crate) use spin::States;
pub(crate) use stability::{LevelIndex, PARTLY, Stability};
pub(crate) use subspace::{Subspace, columns_for};
