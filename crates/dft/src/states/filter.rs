//! Chebyshev filtering (Zhou, Saad, Tiago and Chelikowsky, J. Comput. Phys. 219, 172, 2006).
//!
//! Let C be the Chebyshev polynomial of the unwanted interval. For any θ and r = (H − θ) x,
//!
//! ```text
//! C(H) x = C(θ) x + q(H) r,    q(μ) = (C(μ) − C(θ)) / (μ − θ).
//! ```
//!
//! Only q(H) r is computed in single precision, so its errors shrink with the residual and the
//! orbitals still converge to double precision.

use std::ops::Range;

use isotypic_eigen::Block;
use isotypic_eigen::kernel::Recurrence;

use super::hamiltonian::Operator;

/// The unwanted part of the spectrum.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    centre: f64,
    radius: f64,
}

impl Interval {
    pub fn new(cut: f64, highest: f64) -> Self {
        Self {
            centre: 0.5 * (highest + cut),
            radius: 0.5 * (highest - cut),
        }
    }

    fn map(self, value: f64) -> f64 {
        (value - self.centre) / self.radius
    }

    /// The logarithm of the growth of C with each degree.
    pub fn growth(self, value: f64) -> f64 {
        (-self.map(value)).max(1.0).acosh()
    }
}

/// Filters a block a few columns at a time, so that the recurrence stays near the processor.
pub(super) struct Filter<'a> {
    interval: Interval,
    /// θ, r and the length of r, for every column.
    values: &'a [f64],
    residuals: &'a Block,
    lengths: &'a [f64],
    row_scales: Vec<f32>,
    panels: [Block<f32>; 3],
}

impl<'a> Filter<'a> {
    pub fn new(
        operator: &Operator,
        interval: Interval,
        values: &'a [f64],
        (residuals, lengths): (&'a Block, &'a [f64]),
    ) -> Self {
        let scale = 2.0 * operator.unit() / interval.radius;
        Self {
            interval,
            values,
            residuals,
            lengths,
            row_scales: vec![scale as f32; residuals.rows()],
            panels: Default::default(),
        }
    }

    /// Replaces some columns x of `vectors` by multiples of C(H) x.
    pub fn apply(
        &mut self,
        operator: &mut Operator,
        columns: Range<usize>,
        degree: usize,
        vectors: &mut Block,
    ) {
        let parts = vectors.field().parts();
        let lanes = columns.start * parts..columns.end * parts;
        let per_lane =
            |of: &dyn Fn(usize) -> f64| Vec::from_iter(lanes.clone().map(|i| of(i / parts)));
        let lengths = per_lane(&|column| self.lengths[column].max(1e-100));
        let inverses: Vec<f64> = lengths.iter().map(|length| length.recip()).collect();

        for panel in &mut self.panels {
            panel.reshape(vectors.rows(), columns.len(), vectors.field());
        }
        let [forcing, current, previous] = &mut self.panels;
        forcing.update_rows(
            #[inline(always)]
            |row, reals| {
                reals.fill(0.0);
                let from = self.residuals.row(row)[lanes.clone()].iter().zip(&inverses);
                for (to, (residual, inverse)) in reals.iter_mut().zip(from) {
                    *to = (residual * inverse) as f32;
                }
            },
        );
        current.reals_mut().copy_from_slice(forcing.reals());
        previous.reals_mut().fill(0.0);

        // qₖ₊₁ = 2 Ĥ qₖ − qₖ₋₁ + 2 Cₖ(θ) r from q₀ = 0 and q₁ = r, with Ĥ mapped by the interval.
        let points = per_lane(&|column| self.interval.map(self.values[column]));
        let (mut earlier, mut chebyshev) = (vec![1.0; points.len()], points.clone());
        let mut weights = vec![0.0; forcing.stride()];
        for _ in 1..degree {
            for (weight, value) in weights.iter_mut().zip(&chebyshev) {
                *weight = 2.0 * *value as f32;
            }
            let step = Recurrence {
                row_scales: &self.row_scales,
                shift: (-2.0 * self.interval.centre / self.interval.radius) as f32,
                current: current.reals(),
                forcing: forcing.reals(),
                weights: &weights,
            };
            operator.recur(current, step, previous);
            std::mem::swap(current, previous);
            for ((earlier, value), point) in earlier.iter_mut().zip(&chebyshev).zip(&points) {
                *earlier = 2.0 * point * value - *earlier;
            }
            std::mem::swap(&mut earlier, &mut chebyshev);
        }

        let shares: Vec<f64> = lengths.iter().map(|l| l / self.interval.radius).collect();
        vectors.update_rows(
            #[inline(always)]
            |row, reals| {
                let terms = current.row(row).iter().zip(chebyshev.iter().zip(&shares));
                for (x, (q, (value, share))) in reals[lanes.clone()].iter_mut().zip(terms) {
                    *x = value * *x + share * f64::from(*q);
                }
            },
        );
    }
}
