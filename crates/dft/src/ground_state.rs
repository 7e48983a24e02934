//! What a finished iteration leaves: energies, levels, forces, and the orbitals themselves.

use std::collections::BTreeMap;
use std::convert::Infallible;

use isotypic_fold::{Sector, for_each_in_team, gather};
use isotypic_ranks::Communicator;
use isotypic_symmetry::{NamedGroup, Vector3};

use crate::labels::Labeller;
use crate::mesh::Mesh;
use crate::scf::Fields;
use crate::states::{Space, States, Subspace, entropy};
use crate::system::Site;
use crate::terms::ions::Part;
use crate::terms::nonlocal::Slopes;
use crate::{Domain, Scf, System};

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
    /// Counts the partners, then those of the conjugate irrep.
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
    /// Of electrons and ions together, about the origin of the grid.
    pub dipole: Vector3<f64>,
    pub(crate) mesh: Mesh,
    pub(crate) spaces: Vec<Space>,
    pub(crate) states: Vec<States>,
    pub(crate) density: Vec<f64>,
    /// The density less that of the free atoms.
    pub(crate) bonding_density: Vec<f64>,
}

impl GroundState {
    pub fn domain(&self) -> &Domain {
        &self.mesh.domain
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
                let vectors = &mut states.subspaces[index].vectors;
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
                iterations: subspaces.clone().map(|s| s.work.iterations).sum(),
                applications: subspaces.clone().map(|s| s.work.applications).sum(),
                seconds: subspaces.map(|s| s.seconds).sum(),
            }
        };
        self.spaces.iter().enumerate().map(work).collect()
    }
}

impl Scf {
    /// The state after the last step, with its orbitals labelled in the group `full`.
    pub fn finish(self, full: &NamedGroup, with_forces: bool) -> GroundState {
        let fields = self.fields(&self.output);
        let mut bonding_density = self.ions.shared_density(&self.system);
        for (bonding, density) in bonding_density.iter_mut().zip(&self.output) {
            *bonding = density - *bonding;
        }
        GroundState {
            energies: self.energies(&fields),
            levels: self.levels(full),
            forces: with_forces.then(|| self.forces(&fields)),
            dipole: self.dipole(),
            bonding_density,
            system: self.system,
            mesh: self.mesh,
            spaces: self.hamiltonian.spaces,
            states: self.states,
            density: self.output,
        }
    }

    /// The orbitals of one spin that this rank's team holds.
    fn held<'a>(&'a self, states: &'a States) -> impl Iterator<Item = (&'a Subspace, &'a Space)> {
        let all = states.subspaces.iter().zip(&self.hamiltonian.spaces);
        all.filter(|(_, space)| space.is_held)
    }

    /// The sums over the teams, of values that all ranks of a team have alike.
    fn over_teams(&self, mut values: Vec<f64>) -> Vec<f64> {
        if !self.hamiltonian.team.leads() {
            values.fill(0.0);
        }
        self.hamiltonian.world.sums(values)
    }

    fn energies(&self, fields: &Fields) -> Energies {
        let (spaces, capacity) = (&self.hamiltonian.spaces, self.system.capacity());
        let (mut nonlocal, mut disorder) = (0.0, 0.0);
        for states in &self.states {
            disorder += capacity * states.sum(spaces, |_, filling| entropy(filling));
            for (subspace, space) in self.held(states) {
                let energies = space.nonlocal.energies(&subspace.vectors);
                let filled = energies.iter().zip(&subspace.fillings).map(|(e, f)| e * f);
                nonlocal += capacity * space.multiplicity as f64 * filled.sum::<f64>();
            }
        }
        let nonlocal = self.over_teams(vec![nonlocal])[0];
        let density = self.total(&self.output);
        let repulsion = self.hartree.potential(&self.mesh, &density);
        let hartree = 0.5 * self.mesh.dot(&density, &repulsion);
        let ions = self.ions.repulsion(&self.system);
        let exchange_correlation = fields.exchange_correlation_energy;
        Energies {
            total: self.orbital_energy + fields.energy,
            kinetic: self.orbital_energy - nonlocal,
            local: fields.energy - hartree - exchange_correlation - ions,
            nonlocal,
            hartree,
            exchange_correlation,
            ions,
            smearing: -self.system.temperature * disorder,
        }
    }

    fn levels(&self, full: &NamedGroup) -> Vec<Level> {
        let labeller = Labeller::new(&self.system, &self.mesh, full);
        let mut levels = Vec::new();
        for (spin, states) in self.states.iter().enumerate() {
            let label = |(subspace, space): (&Subspace, &Space)| {
                let count = subspace.values.partition_point(|&e| e <= states.fermi.edge);
                let labels = labeller.labels(space, &subspace.vectors, count).into_iter();
                (
                    space.irrep,
                    Vec::from_iter(labels.map(|pair| pair.map(String::from))),
                )
            };
            let ours = Vec::from_iter(self.held(states).map(label));
            let all_labels = BTreeMap::from_iter(
                self.hamiltonian
                    .world
                    .all_gather(ours)
                    .into_iter()
                    .flatten(),
            );
            for (index, space) in self.hamiltonian.spaces.iter().enumerate() {
                let subspace = &states.subspaces[index];
                let labels = &all_labels[&space.irrep];
                let irreps = [space.irrep, self.system.group.irreps[space.irrep].conjugate];
                for (column, labels) in labels.iter().enumerate() {
                    levels.extend((0..space.multiplicity).map(|member| Level {
                        energy: subspace.values[column],
                        occupation: self.system.capacity() * subspace.fillings[column],
                        residual: subspace.residuals[column],
                        spin,
                        irrep: irreps[member / space.sector.partners],
                        label: labels[member / space.sector.partners].clone(),
                        space: index,
                        column,
                        member,
                    }));
                }
            }
        }
        levels.sort_by(|a, b| a.energy.total_cmp(&b.energy));
        levels
    }

    /// Hellmann-Feynman forces on the distinct atoms, turned onto their images.
    fn forces(&self, fields: &Fields) -> Vec<Vector3<f64>> {
        let (mesh, ions) = (&self.mesh, &self.ions);
        let density = self.total(&self.output);
        let xc = self.total(&fields.exchange_correlation);
        let on_site = |site: &Site| {
            let mut force = Vector3::zeros();
            if self.hamiltonian.world.leads() {
                force = ions.overlap(&self.system, site).1
                    - ions.force(mesh, site, Part::Charge, &fields.electrostatic)
                    + ions.force(mesh, site, Part::Potential, &density)
                    + ions.force(mesh, site, Part::Core, &xc) / self.states.len() as f64;
            }
            let slopes = Slopes::new(mesh, site, &ions.species[site.atom.kind]);
            for (subspace, space) in self.states.iter().flat_map(|states| self.held(states)) {
                let copies = (space.multiplicity / space.sector.partners) as f64;
                let full = copies * self.system.capacity();
                let electrons = Vec::from_iter(subspace.fillings.iter().map(|f| full * f));
                force += slopes.force(mesh, &space.sector, &subspace.vectors, &electrons);
            }
            force
        };
        let mut own = vec![0.0; 3 * ions.sites.len()];
        let Ok(()) = for_each_in_team(
            &self.hamiltonian.team,
            ions.sites.iter().zip(own.chunks_mut(3)),
            |_| 1.0,
            |(site, force)| {
                force.copy_from_slice(on_site(site).as_slice());
                Ok::<(), Infallible>(())
            },
        );
        let distinct = self.over_teams(own);
        let distinct = distinct.chunks(3).map(Vector3::from_column_slice);
        let mut forces = vec![Vector3::zeros(); self.system.atoms.len()];
        for (site, force) in ions.sites.iter().zip(distinct) {
            for &(atom, element) in &site.images {
                forces[atom] = self.system.operations()[element] * force;
            }
        }
        forces
    }

    fn dipole(&self) -> Vector3<f64> {
        let (mesh, operations) = (&self.mesh, self.system.operations());
        let mut moment = Vector3::zeros();
        for (orbit, density) in self.total(&self.output).iter().enumerate() {
            let place = mesh.node(orbit).map(|i| mesh.domain.axis.coordinates[i]);
            moment -= density * mesh.volumes[orbit] * Vector3::from(place);
        }
        for atom in &self.system.atoms {
            moment += self.ions.species[atom.kind].valence * atom.position;
        }
        let images = operations.iter().map(|g| g * moment);
        images.sum::<Vector3<f64>>() / operations.len() as f64
    }
}
