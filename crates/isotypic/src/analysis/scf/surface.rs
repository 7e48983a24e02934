//! The energy surface of one electronic state: solves at other geometries, from the state at hand.

use super::Options;
use super::checkpoint::{Slot, fingerprint};
use super::iteration::{Iteration, Solved};
use super::journal::Journal;
use crate::Error;
use isotypic_dft::{GroundState, Start, System};
use isotypic_symmetry::NamedGroup;

pub(super) struct Surface<'a> {
    pub journal: Journal,
    options: &'a Options,
    /// The names of its files end so.
    suffix: String,
    /// What else a saved result depends on, beyond the nodes and the electrons.
    model: String,
    tolerance: f64,
}

impl<'a> Surface<'a> {
    /// The surface through a state, which is solved to this residual.
    pub fn new(
        state: &GroundState,
        suffix: &str,
        tolerance: f64,
        options: &'a Options,
        warnings: &mut Vec<String>,
    ) -> Self {
        let system = &state.system;
        let atoms = system
            .pseudopotentials
            .iter()
            .map(|p| p.atom_energy(system.functional));
        let model = format!(
            "{:.6?} {} {tolerance:e}",
            Vec::from_iter(atoms),
            system.temperature
        );
        let fingerprint = fingerprint(system, &state.domain().discretisation, &model);
        Self {
            journal: Journal::open(options, &format!("{suffix}.json"), fingerprint, warnings),
            options,
            suffix: suffix.into(),
            model,
            tolerance,
        }
    }

    /// Solves a system that lies near a state, and labels its orbitals in the group `full`.
    pub fn solve(
        &self,
        system: System,
        near: &GroundState,
        full: &NamedGroup,
    ) -> Result<Solved, Error> {
        let grid = near.domain().discretisation.following(&system);
        let slot = Slot::new(
            self.options,
            &self.suffix,
            fingerprint(&system, &grid, &self.model),
        );
        let iteration = Iteration::begin(
            (system, grid),
            Start::Nearby(near),
            Some(slot),
            self.options,
            &mut drop,
        )?;
        iteration.complete(self.tolerance, full)
    }
}
