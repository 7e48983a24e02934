//! What a grid does to the energy of a free atom, against the radial solver.
//!
//! The atom's orbitals are solved on the grid in the potential of its radial density n, and filled
//! as the radial solver fills them. That gives the Harris-Foulkes energy Σ f ε + E[n] − ∫ n V[n],
//! which differs from the self-consistent one by the square of the grid's error in n. Unlike a
//! whole run it keeps an open d or f shell spherical, and it needs no sector that is empty.

use isotypic_eigen::Error;
use isotypic_symmetry::{NamedGroup, Vector3};

use crate::mesh::Mesh;
use crate::{Atom, Discretisation, Domain, Functional, Pseudopotential, Scf, Shell, Start, System};

/// The irreps of Oh that an s, p, d and f shell split into.
const SPLITTING: [&[&str]; 4] = [&["A1g"], &["T1u"], &["Eg", "T2g"], &["A2u", "T1u", "T2u"]];
/// With this residual of the density, all orbitals are converged to the tolerance of empty ones.
const RESIDUAL: f64 = 2e-3;
/// No level is taken with a larger residual than this, in hartree.
const CONVERGED: f64 = 2e-3;

impl System {
    /// A neutral atom at the origin, with the same orbitals for both spins.
    pub fn free_atom(pseudopotential: Pseudopotential, functional: Functional) -> Self {
        Self {
            atoms: vec![Atom {
                position: Vector3::zeros(),
                kind: 0,
            }],
            electrons: vec![pseudopotential.valence],
            pseudopotentials: vec![pseudopotential],
            group: NamedGroup::standard("Oh").expect("Oh is a point group"),
            functional,
            temperature: 1e-3,
            orbitals: 0,
            occupations: Vec::new(),
            guesses: Vec::new(),
        }
    }

    /// The energy of a [`free_atom`](Self::free_atom) on a grid, less that of the radial solver.
    pub fn free_atom_error(&self, grid: &Discretisation) -> Result<f64, Error> {
        let pseudopotential = &self.pseudopotentials[0];
        let shells = pseudopotential.atom_occupations();
        let mut system = self.clone();
        let is_used = |label: &str| {
            let holds = |shell: &Shell| SPLITTING[shell.angular_momentum].contains(&label);
            shells.iter().any(holds)
        };
        system.group.irreps.retain(|irrep| is_used(&irrep.label));
        for (index, irrep) in system.group.irreps.iter_mut().enumerate() {
            irrep.conjugate = index;
        }
        // With next to no electrons, the levels that are asked for are all that is converged.
        system.electrons = vec![1e-3];
        system.orbitals = shells.iter().map(|s| 2 * s.angular_momentum + 1).sum();

        let density = radial_density(self, grid);
        loop {
            let domain = Domain::new(&system, grid.clone());
            let mut scf = Scf::new(
                system.clone(),
                domain,
                Start::Density(&density, RESIDUAL),
                &Default::default(),
            )?;
            let step = scf.step(RESIDUAL, &Default::default())?;
            let band = |shell: &Shell| Some(shell.occupation * mean_level(&scf, shell)?);
            if let Some(bands) = shells.iter().map(band).sum::<Option<f64>>() {
                let filled = scf.states[0].sum(&scf.hamiltonian.spaces, |level, f| level * f);
                let energy = step.energy - system.capacity() * filled + bands;
                return Ok(energy - pseudopotential.atom_energy(self.functional));
            }
            // An empty shell lies below one that the configuration fills.
            system.orbitals += 3;
        }
    }
}

fn radial_density(system: &System, grid: &Discretisation) -> Vec<f64> {
    let mesh = Mesh::new(Domain::new(system, grid.clone()), &system.group);
    let at =
        |orbit: usize| system.pseudopotentials[0].atom_density(mesh.place(mesh.node(orbit)).norm());
    (0..mesh.count()).map(at).collect()
}

/// The mean of the levels that a shell has split into, if they have all converged.
fn mean_level(scf: &Scf, shell: &Shell) -> Option<f64> {
    let (l, mut sum) = (shell.angular_momentum, 0.0);
    for (space, subspace) in scf.hamiltonian.spaces.iter().zip(&scf.states[0].subspaces) {
        if SPLITTING[l].contains(&space.sector.label.as_str()) {
            let distance = |level: &f64| (level - shell.energy).abs();
            let levels = subspace.ritz.values.iter().zip(&subspace.ritz.residuals);
            let (level, &residual) =
                levels.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))?;
            sum += (residual <= CONVERGED).then_some(space.multiplicity as f64 * level)?;
        }
    }
    Some(sum / (2 * l + 1) as f64)
}
