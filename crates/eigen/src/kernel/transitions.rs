//! The product with a matrix of small square blocks, each of which is an amplitude times one of a
//! few matrices:
//!
//! ```text
//! y(a) = diagonal(a) x(a) + Σ amplitude · matrix · x(b),    summed over the transitions of row a.
//! ```
//!
//! A node's x is so many rows of a block. The matrices are kept as tiles of one or two rows, without
//! the tiles that are zero.

use super::memory::prefetch;
use super::product::{Recurrence, Source};
use super::real::{GRANULE, LINE_BYTES, Real, dispatch_for_rows};
use crate::Complex;
use bytemuck::Zeroable;
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// The source is prefetched this many transitions ahead, unless it has fewer bytes than the next.
const AHEAD: usize = 48;
const CACHED: usize = 400 << 10;

#[derive(Clone, Copy)]
pub struct Transition {
    node: u32,
    code: u32,
}

impl Transition {
    pub const MATRIX_BITS: u32 = 12;
    pub const MAX_AMPLITUDES: usize = 1 << (32 - Self::MATRIX_BITS);

    #[inline(always)]
    pub fn new(node: u32, matrix: usize, amplitude: usize) -> Self {
        assert!(matrix < 1 << Self::MATRIX_BITS && amplitude < Self::MAX_AMPLITUDES);
        let code = (amplitude << Self::MATRIX_BITS | matrix) as u32;
        Transition { node, code }
    }

    #[inline(always)]
    pub fn node(self) -> usize {
        self.node as usize
    }

    #[inline(always)]
    pub fn matrix(self) -> usize {
        (self.code & ((1 << Self::MATRIX_BITS) - 1)) as usize
    }

    #[inline(always)]
    pub fn amplitude(self) -> usize {
        (self.code >> Self::MATRIX_BITS) as usize
    }
}

/// Some rows of transitions.
#[derive(Clone, Default)]
pub struct Transitions {
    ends: Vec<u32>,
    all: Vec<Transition>,
    /// Above every node, matrix and amplitude that occurs. The kernel relies on these.
    limits: [usize; 3],
}

impl Transitions {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.all.clear();
        self.limits = [0; 3];
    }

    #[inline(always)]
    pub fn push(&mut self, transition: Transition) {
        let own = [
            transition.node(),
            transition.matrix(),
            transition.amplitude(),
        ];
        self.limits = std::array::from_fn(|i| self.limits[i].max(own[i] + 1));
        self.all.push(transition);
    }

    #[inline(always)]
    pub fn end_row(&mut self) {
        self.ends
            .push(u32::try_from(self.all.len()).expect("a list holds few rows"));
    }

    #[inline(always)]
    fn span(&self, row: usize) -> Range<usize> {
        row.checked_sub(1)
            .map_or(0, |before| self.ends[before] as usize)..self.ends[row] as usize
    }

    pub fn row(&self, row: usize) -> &[Transition] {
        &self.all[self.span(row)]
    }
}

/// The matrices and the amplitudes, in one precision.
pub struct TransitionTable<R> {
    size: usize,
    /// The rows and columns of a tile, and the most tiles in a row of them.
    side: usize,
    tiles: usize,
    matrices: usize,
    /// The first column of each tile: by row of tiles, and then by matrix.
    columns: Vec<u32>,
    /// The tiles' entries row after row, and the amplitudes. Complex ones are pairs of reals.
    entries: Vec<R>,
    amplitudes: Vec<R>,
    is_complex: bool,
    /// The factor of the diagonal, which the amplitudes hold already.
    scale: f64,
}

impl<R: Real> TransitionTable<R> {
    /// `entry` gets a matrix, a row and a column. The whole operator is multiplied by `scale`.
    pub fn new(
        (matrices, size): (usize, usize),
        entry: &dyn Fn(usize, usize, usize) -> Complex,
        amplitudes: &[Complex],
        scale: f64,
    ) -> Self {
        let side = 2 - size % 2;
        let tile = |matrix: usize, row: usize, column: usize| {
            (0..side * side).map(move |i| entry(matrix, row + i / side, column + i % side))
        };
        let rows = || {
            (0..size)
                .step_by(side)
                .flat_map(|row| (0..matrices).map(move |m| (m, row)))
        };
        let filled = |(matrix, row): (usize, usize)| {
            let is_filled =
                move |&column: &usize| tile(matrix, row, column).any(|x| x != Complex::ZERO);
            (0..size).step_by(side).filter(is_filled)
        };
        let tiles = rows().map(|row| filled(row).count()).max().unwrap_or(0);
        let (mut columns, mut entries) = (Vec::new(), Vec::new());
        for (done, (matrix, row)) in (1..).zip(rows()) {
            for column in filled((matrix, row)) {
                columns.push(column as u32);
                entries.extend(tile(matrix, row, column));
            }
            columns.resize(done * tiles, 0);
            entries.resize(done * tiles * side * side, Complex::ZERO);
        }
        let is_complex = entries.iter().chain(amplitudes).any(|x| x.im != 0.0);
        let reals = |numbers: &[Complex], scale: f64| {
            let parts = numbers
                .iter()
                .flat_map(|x| [x.re, x.im].into_iter().take(1 + usize::from(is_complex)));
            parts.map(|part| R::from_f64(scale * part)).collect()
        };
        TransitionTable {
            size,
            side,
            tiles,
            matrices,
            columns,
            entries: reals(&entries, 1.0),
            amplitudes: reals(amplitudes, scale),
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
            1 => self.with_simd(pulp::Scalar),
            ..GRANULE => self.with_simd(pulp::Scalar128b),
            stride => dispatch_for_rows(stride * size_of::<f64>(), self),
        }
    }
}

impl<R: Real> WithSimd for TransitionProduct<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (table, source, [nodes, matrices, amplitudes]) =
            (self.table, self.source, self.rows.limits);
        let nodes = nodes.max(self.first + self.rows.ends.len());
        assert!(source.own.len().is_multiple_of(source.width));
        assert!(nodes * source.width <= source.own.len() + source.halo.len());
        assert!(source.width.is_multiple_of(table.size * lanes::<R, S>()));
        assert!(amplitudes << usize::from(table.is_complex) <= table.amplitudes.len());
        assert!(matrices <= table.matrices);
        assert_eq!(self.out.len(), self.rows.ends.len() * source.width);
        // The usual table has one tile in each row, which spares its kernel a loop.
        match (table.side, table.is_complex, table.tiles) {
            (1, false, 1) => self.multiply::<S, 1, false>(simd, 1),
            (2, false, 1) => self.multiply::<S, 2, false>(simd, 1),
            (1, false, tiles) => self.multiply::<S, 1, false>(simd, tiles),
            (_, false, tiles) => self.multiply::<S, 2, false>(simd, tiles),
            (1, true, tiles) => self.multiply::<S, 1, true>(simd, tiles),
            (_, true, tiles) => self.multiply::<S, 2, true>(simd, tiles),
        }
    }
}

const fn lanes<R: Real, S: Simd>() -> usize {
    size_of::<R::Vector<S>>() / size_of::<R>()
}

#[inline(always)]
fn load<R: Real, S: Simd>(reals: &[R], at: usize) -> R::Vector<S> {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&reals[at..at + lanes::<R, S>()]))
}

/// sum + number · x
///
/// # Safety
/// The number's reals must be readable.
#[inline(always)]
unsafe fn add_product<R: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    sum: R::Vector<S>,
    number: *const R,
    x: R::Vector<S>,
) -> R::Vector<S> {
    // SAFETY: the caller's.
    let part = |part: usize| R::splat(simd, unsafe { *number.add(part) });
    let sum = R::mul_add(simd, part(0), x, sum);
    match COMPLEX {
        true => R::mul_add(simd, part(1), R::times_i(simd, x), sum),
        false => sum,
    }
}

impl<R: Real> TransitionProduct<'_, R> {
    #[inline(always)]
    fn multiply<S: Simd, const SIDE: usize, const COMPLEX: bool>(&mut self, simd: S, tiles: usize) {
        let (table, source, all) = (self.table, self.source, &self.rows.all);
        let (width, parts) = (source.width, 1 + usize::from(COMPLEX));
        let (stride, own_nodes) = (width / table.size, source.own.len() / width);
        let halo = source.halo.as_ptr().wrapping_sub(source.own.len());
        let start = |node: usize| {
            let base = std::hint::select_unpredictable(node < own_nodes, source.own.as_ptr(), halo);
            base.wrapping_add(node * width)
        };
        let is_cached = size_of_val(source.own) < CACHED;
        for row in 0..self.rows.ends.len() {
            let span = self.rows.span(row);
            if !is_cached {
                for later in
                    &all[(span.start + AHEAD).min(all.len())..(span.end + AHEAD).min(all.len())]
                {
                    for line in (0..width).step_by(LINE_BYTES / size_of::<R>()) {
                        prefetch(start(later.node()).wrapping_add(line));
                    }
                }
            }
            let diagonal = R::splat(simd, R::from_f64(table.scale * self.diagonal[row]));
            for lane in (0..stride).step_by(lanes::<R, S>()) {
                // SAFETY: `with_simd` has checked the nodes against the source, and that registers
                // tile its rows. The table's columns are below its size.
                let x = |node: usize, row: usize| unsafe {
                    start(node)
                        .add(row * stride + lane)
                        .cast::<R::Vector<S>>()
                        .read_unaligned()
                };
                for top in (0..table.size).step_by(SIDE) {
                    let first_tile = top / SIDE * table.matrices * tiles;
                    let mut sums: [_; SIDE] = std::array::from_fn(|i| {
                        R::mul_add(
                            simd,
                            diagonal,
                            x(self.first + row, top + i),
                            Zeroable::zeroed(),
                        )
                    });
                    for transition in &all[span.clone()] {
                        let mut moved: [R::Vector<S>; SIDE] = [Zeroable::zeroed(); SIDE];
                        // SAFETY: `with_simd` has checked the matrices and the amplitudes against
                        // the table, which has `tiles` tiles for each matrix and row of tiles.
                        unsafe {
                            for tile in
                                (0..tiles).map(|t| first_tile + transition.matrix() * tiles + t)
                            {
                                let column = *table.columns.get_unchecked(tile) as usize;
                                let entries =
                                    table.entries.as_ptr().add(tile * SIDE * SIDE * parts);
                                for j in 0..SIDE {
                                    let x = x(transition.node(), column + j);
                                    for (i, moved) in moved.iter_mut().enumerate() {
                                        let entry = entries.add((i * SIDE + j) * parts);
                                        *moved =
                                            add_product::<R, S, COMPLEX>(simd, *moved, entry, x);
                                    }
                                }
                            }
                            let amplitude = table
                                .amplitudes
                                .as_ptr()
                                .add(transition.amplitude() * parts);
                            for (sum, moved) in sums.iter_mut().zip(moved) {
                                *sum = add_product::<R, S, COMPLEX>(simd, *sum, amplitude, moved);
                            }
                        }
                    }
                    for (i, sum) in sums.into_iter().enumerate() {
                        self.store(simd, (row * table.size + top + i, stride), lane, sum);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn store<S: Simd>(
        &mut self,
        simd: S,
        (row, stride): (usize, usize),
        lane: usize,
        mut sum: R::Vector<S>,
    ) {
        let at = row * stride + lane;
        if let Some(step) = &self.recurrence {
            let (current, forcing) = (
                load::<R, S>(step.current, at),
                load::<R, S>(step.forcing, at),
            );
            let mut rest = R::mul_add(
                simd,
                R::splat(simd, step.shift),
                current,
                Zeroable::zeroed(),
            );
            rest = R::mul_add(simd, load::<R, S>(step.weights, lane), forcing, rest);
            rest = R::sub(simd, rest, load::<R, S>(self.out, at));
            sum = R::mul_add(simd, R::splat(simd, step.row_scales[row]), sum, rest);
        }
        self.out[at..at + lanes::<R, S>()].copy_from_slice(bytemuck::cast_slice(&[sum]));
    }
}
