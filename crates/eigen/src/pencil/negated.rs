//! The pencil (-K, M), whose lowest eigenvalues are the negatives of the largest of (K, M).

use crate::kernel::Recurrence;
use crate::{Block, Combination, Entries, Field, Nodes, Pencil, Row, RowBounds};
use isotypic_ranks::Communicator;

pub struct Negated<'a> {
    pencil: Box<dyn Pencil + 'a>,
    bounds: RowBounds,
    row_scales: Vec<f32>,
}

impl<'a> Negated<'a> {
    pub fn new(pencil: Box<dyn Pencil + 'a>) -> Self {
        let mut bounds = pencil.bounds().clone();
        std::mem::swap(&mut bounds.lower, &mut bounds.upper);
        let ends = bounds.lower.iter_mut().chain(&mut bounds.upper);
        ends.for_each(|end| *end = -*end);
        Negated {
            pencil,
            bounds,
            row_scales: Vec::new(),
        }
    }
}

impl Pencil for Negated<'_> {
    fn dimension(&self) -> usize {
        self.pencil.dimension()
    }

    fn team(&self) -> Communicator {
        self.pencil.team()
    }

    fn field(&self) -> Field {
        self.pencil.field()
    }

    fn weyl_dimension(&self) -> f64 {
        self.pencil.weyl_dimension()
    }

    fn bounds(&self) -> &RowBounds {
        &self.bounds
    }

    fn apply_stiffness(&mut self, x: &Block, y: &mut Block) {
        self.pencil.apply_stiffness(x, y);
        y.scale_rows(|_| -1.0);
    }

    fn apply_to_vector(&mut self, x: &[f64], y: &mut [f64]) {
        self.pencil.apply_to_vector(x, y);
        y.iter_mut().for_each(|entry| *entry = -*entry);
    }

    fn apply_mass(&mut self, x: &Block, y: &mut Block) {
        self.pencil.apply_mass(x, y);
    }

    fn apply_recurrence(&mut self, x: &Block<f32>, step: Recurrence<'_, f32>, y: &mut Block<f32>) {
        self.row_scales.clear();
        self.row_scales.extend(step.row_scales.iter().map(|s| -s));
        let step = Recurrence {
            row_scales: &self.row_scales,
            ..step
        };
        self.pencil.apply_recurrence(x, step, y);
    }

    fn entries(&self) -> Option<Box<dyn Entries + '_>> {
        Some(Box::new(NegatedEntries(self.pencil.entries()?)))
    }
}

struct NegatedEntries<'a>(Box<dyn Entries + 'a>);

impl Entries for NegatedEntries<'_> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn row(&self, of: Combination, row: usize, out: &mut Row) {
        let stiffness = -of.stiffness;
        self.0.row(Combination { stiffness, ..of }, row, out);
    }

    fn nodes(&self) -> Option<&dyn Nodes> {
        self.0.nodes()
    }
}
