//! The product with a matrix of small square blocks, each of which is one of a few in a table:
//!
//! ```text
//! y(a) = diagonal(a) x(a) + Σ block · x(b),    summed over the transitions of row a.
//! ```
//!
//! A node's x is so many rows of vectors. The blocks are kept as tiles of one or two rows, without
//! the tiles that are zero.

use super::memory::prefetch;
use super::product::{Recurrence, Source};
use super::real::{GRANULE, LINE_BYTES, Real, dispatch_for_rows, vectorized};
use crate::Complex;
use bytemuck::Zeroable;
use pulp::{Simd, WithSimd};
use std::array::from_fn;
use std::hint::select_unpredictable;
use std::ops::Range;

/// The source is prefetched this many transitions ahead.
const AHEAD: usize = 40;
/// One vector of fewer bytes than this is in the cache already.
const CACHED: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Transition {
    pub node: u32,
    /// A place in the table.
    pub block: u32,
}

/// Some rows of transitions.
#[derive(Clone, Default)]
pub struct Transitions {
    all: Vec<Transition>,
    spans: Vec<Range<u32>>,
    /// The rows, in the order in which `all` holds them.
    order: Vec<u32>,
    /// Above every node and every block that occurs. The kernel relies on these.
    limits: [usize; 2],
}

impl Transitions {
    pub fn clear(&mut self) {
        self.all.clear();
        self.spans.clear();
        self.order.clear();
        self.limits = [0; 2];
    }

    /// Appends a row.
    #[inline(always)]
    pub fn push(&mut self, row: &[Transition]) {
        for transition in row {
            let own = [transition.node, transition.block];
            self.limits = from_fn(|i| self.limits[i].max(own[i] as usize + 1));
        }
        let start = self.all.len() as u32;
        self.all.extend_from_slice(row);
        let end = u32::try_from(self.all.len()).expect("a list holds few rows");
        self.order.push(self.spans.len() as u32);
        self.spans.push(start..end);
    }

    #[inline(always)]
    fn span(&self, row: usize) -> Range<usize> {
        self.spans[row].start as usize..self.spans[row].end as usize
    }

    pub fn row(&self, row: usize) -> &[Transition] {
        &self.all[self.span(row)]
    }

    /// A copy that holds rows of equal length together, so that the processor foresees their ends.
    pub fn sorted(&self) -> Self {
        let mut sorted = Transitions {
            all: Vec::with_capacity(self.all.len()),
            spans: self.spans.clone(),
            order: self.order.clone(),
            limits: self.limits,
        };
        sorted
            .order
            .sort_by_key(|&row| self.span(row as usize).len());
        for &row in &sorted.order {
            let start = sorted.all.len() as u32;
            sorted.all.extend_from_slice(self.row(row as usize));
            sorted.spans[row as usize] = start..sorted.all.len() as u32;
        }
        sorted
    }
}

/// The blocks, in one precision.
pub struct TransitionTable<R> {
    blocks: usize,
    size: usize,
    /// The rows and columns of a tile, and the most tiles in a row of them.
    side: usize,
    tiles: usize,
    /// The first column of each tile: by row of tiles, and then by block.
    columns: Vec<u32>,
    /// The tiles' entries, row after row. Complex ones are pairs of reals.
    entries: Vec<R>,
    is_complex: bool,
    /// The factor of the diagonal, which the entries hold already.
    scale: f64,
}

impl<R: Real> TransitionTable<R> {
    /// The blocks are each of the `factors` in turn times each of so many matrices of a size, whose
    /// `entry` gets a matrix, a row and a column. The whole operator is multiplied by `scale`.
    pub fn new(
        factors: &[Complex],
        (matrices, size): (usize, usize),
        entry: &dyn Fn(usize, usize, usize) -> Complex,
        scale: f64,
    ) -> Self {
        let side = 2 - size % 2;
        let filled = |top: usize, matrix: usize| {
            let tile = |left: usize| {
                let entries =
                    (0..side * side).map(|i| entry(matrix, top + i / side, left + i % side));
                (left as u32, Vec::from_iter(entries))
            };
            let tiles = (0..size).step_by(side).map(tile);
            Vec::from_iter(tiles.filter(|tile| tile.1.iter().any(|&x| x != Complex::ZERO)))
        };
        let rows = (0..size)
            .step_by(side)
            .flat_map(|top| (0..matrices).map(move |m| (top, m)));
        let rows = Vec::from_iter(rows.map(|(top, matrix)| filled(top, matrix)));
        let numbers = rows.iter().flatten().flat_map(|tile| &tile.1);
        let is_complex = numbers.chain(factors).any(|x| x.im != 0.0);
        let (tiles, parts) = (
            rows.iter().map(Vec::len).max().unwrap_or(0),
            1 + usize::from(is_complex),
        );
        let (mut columns, mut entries) = (Vec::new(), Vec::new());
        for of_matrices in rows.chunks(matrices) {
            for (factor, row) in factors
                .iter()
                .flat_map(|f| of_matrices.iter().map(move |row| (f * scale, row)))
            {
                let end = columns.len() + tiles;
                for (column, tile) in row {
                    columns.push(*column);
                    for value in tile.iter().map(|x| factor * x) {
                        entries.extend(&[value.re, value.im].map(R::from_f64)[..parts]);
                    }
                }
                columns.resize(end, 0);
                entries.resize(end * side * side * parts, R::default());
            }
        }
        TransitionTable {
            blocks: factors.len() * matrices,
            size,
            side,
            tiles,
            columns,
            entries,
            is_complex,
            scale,
        }
    }
}

/// The product of some rows, or a step of a recurrence with it.
pub struct TransitionProduct<'a, R> {
    pub table: &'a TransitionTable<R>,
    pub rows: &'a Transitions,
    /// The node of the first row, and the diagonal from there on.
    pub first: usize,
    pub diagonal: &'a [f64],
    /// Its rows are those of a block, or those of one vector without padding.
    pub source: Source<'a, R>,
    pub recurrence: Option<Recurrence<'a, R>>,
    pub out: &'a mut [R],
}

// These entries are not generic, so that the kernels are compiled only here.
impl TransitionProduct<'_, f32> {
    #[inline(never)]
    pub fn run(self) {
        dispatch_for_rows(self.source.width / self.table.size * size_of::<f32>(), self)
    }
}

impl TransitionProduct<'_, f64> {
    #[inline(never)]
    pub fn run(self) {
        match self.source.width / self.table.size {
            1 => match (self.table.size, self.table.tiles) {
                (1, _) => self.multiply_vector::<1, 1, true>(),
                (2, _) => self.multiply_vector::<2, 1, true>(),
                (3, _) => self.multiply_vector::<1, 3, false>(),
                (4, 1) => self.multiply_vector::<2, 2, true>(),
                (4, _) => self.multiply_vector::<2, 2, false>(),
                (6, _) => self.multiply_vector::<2, 3, false>(),
                (8, 1) => self.multiply_vector::<2, 4, true>(),
                (8, _) => self.multiply_vector::<2, 4, false>(),
                (12, _) => self.multiply_vector::<2, 6, false>(),
                _ => self.with_simd(pulp::Scalar),
            },
            ..GRANULE => self.with_simd(pulp::Scalar128b),
            stride => dispatch_for_rows(stride * size_of::<f64>(), self),
        }
    }

    /// The product with one real vector, for a table with so many rows of tiles, which may be known
    /// to hold one each. The registers then run along a tile's rows.
    fn multiply_vector<const SIDE: usize, const ROWS: usize, const SINGLE: bool>(self) {
        self.check(1);
        assert!(self.table.tiles == 1 || !SINGLE);
        assert!(!self.table.is_complex && self.recurrence.is_none());
        vectorized(
            #[inline(always)]
            || {
                // Inside the closure these stay in registers, and the size a constant.
                let TransitionProduct {
                    table,
                    rows,
                    first,
                    diagonal,
                    source,
                    out,
                    ..
                } = self;
                let (all, size, own) = (&rows.all[..], SIDE * ROWS, source.own.as_ptr());
                let (own_nodes, halo) = (
                    source.own.len() / size,
                    source.halo.as_ptr().wrapping_sub(source.own.len()),
                );
                let start = |node: usize| {
                    select_unpredictable(node < own_nodes, own, halo).wrapping_add(node * size)
                };
                let tiles = if SINGLE { 1 } else { table.tiles };
                let all_tiles = table.entries.as_ptr().cast::<[[f64; SIDE]; SIDE]>();
                let is_cached = size_of_val(source.own) < CACHED;
                for row in rows.order.iter().map(|&row| row as usize) {
                    let span = rows.span(row);
                    if !is_cached {
                        let ahead = AHEAD.min(all.len() - span.end);
                        for later in &all[span.start + ahead..span.end + ahead] {
                            prefetch(own.wrapping_add(later.node as usize * size));
                        }
                    }
                    let mut sums = [[[0.0; SIDE]; SIDE]; ROWS];
                    for transition in &all[span] {
                        let node = start(transition.node as usize);
                        for (tile_row, sums) in sums.iter_mut().enumerate() {
                            let first =
                                (tile_row * table.blocks + transition.block as usize) * tiles;
                            for tile in first..first + tiles {
                                // SAFETY: as in `multiply`.
                                let (entries, x) = unsafe {
                                    let left = if ROWS == 1 {
                                        0
                                    } else {
                                        *table.columns.get_unchecked(tile)
                                    };
                                    (
                                        *all_tiles.add(tile),
                                        *node.add(left as usize).cast::<[f64; SIDE]>(),
                                    )
                                };
                                *sums = from_fn(|i| from_fn(|j| sums[i][j] + entries[i][j] * x[j]));
                            }
                        }
                    }
                    let diagonal = table.scale * diagonal[row];
                    let out = &mut out[row * size..][..size];
                    for (i, (out, sums)) in out.iter_mut().zip(sums.as_flattened()).enumerate() {
                        // SAFETY: `check` has compared the rows' own nodes with the source.
                        let x = unsafe { *start(first + row).add(i) };
                        *out = sums.iter().fold(diagonal * x, |sum, part| sum + part);
                    }
                }
            },
        );
    }
}

impl<R: Real> WithSimd for TransitionProduct<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        self.check(lanes::<R, S>());
        let (table, stride) = (self.table, self.source.width / self.table.size);
        for lane in (0..stride).step_by(lanes::<R, S>()) {
            // The constants spare the usual tables a loop, and the smallest their columns.
            match (table.size, table.side, table.is_complex, table.tiles) {
                (1, _, false, _) => self.multiply::<S, 1, false>(simd, lane, 1, 1),
                (2, _, false, _) => self.multiply::<S, 2, false>(simd, lane, 2, 1),
                (size, 2, false, 1) => self.multiply::<S, 2, false>(simd, lane, size, 1),
                (size, 1, false, tiles) => self.multiply::<S, 1, false>(simd, lane, size, tiles),
                (size, _, false, tiles) => self.multiply::<S, 2, false>(simd, lane, size, tiles),
                (size, 1, true, tiles) => self.multiply::<S, 1, true>(simd, lane, size, tiles),
                (size, _, true, tiles) => self.multiply::<S, 2, true>(simd, lane, size, tiles),
            }
        }
    }
}

const fn lanes<R: Real, S: Simd>() -> usize {
    size_of::<R::Vector<S>>() / size_of::<R>()
}

/// # Safety
/// A register's worth of reals must be readable there.
#[inline(always)]
unsafe fn load<R: Real, S: Simd>(reals: *const R, at: usize) -> R::Vector<S> {
    // SAFETY: the caller's.
    unsafe {
        reals
            .wrapping_add(at)
            .cast::<R::Vector<S>>()
            .read_unaligned()
    }
}

impl<R: Real> TransitionProduct<'_, R> {
    /// What the kernels rely on, for registers of so many reals.
    fn check(&self, lanes: usize) {
        let (table, source, rows) = (self.table, self.source, self.rows.spans.len());
        let ([nodes, blocks], stride) = (self.rows.limits, source.width / table.size);
        assert!(source.own.len().is_multiple_of(source.width));
        assert!(
            nodes.max(self.first + rows) * source.width <= source.own.len() + source.halo.len()
        );
        assert!(source.width.is_multiple_of(table.size * lanes));
        assert!(blocks <= table.blocks && self.out.len() == rows * source.width);
        assert!(self.recurrence.is_none_or(|step| {
            step.current.len().min(step.forcing.len()) >= self.out.len()
                && step.row_scales.len() >= rows * table.size
                && step.weights.len() == stride
        }));
    }

    /// Computes one register of every row of the result.
    #[inline(always)]
    fn multiply<S: Simd, const SIDE: usize, const COMPLEX: bool>(
        &mut self,
        simd: S,
        lane: usize,
        size: usize,
        tiles: usize,
    ) {
        let (table, source, all) = (self.table, self.source, &self.rows.all[..]);
        let (width, parts, zero) = (
            source.width,
            1 + usize::from(COMPLEX),
            R::Vector::<S>::zeroed(),
        );
        let (stride, own_nodes) = (width / size, source.own.len() / width);
        let own = source.own.as_ptr().wrapping_add(lane);
        let halo = source
            .halo
            .as_ptr()
            .wrapping_sub(source.own.len())
            .wrapping_add(lane);
        let start = |node: usize| {
            select_unpredictable(node < own_nodes, own, halo).wrapping_add(node * width)
        };
        let lines = (SIDE * size_of::<R::Vector<S>>()).div_ceil(LINE_BYTES);
        for row in self.rows.order.iter().map(|&row| row as usize) {
            let span = self.rows.span(row);
            let ahead = AHEAD.min(all.len() - span.end);
            let (transitions, later) = (
                &all[span.clone()],
                &all[span.start + ahead..span.end + ahead],
            );
            let diagonal = R::splat(simd, R::from_f64(table.scale * self.diagonal[row]));
            for tile_row in 0..size / SIDE {
                let (top, first_tile) = (tile_row * SIDE, tile_row * table.blocks * tiles);
                let mut sums = [[zero; SIDE]; SIDE];
                // SAFETY: `check` has compared the nodes against the source, the blocks against
                // the table, the result and the recurrence against the rows, and that registers tile
                // a row. The table has `tiles` tiles for each block and row of tiles, all inside it.
                unsafe {
                    let columns = table.columns.as_ptr().add(first_tile);
                    let entries = table.entries.as_ptr().add(first_tile * SIDE * SIDE * parts);
                    for (transition, later) in transitions.iter().zip(later) {
                        for line in 0..lines {
                            prefetch(
                                own.wrapping_add(
                                    later.node as usize * width + (top + line) * stride,
                                ),
                            );
                        }
                        let node = start(transition.node as usize);
                        for tile in (0..tiles).map(|tile| transition.block as usize * tiles + tile)
                        {
                            let left = if size == SIDE {
                                0
                            } else {
                                *columns.add(tile) as usize
                            };
                            for j in 0..SIDE {
                                let x = load::<R, S>(node, (left + j) * stride);
                                for (i, sums) in sums.iter_mut().enumerate() {
                                    let entry = entries.add(((tile * SIDE + i) * SIDE + j) * parts);
                                    sums[j] = R::mul_add(simd, R::splat(simd, *entry), x, sums[j]);
                                    if COMPLEX {
                                        let imaginary = R::splat(simd, *entry.add(1));
                                        sums[j] = R::mul_add(
                                            simd,
                                            imaginary,
                                            R::times_i(simd, x),
                                            sums[j],
                                        );
                                    }
                                }
                            }
                        }
                    }
                    for (i, sums) in sums.into_iter().enumerate() {
                        let x = load::<R, S>(start(self.first + row), (top + i) * stride);
                        let sum = R::mul_add(simd, diagonal, x, sums[0]);
                        let sum = sums[1..]
                            .iter()
                            .fold(sum, |sum, &part| R::add(simd, sum, part));
                        self.store(simd, row * size + top + i, (stride, lane), sum);
                    }
                }
            }
        }
    }

    /// # Safety
    /// The register must lie within the result, and within the recurrence.
    #[inline(always)]
    unsafe fn store<S: Simd>(
        &mut self,
        simd: S,
        row: usize,
        (stride, lane): (usize, usize),
        mut sum: R::Vector<S>,
    ) {
        let at = row * stride + lane;
        // SAFETY: the caller's.
        unsafe {
            if let Some(step) = &self.recurrence {
                let [weights, forcing, current, old] = [
                    load::<R, S>(step.weights.as_ptr(), lane),
                    load::<R, S>(step.forcing.as_ptr(), at),
                    load::<R, S>(step.current.as_ptr(), at),
                    load::<R, S>(self.out.as_ptr(), at),
                ];
                let rest = R::mul_add(
                    simd,
                    weights,
                    forcing,
                    R::sub(simd, Zeroable::zeroed(), old),
                );
                let rest = R::mul_add(simd, R::splat(simd, step.shift), current, rest);
                sum = R::mul_add(
                    simd,
                    R::splat(simd, *step.row_scales.get_unchecked(row)),
                    sum,
                    rest,
                );
            }
            self.out
                .as_mut_ptr()
                .add(at)
                .cast::<R::Vector<S>>()
                .write_unaligned(sum);
        }
    }
}
