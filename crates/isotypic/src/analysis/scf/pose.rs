//! Where the molecule lies on the grid, and which group that leaves.

use super::{Molecule, Options};
use crate::problem::GroupChoice;
use crate::{Error, GroupSummary};
use isotypic_dft::nuclei::permutation;
use isotypic_formats::BOHR;
use isotypic_symmetry::molecule::{generated_by, subgroups_of};
use isotypic_symmetry::{Molecular, NamedGroup, Vector3, detect};

/// Orbitals are no use as a start once an atom has moved this far, in angstrom.
const FARTHEST_MOVE: f64 = 0.5;
/// A move this short keeps the frame, whatever symmetry that costs. Finite differences of forces
/// need the same grid on both sides.
const SHORT_MOVE: f64 = 0.05;
/// Atoms this near their images are symmetric but for rounding, or for what a relaxation leaves.
const EXACT: f64 = 1e-5;

/// A molecule's symmetry and its frame, in angstrom.
#[derive(Clone)]
pub(super) struct Pose {
    pub symmetry: Molecular,
    /// Whether the electrons have given up symmetry of the atoms, or of the spins.
    pub is_broken: bool,
    numbers: Vec<u8>,
    species: Vec<u32>,
    /// Empty unless they were given.
    pub masses: Vec<f64>,
}

impl Pose {
    pub fn new(molecule: &Molecule, options: &Options) -> Result<Self, Error> {
        let input = Vec::from_iter(molecule.positions().iter().copied().map(Vector3::from));
        let species = molecule.species(options.frequencies);
        let mut symmetry = detect(&input, &species, options.symmetry_tolerance)?;
        match &options.group {
            GroupChoice::Auto => {}
            GroupChoice::Named(name) => symmetry = symmetry.restricted_to(name)?,
            GroupChoice::None => {
                let posed = |position| symmetry.rotation * (position - symmetry.centre);
                symmetry.positions = input.into_iter().map(posed).collect();
                symmetry.grid = NamedGroup::trivial();
                symmetry.displacement = 0.0;
            }
        }
        Ok(Pose {
            symmetry,
            is_broken: false,
            numbers: molecule.numbers().to_vec(),
            species,
            masses: molecule.atoms.masses.clone(),
        })
    }

    /// This molecule in the frame of an earlier one, if it lies nearby and keeps enough of its
    /// group there.
    pub fn following(&self, earlier: &Pose, options: &Options) -> Option<Pose> {
        let (new, old) = (&self.symmetry, &earlier.symmetry);
        if self.numbers != earlier.numbers {
            return None;
        }
        let mut symmetry = new.clone();
        symmetry.turn(&(old.rotation * new.rotation.transpose()));
        let shift = old.rotation * (new.centre - old.centre);
        let placed = Vec::from_iter(symmetry.positions.iter().map(|position| position + shift));
        let moved = farthest(&placed, &old.positions);
        if moved > FARTHEST_MOVE {
            return None;
        }

        let slack = options.symmetry_tolerance.max(1e-9) - new.displacement;
        let is_same = match earlier.is_broken {
            true => new.name == old.name && new.grid.group.order() >= old.grid.group.order(),
            false => new.grid.name == old.grid.name,
        };
        let elements = Vec::from_iter(0..old.grid.group.order());
        let kept = self
            .symmetrised(&placed, &old.grid, &elements, slack)
            .filter(|_| is_same);
        let is_free = matches!(options.group, GroupChoice::Auto) && options.occupy.is_none();
        (symmetry.grid, symmetry.positions) = match kept {
            Some(positions) => (old.grid.clone(), positions),
            None if !is_free || moved > SHORT_MOVE => return None,
            None if earlier.is_broken => self.largest_subgroup(&placed, &old.grid, slack)?,
            None => self.largest_subgroup(&placed, &NamedGroup::standard("Oh").ok()?, slack)?,
        };
        Some(Pose {
            symmetry: Molecular {
                rotation: old.rotation,
                centre: old.centre,
                displacement: new.displacement + farthest(&symmetry.positions, &placed),
                ..symmetry
            },
            is_broken: earlier.is_broken,
            ..self.clone()
        })
    }

    /// The atoms averaged over some elements of a group, unless that moves one by more than `slack`.
    fn symmetrised(
        &self,
        atoms: &[Vector3<f64>],
        group: &NamedGroup,
        elements: &[usize],
        slack: f64,
    ) -> Option<Vec<Vector3<f64>>> {
        let operations = group.transformations.as_deref()?;
        let mut means = vec![Vector3::zeros(); atoms.len()];
        for operation in elements.iter().map(|&g| &operations[g]) {
            let images = permutation(operation, atoms, 2.0 * slack.max(1e-12))?;
            for (atom, image) in images.into_iter().enumerate() {
                if self.species[atom] != self.species[image] {
                    return None;
                }
                means[atom] += operation.tr_mul(&atoms[image]) / elements.len() as f64;
            }
        }
        (farthest(&means, atoms) <= slack.max(1e-12)).then_some(means)
    }

    fn largest_subgroup(
        &self,
        atoms: &[Vector3<f64>],
        group: &NamedGroup,
        slack: f64,
    ) -> Option<(NamedGroup, Vec<Vector3<f64>>)> {
        subgroups_of(group).iter().find_map(|subgroup| {
            let atoms = self.symmetrised(atoms, group, &subgroup.members, slack)?;
            Some((
                generated_by(group, &subgroup.generators, &atoms).ok()?,
                atoms,
            ))
        })
    }

    /// The atoms in the frame of the grid, in bohr.
    pub fn positions(&self) -> Vec<Vector3<f64>> {
        self.symmetry.positions.iter().map(|p| p / BOHR).collect()
    }

    /// Moves the atoms, given in bohr. They may have left the full group for the grid's.
    pub fn move_to(&mut self, positions: &[Vector3<f64>]) {
        let symmetry = &mut self.symmetry;
        symmetry.positions = positions.iter().map(|p| p * BOHR).collect();
        let (atoms, mut operations) = (
            centred(&symmetry.positions),
            symmetry.full.transformations.iter().flatten(),
        );
        if !operations.all(|g| permutation(g, &atoms, EXACT).is_some()) {
            (symmetry.name, symmetry.full) = (symmetry.grid.name.clone(), symmetry.grid.clone());
        }
    }

    /// Whether the electrons have all the symmetry of the atoms, and it may all be used.
    pub fn is_whole(&self, options: &Options) -> bool {
        matches!(options.group, GroupChoice::Auto) && options.occupy.is_none() && !self.is_broken
    }

    /// The symmetry of the energy as a function of the atoms' places.
    pub fn surface_group(&self, options: &Options) -> &NamedGroup {
        match self.is_whole(options) {
            true => &self.symmetry.full,
            false => &self.symmetry.grid,
        }
    }

    /// The point group that the atoms have now, if it is larger than the one they were posed in.
    pub fn larger_group(&self, tolerance: f64) -> Option<String> {
        let found = detect(&self.symmetry.positions, &self.species, tolerance).ok()?;
        (found.full.group.order() > self.symmetry.full.group.order()).then_some(found.name)
    }

    pub fn group(&self) -> GroupSummary {
        GroupSummary {
            name: self.symmetry.grid.name.clone(),
            order: self.symmetry.grid.group.order(),
        }
    }

    pub fn numbers(&self) -> &[u8] {
        &self.numbers
    }

    /// A vector of the grid's frame in the input's.
    pub fn vector_to_input(&self, vector: Vector3<f64>) -> [f64; 3] {
        self.symmetry
            .rotation
            .tr_mul(&vector)
            .map(|x| x + 0.0)
            .into()
    }

    /// A point of the grid's frame in the input's, both in bohr.
    pub fn point_to_input(&self, point: Vector3<f64>) -> [f64; 3] {
        (self.symmetry.rotation.tr_mul(&point) + self.symmetry.centre / BOHR).into()
    }
}

fn farthest(atoms: &[Vector3<f64>], others: &[Vector3<f64>]) -> f64 {
    let pairs = atoms.iter().zip(others);
    pairs.map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
}

/// The atoms about their mean, which the full group fixes.
pub(super) fn centred(atoms: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
    let centre = atoms.iter().sum::<Vector3<f64>>() / atoms.len() as f64;
    atoms.iter().map(|atom| atom - centre).collect()
}
