//! Substitution with a supernodal unit lower triangular L, on right-hand sides one line wide.
//!
//! Most supernodes of a sector are small, where a general matrix product spends its time in
//! set-up. Here up to eight columns of L at a time meet rows that stay in registers.

use super::real::{LINE_BYTES, Real, dispatch};
use bytemuck::{Zeroable, cast_slice_mut};
use pulp::{Simd, WithSimd};

/// Consecutive columns of L that share one pattern.
pub struct Supernode<'a> {
    /// The row of each stored entry of a column, starting with the supernode's own columns.
    pub rows: &'a [u32],
    pub width: usize,
    /// Column after column. What lies on or above the diagonal is ignored.
    pub values: &'a [f64],
}

/// x ← L⁻¹ x
pub fn substitute_forward<'a>(
    supernodes: impl Iterator<Item = Supernode<'a>>,
    complex: bool,
    x: &mut [f64],
) {
    dispatch(Substitution::<_, true> {
        supernodes,
        complex,
        x,
    });
}

/// x ← L⁻ᴴ x. The supernodes come last to first.
pub fn substitute_backward<'a>(
    supernodes: impl Iterator<Item = Supernode<'a>>,
    complex: bool,
    x: &mut [f64],
) {
    dispatch(Substitution::<_, false> {
        supernodes,
        complex,
        x,
    });
}

struct Substitution<'x, I, const FORWARD: bool> {
    supernodes: I,
    complex: bool,
    x: &'x mut [f64],
}

impl<'a, I: Iterator<Item = Supernode<'a>>, const FORWARD: bool> WithSimd
    for Substitution<'_, I, FORWARD>
{
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let x: &mut [S::f64s] = cast_slice_mut(self.x);
        // Where a line takes several registers, each entry of L serves two of them.
        let is_whole_line = size_of::<S::f64s>() == LINE_BYTES;
        for node in self.supernodes {
            match (self.complex, is_whole_line) {
                (false, true) => sweep::<S, 1, 1, FORWARD>(simd, &node, x),
                (false, false) => sweep::<S, 2, 1, FORWARD>(simd, &node, x),
                (true, true) => sweep::<S, 1, 2, FORWARD>(simd, &node, x),
                (true, false) => sweep::<S, 2, 2, FORWARD>(simd, &node, x),
            }
        }
    }
}

/// One supernode whose entries have `PARTS` reals each, on strips of R registers.
#[inline(always)]
fn sweep<S: Simd, const R: usize, const PARTS: usize, const FORWARD: bool>(
    simd: S,
    node: &Supernode<'_>,
    x: &mut [S::f64s],
) {
    let x = x.as_chunks_mut::<R>().0;
    let widest = (S::REGISTER_COUNT / (2 * R)).min(8) / PARTS;
    let mut done = 0;
    while done < node.width {
        let left = node.width - done;
        let count = 1 << left.min(widest).ilog2();
        let first = if FORWARD { done } else { left - count };
        match count {
            1 => panel::<S, R, PARTS, FORWARD, 1>(simd, node, first, x),
            2 => panel::<S, R, PARTS, FORWARD, 2>(simd, node, first, x),
            4 => panel::<S, R, PARTS, FORWARD, 4>(simd, node, first, x),
            _ => panel::<S, R, PARTS, FORWARD, 8>(simd, node, first, x),
        }
        done += count;
    }
}

/// sum ← sum + factor · strip
#[inline(always)]
fn add<S: Simd, const R: usize>(simd: S, factor: f64, strip: [S::f64s; R], sum: &mut [S::f64s; R]) {
    let factor = simd.splat_f64s(factor);
    for (sum, register) in sum.iter_mut().zip(strip) {
        *sum = simd.mul_add_e_f64s(factor, register, *sum);
    }
}

#[inline(always)]
fn times_i<S: Simd, const R: usize>(simd: S, mut strip: [S::f64s; R]) -> [S::f64s; R] {
    for register in &mut strip {
        *register = f64::times_i(simd, *register);
    }
    strip
}

/// Columns `first..first + N` of a supernode.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // The indices tie several arrays of registers together.
fn panel<S: Simd, const R: usize, const PARTS: usize, const FORWARD: bool, const N: usize>(
    simd: S,
    node: &Supernode<'_>,
    first: usize,
    x: &mut [[S::f64s; R]],
) {
    let strips = LINE_BYTES / size_of::<[S::f64s; R]>();
    let rows = &node.rows[first..];
    let height = node.rows.len();
    let values = &node.values[(first * height + first) * PARTS..(first + N) * height * PARTS];
    assert!(N <= rows.len());
    let entry = |row: usize, column: usize, part: usize| {
        // SAFETY: `values` runs from the panel's first diagonal entry to the end of its last
        // column, and every caller has row < rows.len(), column < N and part < PARTS.
        unsafe { *values.get_unchecked((column * height + row) * PARTS + part) }
    };

    for strip in 0..strips {
        let at = |row: usize| rows[row] as usize * strips + strip;
        // Forward: minus the solved rows, and i times that. Backward: the sums against the real
        // and the imaginary parts of L.
        let mut held = [[[S::f64s::zeroed(); R]; PARTS]; N];
        if FORWARD {
            for column in 0..N {
                let mut value = x[at(column)];
                for earlier in 0..column {
                    for part in 0..PARTS {
                        add(
                            simd,
                            entry(column, earlier, part),
                            held[earlier][part],
                            &mut value,
                        );
                    }
                }
                x[at(column)] = value;
                add(simd, -1.0, value, &mut held[column][0]);
                if PARTS == 2 {
                    held[column][PARTS - 1] = times_i(simd, held[column][0]);
                }
            }
            for row in N..rows.len() {
                let mut value = x[at(row)];
                for column in 0..N {
                    for part in 0..PARTS {
                        add(
                            simd,
                            entry(row, column, part),
                            held[column][part],
                            &mut value,
                        );
                    }
                }
                x[at(row)] = value;
            }
        } else {
            for row in N..rows.len() {
                let value = x[at(row)];
                for column in 0..N {
                    for part in 0..PARTS {
                        add(
                            simd,
                            entry(row, column, part),
                            value,
                            &mut held[column][part],
                        );
                    }
                }
            }
            for column in (0..N).rev() {
                let mut value = x[at(column)];
                add(simd, -1.0, held[column][0], &mut value);
                if PARTS == 2 {
                    add(
                        simd,
                        1.0,
                        times_i(simd, held[column][PARTS - 1]),
                        &mut value,
                    );
                }
                x[at(column)] = value;
                for earlier in 0..column {
                    for part in 0..PARTS {
                        add(
                            simd,
                            entry(column, earlier, part),
                            value,
                            &mut held[earlier][part],
                        );
                    }
                }
            }
        }
    }
}
