//! The sectors of an operator nearly all of whose columns are ghosts, as in a many-body problem.
//!
//! A halo would be as large as the matrix. So each entry carries the element g that takes its
//! column's wedge node to the column, and D̄(g) is applied entry by entry. The entries are the same
//! in every sector. They are stored as far as memory allows, and the rest are made for each product.
//! Nodes have one unknown, and M is the identity.

use crate::theorem::NEGLIGIBLE;
use crate::{Halo, Orbits, Sector, Sensitivity};
use isotypic_eigen::kernel::{
    Real, Recurrence, Source, Transition, TransitionProduct, TransitionTable, Transitions,
    for_each_chunk, map_elements, map_tasks,
};
use isotypic_eigen::{
    Block, Combination, Complex, Eigenpairs, Entries, Field, Pencil, Row, RowBounds, SparseMatrix,
};
use std::ops::Range;
use std::sync::Mutex;

/// The wedge nodes in one task.
const BATCH: usize = 1024;
/// Up to so many columns are quicker one by one than padded to a block.
const NARROW: usize = 3;

/// The rows of an operator on the wedge. A transition names an orbit and a block, which is the
/// place of an amplitude times the group's order plus an element. The amplitude holds φ.
pub trait TransitionSource: Send + Sync {
    fn amplitudes(&self) -> &[Complex];

    fn diagonal(&self, orbit: usize) -> Complex;

    /// At least the sum of the sizes of the terms that make up a diagonal entry. They may cancel.
    fn diagonal_bulk(&self) -> f64;

    /// At least the sum of the sizes of a row's transitions.
    fn radius(&self, orbit: usize) -> f64;

    /// The amplitude and the element of a transition, in a group of this order.
    fn block(&self, transition: Transition, order: usize) -> (Complex, usize) {
        let block = transition.block as usize;
        (self.amplitudes()[block / order], block % order)
    }

    /// Replaces `out` by the rows of these orbits.
    fn fill(&self, orbits: Range<usize>, out: &mut Transitions);
}

pub struct TransitionCell {
    source: Box<dyn TransitionSource>,
    /// Of the whole problem.
    nodes: usize,
    diagonal: Vec<f64>,
    radii: Vec<f64>,
    /// The orbits in general position. The batches of the others start afresh after them.
    general: usize,
    /// The first batches.
    stored: Vec<Transitions>,
    /// Room for the others, which the threads hand on to each other.
    spare: Mutex<Vec<Transitions>>,
}

impl TransitionCell {
    /// For a Hermitian operator. It stores the given share of the rows.
    pub fn new(orbits: &Orbits, source: Box<dyn TransitionSource>, share: f64) -> Self {
        let mut cell = TransitionCell {
            diagonal: map_elements(orbits.count(), |orbit| source.diagonal(orbit).re),
            radii: map_elements(orbits.count(), |orbit| source.radius(orbit)),
            general: orbits.count() - orbits.types.special_places.len(),
            nodes: orbits.unknowns(),
            source,
            stored: Vec::new(),
            spare: Mutex::default(),
        };
        let batches = cell.batch_of(orbits.count() - 1) + 1;
        let stored = (share * batches as f64) as usize;
        cell.stored = map_tasks(stored, &|batch| cell.with_batch(batch, Transitions::sorted));
        cell
    }

    /// A many-body spectrum is as wide as the sites are many, while its gaps stay much the same. So
    /// it crowds like that of a body whose dimension grows with the logarithm of its states.
    pub fn weyl_dimension(states: usize) -> f64 {
        (0.4 * (states as f64).ln()).max(3.0)
    }

    pub fn field(&self) -> Field {
        match self.source.amplitudes().iter().all(|value| value.im == 0.0) {
            true => Field::Real,
            false => Field::Complex,
        }
    }

    /// What rounding acts on in each pair.
    pub fn sensitivities(&self, pairs: &Eigenpairs) -> Vec<Sensitivity> {
        let diagonal = self.source.diagonal_bulk();
        let of_pair = |(blur, value): (&f64, &f64)| Sensitivity {
            bulk: blur / f64::EPSILON + value.abs() + diagonal,
            asymmetry: None,
        };
        pairs.blurs.iter().zip(&pairs.values).map(of_pair).collect()
    }

    fn batch_of(&self, orbit: usize) -> usize {
        match orbit.checked_sub(self.general) {
            None => orbit / BATCH,
            Some(special) => self.general.div_ceil(BATCH) + special / BATCH,
        }
    }

    fn orbits_of(&self, batch: usize) -> Range<usize> {
        let (first, end) = match batch.checked_sub(self.general.div_ceil(BATCH)) {
            None => (batch * BATCH, self.general),
            Some(special) => (self.general + special * BATCH, self.diagonal.len()),
        };
        first..end.min(first + BATCH)
    }

    fn with_batch<T>(&self, batch: usize, job: impl FnOnce(&Transitions) -> T) -> T {
        if let Some(rows) = self.stored.get(batch) {
            return job(rows);
        }
        let spare = || self.spare.lock().expect("nothing panics under this lock");
        let mut rows = spare().pop().unwrap_or_default();
        self.source.fill(self.orbits_of(batch), &mut rows);
        let outcome = job(&rows);
        spare().push(rows);
        outcome
    }

    /// The product on the general orbits, on the special ones, or on both.
    fn multiply<R: Real>(
        &self,
        (table, run): (&TransitionTable<R>, fn(TransitionProduct<'_, R>)),
        orbits: Range<usize>,
        source: Source<'_, R>,
        step: Option<Recurrence<'_, R>>,
        out: &mut [R],
    ) {
        if source.width == 0 {
            return;
        }
        let middle = self.general.clamp(orbits.start, orbits.end);
        let (general, special) = out.split_at_mut((middle - orbits.start) * source.width);
        for (start, out) in [(orbits.start, general), (middle, special)] {
            for_each_chunk(out, BATCH * source.width, &|task, out| {
                let first = start + task * BATCH;
                let skipped = (first - orbits.start) * source.width;
                self.with_batch(self.batch_of(first), |rows| {
                    run(TransitionProduct {
                        table,
                        rows,
                        first,
                        diagonal: &self.diagonal[first..],
                        source,
                        recurrence: step.map(|step| step.skip(skipped / step.weights.len())),
                        out,
                    })
                })
            });
        }
    }
}

pub struct TransitionPencil<'a> {
    cell: &'a TransitionCell,
    sector: &'a Sector,
    bounds: RowBounds,
    double: (TransitionTable<f64>, Halo<'a, f64>),
    /// With K divided by the bounds' unit.
    single: (TransitionTable<f32>, Halo<'a, f32>),
    /// X at the special nodes, and its product, for one vector.
    special: [Vec<f64>; 2],
}

fn table<R: Real>(cell: &TransitionCell, sector: &Sector, scale: f64) -> TransitionTable<R> {
    let transfers = &sector.transfers[0];
    let entry = |element: usize, i: usize, j: usize| match transfers[element][(i, j)] {
        value if value.l1_norm() > NEGLIGIBLE => value,
        _ => Complex::ZERO,
    };
    TransitionTable::new(
        cell.source.amplitudes(),
        (transfers.len(), sector.partners),
        &entry,
        scale,
    )
}

impl<'a> TransitionPencil<'a> {
    pub fn new(cell: &'a TransitionCell, sector: &'a Sector) -> Self {
        let end = |side: f64| {
            let orbits = sector.row_nodes.iter().map(|&orbit| orbit as usize);
            Vec::from_iter(orbits.map(|orbit| cell.diagonal[orbit] + side * cell.radii[orbit]))
        };
        let norms = cell
            .diagonal
            .iter()
            .zip(&cell.radii)
            .map(|(centre, radius)| centre.abs() + radius);
        let unit = Some(norms.fold(0.0, f64::max))
            .filter(|&unit| unit > 0.0)
            .unwrap_or(1.0);
        TransitionPencil {
            cell,
            sector,
            bounds: RowBounds {
                lower: end(-1.0),
                upper: end(1.0),
                exact_mass: true,
                unit,
                ..RowBounds::default()
            },
            double: (table(cell, sector, 1.0), Halo::on_one_rank(sector)),
            single: (table(cell, sector, unit.recip()), Halo::on_one_rank(sector)),
            special: Default::default(),
        }
    }

    fn apply_by_columns(&mut self, x: &Block, y: &mut Block) {
        y.reshape_like(x);
        let mut image = vec![0.0; x.rows()];
        for column in 0..x.columns() {
            self.apply_to_vector(
                &map_elements(x.rows(), |row| x.row(row)[column]),
                &mut image,
            );
            y.update_rows(|row, reals| reals[column] = image[row]);
        }
    }
}

/// y = A x for the reals of one vector.
fn apply_to_reals(matrix: &SparseMatrix, field: Field, x: &[f64], y: &mut [f64]) {
    let parts = field.parts();
    let entry = |row: usize| {
        Complex::new(
            x[row * parts],
            (parts - 1) as f64 * x[(row + 1) * parts - 1],
        )
    };
    for_each_chunk(y, BATCH * parts, &|task, y| {
        for (row, y) in (task * BATCH..).zip(y.chunks_exact_mut(parts)) {
            let sum: Complex = matrix
                .row(row)
                .map(|(column, value)| value * entry(column))
                .sum();
            y.copy_from_slice(&[sum.re, sum.im][..parts]);
        }
    });
}

impl Pencil for TransitionPencil<'_> {
    fn dimension(&self) -> usize {
        self.sector.size()
    }

    fn field(&self) -> Field {
        self.sector.field
    }

    fn weyl_dimension(&self) -> f64 {
        TransitionCell::weyl_dimension(self.cell.nodes)
    }

    fn bounds(&self) -> &RowBounds {
        &self.bounds
    }

    fn apply_stiffness(&mut self, x: &Block, y: &mut Block) {
        let is_stored = self.cell.stored.len() > self.cell.batch_of(self.cell.diagonal.len() - 1);
        if is_stored && x.field() == Field::Real && x.columns() <= NARROW {
            return self.apply_by_columns(x, y);
        }
        let (cell, (table, halo)) = (self.cell, &mut self.double);
        halo.apply_by(x, None, y, &|orbits, source, step, out| {
            cell.multiply((table, |product| product.run()), orbits, source, step, out)
        });
    }

    fn apply_recurrence(&mut self, x: &Block<f32>, step: Recurrence<'_, f32>, y: &mut Block<f32>) {
        let (cell, (table, halo)) = (self.cell, &mut self.single);
        halo.apply_by(x, Some(step), y, &|orbits, source, step, out| {
            cell.multiply((table, |product| product.run()), orbits, source, step, out)
        });
    }

    fn apply_to_vector(&mut self, x: &[f64], y: &mut [f64]) {
        let (cell, sector, [halo, unreduced]) = (self.cell, self.sector, &mut self.special);
        let (parts, free) = (sector.field.parts(), sector.free_rows / sector.partners);
        halo.resize(sector.expansion.row_count() * parts, 0.0);
        unreduced.resize(halo.len(), 0.0);
        apply_to_reals(&sector.expansion, sector.field, x, halo);
        let source = Source {
            own: &x[..sector.free_rows * parts],
            halo,
            width: sector.partners * parts,
        };
        let (free_out, special_out) = y.split_at_mut(source.own.len());
        for (orbits, out) in [(0..free, free_out), (free..cell.diagonal.len(), unreduced)] {
            cell.multiply(
                (&self.double.0, |product| product.run()),
                orbits,
                source,
                None,
                out,
            );
        }
        apply_to_reals(&sector.reduction, sector.field, unreduced, special_out);
    }

    fn apply_mass(&mut self, x: &Block, y: &mut Block) {
        y.copy_from(x);
    }

    fn entries(&self) -> Option<Box<dyn Entries + '_>> {
        let (cell, sector) = (self.cell, self.sector);
        Some(Box::new(TransitionEntries { cell, sector }))
    }
}

struct TransitionEntries<'a> {
    cell: &'a TransitionCell,
    sector: &'a Sector,
}

impl TransitionEntries<'_> {
    /// Appends `factor` times the row of one entry of X at a wedge node.
    fn append_unreduced(&self, row: usize, factor: Complex, out: &mut Row) {
        let (cell, sector, d) = (self.cell, self.sector, self.sector.partners);
        let mut append = |column: usize, value: Complex| match column.checked_sub(sector.free_rows)
        {
            None => out.push((column as u32, factor * value)),
            Some(special) => sector.expansion.append_row(special, factor * value, out),
        };
        let (orbit, mut made) = (row / d, Transitions::default());
        append(row, cell.diagonal[orbit].into());
        let batch = cell.batch_of(orbit);
        let transitions = match cell.stored.get(batch) {
            Some(rows) => rows.row(orbit - cell.orbits_of(batch).start),
            None => {
                cell.source.fill(orbit..orbit + 1, &mut made);
                made.row(0)
            }
        };
        for transition in transitions {
            let (amplitude, element) = cell.source.block(*transition, sector.transfers[0].len());
            let transfer = sector.transfers[0][element].row(row % d);
            for (partner, value) in transfer.iter().enumerate() {
                if value.l1_norm() > NEGLIGIBLE {
                    append(transition.node as usize * d + partner, amplitude * value);
                }
            }
        }
    }
}

impl Entries for TransitionEntries<'_> {
    fn dimension(&self) -> usize {
        self.sector.size()
    }

    fn row(&self, of: Combination, row: usize, out: &mut Row) {
        match row.checked_sub(self.sector.free_rows) {
            None => self.append_unreduced(row, of.stiffness.into(), out),
            Some(special) => {
                for (halo, weight) in self.sector.reduction.row(special) {
                    self.append_unreduced(self.sector.free_rows + halo, of.stiffness * weight, out);
                }
            }
        }
        out.push((row as u32, of.mass.into()));
    }
}
