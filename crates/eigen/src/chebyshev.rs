//! The polynomial preconditioner.
//!
//! Let A = D⁻¹K with D the lumped mass, and let C be the Chebyshev polynomial of an interval
//! [a, b] that holds the unwanted spectrum. For a Ritz pair (θ, x) with residual r the correction is
//!
//! ```text
//! t = q(A) D⁻¹ r,    q(μ) = (C(μ) - C(θ)) / (μ - θ).
//! ```
//!
//! If M = D, then t = C(A) x - C(θ) x: the search space holds the Chebyshev-filtered vector. But
//! here the polynomial acts on the residual, so its errors shrink with the residual. That allows
//! single precision, and a lumped mass in place of solves with M, at no cost in final accuracy.
//! As q has one sign up to b, the preconditioner is always definite.

use crate::block::keep_loop_scalar;
use crate::bounds::spectrum_ends;
use crate::kernel::{Real, Recurrence};
use crate::{Block, Eigenpairs, Error, Pencil};
use std::ops::Range;

const LANES: usize = f32::PER_LINE;
const MAX_DEGREE: f64 = 400.0;
/// The most that one correction in single precision takes off a residual.
const MAX_REDUCTION: f64 = 1e5;
/// The least and the most that the polynomial magnifies the lowest eigenvector: always, on random
/// vectors, and where D only approximates M.
const LEAST_GAIN: f64 = 100.0;
const FIRST_GAIN: f64 = 1e4;
const LUMPED_GAIN: f64 = 3e3;

pub(crate) struct Preconditioner {
    /// An estimate of the lowest eigenvalue and a bound on the highest, for (K, D).
    lowest: f64,
    highest: f64,
    /// The diagonal D in use, and the bound that goes with it.
    diagonal: Vec<f64>,
    upper: f64,
    exact: bool,
    panels: [Block<f32>; 3],
    row_scales: Vec<f32>,
}

/// What is made of the corrections.
pub(crate) enum Delivery<'a> {
    /// They go to the first columns of this block.
    Corrections(&'a mut Block),
    /// Each x is replaced by a multiple of C(θ) x + t, which is C(A) x if D equals M.
    Filtered,
}

/// The unwanted interval, as the map of [a, b] onto [-1, 1].
#[derive(Clone, Copy)]
struct Interval {
    centre: f64,
    radius: f64,
}

impl Interval {
    fn map(self, value: f64) -> f64 {
        (value - self.centre) / self.radius
    }

    /// The logarithm of the growth of C with each degree.
    fn growth(self, value: f64) -> f64 {
        (-self.map(value)).max(1.0).acosh()
    }
}

impl Preconditioner {
    pub fn new(pencil: &mut dyn Pencil) -> Result<Self, Error> {
        let bounds = pencil.bounds();
        let diagonal: Vec<f64> = (0..pencil.dimension())
            .map(|row| bounds.weight(row))
            .collect();
        let (team, field) = (pencil.team(), pencil.field());
        let (enclosure, exact) = (bounds.enclosure(&team), bounds.exact_mass);
        let apply = |x: &Block, y: &mut Block| pencil.apply_stiffness(x, y);
        let [low, high] = spectrum_ends(apply, &diagonal, (&team, field), 10)?;
        let margin = high.error + 0.02 * (high.value - low.value);
        let highest = enclosure.1.min(high.value + margin);
        Ok(Preconditioner {
            lowest: enclosure.0.max(low.value - low.error),
            highest,
            diagonal,
            upper: highest,
            exact,
            panels: Default::default(),
            row_scales: Vec::new(),
        })
    }

    /// Whether D equals M, so that a correction is a true filter step.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// Frees the workspace.
    pub fn rest(&mut self) {
        self.panels = Default::default();
    }

    /// Falls back on the bound that always holds, in case Lanczos missed the top of the spectrum.
    pub fn widen(&mut self, pencil: &dyn Pencil) {
        self.highest = pencil.bounds().enclosure(&pencil.team()).1;
    }

    /// Adds weight to rows with a very high potential. The wanted vectors all but vanish there,
    /// and without it those rows alone would set the degree.
    pub fn soften_walls(&mut self, pencil: &dyn Pencil, cut: f64) {
        let bounds = pencil.bounds();
        let rows = 0..self.diagonal.len();
        let spread = |row: usize| (bounds.upper[row] - bounds.lower[row]) / bounds.weight(row);
        let kinetic = rows.clone().map(spread).fold(0.0, f64::max);
        let kinetic = pencil.team().largest(kinetic);
        let wall = kinetic.max(20.0 * cut.abs());
        let soften = 3.0 * (wall + kinetic) < self.highest;
        for row in rows {
            let least = if soften {
                bounds.lower[row] / wall
            } else {
                0.0
            };
            self.diagonal[row] = bounds.weight(row).max(least);
        }
        self.upper = if soften { wall + kinetic } else { self.highest };
        self.exact = bounds.exact_mass && !soften;
    }

    /// Computes the corrections of the `active` pairs. The first `wanted` pairs are to reach
    /// `threshold`. Returns the number of products with K.
    pub fn correct(
        &mut self,
        pencil: &mut dyn Pencil,
        pairs: &mut Eigenpairs,
        residuals: &Block,
        active: Range<usize>,
        (wanted, threshold): (usize, f64),
        mut delivery: Delivery<'_>,
    ) -> usize {
        let values = &pairs.values;
        let (last_wanted, last) = (values[wanted - 1], values[values.len() - 1]);
        let lowest = self.lowest.min(values[0]);
        // In a cluster the block may end where the wanted values do, which would leave no gap.
        let cut = last.max(last_wanted + self.width(lowest) * (2.0 / MAX_DEGREE).powi(2));
        let interval = self.unwanted(pencil, lowest, cut);
        let cut = interval.centre - interval.radius;

        // The polynomial magnifies whatever a residual has along lower eigenvectors. The solver
        // removes that only as well as it knows them, and as well as (K, D) shares them.
        let accuracy = pairs.residuals[0] / (cut - lowest);
        let max_gain: f64 = if self.exact {
            (1e5 / accuracy).clamp(1e5, 1e11)
        } else {
            LUMPED_GAIN
        };
        let max_degree = (max_gain.acosh() / interval.growth(lowest)).min(MAX_DEGREE);
        let least_degree = LEAST_GAIN.acosh() / interval.growth(lowest);
        let needed_degree = |pair: usize| {
            let excess = pairs.residuals[pair] / threshold.max(pairs.floors[pair]);
            let reduction = (4.0 * excess).clamp(4.0, MAX_REDUCTION);
            reduction.acosh() / interval.growth(values[pair])
        };
        let norms = self.squared_norms(pencil, residuals);
        let mut applications = 0;
        let mut degree = max_degree;
        for panel in panels(active.clone(), residuals) {
            // Pairs beyond the wanted ones keep pace with the last wanted.
            let needed = (panel.start..panel.end.min(wanted)).map(needed_degree);
            degree = needed.reduce(f64::max).unwrap_or(degree);
            degree = degree.max(least_degree).min(max_degree).ceil().max(2.0);
            self.load(residuals, panel.clone(), &norms);
            let points = values[panel.clone()].iter().map(|&v| interval.map(v));
            match &mut delivery {
                Delivery::Corrections(out) => {
                    let points: Vec<f64> = points.map(|point| point.min(-1.0)).collect();
                    self.recur(pencil, interval, &points, degree as usize);
                    self.store(out, panel.start - active.start, |_| (0.0, 1.0));
                }
                Delivery::Filtered => {
                    let points: Vec<f64> = points.collect();
                    self.recur(pencil, interval, &points, degree as usize);
                    self.store(&mut pairs.vectors, panel.start, |column| {
                        let length = norms[panel.start + column].sqrt() / interval.radius;
                        let gain = chebyshev(points[column], degree);
                        let unit = gain.abs().max(1.0);
                        (gain / unit, length / unit)
                    });
                }
            }
            applications += (degree as usize - 1) * panel.len();
        }
        applications
    }

    /// Filters random vectors before anything is known of the spectrum but its ends. The cut is
    /// guessed from Weyl's law for a solid, at a few times the last eigenvalue that they can hold.
    /// Returns the number of products with K.
    pub fn smooth(&mut self, pencil: &mut dyn Pencil, vectors: &mut Block) -> usize {
        let share = vectors.columns() as f64 / pencil.team().total(vectors.rows()) as f64;
        self.soften_walls(pencil, self.lowest);
        let cut = self.lowest + 5.0 * self.width(self.lowest) * share.powf(2.0 / 3.0);
        let interval = self.unwanted(pencil, self.lowest, cut);
        let degree = FIRST_GAIN.acosh() / interval.growth(self.lowest);
        let degree = degree.min(MAX_DEGREE) as usize;
        // With θ just below the interval q has no zeros, so a wrong guess wipes out no eigenvector.
        let point = -(1.5 / degree.max(1) as f64).cosh();
        vectors.scale_rows(|row| self.diagonal[row]);
        let norms = self.squared_norms(pencil, vectors);
        for panel in panels(0..vectors.columns(), vectors) {
            self.load(vectors, panel.clone(), &norms);
            self.recur(pencil, interval, &vec![point; panel.len()], degree);
            self.store(vectors, panel.start, |_| (0.0, 1.0));
        }
        degree.saturating_sub(1) * vectors.columns()
    }

    /// Those of D⁻¹ times each column.
    fn squared_norms(&self, pencil: &dyn Pencil, block: &Block) -> Vec<f64> {
        let own = block.weighted_dots(block, |row| self.diagonal[row].powi(-2));
        pencil.team().sums(own)
    }

    fn width(&self, lowest: f64) -> f64 {
        let least = (1e-6 * self.upper.abs()).max(f64::MIN_POSITIVE);
        (self.upper - lowest).max(least)
    }

    /// The interval from about `cut` to the top, with the rows' scales set for it.
    fn unwanted(&mut self, pencil: &dyn Pencil, lowest: f64, cut: f64) -> Interval {
        let width = self.width(lowest);
        let (cut, upper) = (cut.min(lowest + 0.7 * width), lowest + 1.001 * width);
        let interval = Interval {
            centre: 0.5 * (upper + cut),
            radius: 0.5 * (upper - cut),
        };
        let unit = pencil.bounds().unit;
        let scale = |weight: &f64| (2.0 * unit / (weight * interval.radius)) as f32;
        self.row_scales.clear();
        self.row_scales.extend(self.diagonal.iter().map(scale));
        interval
    }

    /// Puts D⁻¹ r, scaled to length one, in the first two panels and clears the third.
    fn load(&mut self, residuals: &Block, columns: Range<usize>, squared_norms: &[f64]) {
        for panel in &mut self.panels {
            panel.reshape(residuals.rows(), columns.len(), residuals.field());
        }
        let parts = residuals.field().parts();
        let lanes = columns.start * parts..columns.end * parts;
        let scales: [f64; LANES] = std::array::from_fn(|i| match lanes.start + i {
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
                let padded = || std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0.0));
                let from: [f64; LANES] = rest.first_chunk().copied().unwrap_or_else(padded);
                let inverse = diagonal[row].recip();
                let line: [f32; LANES] = std::array::from_fn(|i| {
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
    fn store(&self, out: &mut Block, first: usize, weights: impl Fn(usize) -> (f64, f64)) {
        let (result, parts) = (&self.panels[1], out.field().parts());
        let (lines, length) = (
            result.reals().as_chunks::<LANES>().0,
            result.columns() * parts,
        );
        let weight = |lane: usize| weights(lane.min(length - 1) / parts);
        let old: [f64; LANES] = std::array::from_fn(|lane| weight(lane).0);
        let new: [f64; LANES] = std::array::from_fn(|lane| weight(lane).1);
        out.update_rows(
            #[inline(always)]
            |row, reals| {
                let (line, to) = (lines[row], &mut reals[first * parts..][..length]);
                let mix = |i: usize, x: f64| old[i] * x + new[i] * f64::from(line[i]);
                match to.first_chunk_mut::<LANES>() {
                    Some(to) => *to = std::array::from_fn(|i| mix(i, to[i])),
                    None => (0..length).for_each(|i| to[i] = mix(i, to[i])),
                }
            },
        );
    }

    /// Runs qₖ₊₁ = 2 Â qₖ - qₖ₋₁ + 2 Cₖ(θ) from q₀ = 0 and q₁ = 1, where Â is A mapped by the
    /// interval and `points` holds each θ mapped likewise. The result is in the second panel.
    fn recur(
        &mut self,
        pencil: &mut dyn Pencil,
        interval: Interval,
        points: &[f64],
        degree: usize,
    ) {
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
fn panels(columns: Range<usize>, block: &Block) -> impl Iterator<Item = Range<usize>> + use<> {
    let (width, end) = (LANES / block.field().parts(), columns.end);
    columns
        .step_by(width)
        .map(move |first| first..end.min(first + width))
}
