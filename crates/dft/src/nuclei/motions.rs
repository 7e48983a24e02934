//! Motions of all atoms as vectors of 3N numbers, and how a point group acts on them.

use isotypic_symmetry::{Matrix3, NamedGroup, Vector3};
use nalgebra::DVector;

/// The atom that an operation about the origin takes each atom nearest to, if none is farther than
/// `tolerance` from its image.
pub fn permutation(
    operation: &Matrix3<f64>,
    atoms: &[Vector3<f64>],
    tolerance: f64,
) -> Option<Vec<usize>> {
    let image = |atom: &Vector3<f64>| {
        let place = operation * atom;
        let distance = |other: &usize| (atoms[*other] - place).norm_squared();
        let nearest = (0..atoms.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        (distance(&nearest) <= tolerance * tolerance).then_some(nearest)
    };
    atoms.iter().map(image).collect()
}

/// A group's action on the motions of atoms that it permutes.
pub struct Motions {
    pub(super) operations: Vec<Matrix3<f64>>,
    /// For each element, the image of each atom.
    pub(super) images: Vec<Vec<usize>>,
}

impl Motions {
    pub fn new(group: &NamedGroup, atoms: &[Vector3<f64>]) -> Self {
        let operations = group.transformations.clone().unwrap_or_default();
        let images = operations
            .iter()
            .flat_map(|g| permutation(g, atoms, f64::INFINITY));
        Self {
            images: images.collect(),
            operations,
        }
    }

    pub(super) fn order(&self) -> usize {
        self.operations.len()
    }

    pub(super) fn apply(&self, element: usize, motion: &DVector<f64>) -> DVector<f64> {
        let mut image = DVector::zeros(motion.len());
        for (atom, &other) in self.images[element].iter().enumerate() {
            let turned = self.operations[element] * motion.fixed_rows::<3>(3 * atom);
            image.fixed_rows_mut::<3>(3 * other).copy_from(&turned);
        }
        image
    }

    /// The fully symmetric part.
    pub(super) fn average(&self, motion: &DVector<f64>) -> DVector<f64> {
        let images = (0..self.order()).map(|element| self.apply(element, motion));
        images.sum::<DVector<f64>>() / self.order() as f64
    }
}

pub(super) fn flatten(vectors: &[Vector3<f64>]) -> DVector<f64> {
    DVector::from_fn(3 * vectors.len(), |i, _| vectors[i / 3][i % 3])
}

pub(super) fn by_atom(motion: &DVector<f64>) -> Vec<Vector3<f64>> {
    motion
        .as_slice()
        .chunks(3)
        .map(Vector3::from_column_slice)
        .collect()
}

/// The length of the longest of the atoms' vectors.
pub(super) fn longest(motion: &DVector<f64>) -> f64 {
    by_atom(motion)
        .iter()
        .map(Vector3::norm)
        .fold(0.0, f64::max)
}

/// Takes the span of orthonormal vectors out of a motion.
pub(super) fn without(mut motion: DVector<f64>, basis: &[DVector<f64>]) -> DVector<f64> {
    // A second pass removes what rounding left.
    for vector in basis.iter().chain(basis) {
        motion.axpy(-vector.dot(&motion), vector, 1.0);
    }
    motion
}

/// An orthonormal basis of the translations and rotations, with each atom's motion times its weight.
pub(super) fn rigid(atoms: &[Vector3<f64>], weights: &[f64]) -> Vec<DVector<f64>> {
    // Turning a line about itself moves its atoms by less than this, in bohr.
    const STILL: f64 = 1e-4;
    let mut basis = Vec::new();
    for kind in 0..6 {
        let axis = Vector3::ith(kind % 3, 1.0);
        let of_atom = |(atom, &weight): (&Vector3<f64>, &f64)| {
            weight * if kind < 3 { axis } else { axis.cross(atom) }
        };
        let motion = without(
            flatten(&Vec::from_iter(atoms.iter().zip(weights).map(of_atom))),
            &basis,
        );
        if motion.norm() > STILL {
            basis.push(motion.normalize());
        }
    }
    basis
}
