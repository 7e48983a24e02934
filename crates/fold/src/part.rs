//! One sector in a merge: its solver, on the ranks that hold it, and what all ranks know of it.

use isotypic_eigen::{Eigenpairs, Error, Method, Proof, Solver, Target, Work};
use serde::{Deserialize, Serialize};

pub struct Part<'a> {
    pub solver: Option<Solver<'a>>,
    /// How many eigenvalues of the whole problem each of its own stands for.
    pub multiplicity: usize,
    pub standing: Standing,
    pub(crate) cost: f64,
}

/// What the merge has had of a solver. It decides by this alone.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Standing {
    /// How many of its first pairs are wanted.
    pub taken: usize,
    /// Why none is missing, or `None` if one may be.
    pub proof: Option<Proof>,
    /// The pairs that have been measured, without their vectors.
    pub pairs: Eigenpairs,
    pub method: Method,
    pub work: Work,
    pub seconds: f64,
    pub(crate) estimates: Vec<f64>,
    pub(crate) capacity: usize,
    /// The pairs to estimate next, and those that have been.
    pub(crate) to_estimate: usize,
    pub(crate) estimated: usize,
    /// The pairs and the residual that it was last asked to converge.
    attempted: (usize, f64),
    pub(crate) counted: bool,
}

impl<'a> Part<'a> {
    /// A sector that is predicted to hold `share` wanted eigenvalues, at a cost in any unit.
    pub fn new(multiplicity: usize, share: f64, cost: f64) -> Self {
        Part {
            solver: None,
            multiplicity,
            cost,
            standing: Standing {
                to_estimate: Self::first_request(share),
                attempted: (0, f64::INFINITY),
                ..Default::default()
            },
        }
    }

    /// The pairs that a sector with this predicted share starts with, its guard included.
    pub fn first_request(share: f64) -> usize {
        (1.04 * share + 0.5) as usize + 1
    }

    /// Frees everything but the wanted pairs, with the rows of them that this rank holds.
    pub fn into_taken(self) -> Eigenpairs {
        let Standing { taken, pairs, .. } = self.standing;
        self.solver.map_or(pairs, |solver| solver.into_pairs(taken))
    }
}

impl Standing {
    pub(crate) fn update(&mut self, solver: &Solver<'_>) {
        self.pairs = solver.pairs().map(Eigenpairs::numbers).unwrap_or_default();
        (self.estimates, self.capacity) = (solver.estimates(), solver.capacity());
        (self.method, self.work) = (solver.method(), solver.work());
    }

    pub(crate) fn with_guard(&self) -> usize {
        (self.taken + 1).min(self.capacity)
    }

    pub(crate) fn has_converged(&self, count: usize, threshold: f64) -> bool {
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

    /// Has the eigenvalues with keys up to `cut` counted, at a point that is clear of them all.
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
        let floors = solver
            .pairs()
            .into_iter()
            .flat_map(|pairs| pairs.floors.iter().take(self.taken + 1));
        let slack = floors
            .fold(0.1 * threshold, |slack, floor| slack.max(4.0 * floor))
            .max(f64::MIN_POSITIVE);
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
        let key = 0.5 * (below + above);
        let found = keys.iter().filter(|&&own| own < key).count();
        let window = target.window(key);
        let window = (window.0.min(window.1), window.1);
        self.counted = true;
        self.proof = match solver.enclose(window, 0.2 * (above - below))? {
            Some((count, _)) if count < found => Some(Proof::Guard),
            Some((count, proof)) => {
                if count > found {
                    self.attempted = (0, f64::INFINITY);
                }
                Some(proof)
            }
            None => None,
        };
        Ok(())
    }
}
