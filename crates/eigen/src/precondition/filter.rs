//! Chebyshev filtering in single precision (after Zhou, Saad, Tiago and Chelikowsky, J. Comput.
//! Phys. 219, 172, 2006).
//!
//! Let A = D⁻¹K with D diagonal, and let C be the Chebyshev polynomial of an interval [a, b] that
//! holds the unwanted spectrum. For a pair (θ, x) with residual r the correction is
//!
//! ```text
//! t = q(A) D⁻¹ r,    q(μ) = (C(μ) - C(θ)) / (μ - θ).
//! ```
//!
//! If M = D, then C(A) x = C(θ) x + t. Only t is computed in single precision, so its errors shrink
//! with the residual, and the vectors still converge to double precision.

use crate::block::keep_loop_scalar;
use crate::kernel::{GRANULE, Real, Recurrence, prefetch};
use crate::{Block, Pencil};
use std::ops::Range;

const LANES: usize = f32::PER_LINE;

/// Asks for a panel's part of a later row. In a wide block the processor would not foresee it.
#[inline(always)]
fn fetch_ahead(part: &[f64], stride: usize) {
    const ROWS: usize = 16;
    for offset in [0, LANES / 2, LANES - 1] {
        prefetch(part.as_ptr().wrapping_add(ROWS * stride + offset));
    }
}

/// The unwanted interval, as the map of [a, b] onto [-1, 1].
#[derive(Clone, Copy, Default)]
pub(crate) struct Interval {
    centre: f64,
    radius: f64,
}

impl Interval {
    pub fn new(cut: f64, highest: f64) -> Self {
        Interval {
            centre: 0.5 * (highest + cut),
            radius: 0.5 * (highest - cut),
        }
    }

    pub fn cut(self) -> f64 {
        self.centre - self.radius
    }

    pub fn map(self, value: f64) -> f64 {
        (value - self.centre) / self.radius
    }

    /// The logarithm of the growth of C with each degree.
    pub fn growth(self, value: f64) -> f64 {
        (-self.map(value)).max(1.0).acosh()
    }
}

/// Works on a block one panel at a time, so that the recurrence stays in the cache.
#[derive(Default)]
pub(crate) struct Filter {
    /// D, one entry for each row.
    pub diagonal: Vec<f64>,
    interval: Interval,
    row_scales: Vec<f32>,
    panels: [Block<f32>; 3],
}

/// The θ of each column, its r, and the squared norm of D⁻¹ r.
#[derive(Clone, Copy)]
pub(crate) struct Residuals<'a> {
    pub values: &'a [f64],
    pub vectors: &'a Block,
    pub squared_norms: &'a [f64],
}

impl Filter {
    pub fn new(diagonal: Vec<f64>) -> Self {
        Filter {
            diagonal,
            ..Default::default()
        }
    }

    /// Sets the interval, for a pencil whose recurrence divides K by `unit`.
    pub fn set_interval(&mut self, interval: Interval, unit: f64) {
        let scale = |weight: &f64| (2.0 * unit / (weight * interval.radius)) as f32;
        self.row_scales.clear();
        self.row_scales.extend(self.diagonal.iter().map(scale));
        self.interval = interval;
    }

    /// Frees the workspace.
    pub fn free_workspace(&mut self) {
        self.panels = Default::default();
    }

    /// Replaces the x of one panel by multiples of C(θ) x + t.
    pub fn apply(
        &mut self,
        pencil: &mut dyn Pencil,
        residuals: Residuals<'_>,
        panel: Range<usize>,
        degree: usize,
        vectors: &mut Block,
    ) {
        let values = residuals.values[panel.clone()].iter();
        let points: Vec<f64> = values.map(|&value| self.interval.map(value)).collect();
        self.load(residuals.vectors, panel.clone(), residuals.squared_norms);
        self.recur(pencil, &points, degree);
        self.store(vectors, panel.start, &|column| {
            let length =
                residuals.squared_norms[panel.start + column].sqrt() / self.interval.radius;
            let gain = chebyshev(points[column], degree as f64);
            let unit = gain.abs().max(1.0);
            (gain / unit, length / unit)
        });
    }

    /// Puts D⁻¹ r, scaled to length one, in the first two panels and clears the third.
    pub fn load(&mut self, residuals: &Block, columns: Range<usize>, squared_norms: &[f64]) {
        for panel in &mut self.panels {
            panel.reshape(residuals.rows(), columns.len(), residuals.field());
        }
        match self.panels[0].stride() {
            GRANULE => self.load_lanes::<GRANULE>(residuals, columns, squared_norms),
            _ => self.load_lanes::<LANES>(residuals, columns, squared_norms),
        }
    }

    fn load_lanes<const N: usize>(
        &mut self,
        residuals: &Block,
        columns: Range<usize>,
        squared_norms: &[f64],
    ) {
        let parts = residuals.field().parts();
        let lanes = columns.start * parts..columns.end * parts;
        let scales: [f64; N] = std::array::from_fn(|i| match lanes.start + i {
            lane if lane < lanes.end => squared_norms[lane / parts].max(1e-300).sqrt().recip(),
            _ => 0.0,
        });
        let [forcing, current, previous] = &mut self.panels;
        let (diagonal, source, stride) = (&self.diagonal, residuals.reals(), residuals.stride());
        forcing.update_rows(
            #[inline(always)]
            |row, reals| {
                // A whole line is read where there is one, though its last lanes may mean nothing.
                let rest = &source[row * stride + lanes.start..];
                fetch_ahead(rest, stride);
                let padded = || std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0.0));
                let from: [f64; N] = rest.first_chunk().copied().unwrap_or_else(padded);
                let inverse = diagonal[row].recip();
                let line: [f32; N] = std::array::from_fn(|i| {
                    // Subnormal numbers are slow on many processors.
                    let value = from[i] * scales[i] * inverse;
                    (if value.abs() < 1e-20 { 0.0 } else { value }) as f32
                });
                reals.copy_from_slice(&line);
                keep_loop_scalar();
            },
        );
        current.reals_mut().copy_from_slice(forcing.reals());
        previous.reals_mut().fill(0.0);
    }

    /// Combines the columns from `first` on with the result of a recurrence. `weights` gives the
    /// weights of the old and the new for each column of the result.
    pub fn store(&self, out: &mut Block, first: usize, weights: &dyn Fn(usize) -> (f64, f64)) {
        match self.panels[1].stride() {
            GRANULE => self.store_lanes::<GRANULE>(out, first, weights),
            _ => self.store_lanes::<LANES>(out, first, weights),
        }
    }

    fn store_lanes<const N: usize>(
        &self,
        out: &mut Block,
        first: usize,
        weights: &dyn Fn(usize) -> (f64, f64),
    ) {
        let (result, parts) = (&self.panels[1], out.field().parts());
        let (lines, length) = (result.reals().as_chunks::<N>().0, result.columns() * parts);
        let stride = out.stride();
        let weight = |lane: usize| weights(lane.min(length - 1) / parts);
        let old: [f64; N] = std::array::from_fn(|lane| weight(lane).0);
        let new: [f64; N] = std::array::from_fn(|lane| weight(lane).1);
        out.update_rows(
            #[inline(always)]
            |row, reals| {
                let (line, to) = (lines[row], &mut reals[first * parts..][..length]);
                fetch_ahead(to, stride);
                let mix = |i: usize, x: f64| old[i] * x + new[i] * f64::from(line[i]);
                match to.first_chunk_mut::<N>() {
                    Some(to) => *to = std::array::from_fn(|i| mix(i, to[i])),
                    None => (0..length).for_each(|i| to[i] = mix(i, to[i])),
                }
            },
        );
    }

    /// Runs qₖ₊₁ = 2 Â qₖ - qₖ₋₁ + 2 Cₖ(θ) from q₀ = 0 and q₁ = 1, where Â is A mapped by the
    /// interval and `points` holds each θ mapped likewise. The result is in the second panel.
    pub fn recur(&mut self, pencil: &mut dyn Pencil, points: &[f64], degree: usize) {
        let interval = self.interval;
        let [forcing, current, previous] = &mut self.panels;
        let points: Vec<f32> = forcing.spread(points.iter().copied());
        // Twice the Chebyshev polynomials of this degree and of the one before.
        let mut weights: Vec<f32> = points.iter().map(|point| 2.0 * point).collect();
        let mut earlier = vec![2.0; points.len()];
        for _ in 1..degree {
            let step = Recurrence {
                row_scales: &self.row_scales,
                shift: (-2.0 * interval.centre / interval.radius) as f32,
                current: current.reals(),
                forcing: forcing.reals(),
                weights: &weights,
            };
            pencil.apply_recurrence(current, step, previous);
            std::mem::swap(current, previous);
            for ((earlier, weight), point) in earlier.iter_mut().zip(&weights).zip(&points) {
                *earlier = 2.0 * point * weight - *earlier;
            }
            std::mem::swap(&mut weights, &mut earlier);
        }
    }
}

/// The Chebyshev polynomial of a whole degree.
fn chebyshev(point: f64, degree: f64) -> f64 {
    if point.abs() <= 1.0 {
        return (degree * point.acos()).cos();
    }
    (degree * point.abs().acosh()).cosh() * point.signum().powf(degree)
}

/// Cuts columns into runs that fill one line in single precision.
pub(crate) fn panels(
    columns: Range<usize>,
    block: &Block,
) -> impl Iterator<Item = Range<usize>> + use<> {
    let (width, end) = (LANES / block.field().parts(), columns.end);
    columns
        .step_by(width)
        .map(move |first| first..end.min(first + width))
}
