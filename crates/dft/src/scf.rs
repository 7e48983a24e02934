//! The self-consistent field, one step at a time.
//!
//! A step takes an input density to its potential, improves the orbitals in that potential, sums
//! their density, and mixes. The orbitals' tolerance follows the density's residual.

use isotypic_eigen::{Block, Cancellation, Error};
use isotypic_ranks::Communicator;

use crate::mesh::Mesh;
use crate::mixing::{HISTORY, Pulay, SHORT_HISTORY};
use crate::states::{Hamiltonian, Seed, States, start};
use crate::terms::exchange_correlation::{Evaluation, ExchangeCorrelation};
use crate::terms::hartree::Hartree;
use crate::terms::ions::Ions;
use crate::{Domain, GroundState, System, transfer};

/// Rounds of subspace iteration from a guess, and in any later step.
const FIRST_ROUNDS: usize = 30;
const ROUNDS: usize = 4;
/// The residual asked of the orbitals, in hartree, for each unit of the density's.
const ORBITAL_TOLERANCE_RATIO: f64 = 0.05;
/// The residual of the orbitals that a seed is made of, in hartree.
const SEED_TOLERANCE: f64 = 2e-3;
/// A typical residual of the first step from free atoms.
const FIRST_RESIDUAL: f64 = 0.2;

/// Where the iteration begins.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// The free atoms' densities and orbitals.
    Atoms,
    /// What [`Scf::input_density`] was in the same calculation, after a step with this residual.
    Density(&'a [f64], f64),
    /// A calculation in the same frame, with atoms near these and no more spins.
    Nearby(&'a GroundState),
}

/// What one step found.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The Harris-Foulkes estimate, whose error is of second order in the residual.
    pub energy: f64,
    /// ∫ |ρ_out − ρ_in| for each electron.
    pub residual: f64,
    /// Whether that is within the tolerance, with the orbitals converged to match.
    pub converged: bool,
}

/// The potentials and the energy that depend on the density alone.
pub(crate) struct Fields {
    /// The potential of the electrons and the ions' Gaussians.
    pub electrostatic: Vec<f64>,
    pub xc: Evaluation,
    /// The total energy without the kinetic and nonlocal terms.
    pub energy: f64,
}

pub struct Scf {
    pub(crate) system: System,
    pub(crate) mesh: Mesh,
    pub(crate) ions: Ions,
    pub(crate) hartree: Hartree,
    pub(crate) xc: ExchangeCorrelation,
    pub(crate) hamiltonian: Hamiltonian,
    /// The orbitals of each spin.
    pub(crate) states: Vec<States>,
    /// The last step's output density, one spin after the other.
    pub(crate) output: Vec<f64>,
    /// Its orbitals' kinetic and nonlocal energy.
    pub(crate) orbital_energy: f64,
    /// The local potential that they were solved in.
    pub(crate) applied: Vec<f64>,
    input: Vec<f64>,
    /// The local potential of `input`, and the part of the energy that the eigenvalues lack.
    potential: Option<(Vec<f64>, f64)>,
    mixer: Pulay,
    residual: f64,
    /// Whether the mixing has once stalled with several levels near the Fermi level.
    is_sloshing: bool,
}

impl Scf {
    /// Every rank of the `world` holds the densities and potentials, and its share of the orbitals.
    pub fn new(
        system: System,
        domain: Domain,
        start: Start,
        world: &Communicator,
    ) -> Result<Self, Error> {
        let assignment = system.assign(&domain, world.size());
        let mesh = Mesh::new(domain, &system.group);
        let ions = Ions::new(&system, &mesh);
        let mut scf = Self {
            hartree: Hartree::new(&mesh.domain),
            xc: ExchangeCorrelation::new(&system, &mesh, &ions.sites),
            hamiltonian: Hamiltonian::new(&system, &mesh, &ions, world, &assignment),
            system,
            mesh,
            ions,
            states: Vec::new(),
            output: Vec::new(),
            orbital_energy: 0.0,
            applied: Vec::new(),
            input: Vec::new(),
            potential: None,
            mixer: Pulay::new(HISTORY),
            residual: FIRST_RESIDUAL,
            is_sloshing: false,
        };
        scf.input = match start {
            Start::Atoms => scf.normalised(scf.ions.atomic_density.clone()),
            Start::Density(density, residual) => {
                scf.residual = residual;
                density.to_vec()
            }
            Start::Nearby(previous) => {
                scf.residual = 0.05 * FIRST_RESIDUAL;
                scf.normalised(scf.carried_density(previous))
            }
        };

        let (potential, correction) = scf.input_potential();
        for (spin, potential) in potential.chunks(scf.mesh.count()).enumerate() {
            scf.hamiltonian.set_potential(potential);
            let guess = |space: usize| scf.guess(start, spin, space);
            let states = States::new(&scf.system, spin, &scf.hamiltonian, guess)?;
            scf.states.push(states);
        }
        scf.potential = Some((potential, correction));
        Ok(scf)
    }

    fn guess(&self, start: Start, spin: usize, index: usize) -> Block {
        let space = &self.hamiltonian.spaces[index];
        let irrep = &self.system.group.irreps[space.irrep];
        let carried = match start {
            Start::Nearby(previous) if self.hamiltonian.world.is_alone() => {
                transfer::orbitals(previous, spin, &self.mesh, space)
            }
            _ => None,
        };
        carried.unwrap_or_else(|| start::from_atoms(&self.mesh, &self.ions, space, irrep))
    }

    /// The free atoms' density, plus the change that bonding made to it in the previous
    /// calculation.
    fn carried_density(&self, previous: &GroundState) -> Vec<f64> {
        let bonding = previous.bonding_density.chunks(previous.mesh.count());
        let share = bonding.len() as f64 / self.system.electrons.len() as f64;
        let bonding = bonding.flat_map(|field| self.mesh.resample(&previous.mesh, field));
        let bonding = Vec::from_iter(bonding);
        let terms = self.ions.atomic_density.iter().zip(bonding.iter().cycle());
        terms
            .map(|(free, bonding)| (free + share * bonding).max(0.0))
            .collect()
    }

    /// Breaks the symmetry of a start from [`Start::Nearby`], by filling its orbitals anew. Until
    /// [`Scf::release`] each sector keeps those electrons: the mixing seeks any stationary state, and
    /// would often find the symmetric one again.
    pub fn seed(&mut self, seed: &Seed, cancellation: &Cancellation) -> Result<(), Error> {
        let (potential, _) = self.input_potential();
        let mut density = Vec::new();
        for (spin, potential) in potential.chunks(self.mesh.count()).enumerate() {
            self.hamiltonian.set_potential(potential);
            let states = &mut self.states[spin];
            states.converge(
                &self.hamiltonian,
                SEED_TOLERANCE,
                FIRST_ROUNDS,
                cancellation,
            )?;
            density.extend(seed.density(spin, states, &self.mesh, &self.hamiltonian));
            states.hold(&self.hamiltonian.spaces);
        }
        self.input = self.normalised(density);
        self.potential = Some(self.input_potential());
        self.residual = 0.25 * FIRST_RESIDUAL;
        Ok(())
    }

    /// Lets the electrons of a seed move between sectors.
    pub fn release(&mut self) {
        self.states.iter_mut().for_each(States::release);
        self.mixer = Pulay::new(HISTORY);
    }

    fn normalised(&self, mut density: Vec<f64>) -> Vec<f64> {
        let spins = density.chunks_mut(self.mesh.count());
        for (spin, electrons) in spins.zip(&self.system.electrons) {
            let factor = electrons / self.mesh.integral(spin.iter().copied()).max(1e-100);
            spin.iter_mut().for_each(|value| *value *= factor);
        }
        density
    }

    /// The sum over the spins.
    pub(crate) fn total(&self, fields: &[f64]) -> Vec<f64> {
        let count = self.mesh.count();
        let sum = |orbit: usize| fields[orbit..].iter().step_by(count).sum();
        (0..count).map(sum).collect()
    }

    pub(crate) fn fields(&self, density: &[f64]) -> Fields {
        let (mesh, ions) = (&self.mesh, &self.ions);
        let total = self.total(density);
        let charge: Vec<f64> = total.iter().zip(&ions.charge).map(|(n, g)| n - g).collect();
        let electrostatic = self.hartree.potential(mesh, &charge);
        let xc = self.xc.evaluate(mesh, ions, density);
        Fields {
            energy: 0.5 * mesh.dot(&charge, &electrostatic)
                + mesh.dot(&total, &ions.potential)
                + xc.energy
                + ions.constant,
            electrostatic,
            xc,
        }
    }

    /// The local potential of each spin.
    pub(crate) fn local_potential(&self, fields: &Fields) -> Vec<f64> {
        let shared = fields.electrostatic.iter().zip(&self.ions.potential);
        let terms = fields.xc.potential.iter().zip(shared.cycle());
        terms
            .map(|(xc, (electrostatic, short))| xc + electrostatic + short)
            .collect()
    }

    fn input_potential(&self) -> (Vec<f64>, f64) {
        let fields = self.fields(&self.input);
        let potential = self.local_potential(&fields);
        let correction = fields.energy - self.mesh.dot(&self.input, &potential);
        (potential, correction)
    }

    /// The density that the next step starts from.
    pub fn input_density(&self) -> &[f64] {
        &self.input
    }

    /// Sums the orbitals' density. Returns how it differs from the input, and the residual.
    fn sum_output(&mut self) -> (Vec<f64>, f64) {
        let capacity = self.system.capacity();
        let density = |states: &States| states.density(&self.mesh, &self.hamiltonian, capacity);
        self.output = self.states.iter().flat_map(density).collect();
        let change = Vec::from_iter(self.output.iter().zip(&self.input).map(|(a, b)| a - b));
        let electrons: f64 = self.system.electrons.iter().sum();
        let residual = self.mesh.integral(change.iter().map(|x| x.abs())) / electrons;
        (change, residual)
    }

    /// Takes one step towards a residual of `tolerance`.
    pub fn step(&mut self, tolerance: f64, cancellation: &Cancellation) -> Result<Step, Error> {
        let (rounds, (potential, correction)) = match self.potential.take() {
            Some(first) => (FIRST_ROUNDS, first),
            None => (ROUNDS, self.input_potential()),
        };
        let target = ORBITAL_TOLERANCE_RATIO * self.residual.max(tolerance);
        let (mesh, capacity) = (&self.mesh, self.system.capacity());
        let mut settled = true;
        for (states, potential) in self.states.iter_mut().zip(potential.chunks(mesh.count())) {
            self.hamiltonian.set_potential(potential);
            settled &= states.converge(&self.hamiltonian, target, rounds, cancellation)?;
        }
        let (mut change, mut residual) = self.sum_output();
        if self.is_sloshing || self.mixer.has_stalled(&self.mesh, &change) {
            let mut is_redistributed = false;
            for (states, change) in self.states.iter_mut().zip(change.chunks(self.mesh.count())) {
                is_redistributed |= states.redistribute(
                    &self.mesh,
                    &self.hartree,
                    &self.hamiltonian,
                    capacity,
                    change,
                );
            }
            (change, residual) = self.sum_output();
            if is_redistributed && !self.is_sloshing {
                (self.is_sloshing, self.mixer) = (true, Pulay::new(SHORT_HISTORY));
            }
        }
        let (mesh, spaces) = (&self.mesh, &self.hamiltonian.spaces);
        let band = |states: &States| states.sum(spaces, |energy, filling| energy * filling);
        let bands = capacity * self.states.iter().map(band).sum::<f64>();
        self.orbital_energy = bands - mesh.dot(&self.output, &potential);
        self.applied = potential;

        // A small residual counts only if the orbitals were converged to a matching tolerance.
        let is_trusted = settled && self.residual <= 30.0 * tolerance;
        self.residual = residual.min(self.residual);
        self.input = self.mixer.next(mesh, &self.input, change);
        Ok(Step {
            energy: bands + correction,

            residual,
            converged: is_trusted && residual <= tolerance,
        })
    }
}
