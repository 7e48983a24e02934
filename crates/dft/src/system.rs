//! What is solved: ions, electrons and the symmetry that the grid shares with them.

use isotypic_symmetry::{Irrep, Matrix3, NamedGroup, Vector3};

use crate::{Functional, Pseudopotential};

/// Images of atoms this near, in bohr, coincide.
const SAME_PLACE: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub struct Atom {
    /// In bohr, in the frame of the grid.
    pub position: Vector3<f64>,
    /// An index into `System::pseudopotentials`.
    pub kind: usize,
}

#[derive(Clone, Debug)]
pub struct System {
    pub atoms: Vec<Atom>,
    pub pseudopotentials: Vec<Pseudopotential>,
    /// Signed permutation matrices that take the atoms exactly onto each other.
    pub group: NamedGroup,
    pub functional: Functional,
    /// All electrons, or those of each spin.
    pub electrons: Vec<f64>,
    /// kT of the Fermi-Dirac occupations; positive.
    pub temperature: f64,
    /// The least number of orbitals of each spin that are converged and reported.
    pub orbitals: usize,
    /// Irreps whose electrons are fixed, with a count for each of `electrons`. Of a conjugate pair
    /// the first stands for both.
    pub occupations: Vec<(usize, Vec<f64>)>,
    /// The charge and the magnetic moment that each atom starts with, or nothing.
    pub guesses: Vec<(f64, f64)>,
}

/// An atom that stands for its orbit.
pub(crate) struct Site {
    pub atom: Atom,
    /// Each atom of the orbit, with an element that takes this one to it.
    pub images: Vec<(usize, usize)>,
    /// The elements that leave it in place.
    pub stabiliser: Vec<usize>,
}

impl System {
    pub(crate) fn operations(&self) -> &[Matrix3<f64>] {
        self.group.transformations.as_deref().unwrap_or_default()
    }

    /// The irreps that are solved, with the number of orbitals that each solution stands for.
    /// The Hamiltonian is real, so one irrep of a conjugate pair serves both.
    pub fn sectors(&self) -> impl Iterator<Item = (usize, &Irrep, usize)> {
        let irreps = self.group.irreps.iter().enumerate();
        irreps
            .filter(|(index, irrep)| *index <= irrep.conjugate)
            .map(|(index, irrep)| {
                let copies = if index == irrep.conjugate { 1 } else { 2 };
                (index, irrep, copies * irrep.dimension)
            })
    }

    /// The net charge.
    pub fn charge(&self) -> f64 {
        let valence = |atom: &Atom| self.pseudopotentials[atom.kind].valence;
        self.atoms.iter().map(valence).sum::<f64>() - self.electrons.iter().sum::<f64>()
    }

    /// The electrons in a full orbital.
    pub fn capacity(&self) -> f64 {
        2.0 / self.electrons.len() as f64
    }

    /// The index in this system's group of each element of a subgroup, if it is one.
    pub(crate) fn elements_of(&self, subgroup: &NamedGroup) -> Option<Vec<usize>> {
        let index = |h: &Matrix3<f64>| self.operations().iter().position(|g| (g - h).amax() < 1e-6);
        subgroup
            .transformations
            .iter()
            .flatten()
            .map(index)
            .collect()
    }

    pub fn positions(&self) -> Vec<Vector3<f64>> {
        self.atoms.iter().map(|atom| atom.position).collect()
    }

    /// The same system with its atoms elsewhere, where they have this group.
    pub fn moved(&self, positions: &[Vector3<f64>], group: &NamedGroup) -> Self {
        let mut system = self.clone();
        for (atom, &position) in system.atoms.iter_mut().zip(positions) {
            atom.position = position;
        }
        system.group = group.clone();
        system
    }

    pub(crate) fn sites(&self) -> Vec<Site> {
        let mut taken = vec![false; self.atoms.len()];
        let mut sites = Vec::new();
        for (index, &atom) in self.atoms.iter().enumerate() {
            if taken[index] {
                continue;
            }
            let (mut images, mut stabiliser) = (Vec::new(), Vec::new());
            for (element, operation) in self.operations().iter().enumerate() {
                let place = operation * atom.position;
                let image = (index..self.atoms.len())
                    .find(|&other| (self.atoms[other].position - place).amax() < SAME_PLACE)
                    .expect("the group takes atoms onto atoms");
                if image == index {
                    stabiliser.push(element);
                }
                if !std::mem::replace(&mut taken[image], true) {
                    images.push((image, element));
                }
            }
            sites.push(Site {
                atom,
                images,
                stabiliser,
            });
        }
        sites
    }
}
