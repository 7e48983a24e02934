//! Shift-invert block Lanczos, with the inertia of K - σM as proof that nothing is missing.
//!
//! The eigenvalues λ nearest σ are the largest eigenvalues 1 / (λ - σ) of (K - σM)⁻¹ M. A block
//! finds as many copies of a repeated eigenvalue as it has columns. When the inertia shows that
//! there are more, the block is widened.

mod krylov;
mod shift;

use crate::factor::MassRange;
use crate::pencil::mass_times;
use crate::subspace::rayleigh_ritz;
use crate::{
    Block, Controls, Definiteness, Eigenpairs, Error, Factor, Field, Fronts, Pencil, Target, Work,
};
use krylov::{Krylov, RitzValues};
use shift::Shifts;

const MAX_SHIFTS: usize = 12;
const MAX_RESTARTS: usize = 30;

pub(crate) struct Lanczos {
    shifts: Shifts,
    factor: Factor,
    /// The entries of the factor.
    fill: usize,
    shifts_tried: usize,
    krylov: Krylov,
    target: Target,
    ritz: RitzValues,
    pub pairs: Eigenpairs,
    pub work: Work,
    controls: Controls,
    restarts: usize,
    /// Whether the basis has been freed, and only its values and pairs are left.
    is_released: bool,
}

/// The width of a block: whole lines, and more of them for many pairs.
pub(crate) fn block_width(count: usize, field: Field) -> usize {
    (8 / field.parts()) * if count > 80 { 2 } else { 1 }
}

/// The size at which the basis for `count` pairs is restarted.
pub(crate) fn basis_limit(count: usize, width: usize) -> usize {
    (5 * count / 2 + 14 * width).next_multiple_of(width.max(1))
}

impl Lanczos {
    pub fn new(
        pencil: &mut dyn Pencil,
        fronts: Fronts,
        target: Target,
        mass: Definiteness,
        controls: Controls,
    ) -> Result<Self, Error> {
        let fill = fronts.counts().fill as usize;
        let shifts = Shifts::new(pencil, fronts, mass)?;
        let width = block_width(0, pencil.field());
        let mut krylov = Krylov::new(MassRange::new(pencil, mass)?);
        krylov.start(pencil, width, controls.start.guess())?;
        Ok(Lanczos {
            factor: shifts.first(pencil, target)?,
            fill,
            shifts,
            shifts_tried: 1,
            krylov,
            target,
            ritz: RitzValues::default(),
            pairs: Eigenpairs::default(),
            work: Work::default(),
            controls,
            restarts: 0,
            is_released: false,
        })
    }

    /// The best values known, most wanted first. None has a lower key than the true one.
    pub fn estimates(&self) -> Vec<f64> {
        let mut values = self.ritz.values.clone();
        values
            .iter_mut()
            .zip(&self.pairs.values)
            .for_each(|(value, measured)| *value = *measured);
        values
    }

    /// Whether the basis spans every vector that has mass.
    pub fn is_exhausted(&self) -> bool {
        self.krylov.width() == 0 && !self.is_released
    }

    /// Frees the factor and the basis. Both are made anew if more pairs are asked for.
    pub fn release(&mut self) {
        self.factor.release();
        if !self.is_exhausted() {
            self.krylov.release();
            self.is_released = true;
        }
    }

    /// Forgets the basis, and starts one from a block of this width.
    fn start_again(&mut self, pencil: &mut dyn Pencil, width: usize) -> Result<(), Error> {
        (self.ritz, self.is_released) = (RitzValues::default(), false);
        self.krylov
            .start(pencil, width, self.controls.start.guess())
    }

    /// Extends the basis until `done` holds of the Ritz values. Returns whether it came to that.
    fn expand(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        done: &dyn Fn(&RitzValues) -> bool,
    ) -> Result<bool, Error> {
        let width = block_width(count, pencil.field());
        if self.is_released {
            if done(&self.ritz) {
                return Ok(true);
            }
            self.start_again(pencil, width)?;
        } else if self.krylov.size() == 0 {
            self.krylov.widen(pencil, width)?;
        }
        let mut restarts = 0;
        while !(self.is_exhausted() || done(&self.ritz)) {
            let width = self.krylov.width();
            let limit = basis_limit(count, width).min(self.krylov.rank());
            if self.krylov.size() + width > limit {
                (restarts, self.restarts) = (restarts + 1, self.restarts + 1);
                if restarts > MAX_RESTARTS || self.restarts >= self.controls.max_iterations {
                    return Ok(false);
                }
                self.krylov.restart(&self.ritz, count + (limit - count) / 3);
            }
            // The eigenvalues of T are worth computing once the steps have cost as much.
            let size = self.krylov.size();
            let step_cost = width * (self.fill + pencil.dimension() * (size + 4 * width));
            let steps = (20 * size.pow(3) / step_cost).clamp(1, 1 + size / (4 * width));
            let goal = (size + steps * width)
                .max(3 * count / 2 + 3 * width)
                .min(limit);
            while !self.is_exhausted() && self.krylov.size() + self.krylov.width() <= goal {
                self.controls.cancellation.check()?;
                self.shifts.restore(pencil, &mut self.factor)?;
                self.work.iterations += 1;
                self.work.applications += self.krylov.width();
                self.krylov.step(pencil, &mut self.factor)?;
            }
            let (shift, horizon) = (self.factor.shift, self.shifts.horizon);
            self.ritz = self.krylov.ritz_values(shift, self.target, horizon)?;
            self.pairs = Eigenpairs::default();
            if !done(&self.ritz) || self.ritz.values.len() > count {
                self.reconsider_shift(pencil, count, width)?;
            }
        }
        Ok(true)
    }

    /// Starts again from a better shift, if the Ritz values point to one.
    fn reconsider_shift(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        width: usize,
    ) -> Result<(), Error> {
        if self.shifts_tried >= MAX_SHIFTS {
            return Ok(());
        }
        let values = &self.ritz.values[..self.ritz.values.len().min(count + 2)];
        let error = self.ritz.residuals.first().copied().unwrap_or(0.0);
        if self
            .shifts
            .improve(pencil, &mut self.factor, self.target, (values, error))
        {
            self.shifts_tried += 1;
            self.start_again(pencil, width)?;
        }
        Ok(())
    }

    /// Gets rough values for the first `count` pairs.
    pub fn estimate(&mut self, pencil: &mut dyn Pencil, count: usize) -> Result<(), Error> {
        let is_rough_enough = |ritz: &RitzValues| {
            ritz.values.len() > count + 2
                && ritz.residuals[count - 1]
                    <= 0.1
                        * (ritz.values[count + 2] - ritz.values[0])
                            .abs()
                            .max(1e-6 * ritz.values[0].abs())
        };
        self.expand(pencil, count, &is_rough_enough).map(drop)
    }

    /// The first `count` pairs, about as good as [`Lanczos::estimate`] makes them.
    pub fn into_rough_pairs(
        mut self,
        pencil: &mut dyn Pencil,
        count: usize,
    ) -> Result<Eigenpairs, Error> {
        self.estimate(pencil, count)?;
        let count = count.min(self.ritz.values.len());
        Ok(Eigenpairs::of(
            pencil,
            self.krylov.ritz_vectors(&self.ritz, count),
        ))
    }

    /// Converges the first `count` pairs as far as `threshold` or as far as it can.
    pub fn converge(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        threshold: f64,
    ) -> Result<(), Error> {
        if self.is_released {
            if self.pairs.converged(threshold) >= count {
                return Ok(());
            }
            let width = block_width(count, pencil.field());
            self.start_again(pencil, width)?;
        }
        let floor = f64::EPSILON * pencil.bounds().typical_eigenvalue();
        let mut aim = 0.5 * threshold.max(floor);
        for _ in 0..4 {
            let done = |ritz: &RitzValues| {
                ritz.values.len() >= count && ritz.residuals[..count].iter().all(|&r| r <= aim)
            };
            let reached = self.expand(pencil, count, &done)?;
            self.extract(pencil, count.min(self.ritz.values.len()), threshold)?;
            if !reached || self.is_exhausted() || self.pairs.converged(threshold) >= count {
                break;
            }
            aim *= 0.03;
        }
        Ok(())
    }

    /// Forms the first Ritz vectors. Further solves take out what rounding has left in them of
    /// stiff and of massless directions, which the inner product of M hardly sees but the
    /// residual does.
    fn extract(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        threshold: f64,
    ) -> Result<(), Error> {
        if count == 0 {
            return Ok(());
        }
        self.pairs = Eigenpairs::of(pencil, self.krylov.ritz_vectors(&self.ritz, count));
        self.purify(pencil, threshold)?;
        // These vectors are orthogonal to the square of their errors.
        let is_orthogonal = self.ritz.largest_error(count) < 1e-6;
        let mut best = self.pairs.smooth(threshold) * usize::from(is_orthogonal);
        let (mut scratch, mut latest) = (Block::default(), None);
        for _ in 0..3 {
            if best == count {
                break;
            }
            let vectors = latest.as_ref().unwrap_or(&self.pairs.vectors);
            let (right, mut solved) = (mass_times(pencil, vectors, &mut scratch), Block::default());
            self.shifts.restore(pencil, &mut self.factor)?;
            self.factor.solve(pencil, right, &mut solved);
            self.work.applications += count;
            rayleigh_ritz(pencil, self.target, &mut solved, &mut scratch)?;
            let pairs = Eigenpairs::of(pencil, solved);
            if pairs.converged(threshold) >= best {
                (best, self.pairs, latest) = (pairs.converged(threshold), pairs, None);
            } else {
                latest = Some(pairs.vectors);
            }
        }
        self.factor.free_workspace();
        self.krylov.free_workspace();
        Ok(())
    }

    /// Where M is a stiffness, as in buckling, the rough directions have eigenvalues near zero, and
    /// a solve with M x leaves them as they are. One with K x takes them out.
    fn purify(&mut self, pencil: &mut dyn Pencil, threshold: f64) -> Result<(), Error> {
        let count = self.pairs.values.len();
        let cancels = |terms: &f64| *terms > Eigenpairs::CANCELLING;
        for _ in 0..2 {
            let before = self.pairs.converged(threshold);
            if before == count || !self.pairs.mass_terms(pencil).iter().any(cancels) {
                break;
            }
            let (mut right, mut solved) = (Block::default(), Block::default());
            pencil.apply_stiffness(&self.pairs.vectors, &mut right);
            self.shifts.restore(pencil, &mut self.factor)?;
            self.factor.solve(pencil, &right, &mut solved);
            self.work.applications += count;
            rayleigh_ritz(pencil, self.target, &mut solved, &mut right)?;
            let pairs = Eigenpairs::of(pencil, solved);
            if pairs.values.len() == count && pairs.converged(threshold) >= before {
                self.pairs = pairs;
            }
        }
        Ok(())
    }

    /// The number of eigenvalues in a window, whose ends may move outwards by about
    /// `leeway`, and the window that was counted.
    pub fn count_in(
        &mut self,
        pencil: &dyn Pencil,
        (low, high): (f64, f64),
        leeway: f64,
    ) -> Result<(usize, (f64, f64)), Error> {
        // A count of converged pairs nearly always agrees, so its workspace may replace the factor.
        if !self.pairs.values.is_empty() {
            self.factor.release();
        }
        let (below_high, high) = self.shifts.count_below(pencil, high, leeway)?;
        let (below_low, low) = self.shifts.count_below(pencil, low, -leeway)?;
        Ok((below_high.saturating_sub(below_low), (low, high)))
    }

    /// Goes on until `count` Ritz values lie in the window, or no more turn up.
    pub fn fill(
        &mut self,
        pencil: &mut dyn Pencil,
        (low, high): (f64, f64),
        count: usize,
    ) -> Result<(), Error> {
        let found = |ritz: &RitzValues| {
            ritz.values
                .iter()
                .filter(|&&value| low <= value && value <= high)
                .count()
        };
        let mut stalls = 0;
        while found(&self.ritz) < count && !self.is_exhausted() && stalls < 4 {
            let (before, width) = (found(&self.ritz), self.krylov.width());
            if self.krylov.size() > 0 {
                self.krylov
                    .widen(pencil, width + (count - before).min(4 * width))?;
            }
            // Keep this width until the Ritz values just outside the window have settled.
            let rounds = std::cell::Cell::new(0);
            let spread = if low.is_finite() {
                high - low
            } else {
                high - self.factor.shift
            };
            let settled = |ritz: &RitzValues| {
                rounds.set(rounds.get() + 1);
                let inside = found(ritz);
                let quiet = ritz
                    .residuals
                    .iter()
                    .take(inside + 1)
                    .all(|&r| r <= 1e-6 * spread);
                inside >= count || (rounds.get() > 8 && quiet)
            };
            self.expand(pencil, count, &settled)?;
            stalls = if found(&self.ritz) > before {
                0
            } else {
                stalls + 1
            };
        }
        Ok(())
    }
}
