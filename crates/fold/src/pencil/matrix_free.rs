//! The sector of an operator that is known only by its products.
//!
//! Without rows there is no cell, so each product unfolds one partner, applies the whole operator
//! and folds back. That saves the other partners and the dense algebra, but no product is cheaper.

use crate::{Orbits, Sector};
use isotypic_eigen::{Block, Field, Pencil, RowBounds, SparseMatrix};

/// Columns that are unfolded at a time, which bounds the scratch of full size.
const PANEL: usize = 16;

/// A matrix of the whole problem that is known by its products.
pub trait Products: Send + Sync {
    /// y = A x, for a y that has the shape of x.
    fn apply(&self, x: &Block, y: &mut Block);

    /// The same for the reals of one vector.
    fn apply_to_vector(&self, field: Field, x: &[f64], y: &mut [f64]);
}

pub struct MatrixFreePencil<'a> {
    stiffness: &'a dyn Products,
    mass: Option<&'a dyn Products>,
    unfolding: SparseMatrix,
    folding: SparseMatrix,
    /// Whether the sector is the whole problem, in its own order.
    is_whole: bool,
    field: Field,
    bounds: RowBounds,
    scratch: [Block; 3],
}

impl<'a> MatrixFreePencil<'a> {
    pub fn new(
        orbits: &Orbits,
        sector: &Sector,
        stiffness: &'a dyn Products,
        mass: Option<&'a dyn Products>,
    ) -> Self {
        let unfolding = sector.unfolding(orbits, 0);
        let mut pencil = MatrixFreePencil {
            stiffness,
            mass,
            folding: unfolding.adjoint(),
            unfolding,
            is_whole: orbits.order() == 1
                && (0..orbits.count()).all(|orbit| orbits.image(orbit, 0) == orbit),
            field: sector.field,
            bounds: RowBounds::default(),
            scratch: Default::default(),
        };
        // The power method underestimates the norm, so a margin is added to make it a bound.
        let norm = (1.5 * pencil.norm(stiffness, 12)).max(f64::MIN_POSITIVE.sqrt());
        let rows = sector.size();
        pencil.bounds = RowBounds {
            lower: vec![-norm; rows],
            upper: vec![norm; rows],
            mass: mass.map(|mass| vec![pencil.norm(mass, 4); rows]),
            exact_mass: mass.is_none(),
            unit: norm,
            is_diagonal_dominant: false,
        };
        pencil
    }

    fn norm(&mut self, operator: &dyn Products, steps: usize) -> f64 {
        let (mut x, mut y) = (
            Block::random(self.dimension(), 2, self.field, 0),
            Block::default(),
        );
        for _ in 0..steps {
            x.scale_columns(
                x.norms()
                    .iter()
                    .map(|&norm| if norm > 0.0 { norm.recip() } else { 0.0 }),
            );
            self.apply(operator, &x, &mut y);
            std::mem::swap(&mut x, &mut y);
        }
        x.norms().into_iter().fold(0.0, f64::max)
    }

    fn apply(&mut self, operator: &dyn Products, x: &Block, y: &mut Block) {
        y.reshape_like(x);
        if self.is_whole && x.columns() <= PANEL {
            return operator.apply(x, y);
        }
        let [panel, whole, image] = &mut self.scratch;
        for first in (0..x.columns()).step_by(PANEL) {
            let columns = Vec::from_iter(first..x.columns().min(first + PANEL));
            panel.reshape(x.rows(), columns.len(), x.field());
            panel.place(0, x, &columns);
            self.unfolding.apply(panel, whole);
            image.reshape_like(whole);
            operator.apply(whole, image);
            self.folding.apply(image, panel);
            y.place_all(first, panel);
        }
    }
}

impl Pencil for MatrixFreePencil<'_> {
    fn dimension(&self) -> usize {
        self.folding.row_count()
    }

    fn field(&self) -> Field {
        self.field
    }

    fn bounds(&self) -> &RowBounds {
        &self.bounds
    }

    fn apply_stiffness(&mut self, x: &Block, y: &mut Block) {
        self.apply(self.stiffness, x, y);
    }

    fn apply_to_vector(&mut self, x: &[f64], y: &mut [f64]) {
        if self.is_whole {
            return self.stiffness.apply_to_vector(self.field, x, y);
        }
        Block::apply_to_vector(self.field, x, y, &mut |x, y| self.apply_stiffness(x, y));
    }

    fn apply_mass(&mut self, x: &Block, y: &mut Block) {
        match self.mass {
            Some(mass) => self.apply(mass, x, y),
            None => y.copy_from(x),
        }
    }
}
