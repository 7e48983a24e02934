//! The product of a cell's rows with a sector's vectors.
//!
//! The d partners of a node lie next to each other, so the cell's scalar rows act on d times the
//! block's columns at once. The irrep enters only where the halo is filled and reduced. Values from
//! other ranks arrive in one exchange, during which the interior rows are computed.

use crate::orbits::Layout;
use crate::{Cell, Sector};
use isotypic_eigen::kernel::{Real, Recurrence, Source, multiply};
use isotypic_eigen::{Block, Field, SparseMatrix};
use std::ops::Range;

type CellProduct<'a, R> =
    &'a dyn Fn(Range<usize>, Source<'_, R>, Option<Recurrence<'_, R>>, &mut [R]);

/// A sector's maps to and from its halo in one precision, with room for their results.
pub struct Halo<'a, R> {
    sector: &'a Sector,
    interior: Range<usize>,
    expansion: SparseMatrix<R>,
    arrival: SparseMatrix<R>,
    reduction: SparseMatrix<R>,
    values: Block<R>,
    unreduced: Block<R>,
    sent: Block<R>,
    received: Block<R>,
}

impl<'a, R: Real> Halo<'a, R> {
    pub fn new(cell: &Cell, sector: &'a Sector) -> Self {
        Halo {
            interior: match sector.free_rows {
                0 => 0..0,
                _ => cell.interior.clone(),
            },
            ..Self::on_one_rank(sector)
        }
    }

    /// With nothing to wait for, it needs no interior.
    pub(crate) fn on_one_rank(sector: &'a Sector) -> Self {
        Halo {
            sector,
            interior: 0..0,
            expansion: sector.expansion.scaled(1.0),
            arrival: sector.arrival.scaled(1.0),
            reduction: sector.reduction.scaled(1.0),
            values: Block::default(),
            unreduced: Block::default(),
            sent: Block::default(),
            received: Block::default(),
        }
    }

    /// Computes the halo of x. While the values of other ranks are on their way, `meanwhile` gets
    /// the halo as far as it is known.
    fn fill(&mut self, x: &Block<R>, meanwhile: &mut dyn FnMut(&[R])) {
        let (sector, stride) = (self.sector, x.stride());
        let (own, foreign) = (self.expansion.row_count(), self.arrival.row_count());
        let shape = |block: &mut Block<R>, rows: usize| block.reshape(rows, x.columns(), x.field());
        shape(&mut self.values, own + foreign);
        shape(&mut self.sent, sector.sent_rows.len());
        shape(&mut self.received, self.arrival.column_count());

        let pack = |row: usize, reals: &mut [R]| {
            reals.copy_from_slice(x.row(sector.sent_rows[row] as usize));
        };
        self.sent.update_rows(pack);
        let buffers = (self.sent.reals(), self.received.reals_mut());
        sector.team().exchange(&sector.links, stride, buffers, || {
            let out = &mut self.values.reals_mut()[..own * stride];
            let source = Source::new(x.reals(), stride);
            multiply(&self.expansion, 0..own, source, None, out);
            meanwhile(self.values.reals());
        });
        let out = &mut self.values.reals_mut()[own * stride..];
        let source = Source::new(self.received.reals(), stride);
        multiply(&self.arrival, 0..foreign, source, None, out);
    }

    /// y = A x for the operator with these rows on the cell, or a step of a recurrence with it.
    pub fn apply(
        &mut self,
        rows: &SparseMatrix<R>,
        x: &Block<R>,
        step: Option<Recurrence<'_, R>>,
        y: &mut Block<R>,
    ) {
        self.apply_by(x, step, y, &|nodes, source, step, out| {
            multiply(rows, nodes, source, step, out)
        });
    }

    /// The same, given the product on any range of the cell's nodes.
    pub(crate) fn apply_by(
        &mut self,
        x: &Block<R>,
        step: Option<Recurrence<'_, R>>,
        y: &mut Block<R>,
        product: CellProduct<'_, R>,
    ) {
        let (sector, stride) = (self.sector, x.stride());
        self.unreduced
            .reshape(self.reduction.column_count(), x.columns(), x.field());
        y.reshape_like(x);

        let (free, width) = (sector.free_rows / sector.partners, sector.partners * stride);
        let own_values = &x.reals()[..free * width];
        let (free_out, special_out) = y.reals_mut().split_at_mut(free * width);
        let mut free_product = |range: Range<usize>, halo: &[R]| {
            let source = Source {
                own: own_values,
                halo,
                width,
            };
            let step = step.map(|step| step.skip(range.start * sector.partners));
            let out = &mut free_out[range.start * width..range.end * width];
            product(range, source, step, out);
        };

        let interior = self.interior.clone();
        self.fill(x, &mut |halo| free_product(interior.clone(), halo));
        free_product(0..self.interior.start, self.values.reals());
        free_product(self.interior.end..free, self.values.reals());

        let source = Source {
            own: own_values,
            halo: self.values.reals(),
            width,
        };
        let special = free..free + self.reduction.column_count() / sector.partners;
        product(special, source, None, self.unreduced.reals_mut());
        let unreduced = Source::new(self.unreduced.reals(), stride);
        let step = step.map(|step| step.skip(sector.free_rows));
        let reduced = 0..self.reduction.row_count();
        multiply(&self.reduction, reduced, unreduced, step, special_out);
    }
}

impl Halo<'_, f64> {
    /// The norm of each column over the components and partners at each node: those of the
    /// subdomain, and then the ghosts.
    pub(crate) fn node_norms(&mut self, x: &Block, layout: &Layout) -> Block {
        self.fill(x, &mut |_| ());
        let (free, d) = (self.sector.free_rows, self.sector.partners);
        let mut norms = Block::zeros(layout.nodes(), x.columns(), Field::Real);
        norms.update_rows(
            #[inline(always)]
            |node, norms| {
                norms.fill(0.0);
                for row in layout.start(node) * d..layout.start(node + 1) * d {
                    let values = match row.checked_sub(free) {
                        None => x.row(row),
                        Some(row) => self.values.row(row),
                    };
                    let sums = norms.iter_mut();
                    match x.field() {
                        Field::Real => sums.zip(values).for_each(|(sum, x)| *sum += x * x),
                        Field::Complex => sums
                            .zip(values.as_chunks::<2>().0)
                            .for_each(|(sum, [x, y])| *sum += x * x + y * y),
                    }
                }
                norms.iter_mut().for_each(|norm| *norm = norm.sqrt());
            },
        );
        norms
    }
}
