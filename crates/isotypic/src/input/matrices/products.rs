//! Operators whose entries are not stored. Products with random vectors check their symmetry.

use super::symmetry;
use crate::input::operator::{Folded, Operator, Wedge};
use crate::input::subproblem::Subproblem;
use crate::problem::GroupChoice;
use crate::{Complex, Error, Matrix, Options, Problem};
use isotypic_eigen::dense::gram;
use isotypic_eigen::{Block, Field, Pencil, Shape};
use isotypic_fold::{MatrixFreePencil, Orbits, Profile, Sector, wedge};
use isotypic_symmetry::{Action, Irrep};
use std::sync::Arc;

/// What the rounding of a product may leave of a test that should give zero.
const ROUNDING: f64 = 1e-13;

#[derive(Clone)]
struct Products {
    stiffness: Matrix,
    mass: Option<Matrix>,
    field: Field,
}

impl Operator for Products {
    fn fold(self: Arc<Self>, _: Wedge<'_>, _: bool) -> Result<Box<dyn Folded>, Error> {
        Ok(Box::new(Products::clone(&self)))
    }

    fn is_divisible(&self) -> bool {
        false
    }
}

impl Folded for Products {
    fn sector(&self, orbits: &Orbits, irrep: &Irrep) -> Sector {
        Sector::whole(orbits, irrep, self.field)
    }

    fn pencil<'a>(&'a self, orbits: &Orbits, sector: &'a Sector) -> Box<dyn Pencil + 'a> {
        let (stiffness, mass) = (&self.stiffness, self.mass.as_ref().map(|mass| mass as _));
        Box::new(MatrixFreePencil::new(orbits, sector, stiffness, mass))
    }
}

impl isotypic_fold::Products for Matrix {
    fn apply(&self, x: &Block, y: &mut Block) {
        Matrix::apply(self, x, y);
    }

    fn apply_to_vector(&self, field: Field, x: &[f64], y: &mut [f64]) {
        if !self.apply_to_reals(field.parts(), x, y) {
            Block::apply_to_vector(field, x, y, &mut |x, y| Matrix::apply(self, x, y));
        }
    }
}

pub(super) fn subproblem(
    stiffness: &Matrix,
    problem: &Problem,
    options: &Options,
) -> Result<Subproblem, Error> {
    let (size, generators) = (stiffness.size(), &problem.generators);
    let is_named = matches!(options.group, GroupChoice::Named(_));
    if problem.is_cell || (is_named && generators.is_empty()) {
        return Err(Error::input(
            "the symmetry of an operator without entries can only be given by generators",
        ));
    }
    let action = match options.group {
        GroupChoice::None => Action::trivial(size),
        _ => symmetry::given(None, size, problem.points.as_ref(), generators, options)?.action,
    };
    let tolerance = options.entry_tolerance().max(ROUNDING);
    let mut defect: f64 = 0.0;
    let mut field = Field::Real;
    for matrix in std::iter::once(stiffness).chain(&problem.mass) {
        field = field.max(matrix.field());
        let skew = skew(matrix)?;
        if skew > tolerance {
            return Err(Error::input(format!(
                "the operator is not symmetric or Hermitian: it is off by {skew:.1e}"
            )));
        }
        for slot in 0..action.generators.len() {
            let commutator = commutator(matrix, &action, slot);
            if commutator > tolerance {
                return Err(Error::symmetry(format!(
                    "generator {} is no symmetry of the operator: its defect is \
                     {commutator:.1e}, above the tolerance {tolerance:.1e}",
                    slot + 1
                )));
            }
            defect = defect.max(commutator);
        }
    }
    let profile = Profile(Shape {
        dimension: size,
        field,
        entries_per_row: 20.0 * action.order() as f64,
        separator: None,
        graph_dimension: 3.0,
        exact_mass: problem.mass.is_none(),
        has_dear_products: problem.mass.is_none(),
        ..Shape::default()
    });
    let products = Products {
        stiffness: stiffness.clone(),
        mass: problem.mass.clone(),
        field,
    };
    let wedge = wedge::lowest(&action);
    Ok(Subproblem::new(
        action,
        wedge,
        profile,
        Arc::new(products),
        defect,
    ))
}

/// How far xᴴ A y is from the conjugate of yᴴ A x, relative to the size of A x.
fn skew(matrix: &Matrix) -> Result<f64, Error> {
    let (x, mut image) = (
        Block::random(matrix.size(), 2, matrix.field(), 0),
        Block::default(),
    );
    matrix.apply(&x, &mut image);
    let (size, projected) = (image.norms().iter().sum::<f64>(), gram(&x, &image));
    if !size.is_finite() {
        return Err(Error::input("a product with the operator is not finite"));
    }
    let difference = projected.get(0, 1) - projected.get(1, 0).conj();
    Ok(difference.norm() / size.max(f64::MIN_POSITIVE))
}

/// The size of (U A - A U) x relative to that of A x, for one generator U.
fn commutator(matrix: &Matrix, action: &Action, slot: usize) -> f64 {
    let (map, width) = (&action.generators[slot], action.components);
    let element = action.group.group.generators()[slot];
    let turn = |i: usize, j: usize| match &action.group.transformations {
        Some(matrices) if width > 1 => matrices[element][(i, j)],
        _ => 1.0,
    };
    let moved = |x: &Block| {
        let mut y = Block::zeros(x.rows(), 1, Field::Complex);
        for (node, &image) in map.image.iter().enumerate() {
            let factor = map.factors.as_ref().map_or(Complex::ONE, |all| all[node]);
            for i in 0..width {
                let turned = (0..width).map(|j| turn(i, j) * x.get(node * width + j, 0));
                y.set(
                    image as usize * width + i,
                    0,
                    factor * turned.sum::<Complex>(),
                );
            }
        }
        y
    };
    let x = Block::random(matrix.size(), 1, Field::Complex, 1);
    let (mut image, mut difference) = (Block::default(), Block::default());
    matrix.apply(&x, &mut image);
    matrix.apply(&moved(&x), &mut difference);
    difference.add_scaled(&moved(&image), [-1.0]);
    difference.norms()[0] / image.norms()[0].max(f64::MIN_POSITIVE)
}
