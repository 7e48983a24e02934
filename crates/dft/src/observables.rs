//! The energies, levels, forces and dipole of the last step's orbitals.

use std::collections::BTreeMap;
use std::convert::Infallible;

use isotypic_fold::for_each_in_team;
use isotypic_symmetry::{NamedGroup, Vector3};

use crate::labels::Labeller;
use crate::order::sorted_by;
use crate::scf::Fields;
use crate::states::{Space, Stability, States, Subspace, entropy};
use crate::system::Site;
use crate::terms::ions::IonField;
use crate::terms::nonlocal::ProjectorGradients;
use crate::{Energies, GroundState, Level, Scf};

impl Scf {
    /// The state after the last step, with its orbitals labelled in the group `full`.
    pub fn finish(self, full: &NamedGroup, with_forces: bool) -> GroundState {
        let fields = self.fields(&self.output);
        let mut bonding_density = self.ions.atomic_density.clone();
        for (bonding, density) in bonding_density.iter_mut().zip(&self.output) {
            *bonding = density - *bonding;
        }
        GroundState {
            energies: self.energies(&fields),
            levels: self.levels(full),
            forces: with_forces.then(|| self.forces(&fields)),
            dipole: self.dipole(),
            bonding_density,
            stability: Stability::new(&self.states, &self.output, &self.mesh, &self.hamiltonian),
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
        let (mut nonlocal, mut total_entropy) = (0.0, 0.0);
        for states in &self.states {
            total_entropy += capacity * states.sum(spaces, |_, filling| entropy(filling));
            for (subspace, space) in self.held(states) {
                let energies = space.nonlocal.energies(&subspace.ritz.vectors);
                let filled = energies.iter().zip(&subspace.fillings).map(|(e, f)| e * f);
                nonlocal += capacity * space.multiplicity as f64 * filled.sum::<f64>();
            }
        }
        let nonlocal = self.over_teams(vec![nonlocal])[0];
        let density = self.total(&self.output);
        let repulsion = self.hartree.potential(&self.mesh, &density);
        let hartree = 0.5 * self.mesh.dot(&density, &repulsion);
        let ions = self.ions.repulsion(&self.system);
        let exchange_correlation = fields.xc.energy;
        Energies {
            total: self.orbital_energy + fields.energy,
            kinetic: self.orbital_energy - nonlocal,
            local: fields.energy - hartree - exchange_correlation - ions,
            nonlocal,
            hartree,
            exchange_correlation,
            ions,
            smearing: -self.system.temperature * total_entropy,
        }
    }

    fn levels(&self, full: &NamedGroup) -> Vec<Level> {
        let labeller = Labeller::new(&self.system, &self.mesh, full);
        let mut levels = Vec::new();
        for (spin, states) in self.states.iter().enumerate() {
            let label = |(subspace, space): (&Subspace, &Space)| {
                let count = subspace
                    .ritz
                    .values
                    .partition_point(|&e| e <= subspace.fermi.edge);
                let labels = labeller
                    .labels(space, &subspace.ritz.vectors, count)
                    .into_iter();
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
                        energy: subspace.ritz.values[column],
                        occupation: self.system.capacity() * subspace.fillings[column],
                        residual: subspace.ritz.residuals[column],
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
        sorted_by(&levels, |level| level.energy)
    }

    /// Hellmann-Feynman forces on the distinct atoms, rotated onto their images. What is left of
    /// self-consistency is corrected as if the density moved like the free atoms' (Chan, Bohnen and
    /// Ho, Phys. Rev. B 47, 4771, 1993).
    fn forces(&self, fields: &Fields) -> Vec<Vector3<f64>> {
        let (mesh, ions) = (&self.mesh, &self.ions);
        let density = self.total(&self.output);
        let xc = self.total(&fields.xc.potential);
        let mut mismatch = self.local_potential(fields);
        let terms = mismatch.iter_mut().zip(&self.applied);
        terms.for_each(|(new, old)| *new = (*new - old) / self.states.len() as f64);
        let mismatch = self.total(&mismatch);
        let on_site = |site: &Site| {
            let mut force = Vector3::zeros();
            if self.hamiltonian.world.leads() {
                force = ions.overlap(&self.system, site).1
                    - ions.force(mesh, site, IonField::Charge, &fields.electrostatic)
                    + ions.force(mesh, site, IonField::Potential, &density)
                    + ions.force(mesh, site, IonField::Valence, &mismatch)
                    + ions.force(mesh, site, IonField::Core, &xc) / self.states.len() as f64;
            }
            let gradients = ProjectorGradients::new(mesh, site, &ions.species[site.atom.kind]);
            for (subspace, space) in self.states.iter().flat_map(|states| self.held(states)) {
                let copies = (space.multiplicity / space.sector.partners) as f64;
                let full = copies * self.system.capacity();
                let electrons = Vec::from_iter(subspace.fillings.iter().map(|f| full * f));
                force += gradients.force(mesh, &space.sector, &subspace.ritz.vectors, &electrons);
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
        let of_patches = self.xc.forces(mesh, ions, &self.output, &fields.xc);
        for ((site, force), of_patch) in ions.sites.iter().zip(distinct).zip(of_patches) {
            for &(atom, element) in &site.images {
                forces[atom] = self.system.operations()[element] * (force + of_patch);
            }
        }
        forces
    }

    fn dipole(&self) -> Vector3<f64> {
        let (mesh, operations) = (&self.mesh, self.system.operations());
        let mut moment = Vector3::zeros();
        for (orbit, density) in self.total(&self.output).iter().enumerate() {
            moment -= density * mesh.volumes[orbit] * mesh.place(mesh.node(orbit));
        }
        for atom in &self.system.atoms {
            moment += self.ions.species[atom.kind].valence * atom.position;
        }
        let images = operations.iter().map(|g| g * moment);
        images.sum::<Vector3<f64>>() / operations.len() as f64
    }
}
