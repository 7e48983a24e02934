//! One sector in a merge: its solver, on the ranks that hold it, and what all ranks know of it.

use isotypic_eigen::{
    Census, Cost, Eigenpairs, Error, Method, Preconditioning, Solver, Target, Work,
};
use serde::{Deserialize, Serialize};

/// Where each count is made, as a fraction of the gap above the last wanted value. A count that
/// disagrees with the pairs is made again at the next place.
const PLACES: [f64; 4] = [0.5, 0.35, 0.7, 0.2];

pub struct SectorSolver<'a> {
    pub solver: Option<Solver<'a>>,
    /// How often each of its eigenvalues occurs in the whole problem.
    pub multiplicity: usize,
    pub status: SectorStatus,
    pub(crate) cost: f64,
}

/// A solver's results so far. Every rank has a copy, and the merge decides by this alone.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct SectorStatus {
    /// How many of its first pairs are wanted.
    pub taken: usize,
    /// The last count of its eigenvalues, if there was one.
    pub census: Option<Census>,
    /// The pairs whose residuals have been computed, without their vectors.
    pub(crate) pairs: Eigenpairs,
    pub method: Method,
    pub preconditioner: Option<Preconditioning>,
    /// What the solver expected when it started.
    pub forecast: Cost,
    pub work: Work,
    pub seconds: f64,
    /// The best values known, most wanted first, and the number of finite eigenvalues.
    pub estimates: Vec<f64>,
    pub capacity: usize,
    /// How many pairs are to be estimated next, and how many have been.
    pub(crate) to_estimate: usize,
    pub(crate) estimated: usize,
    /// The number of pairs and the residual norm of the last request to converge.
    attempted: (usize, f64),
    /// How often its eigenvalues have been counted.
    counts: usize,
}

impl<'a> SectorSolver<'a> {
    /// A sector that is predicted to hold `expected_count` wanted eigenvalues, at a cost in any
    /// unit.
    pub fn new(multiplicity: usize, expected_count: f64, cost: f64) -> Self {
        SectorSolver {
            solver: None,
            multiplicity,
            cost,
            status: SectorStatus {
                to_estimate: Self::first_request(expected_count),
                attempted: (0, f64::INFINITY),
                ..Default::default()
            },
        }
    }

    /// The number of pairs that a sector with this expected count starts with, its guard included.
    pub fn first_request(expected_count: f64) -> usize {
        (1.04 * expected_count + 0.5) as usize + 1
    }

    /// Frees everything but the pairs that were taken or counted, and a few beyond them. Only the
    /// ranks that hold the sector have their vectors.
    pub fn into_pairs(self) -> Eigenpairs {
        let SectorStatus { taken, census, .. } = self.status;
        let needed = taken.max(census.map_or(0, |census| census.count));
        let kept = needed + (needed / 6).max(4);
        let held = self.solver.map(|solver| solver.into_pairs(kept));
        held.unwrap_or_default()
    }
}

impl SectorStatus {
    pub(crate) fn update(&mut self, solver: &mut Solver<'_>) {
        (self.preconditioner, self.forecast) =
            (solver.preconditioner(), solver.forecast(self.to_estimate));
        self.pairs = solver.pairs().map(Eigenpairs::numbers).unwrap_or_default();
        (self.estimates, self.capacity) = (solver.estimates(), solver.capacity());
        (self.method, self.work) = (solver.method(), solver.work());
    }

    /// Converges the first `expected` pairs and some `spare` ones before the other sectors have told
    /// how many are wanted, if that frees a factor. So a thread holds only one at a time.
    pub(crate) fn finish_early(
        solver: &mut Solver<'_>,
        (expected, spare): (usize, usize),
        tolerance: f64,
    ) -> Result<(), Error> {
        // The threshold will follow the largest wanted value. Those that are expected here may all
        // be zeros, and the next may lie far beyond it.
        let size =
            |(pair, value): (usize, &f64)| value.abs() * if pair < expected { 0.5 } else { 0.1 };
        let estimates = solver.estimates();
        let sizes = estimates.iter().take(expected + 1).enumerate().map(size);
        solver.finish_early(expected + spare, tolerance * sizes.fold(0.0, f64::max))
    }

    pub(crate) fn with_guard(&self) -> usize {
        (self.taken + 1).min(self.capacity)
    }

    fn has_converged(&self, count: usize, threshold: f64) -> bool {
        self.pairs.converged(threshold) >= count
    }

    pub(crate) fn should_converge(&self, count: usize, threshold: f64) -> bool {
        !self.has_converged(count, threshold)
            && (count > self.attempted.0 || threshold < self.attempted.1)
    }

    pub(crate) fn converge(
        &mut self,
        solver: &mut Solver<'_>,
        count: usize,
        threshold: f64,
    ) -> Result<(), Error> {
        // The threshold follows the largest wanted value, which may still fall a little.
        self.attempted = (count, 0.8 * threshold);
        solver.converge(count, 0.8 * threshold)
    }

    /// Whether it has no count yet, or one that disagrees with its pairs and may still be mended.
    pub(crate) fn should_count(&self) -> bool {
        let agrees = |census: Census| {
            let values = &self.pairs.values;
            let within = |(low, high)| values.iter().filter(|x| (low..=high).contains(*x)).count();
            (within(census.inner)..=within(census.outer)).contains(&census.count)
        };
        self.counts < PLACES.len() && !self.census.is_some_and(agrees)
    }

    /// Asks the solver to count the eigenvalues in a window, and to find them.
    pub(crate) fn enclose(
        &mut self,
        solver: &mut Solver<'_>,
        window: (f64, f64),
        leeway: f64,
    ) -> Result<Census, Error> {
        let census = solver.enclose(window, leeway)?;
        (self.census, self.counts) = (Some(census), self.counts + 1);
        self.attempted = (0, f64::INFINITY);
        Ok(census)
    }

    /// Asks the solver to count the eigenvalues with keys up to `cut`, at a shift clear of them
    /// all.
    pub(crate) fn count(
        &mut self,
        solver: &mut Solver<'_>,
        target: Target,
        cut: f64,
        threshold: f64,
    ) -> Result<(), Error> {
        let keys: Vec<f64> = solver
            .estimates()
            .iter()
            .map(|&value| target.key(value))
            .collect();
        let slack = (0..self.pairs.values.len().min(self.taken + 1))
            .map(|pair| 4.0 * self.pairs.floor(pair))
            .fold((0.1 * threshold).max(f64::MIN_POSITIVE), f64::max);
        let guard = keys
            .get(self.taken)
            .copied()
            .unwrap_or(cut + cut.abs() + 4.0 * slack);
        let (mut below, mut above) = (cut, guard);
        // If the guard ties with the cut, more copies may lie beyond it. They are not wanted.
        for &key in keys[..self.taken].iter().rev().chain(&[f64::NEG_INFINITY]) {
            if above - below > 2.0 * slack {
                break;
            }
            (below, above) = (key.max(below - 4.0 * slack), below);
        }
        let window = target.window(below + PLACES[self.counts] * (above - below));
        let window = (window.0.min(window.1), window.1);
        self.enclose(solver, window, 0.2 * (above - below))
            .map(drop)
    }
}
