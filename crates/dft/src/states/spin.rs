//! The Kohn-Sham orbitals of one spin, across all sectors.
//!
//! After every round the occupations are recomputed, since levels cross. A sector is done only
//! when it also holds a state beyond the last reported level, so none can be missing below that.

use isotypic_eigen::kernel::{map_elements, vectorized};
use isotypic_eigen::{Block, Cancellation, Error};
use isotypic_fold::{broadcast, for_each_in_team};

use super::hamiltonian::{Hamiltonian, Space};
use super::occupation::Fermi;
use super::subspace::{Subspace, columns_for};
use crate::System;
use crate::mesh::Mesh;

/// The residual, in hartree, at which an empty level is good to about 1e-5.
const EMPTY_TOLERANCE: f64 = 1e-3;
/// The residual asked of the first state beyond the reported ones, which shows that none is
/// missing.
const GUARD_TOLERANCE: f64 = 0.02;
/// A round aims this many times below what is accepted, so that one is usually enough.
const SLACK: f64 = 2.0;

#[derive(Clone, Default)]
pub(crate) struct States {
    /// One for each of the Hamiltonian's spaces.
    pub subspaces: Vec<Subspace>,
    pub fermi: Fermi,
    /// The number of full orbitals that the electrons would make.
    filled: f64,
    /// The same for each space whose electrons are fixed.
    pub(super) fixed: Vec<Option<f64>>,
    pub(super) temperature: f64,
    reported: usize,
    /// The rounds so far, which seed new random columns.
    rounds: u64,
}

impl States {
    /// Takes the lowest Ritz vectors of a guess for each space.
    pub fn new(
        system: &System,
        spin: usize,
        hamiltonian: &Hamiltonian,
        guess: impl Fn(usize) -> Block + Sync,
    ) -> Result<Self, Error> {
        let spaces = &hamiltonian.spaces;
        let fixed = |space: &Space| {
            let (_, electrons) = system
                .occupations
                .iter()
                .find(|entry| entry.0 == space.irrep)?;
            Some(electrons[spin] / system.capacity())
        };
        let mut states = Self {
            fixed: spaces.iter().map(fixed).collect(),
            subspaces: vec![Subspace::default(); spaces.len()],
            filled: system.electrons[spin] / system.capacity(),
            temperature: system.temperature,
            reported: system.orbitals,
            ..Self::default()
        };
        states.run(hamiltonian, &vec![true; spaces.len()], |index, subspace| {
            subspace.ritz.vectors = guess(index);
            subspace
                .ritz
                .rayleigh_ritz(&mut hamiltonian.operator(&spaces[index]), Block::default())
        })?;
        states.fill(spaces);
        let nodes: usize = spaces.iter().map(|s| s.size * s.multiplicity).sum();
        for (subspace, space) in states.subspaces.iter_mut().zip(spaces) {
            let expected_count = system.orbitals * space.size / nodes;
            let wanted = wanted(subspace).max(expected_count);
            let columns = columns_for(wanted, space.sector.field).min(space.size);
            subspace.resize(
                space,
                columns.min(subspace.ritz.values.len()),
                columns,
                u64::MAX,
            );
        }
        Ok(states)
    }

    /// Iterates until full orbitals have residuals within `tolerance`, for at most `rounds`
    /// rounds. Returns whether they have.
    pub fn converge(
        &mut self,
        hamiltonian: &Hamiltonian,
        tolerance: f64,
        rounds: usize,
        cancellation: &Cancellation,
    ) -> Result<bool, Error> {
        let spaces = &hamiltonian.spaces;
        let mut pending = vec![true; spaces.len()];
        for _ in 0..rounds {
            self.run(hamiltonian, &pending, |index, subspace| {
                let mut operator = hamiltonian.operator(&spaces[index]);
                let tolerances = tolerances(subspace, tolerance);
                subspace.improve(&mut operator, &tolerances, cancellation)
            })?;
            self.fill(spaces);
            self.rounds += 1;
            for (index, subspace) in self.subspaces.iter_mut().enumerate() {
                subspace.make_room(&spaces[index], wanted(subspace), self.rounds);
                let mut tolerances = tolerances(subspace, tolerance);
                tolerances
                    .iter_mut()
                    .for_each(|tolerance| *tolerance *= SLACK);
                pending[index] = !subspace.ritz.meets(&tolerances);
            }
            if !pending.contains(&true) {
                for (subspace, space) in self.subspaces.iter_mut().zip(spaces) {
                    subspace.trim(space, wanted(subspace));
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Runs a job on the `pending` subspaces, each on its own team, and tells all ranks the outcome.
    fn run(
        &mut self,
        hamiltonian: &Hamiltonian,
        pending: &[bool],
        job: impl Fn(usize, &mut Subspace) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let spaces = &hamiltonian.spaces;
        let is_ours =
            |(index, _): &(usize, &mut Subspace)| pending[*index] && spaces[*index].is_held;
        let outcome = for_each_in_team(
            &hamiltonian.team,
            self.subspaces.iter_mut().enumerate().filter(is_ours),
            |(index, subspace)| {
                (spaces[*index].size * subspace.ritz.vectors.columns().max(1)) as f64
            },
            |(index, subspace)| job(index, subspace),
        );
        let ours = self.subspaces.iter_mut().enumerate().filter(is_ours);
        let results = ours.map(|(index, subspace)| (index, subspace.without_vectors()));
        for (index, numbers) in broadcast(hamiltonian.ranks(), outcome, results)? {
            self.subspaces[index].receive(&spaces[index], numbers);
        }
        Ok(())
    }

    /// Fills so many orbitals in the chosen spaces.
    fn fermi_of(&self, spaces: &[Space], is_chosen: &dyn Fn(usize) -> bool, filled: f64) -> Fermi {
        let mut levels = Vec::new();
        for index in (0..spaces.len()).filter(|&index| is_chosen(index)) {
            let values = self.subspaces[index].ritz.values.iter();
            levels.extend(values.map(|&e| (e, spaces[index].multiplicity)));
        }
        Fermi::new(levels, filled, self.temperature, self.reported)
    }

    fn fill(&mut self, spaces: &[Space]) {
        let taken: f64 = self.fixed.iter().flatten().sum();
        self.fermi = match self.fixed.contains(&None) {
            true => self.fermi_of(
                spaces,
                &|index| self.fixed[index].is_none(),
                self.filled - taken,
            ),
            false => self.fermi_of(spaces, &|_| true, self.filled),
        };
        // Levels that lie below an electron of another sector are reported too.
        let mut edge = self.fermi.edge;
        for index in 0..spaces.len() {
            let mut fermi = self.fermi;
            if let Some(filled) = self.fixed[index] {
                fermi = self.fermi_of(spaces, &|other| other == index, filled);
                fermi.edge = fermi.filled_edge(&self.subspaces[index].ritz.values);
                edge = edge.max(fermi.edge.min(0.0));
            }
            self.subspaces[index].fermi = fermi;
        }
        for Subspace {
            ritz,
            fillings,
            fermi,
            ..
        } in &mut self.subspaces
        {
            fermi.edge = fermi.edge.max(edge);
            *fillings = Vec::from_iter(ritz.values.iter().map(|&e| fermi.filling(e)));
        }
    }

    /// Fixes the electrons of each space at the whole levels that it has, if that keeps their sum.
    pub fn hold(&mut self, spaces: &[Space]) {
        let full = |(subspace, space): (&Subspace, &Space)| {
            let levels = subspace.fillings.iter().filter(|&&filling| filling > 0.5);
            (levels.count() * space.multiplicity) as f64
        };
        let counts = Vec::from_iter(self.subspaces.iter().zip(spaces).map(full));
        if counts.iter().sum::<f64>() == self.filled {
            self.fixed = counts.into_iter().map(Some).collect();
        }
    }

    /// Lets one Fermi level serve all spaces again.
    pub fn release(&mut self) {
        self.fixed.fill(None);
    }

    /// The density of one electron in a level, averaged over its partners.
    pub(super) fn level_density(
        &self,
        mesh: &Mesh,
        hamiltonian: &Hamiltonian,
        (space, column): (usize, usize),
    ) -> Vec<f64> {
        let (mut density, mut electrons) = (vec![0.0; mesh.count()], vec![0.0; column]);
        electrons.push(1.0);
        self.subspaces[space].add_density(
            mesh,
            &hamiltonian.spaces[space],
            &electrons,
            &mut density,
        );
        hamiltonian.world.sums(density)
    }

    /// Σ over all orbitals of `term(energy, filling)`.
    pub fn sum(&self, spaces: &[Space], term: impl Fn(f64, f64) -> f64) -> f64 {
        let part = |(subspace, space): (&Subspace, &Space)| {
            let levels = subspace.ritz.values.iter().zip(&subspace.fillings);
            space.multiplicity as f64 * levels.map(|(&e, &f)| term(e, f)).sum::<f64>()
        };
        self.subspaces.iter().zip(spaces).map(part).sum()
    }

    /// The density, with `capacity` electrons in a full orbital.
    pub fn density(&self, mesh: &Mesh, hamiltonian: &Hamiltonian, capacity: f64) -> Vec<f64> {
        let mut density = vec![0.0; mesh.count()];
        for (subspace, space) in self.subspaces.iter().zip(&hamiltonian.spaces) {
            let full = capacity * space.multiplicity as f64;
            let electrons = Vec::from_iter(subspace.fillings.iter().map(|f| full * f));
            subspace.add_density(mesh, space, &electrons, &mut density);
        }
        hamiltonian.world.add_up(&mut density);
        density
    }
}

impl Subspace {
    /// Adds the density of so many electrons in each of the first levels. The squares in a node's
    /// rows add up to the charge that one partner has on the whole orbit, on average.
    pub(super) fn add_density(
        &self,
        mesh: &Mesh,
        space: &Space,
        electrons: &[f64],
        density: &mut [f64],
    ) {
        let Some(last) = electrons.iter().rposition(|&count| count > 0.0) else {
            return;
        };
        let vectors = &self.ritz.vectors;
        let mut weights = vectors.spread(electrons.iter().copied());
        weights.truncate(((last + 1) * vectors.field().parts()).next_multiple_of(8));
        let charge = |row: usize| weighted_squares(vectors.row(row), &weights);
        let charges = map_elements(vectors.rows(), charge);
        for (charge, &orbit) in charges.iter().zip(&space.sector.row_nodes) {
            density[orbit as usize] += charge / mesh.volumes[orbit as usize];
        }
    }
}

/// Σ w x², for a multiple of eight weights.
fn weighted_squares(values: &[f64], weights: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; 8];
            for (x, w) in values
                .as_chunks::<8>()
                .0
                .iter()
                .zip(weights.as_chunks::<8>().0)
            {
                (0..8).for_each(|i| sums[i] += w[i] * x[i] * x[i]);
            }
            sums.iter().sum()
        },
    )
}

/// The number of states to converge: the reported ones and one more.
pub(super) fn wanted(subspace: &Subspace) -> usize {
    subspace
        .ritz
        .values
        .partition_point(|&value| value <= subspace.fermi.edge)
        + 1
}

/// The residual that each wanted state must reach.
fn tolerances(subspace: &Subspace, tolerance: f64) -> Vec<f64> {
    let (fermi, empty) = (subspace.fermi, EMPTY_TOLERANCE.max(10.0 * tolerance));
    let of = |state: usize| match subspace.ritz.values.get(state) {
        Some(&value) if value <= fermi.edge => (tolerance / fermi.filling(value)).min(empty),
        Some(&value) => (0.3 * (value - fermi.edge)).min(GUARD_TOLERANCE).max(empty),
        None => GUARD_TOLERANCE.max(empty),
    };
    (0..wanted(subspace)).map(of).collect()
}
