//! The public API against dense solves, exact spectra and convergence rates.

mod awkward;
mod axes;
mod cells;
mod checker;
mod convergence;
mod crystals;
mod grids;
mod hard_matrices;
mod invariant;
mod lattices;
mod meshes;
mod models;
mod molecule_states;
mod molecule_vibrations;
mod molecules;
mod operators;
mod refusals;
mod structures;
mod ways;
