//! What a finished iteration leaves: energies, levels, forces, and the orbitals themselves.

use isotypic_fold::{Sector, gather};
use isotypic_ranks::Communicator;
use isotypic_symmetry::Vector3;

use crate::mesh::Mesh;
use crate::states::{Space, Stability, States};
use crate::{Domain, System};

/// A level with fewer electrons than this counts as empty.
const EMPTY: f64 = 0.01;

/// The Kohn-Sham energy of the last orbitals. The six terms add up to `total`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Energies {
    pub total: f64,
    pub kinetic: f64,
    pub local: f64,
    pub nonlocal: f64,
    pub hartree: f64,
    pub exchange_correlation: f64,
    pub ions: f64,
    /// −T S, which takes `total` to the free energy.
    pub smearing: f64,
}

/// One orbital. The partners of a degenerate level are one each.
#[derive(Clone, Debug)]
pub struct Level {
    pub energy: f64,
    /// In electrons.
    pub occupation: f64,
    pub residual: f64,
    pub spin: usize,
    /// An index into the irreps of the system's group.
    pub irrep: usize,
    /// The irrep in the molecule's full group.
    pub label: String,
    pub(crate) space: usize,
    pub(crate) column: usize,
    /// The index among the partners, which those of the conjugate irrep follow.
    pub(crate) member: usize,
}

/// What was done in one sector, over all spins.
#[derive(Clone, Copy, Debug)]
pub struct SectorWork {
    pub irrep: usize,
    pub unknowns: usize,
    pub levels: usize,
    pub iterations: usize,
    pub applications: usize,
    pub seconds: f64,
}

pub struct GroundState {
    pub system: System,
    pub energies: Energies,
    /// Ascending: those that hold electrons, and at least the next of each spin.
    pub levels: Vec<Level>,
    /// The derivatives of the free energy, in the frame of the grid.
    pub forces: Option<Vec<Vector3<f64>>>,
    /// The dipole of electrons and ions together, about the origin of the grid.
    pub dipole: Vector3<f64>,
    pub(crate) mesh: Mesh,
    pub(crate) spaces: Vec<Space>,
    pub(crate) states: Vec<States>,
    pub(crate) density: Vec<f64>,
    /// The density less that of the free atoms.
    pub(crate) bonding_density: Vec<f64>,
    pub(crate) stability: Stability,
}

impl GroundState {
    pub fn domain(&self) -> &Domain {
        &self.mesh.domain
    }

    /// The energy whose derivatives the forces are.
    pub fn free_energy(&self) -> f64 {
        self.energies.total + self.energies.smearing
    }

    /// Whether turning one more electron's spin up might lower the energy.
    pub fn may_have_higher_spin(&self) -> bool {
        self.stability.may_flip
    }

    /// One for each spin.
    pub fn fermi_levels(&self) -> Vec<f64> {
        self.states.iter().map(|spin| spin.fermi.level).collect()
    }

    /// This rank's rows of the sectors that its team holds.
    pub fn held_sectors(&self) -> impl Iterator<Item = &Sector> {
        let held = self.spaces.iter().filter(|space| space.is_held);
        held.map(|space| &space.sector)
    }

    /// The first partner of each level that holds electrons.
    pub fn occupied(&self) -> impl Iterator<Item = &Level> {
        let is_first = |level: &&Level| level.member == 0 && level.occupation > EMPTY;
        self.levels.iter().filter(is_first)
    }

    /// Brings the orbitals of these levels to rank 0, for their pictures. The others are lost.
    pub fn gather(&mut self, world: &Communicator, levels: &[Level]) {
        let orbits = &self.mesh.orbits;
        for (index, space) in self.spaces.iter_mut().enumerate() {
            let own = levels.iter().filter(|level| level.space == index);
            let Some(last) = own.map(|level| level.column).max() else {
                continue;
            };
            let irrep = &self.system.group.irreps[space.irrep];
            if world.leads() && space.holders != (0..1) {
                space.sector = Sector::whole(orbits, irrep, space.sector.field);
            }
            for states in &mut self.states {
                let vectors = &mut states.subspaces[index].ritz.vectors;
                let columns = 0..vectors.columns().min(last + 1);
                let held = (space.holders.clone(), vectors.select(columns));
                *vectors = gather(world, orbits, held, world.leads().then_some(&space.sector));
            }
        }
    }

    pub fn work(&self) -> Vec<SectorWork> {
        let work = |(index, space): (usize, &Space)| {
            let subspaces = self.states.iter().map(|spin| &spin.subspaces[index]);
            SectorWork {
                irrep: space.irrep,
                unknowns: space.size,
                levels: self.levels.iter().filter(|l| l.space == index).count()
                    / space.multiplicity,
                iterations: subspaces.clone().map(|s| s.ritz.work.iterations).sum(),
                applications: subspaces.clone().map(|s| s.ritz.work.applications).sum(),
                seconds: subspaces.map(|s| s.seconds).sum(),
            }
        };
        self.spaces.iter().enumerate().map(work).collect()
    }
}
