//! A guess at the second derivatives of the energy, from the distances alone.
//!
//! Bonds and angles are springs whose stiffness falls with the bonds' lengths, after Lindh,
//! Bernhardsson, Karlström and Malmqvist, Chem. Phys. Lett. 241, 423 (1995). A weak spring on every
//! coordinate stands for their torsions. Units are hartree and bohr.

use isotypic_symmetry::{DMatrix, Vector3};

const STRETCH: f64 = 0.45;
const BEND: f64 = 0.15;
const FLOOR: f64 = 0.01;
/// A bond has the strength exp(α (r₀² − r²)), with these for the rows of its two elements.
const EXPONENTS: [[f64; 3]; 3] = [
    [1.0, 0.3949, 0.3949],
    [0.3949, 0.28, 0.28],
    [0.3949, 0.28, 0.28],
];
const LENGTHS: [[f64; 3]; 3] = [[1.35, 2.1, 2.53], [2.1, 2.87, 3.4], [2.53, 3.4, 3.4]];
/// Weaker bonds are left out, and no squeezed one counts as stronger.
const STRENGTHS: (f64, f64) = (0.005, 4.0);

pub(super) fn model_hessian(numbers: &[u8], atoms: &[Vector3<f64>]) -> DMatrix<f64> {
    let mut hessian = DMatrix::identity(3 * atoms.len(), 3 * atoms.len()) * FLOOR;
    // A spring on a coordinate with this gradient on each of its atoms.
    let mut add = |stiffness: f64, gradient: &[(usize, Vector3<f64>)]| {
        for (i, a) in gradient {
            for (j, b) in gradient {
                let mut block = hessian.fixed_view_mut::<3, 3>(3 * i, 3 * j);
                block += stiffness * a * b.transpose();
            }
        }
    };
    let row = |atom: usize| usize::from(numbers[atom] > 2) + usize::from(numbers[atom] > 10);
    for (centre, place) in atoms.iter().enumerate() {
        let bond = |other: usize| {
            let (offset, (a, b)) = (atoms[other] - place, (row(centre), row(other)));
            let strength =
                (EXPONENTS[a][b] * (LENGTHS[a][b].powi(2) - offset.norm_squared())).exp();
            (other != centre && strength > STRENGTHS.0)
                .then(|| (other, offset, strength.min(STRENGTHS.1)))
        };
        let bonds = Vec::from_iter((0..atoms.len()).filter_map(bond));
        for (index, &(i, u, first)) in bonds.iter().enumerate() {
            // Each bond is met from both ends.
            add(
                0.5 * STRETCH * first,
                &[(i, u.normalize()), (centre, -u.normalize())],
            );
            for &(j, v, second) in &bonds[..index] {
                let Some(normal) = u.cross(&v).try_normalize(1e-3) else {
                    continue;
                };
                let (a, b) = (
                    u.cross(&normal) / u.norm_squared(),
                    normal.cross(&v) / v.norm_squared(),
                );
                add(BEND * first * second, &[(i, a), (j, b), (centre, -a - b)]);
            }
        }
    }
    hessian
}
