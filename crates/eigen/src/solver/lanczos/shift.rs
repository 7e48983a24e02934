//! Choosing the shift σ, and counting eigenvalues by inertia.
//!
//! A good shift lies near the wanted eigenvalues, relative to their spread, but not so near one
//! of them that its vector drowns the others in rounding. A first shift comes from the rows'
//! bounds. Ritz values then show whether another is worth its factorisation.

use crate::factor::count_below;
use crate::{Definiteness, Error, Factor, Fronts, Pencil, Target};

/// Where a shift that fails is moved to, as parts of its leeway.
const TRIES: [f64; 4] = [0.0, 0.137, 0.519, 1.0];

/// Factorises K - σM at the shifts that a solver asks for.
pub(super) struct Shifts {
    fronts: Fronts,
    /// The size of a typical high eigenvalue.
    typical: f64,
    /// Negative eigenvalues that K has on vectors without mass, at every shift.
    massless_negatives: usize,
    /// The size beyond which an eigenvalue counts as infinite. A constraint leaves a Ritz value
    /// that is finite only by rounding.
    pub horizon: f64,
}

impl Shifts {
    pub fn new(pencil: &dyn Pencil, fronts: Fronts, mass: Definiteness) -> Result<Self, Error> {
        let mut shifts = Shifts {
            fronts,
            typical: pencil.bounds().typical_eigenvalue(),
            massless_negatives: 0,
            horizon: f64::INFINITY,
        };
        if mass == Definiteness::Singular {
            let (low, high) = pencil.bounds().enclosure(&pencil.team());
            let size = |end: f64| Some(end.abs()).filter(|size| size.is_finite());
            let [low, high] = [low, high].map(|end| size(end).unwrap_or(0.0).max(shifts.typical));
            shifts.horizon = 1e6 * low.max(high);
            let far = -1e6 * low.min(1e6 * shifts.typical);
            shifts.massless_negatives = shifts.count_near(pencil, far, 0.1 * far)?.0;
        }
        Ok(shifts)
    }

    /// The factor at `shift`, or where that fails at one that is up to `leeway` further.
    fn factorize(&self, pencil: &mut dyn Pencil, shift: f64, leeway: f64) -> Result<Factor, Error> {
        let at = |part: f64| Factor::new(pencil, &self.fronts, shift + part * leeway);
        TRIES
            .into_iter()
            .find_map(at)
            .ok_or(Error::SingularPencil { shift })
    }

    /// As [`Shifts::factorize`], for the number of eigenvalues below the shift, and that shift.
    fn count_near(
        &self,
        pencil: &dyn Pencil,
        shift: f64,
        leeway: f64,
    ) -> Result<(usize, f64), Error> {
        let at = |part: f64| {
            let negatives = count_below(pencil, &self.fronts, shift + part * leeway)?;
            Some((
                negatives.saturating_sub(self.massless_negatives),
                shift + part * leeway,
            ))
        };
        TRIES
            .into_iter()
            .find_map(at)
            .ok_or(Error::SingularPencil { shift })
    }

    /// The number of eigenvalues below the factor's shift.
    fn below(&self, factor: &Factor) -> usize {
        factor.negatives().saturating_sub(self.massless_negatives)
    }

    /// The number of eigenvalues below a point at `value` or a little further, and that point.
    pub fn count_below(
        &self,
        pencil: &dyn Pencil,
        value: f64,
        leeway: f64,
    ) -> Result<(usize, f64), Error> {
        if value == f64::NEG_INFINITY {
            return Ok((0, value));
        }
        // At an awkward point, such as zero for a graph, only a wider step finds stable pivots.
        let wide = 1e-6 * self.typical * leeway.signum();
        self.count_near(pencil, value, leeway)
            .or_else(|_| self.count_near(pencil, value, wide))
    }

    /// A first factor: below the whole spectrum, or at the target.
    pub fn first(&self, pencil: &mut dyn Pencil, target: Target) -> Result<Factor, Error> {
        let margin = 1e-6 * self.typical;
        if let Target::Near(centre) = target {
            return self
                .factorize(pencil, centre, margin)
                .or_else(|_| self.factorize(pencil, centre, 1e3 * margin));
        }
        let (likely, discs) = pencil.bounds().lower_bounds(&pencil.team());
        let lower = (0..40).map(|doubling| (discs.min(0.0) - 2.0 * margin) * 3f64.powi(doubling));
        let below_all =
            |shift| Factor::with_at_most(pencil, &self.fronts, shift, self.massless_negatives);
        std::iter::once(likely - margin)
            .chain(lower)
            .find_map(below_all)
            .ok_or(Error::SingularPencil { shift: discs })
    }

    /// Replaces the factor by a better one, given the Ritz values that it has led to, most wanted
    /// first, and the residual `error` of the first. Returns whether it did. Only one factor is
    /// held at a time, so the old one may be left released.
    pub fn improve(
        &self,
        pencil: &mut dyn Pencil,
        factor: &mut Factor,
        target: Target,
        (values, error): (&[f64], f64),
    ) -> bool {
        let (old, before) = (factor.shift, self.below(factor));
        let (steps, may_cross) = self.steps(old, values, error);
        if steps.is_empty() {
            return false;
        }
        factor.release();
        let before = if target == Target::Lowest { 0 } else { before };
        let better = steps
            .into_iter()
            .filter_map(|step| Factor::new(pencil, &self.fronts, old + step))
            .find(|factor| may_cross || self.below(factor) == before);
        better.map(|better| *factor = better).is_some()
    }

    /// Makes a factor again if it was released.
    pub fn restore(&self, pencil: &mut dyn Pencil, factor: &mut Factor) -> Result<(), Error> {
        if factor.is_released() {
            *factor = self.factorize(pencil, factor.shift, 0.0)?;
        }
        Ok(())
    }

    /// The moves of the shift that are worth trying, the best first, and whether they may cross an
    /// eigenvalue.
    fn steps(&self, shift: f64, values: &[f64], error: f64) -> (Vec<f64>, bool) {
        let offsets = || values.iter().map(|value| value - shift);
        let Some(nearest) = offsets().min_by(|a, b| a.abs().total_cmp(&b.abs())) else {
            return (Vec::new(), false);
        };
        let farthest = offsets().map(f64::abs).fold(0.0, f64::max);
        if nearest.abs() < 1e-5 * farthest {
            return (
                TRIES.map(|part| -1e-3 * farthest * (1.0 + part)).into(),
                true,
            );
        }
        let spread = (farthest - nearest.abs()).max(1e-9 * farthest);
        let one_sided = offsets().all(|offset| offset * nearest > 0.0);
        if !one_sided || nearest.abs() < 3.0 * spread || nearest.abs() < 1e-12 * self.typical {
            return (Vec::new(), false);
        }
        // The shift must not cross an eigenvalue, and the nearest Ritz value only bounds that.
        let least_gap = (0.1 * spread)
            .max(error.min(spread))
            .max(1e-4 * nearest.abs());
        let gaps = std::iter::successors(Some(least_gap), |gap| Some(5.0 * gap));
        let gaps = gaps.take_while(|&gap| gap < 0.5 * nearest.abs());
        (
            gaps.map(|gap| nearest - gap * nearest.signum()).collect(),
            false,
        )
    }
}
