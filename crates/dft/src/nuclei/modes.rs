//! Normal modes: the eigenvectors of the mass-weighted Hessian, with their symmetry.

use isotypic_symmetry::{DMatrix, NamedGroup, Vector3};
use nalgebra::DVector;

use super::displacements::Displacements;
use super::motions::{Motions, by_atom, flatten};
use crate::labels::{heaviest_irrep, pair_conjugates};
use crate::order::ascending;

/// One vibration, in atomic units and the unit of the masses.
pub struct Mode {
    /// ω², which is negative where the energy falls.
    pub curvature: f64,
    pub label: String,
    /// |∂μ/∂Q|², for the dipole μ and the normal coordinate Q.
    pub infrared: f64,
    /// Whether its symmetry lets it change the polarisability.
    pub is_raman_active: bool,
    /// How the atoms move; of length one.
    pub motion: Vec<Vector3<f64>>,
}

impl Displacements {
    /// The modes, ascending, from how the forces and the dipole change at each of the geometries.
    /// They are labelled in the group `full`.
    pub fn modes(
        &self,
        changes: &[(Vec<Vector3<f64>>, Vector3<f64>)],
        full: &NamedGroup,
    ) -> Vec<Mode> {
        if self.basis.is_empty() {
            return Vec::new();
        }
        let size = self.roots.len();
        let (mut hessian, mut dipoles) = (DMatrix::zeros(size, size), DMatrix::zeros(3, size));
        for (solve, (forces, dipole)) in self.solves.iter().zip(changes) {
            let forces = flatten(forces).component_div(&self.roots);
            for (g, operation) in self.motions.operations.iter().enumerate() {
                let dual = self.motions.apply(g, &solve.dual);
                hessian.ger(-1.0, &self.motions.apply(g, &forces), &dual, 1.0);
                dipoles.ger(1.0, &flatten(&[operation * dipole]), &dual, 1.0);
            }
        }
        let basis = DMatrix::from_columns(&self.basis);
        let internal = basis.tr_mul(&(hessian * &basis));
        let eigen = (0.5 * (&internal + internal.transpose())).symmetric_eigen();
        let order = ascending(eigen.eigenvalues.as_slice());
        let vectors = Vec::from_iter(order.iter().map(|&j| &basis * eigen.eigenvectors.column(j)));

        let motions = Motions::new(full, &self.atoms);
        let irrep = |vector: &DVector<f64>| {
            let overlap = |g: usize| vector.dot(&motions.apply(g, vector)).into();
            heaviest_irrep(full, &Vec::from_iter((0..motions.order()).map(overlap)))
        };
        let mut irreps = Vec::from_iter(vectors.iter().map(irrep));
        pair_conjugates(full, &mut irreps);
        let mode = |j: usize| Mode {
            curvature: eigen.eigenvalues[order[j]],
            label: full.irreps[irreps[j]].label.clone(),
            infrared: (&dipoles * &vectors[j]).norm_squared(),
            is_raman_active: is_quadratic(full, irreps[j]),
            motion: by_atom(&vectors[j].component_div(&self.roots).normalize()),
        };
        (0..order.len()).map(mode).collect()
    }
}

/// Whether an irrep occurs among the products of two coordinates.
fn is_quadratic(group: &NamedGroup, irrep: usize) -> bool {
    let pairs = group
        .transformations
        .iter()
        .flatten()
        .zip(&group.irreps[irrep].characters);
    let terms =
        pairs.map(|(g, character)| 0.5 * (g.trace().powi(2) + (g * g).trace()) * character.re);
    terms.sum::<f64>() > 0.5 * group.group.order() as f64
}
