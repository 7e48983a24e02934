//! A block of vectors, stored row after row so that a sparse product reads whole cache lines.
//!
//! Whether the entries are real or complex is known only at run time, as it differs between the
//! sectors of one problem. Small dense matrices are blocks too.

use crate::kernel::{GRANULE, Lines, Real, for_each_chunk, map_tasks, vectorized};
use crate::{Complex, Field};
use isotypic_ranks::Communicator;
use std::array::from_fn;
use std::marker::PhantomData;
use std::ops::Range;

/// The number of reals in one task of a threaded pass over a block.
const TASK_REALS: usize = 1 << 16;

/// The reals of one cache line. Loops over these need no remainder.
pub(crate) type Line = [f64; 8];

/// Rows padded to whole granules. The padding holds arbitrary finite numbers.
#[derive(Clone, Default)]
pub struct Block<R = f64> {
    rows: usize,
    columns: usize,
    field: Field,
    lines: Lines,
    real: PhantomData<R>,
}

impl<R: Real> Block<R> {
    pub fn zeros(rows: usize, columns: usize, field: Field) -> Self {
        let mut block = Self::default();
        block.reshape(rows, columns, field);
        block
    }

    /// Gives the block a new shape in the storage that it has, leaving arbitrary entries.
    pub fn reshape(&mut self, rows: usize, columns: usize, field: Field) {
        (self.rows, self.columns, self.field) = (rows, columns, field);
        self.lines
            .reserve((rows * self.stride()).div_ceil(R::PER_LINE));
    }

    /// As [`Block::reshape`], to the shape of another block.
    pub fn reshape_like<Other: Real>(&mut self, other: &Block<Other>) {
        self.reshape(other.rows, other.columns, other.field);
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn field(&self) -> Field {
        self.field
    }

    /// Reals from one row to the next.
    pub fn stride(&self) -> usize {
        (self.columns * self.field.parts()).next_multiple_of(GRANULE)
    }

    pub fn reals(&self) -> &[R] {
        &self.lines.as_slice()[..self.rows * self.stride()]
    }

    pub fn reals_mut(&mut self) -> &mut [R] {
        let length = self.rows * self.stride();
        &mut self.lines.as_mut_slice()[..length]
    }

    /// The reals of one row, padding included.
    #[inline]
    pub fn row(&self, row: usize) -> &[R] {
        let stride = self.stride();
        &self.lines.as_slice()[row * stride..][..stride]
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [R] {
        let stride = self.stride();
        &mut self.lines.as_mut_slice()[row * stride..][..stride]
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Complex {
        let row = self.row(row);
        match self.field {
            Field::Real => row[column].to_f64().into(),
            Field::Complex => Complex::new(row[2 * column].to_f64(), row[2 * column + 1].to_f64()),
        }
    }

    /// A real block takes the real part.
    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: Complex) {
        let parts = self.field.parts();
        let row = self.row_mut(row);
        row[parts * column] = R::from_f64(value.re);
        if parts == 2 {
            row[2 * column + 1] = R::from_f64(value.im);
        }
    }

    /// Calls `update` with the index and the reals of every row, threaded and vectorised.
    pub fn update_rows(&mut self, update: impl Fn(usize, &mut [R]) + Sync) {
        let stride = self.stride().max(1);
        let task_rows = TASK_REALS.div_ceil(stride);
        for_each_chunk(self.reals_mut(), task_rows * stride, &|task, rows| {
            vectorized(
                #[inline(always)]
                || {
                    for (i, row) in rows.chunks_exact_mut(stride).enumerate() {
                        update(task * task_rows + i, row);
                    }
                },
            )
        });
    }

    /// Becomes `factor` times a block of any precision.
    pub fn convert_from<Other: Real>(&mut self, other: &Block<Other>, factor: f64) {
        self.reshape_like(other);
        self.update_rows(|row, reals| {
            for (to, from) in reals.iter_mut().zip(other.row(row)) {
                *to = R::from_f64(factor * from.to_f64());
            }
        });
    }

    /// Repeats one number per column so that it lines up with the reals of a row.
    pub fn spread(&self, per_column: impl IntoIterator<Item = f64>) -> Vec<R> {
        let parts = self.field.parts();
        let repeated = per_column
            .into_iter()
            .flat_map(|v| std::iter::repeat_n(v, parts));
        let mut reals: Vec<R> = repeated.map(R::from_f64).collect();
        reals.resize(self.stride(), R::default());
        reals
    }
}

impl Block {
    pub fn from_fn(
        rows: usize,
        columns: usize,
        field: Field,
        entry: impl Fn(usize, usize) -> Complex,
    ) -> Self {
        let mut block = Self::zeros(rows, columns, field);
        for row in 0..rows {
            for column in 0..columns {
                block.set(row, column, entry(row, column));
            }
        }
        block
    }

    /// Takes the `product` of blocks with the reals of one vector.
    pub fn apply_to_vector(
        field: Field,
        x: &[f64],
        y: &mut [f64],
        product: &mut dyn FnMut(&Block, &mut Block),
    ) {
        let parts = field.parts();
        let (mut column, mut image) = (Self::zeros(x.len() / parts, 1, field), Self::default());
        column.update_rows(|row, to| to[..parts].copy_from_slice(&x[row * parts..][..parts]));
        product(&column, &mut image);
        for (row, to) in y.chunks_exact_mut(parts).enumerate() {
            to.copy_from_slice(&image.row(row)[..parts]);
        }
    }

    pub fn identity(size: usize, field: Field) -> Self {
        Self::from_fn(size, size, field, |i, j| f64::from(i == j).into())
    }

    /// Entries drawn evenly from (-1/2, 1/2), the same for the same seed on any number of threads.
    pub fn random(rows: usize, columns: usize, field: Field, seed: u64) -> Self {
        let mut block = Self::zeros(rows, columns, field);
        let offset = fastrand::Rng::with_seed(seed).u64(..);
        block.update_rows(|row, reals| {
            let mut generator = fastrand::Rng::with_seed(offset ^ row as u64).fork();
            reals.fill_with(|| generator.i32(..) as f64 / 2f64.powi(32));
        });
        block
    }

    /// As [`Block::random`], with other entries on each rank of a team.
    pub fn random_over(team: &Communicator, rows: usize, shape: (usize, Field), seed: u64) -> Self {
        Self::random(rows, shape.0, shape.1, seed ^ (team.rank() as u64) << 32)
    }

    /// A copy of some rows.
    pub fn select_rows(&self, rows: Range<usize>) -> Block {
        let mut block = Block::zeros(rows.len(), self.columns, self.field);
        block.update_rows(|row, reals| reals.copy_from_slice(self.row(rows.start + row)));
        block
    }

    /// A copy of the listed columns.
    pub fn select(&self, columns: impl IntoIterator<Item = usize>) -> Block {
        let columns: Vec<usize> = columns.into_iter().collect();
        let mut block = Block::zeros(self.rows, columns.len(), self.field);
        block.place(0, self, &columns);
        block
    }

    /// Copies the listed columns of `source` to this block's columns from `first` on.
    pub fn place(&mut self, first: usize, source: &Block, columns: &[usize]) {
        assert!(first + columns.len() <= self.columns);
        let parts = self.field.parts();
        let runs: Vec<&[usize]> = columns.chunk_by(|a, b| a + 1 == *b).collect();
        self.update_rows(|row, reals| {
            let from = source.row(row);
            let mut at = first * parts;
            for run in &runs {
                let length = run.len() * parts;
                reals[at..at + length].copy_from_slice(&from[run[0] * parts..][..length]);
                at += length;
            }
        });
    }

    /// Copies all of `source` to this block's columns from `first` on.
    pub fn place_all(&mut self, first: usize, source: &Block) {
        self.place(first, source, &Vec::from_iter(0..source.columns));
    }

    /// This block with the columns of `other` after its own.
    pub fn join(&self, other: &Block) -> Block {
        let mut block = Block::zeros(self.rows, self.columns + other.columns, self.field);
        block.place_all(0, self);
        block.place_all(self.columns, other);
        block
    }

    pub fn copy_from(&mut self, other: &Block) {
        self.reshape_like(other);
        for_each_chunk(self.reals_mut(), TASK_REALS, &|task, to| {
            to.copy_from_slice(&other.reals()[task * TASK_REALS..][..to.len()])
        });
    }

    /// All the lines, row after row.
    pub(crate) fn lines(&self) -> &[Line] {
        self.reals().as_chunks().0
    }

    /// Replaces each line by `update` of its row, its place in the row, its place in the block,
    /// and itself. Mark the closure `#[inline(always)]`.
    pub(crate) fn map_lines(&mut self, update: impl Fn(usize, usize, usize, Line) -> Line + Sync) {
        let per_row = self.stride() / 8;
        self.update_rows(
            #[inline(always)]
            |row, reals| {
                for (place, line) in reals.as_chunks_mut().0.iter_mut().enumerate() {
                    *line = update(row, place, row * per_row + place, *line);
                    keep_loop_scalar();
                }
            },
        );
    }

    pub fn scale_columns(&mut self, factors: impl IntoIterator<Item = f64>) {
        let factors = self.spread(factors);
        let factors: &[Line] = factors.as_chunks().0;
        self.map_lines(
            #[inline(always)]
            |_, place, _, x| from_fn(|i| x[i] * factors[place][i]),
        );
    }

    pub fn scale_rows(&mut self, factor: impl Fn(usize) -> f64 + Sync) {
        self.map_lines(
            #[inline(always)]
            |row, _, _, x| {
                let factor = factor(row);
                x.map(|x| x * factor)
            },
        );
    }

    /// Adds to each column a multiple of the same column of `other`.
    pub fn add_scaled(&mut self, other: &Block, factors: impl IntoIterator<Item = f64>) {
        assert_eq!(self.stride(), other.stride());
        let (factors, y) = (self.spread(factors), other.lines());
        let factors: &[Line] = factors.as_chunks().0;
        self.map_lines(
            #[inline(always)]
            |_, place, at, x| from_fn(|i| x[i] + factors[place][i] * y[at][i]),
        );
    }

    /// The real part of each column's inner product with the same column of `other`.
    pub fn dots(&self, other: &Block) -> Vec<f64> {
        self.weighted_dots(other, |_| 1.0)
    }

    /// The Euclidean norm of each column.
    pub fn norms(&self) -> Vec<f64> {
        self.dots(self).into_iter().map(f64::sqrt).collect()
    }

    /// As [`Block::norms`], where each rank of a team holds some of the rows.
    pub fn norms_over(&self, team: &Communicator) -> Vec<f64> {
        let squares = team.sums(self.dots(self));
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// The sum of the blocks that the ranks of a team hold, such as their parts of a Gram matrix.
    pub fn summed_over(mut self, team: &Communicator) -> Block {
        team.add_up(self.reals_mut());
        self
    }

    /// As [`Block::dots`], with a weight on each row.
    pub fn weighted_dots(&self, other: &Block, weight: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        assert_eq!(self.stride(), other.stride());
        let (x, y) = (self.lines(), other.lines());
        let [dots] = self.column_sums(
            #[inline(always)]
            |row, at| {
                let (weight, x, y) = (weight(row), x[at], y[at]);
                [from_fn(|i| weight * x[i] * y[i])]
            },
        );
        dots
    }

    /// Sums N terms down each column, in a fixed order. `terms` gets a row and the place of a line
    /// in the block. Mark the closure `#[inline(always)]`.
    pub(crate) fn column_sums<const N: usize>(
        &self,
        terms: impl Fn(usize, usize) -> [Line; N] + Sync,
    ) -> [Vec<f64>; N] {
        /// A line's sums stay in registers for a run of rows. In a wide block the run is short, or
        /// else the processor could not foresee which memory is read next.
        const RUN_LINES: usize = 32;
        let per_row = self.stride() / 8;
        let run = (RUN_LINES / per_row.max(1)).max(1);
        let task_rows = TASK_REALS.div_ceil(self.stride().max(1));
        let partial = |task: usize| {
            let mut sums = vec![[Line::default(); N]; per_row];
            let end = self.rows.min((task + 1) * task_rows);
            vectorized(
                #[inline(always)]
                || {
                    for first in (task * task_rows..end).step_by(run) {
                        for (place, sums) in sums.iter_mut().enumerate() {
                            let mut held = *sums;
                            for row in first..end.min(first + run) {
                                let terms = terms(row, row * per_row + place);
                                for (sum, term) in held.iter_mut().zip(terms) {
                                    *sum = from_fn(|i| sum[i] + term[i]);
                                }
                            }
                            *sums = held;
                        }
                    }
                },
            );
            sums
        };
        let partials = map_tasks(self.rows.div_ceil(task_rows), &partial);
        let parts = self.field.parts();
        from_fn(|term| {
            let total = |column: usize| {
                let (place, lane) = (column * parts / 8, column * parts % 8);
                let lanes = partials.iter().map(|p| &p[place][term][lane..lane + parts]);
                lanes.flatten().sum()
            };
            (0..self.columns).map(total).collect()
        })
    }
}

/// Stops the compiler from vectorising a loop across lines, with gathers, when each line is a
/// vector already.
#[inline(always)]
pub(crate) fn keep_loop_scalar() {
    std::hint::black_box(());
}
