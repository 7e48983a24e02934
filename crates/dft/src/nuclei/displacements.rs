//! The few displacements whose forces give the whole Hessian.
//!
//! Motions are weighted by the roots of the masses, and orthogonal to the rigid ones. The Hessian K
//! commutes with the group, so K v gives K on the span of all the images g v. Each v is scaled,
//! irrep by irrep, until Σ_g (g v)(g v)ᵀ is the projector on that span. With orthogonal spans,
//!
//! ```text
//! K = Σ_v Σ_g (g K v)(g v)ᵀ,
//! ```
//!
//! and no error of the forces is magnified. Central differences need the forces at ±v, but where
//! some g takes v to −v the sum over the group supplies the second.

use isotypic_symmetry::{DMatrix, Matrix3, NamedGroup, Vector3};
use nalgebra::DVector;

use super::motions::{Motions, by_atom, flatten, longest, rigid, without};

/// The farthest that an atom is moved, in bohr.
const STEP: f64 = 0.02;
/// Parts of a unit vector that are smaller than this are none.
const NEGLIGIBLE: f64 = 1e-4;
/// The cost of a solve that symmetry does not lessen, over that of one without any.
const OVERHEAD: f64 = 0.05;

pub struct Displacements {
    pub(super) motions: Motions,
    pub(super) atoms: Vec<Vector3<f64>>,
    /// The root of the mass for each coordinate.
    pub(super) roots: DVector<f64>,
    /// An orthonormal basis of the motions that are not rigid.
    pub(super) basis: Vec<DVector<f64>>,
    pub(super) solves: Vec<Solve>,
}

/// A geometry at which the forces are needed.
pub(super) struct Solve {
    /// v, divided by the number of its solves and by the multiple of it that is taken.
    pub dual: DVector<f64>,
    atoms: Vec<Vector3<f64>>,
    stabiliser: Vec<usize>,
}

/// One v.
struct Direction {
    vector: DVector<f64>,
    span: Vec<DVector<f64>>,
    /// The elements of the grid's group that keep it.
    stabiliser: Vec<usize>,
    signs: &'static [f64],
}

impl Displacements {
    /// The energy has the symmetry `group`, of which a solve can use what `grid` holds.
    pub fn new(
        atoms: &[Vector3<f64>],
        masses: &[f64],
        group: &NamedGroup,
        grid: &NamedGroup,
    ) -> Self {
        let (motions, on_grid) = (Motions::new(group, atoms), Motions::new(grid, atoms));
        let roots = Vec::from_iter(masses.iter().map(|mass| mass.sqrt()));
        let mut spanned = rigid(atoms, &roots);
        let rigid_count = spanned.len();
        let roots = DVector::from_fn(3 * atoms.len(), |i, _| roots[i / 3]);
        let mut solves = Vec::new();
        for candidates in candidates(atoms, &motions, &on_grid) {
            while let Some(direction) = best(&candidates, &spanned, &motions, &on_grid) {
                let motion = direction.vector.component_div(&roots);
                solves.extend(direction.signs.iter().map(|sign| {
                    let multiple = sign * STEP / longest(&motion);
                    Solve {
                        dual: &direction.vector / (multiple * direction.signs.len() as f64),
                        atoms: by_atom(&(flatten(atoms) + multiple * &motion)),
                        stabiliser: direction.stabiliser.clone(),
                    }
                }));
                spanned.extend(direction.span);
            }
        }
        Self {
            motions,
            atoms: atoms.to_vec(),
            roots,
            basis: spanned.split_off(rigid_count),
            solves,
        }
    }

    /// The atoms of each solve, and the elements of the grid's group that they keep.
    pub fn geometries(&self) -> impl ExactSizeIterator<Item = (&[Vector3<f64>], &[usize])> {
        self.solves
            .iter()
            .map(|solve| (&solve.atoms[..], &solve.stabiliser[..]))
    }
}

/// For each orbit of atoms, the smallest first, motions of single atoms that keep some symmetry.
fn candidates(
    atoms: &[Vector3<f64>],
    motions: &Motions,
    on_grid: &Motions,
) -> Vec<Vec<DVector<f64>>> {
    let first_image = |motions: &Motions, atom: usize| {
        motions
            .images
            .iter()
            .map(|images| images[atom])
            .fold(atom, usize::min)
    };
    let of_atom = |atom: usize| {
        let fixing = (0..motions.order()).filter(|&g| motions.images[g][atom] == atom);
        let axes = Vec::from_iter(fixing.filter_map(|g| axis(&motions.operations[g])));
        let cube = [0, 1, 2].map(|a| Vector3::ith(a, 1.0));
        let across = axes
            .iter()
            .flat_map(|axis| axes.iter().chain(&cube).map(|other| axis.cross(other)));
        let mut directions: Vec<Vector3<f64>> = Vec::new();
        for direction in axes.iter().copied().chain(across).chain(cube) {
            if let Some(unit) = direction.try_normalize(NEGLIGIBLE)
                && directions
                    .iter()
                    .all(|known| known.cross(&unit).norm() > NEGLIGIBLE)
            {
                directions.push(unit);
            }
        }
        directions.into_iter().map(move |direction| {
            DVector::from_fn(3 * atoms.len(), |i, _| {
                f64::from(i / 3 == atom) * direction[i % 3]
            })
        })
    };
    let mut orbits = vec![Vec::new(); atoms.len()];
    (0..atoms.len()).for_each(|atom| orbits[first_image(motions, atom)].push(atom));
    orbits.retain(|orbit| !orbit.is_empty());
    let orbits = crate::order::sorted_by(&orbits, |orbit| orbit.len() as f64);
    let of_orbit = |orbit: Vec<usize>| {
        let distinct = orbit
            .into_iter()
            .filter(|&atom| first_image(on_grid, atom) == atom);
        distinct.flat_map(of_atom).collect()
    };
    orbits.into_iter().map(of_orbit).collect()
}

/// The axis of a rotation, or the normal of a mirror.
fn axis(operation: &Matrix3<f64>) -> Option<Vector3<f64>> {
    let away = operation * operation.determinant() - Matrix3::identity();
    let normal = |i: usize| away.row(i).cross(&away.row((i + 1) % 3)).transpose();
    (0..3).find_map(|i| normal(i).try_normalize(NEGLIGIBLE))
}

/// The candidate that spans most for its cost, beyond what is spanned already.
fn best(
    candidates: &[DVector<f64>],
    spanned: &[DVector<f64>],
    motions: &Motions,
    on_grid: &Motions,
) -> Option<Direction> {
    let mut best: Option<Direction> = None;
    for candidate in candidates {
        let Some(rest) = without(candidate.clone(), spanned).try_normalize(NEGLIGIBLE) else {
            continue;
        };
        let direction = Direction::new(&rest, motions, on_grid);
        // The margin keeps rounding from deciding between equals.
        if best
            .as_ref()
            .is_none_or(|best| direction.merit() > 1.001 * best.merit())
        {
            best = Some(direction);
        }
    }
    best
}

impl Direction {
    fn new(motion: &DVector<f64>, motions: &Motions, on_grid: &Motions) -> Self {
        let images = Vec::from_iter((0..motions.order()).map(|g| motions.apply(g, motion)));
        let images = DMatrix::from_columns(&images);
        let gram = images.tr_mul(&images).symmetric_eigen();
        let (mut vector, mut span) = (DVector::zeros(motion.len()), Vec::new());
        for (weights, &value) in gram.eigenvectors.column_iter().zip(&gram.eigenvalues) {
            if value > NEGLIGIBLE {
                let unit = &images * weights / value.sqrt();
                vector.axpy(weights[0], &unit, 1.0);
                span.push(unit);
            }
        }
        let takes_to = |motions: &Motions, g: usize, sign: f64| {
            (motions.apply(g, &vector) - sign * &vector).norm() < 1e-7
        };
        let is_reversible = (0..motions.order()).any(|g| takes_to(motions, g, -1.0));
        Self {
            stabiliser: (0..on_grid.order())
                .filter(|&g| takes_to(on_grid, g, 1.0))
                .collect(),
            signs: if is_reversible { &[1.0] } else { &[1.0, -1.0] },
            vector,
            span,
        }
    }

    fn merit(&self) -> f64 {
        let cost = (self.stabiliser.len() as f64).recip() + OVERHEAD;
        self.span.len() as f64 / (self.signs.len() as f64 * cost)
    }
}
