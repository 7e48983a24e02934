//! The driver of the four methods. It starts the way that is predicted to be cheapest, and changes
//! to another when that converges too slowly or is too inexact.

use super::direct::solve_dense;
use super::lanczos::Lanczos;
use super::lobpcg::Lobpcg;
use super::planner::Planner;
use super::single_vector::{SingleVector, ThickRestart, ThreeTerm};
use crate::kernel::release_freed_memory;
use crate::{
    Block, Cancellation, Controls, Cost, Definiteness, Eigenpairs, Error, Method, Pencil,
    Preconditioning, Shape, Start, Target, Work,
};
use serde::{Deserialize, Serialize};

/// Iterations of LOBPCG in one call, after which it gives up.
const MAX_ITERATIONS: usize = 300;

/// The evidence that no eigenvalue is missing, from the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Proof {
    /// A pair beyond the wanted ones has converged.
    Guard,
    /// The inertia of a factorisation has counted the eigenvalues.
    Inertia,
    /// All eigenvalues have been computed.
    Dense,
}

/// How many eigenvalues a solver finds in a window.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Census {
    pub count: usize,
    pub proof: Proof,
    /// The count takes in every eigenvalue in the inner window, and none outside the outer.
    pub inner: (f64, f64),
    pub outer: (f64, f64),
}

enum State {
    Unstarted,
    Dense(Eigenpairs),
    Lobpcg(Box<Lobpcg>),
    Lanczos(Box<Lanczos>),
    SingleVector(Box<dyn SingleVector>),
}

/// An eigensolver that keeps its vectors between calls, so that it can be asked for more.
pub struct Solver<'a> {
    pencil: Box<dyn Pencil + 'a>,
    planner: Planner,
    controls: Controls,
    state: State,
    /// The work of methods that were abandoned.
    abandoned: Work,
    /// Whether dense algebra has proved too coarse for this pencil.
    is_dense_inexact: bool,
    low_modes: LowModes<'a>,
    /// The way that was predicted when the first one started.
    forecast: Option<Cost>,
}

/// Returns whether it reached its goal.
type SingleVectorJob<'a> =
    &'a dyn Fn(&mut dyn SingleVector, &mut dyn Pencil, &Cancellation) -> Result<bool, Error>;

/// Gives vectors to which K gives next to no energy, away from boundaries.
type LowModes<'a> = Box<dyn Fn() -> Option<Block> + Send + 'a>;

/// Whether dense algebra, which errs by a roundoff of the largest eigenvalue, may have put a value
/// on the wrong side of an end of the window.
fn is_ambiguous_at_an_end(pairs: &Eigenpairs, (low, high): (f64, f64)) -> bool {
    let largest = pairs.values.iter().fold(0.0, |max, x| x.abs().max(max));
    let reach = 16.0 * f64::EPSILON * largest;
    (0..pairs.values.len()).any(|pair| {
        let value = pairs.values[pair];
        (value - low).abs().min((value - high).abs()) <= reach && !pairs.is_converged(pair, 0.0)
    })
}

impl<'a> Solver<'a> {
    pub fn new(
        pencil: Box<dyn Pencil + 'a>,
        shape: Shape,
        target: Target,
        mass: Definiteness,
        controls: Controls,
    ) -> Self {
        Solver {
            planner: Planner::new(&*pencil, shape, target, mass, &controls),
            pencil,
            controls,
            state: State::Unstarted,
            abandoned: Work::default(),
            is_dense_inexact: false,
            low_modes: Box::new(|| None),
            forecast: None,
        }
    }

    /// Multigrid asks for these, and cannot be used without them.
    pub fn with_low_modes(self, low_modes: LowModes<'a>) -> Self {
        Solver { low_modes, ..self }
    }

    /// The way that it took first or would take for `count` pairs, with its predicted cost.
    pub fn forecast(&mut self, count: usize) -> Cost {
        self.forecast
            .unwrap_or_else(|| self.cheapest(count.min(self.capacity())))
    }

    /// The preconditioner in use, if the method takes one.
    pub fn preconditioner(&self) -> Option<Preconditioning> {
        let last = self.planner.preconditioners.last().copied();
        last.filter(|_| self.method() == Method::Lobpcg)
    }

    /// The size of a typical high eigenvalue, which sets the scale of rounding errors.
    pub fn typical_eigenvalue(&self) -> f64 {
        self.pencil.bounds().typical_eigenvalue()
    }

    /// Frees everything but the first `count` pairs.
    pub fn into_pairs(self, count: usize) -> Eigenpairs {
        let pairs = match self.state {
            State::Unstarted => Eigenpairs::default(),
            State::Dense(pairs) => pairs,
            State::Lobpcg(solver) => solver.into_pairs(),
            State::Lanczos(solver) => solver.pairs,
            State::SingleVector(solver) => solver.into_pairs(),
        };
        match pairs.values.len() {
            held if held <= count + count / 2 => pairs,
            _ => pairs.select(&Vec::from_iter(0..count)),
        }
    }

    pub fn method(&self) -> Method {
        match self.state {
            State::Unstarted | State::Dense(_) => Method::Dense,
            State::Lobpcg(_) => Method::Lobpcg,
            State::Lanczos(_) => Method::ShiftInvert,
            State::SingleVector(_) => Method::SingleVector,
        }
    }

    pub fn work(&self) -> Work {
        let current = match &self.state {
            State::Unstarted | State::Dense(_) => Work::default(),
            State::Lobpcg(solver) => solver.work(),
            State::Lanczos(solver) => solver.work,
            State::SingleVector(solver) => solver.work(),
        };
        Work {
            iterations: self.abandoned.iterations + current.iterations,
            applications: self.abandoned.applications + current.applications,
        }
    }

    /// The best values known, most wanted first. Each bounds the [`Target::key`] of the true one
    /// from above.
    pub fn estimates(&self) -> Vec<f64> {
        match &self.state {
            State::Lanczos(solver) => solver.estimates(),
            State::SingleVector(solver) => solver.estimates(),
            _ => self
                .pairs()
                .map(|pairs| pairs.values.clone())
                .unwrap_or_default(),
        }
    }

    /// The pairs whose vectors have been formed and measured.
    pub fn pairs(&self) -> Option<&Eigenpairs> {
        match &self.state {
            State::Unstarted => None,
            State::Dense(pairs) => Some(pairs),
            State::Lobpcg(solver) => Some(solver.pairs()),
            State::Lanczos(solver) => Some(&solver.pairs),
            State::SingleVector(solver) => Some(solver.pairs()),
        }
    }

    /// The number of finite eigenvalues, as far as it is known.
    pub fn capacity(&self) -> usize {
        match &self.state {
            State::Lanczos(solver) if solver.is_exhausted() => solver.estimates().len(),
            _ => self.planner.shape.dimension,
        }
    }

    /// Gets rough values for the first `count` pairs.
    pub fn estimate(&mut self, count: usize) -> Result<(), Error> {
        let count = count.min(self.capacity());
        self.choose(count)?;
        let rough = |pairs: &Eigenpairs| {
            let spread = pairs.values[pairs.values.len() - 1] - pairs.values[0];
            0.1 * spread.max(1e-6 * pairs.values[0].abs())
        };
        self.run_single_vector(&|solver, pencil, cancellation| {
            solver.estimate(pencil, count, cancellation)
        })?;
        self.iterate_lobpcg(count, &rough)?;
        match &mut self.state {
            State::Lanczos(solver) => solver.estimate(&mut *self.pencil, count),
            _ => Ok(()),
        }
    }

    /// Takes the first `count` pairs to the residual `threshold`, or as far as they will go.
    pub fn converge(&mut self, count: usize, threshold: f64) -> Result<(), Error> {
        let count = count.min(self.capacity());
        self.choose(count)?;
        self.run_single_vector(&|solver, pencil, cancellation| {
            solver.converge(pencil, count, threshold, cancellation)
        })?;
        self.iterate_lobpcg(count, &|_| threshold)?;
        // Stiff vectors in a block leave their rounding in the others. Solves would take it out.
        let is_rough = |solver: &Lobpcg| solver.pairs().is_rough(count, threshold);
        if matches!(&self.state, State::Lobpcg(solver) if is_rough(solver))
            && self.planner.is_factor_affordable(count)
        {
            match self.start_lanczos() {
                Err(Error::OutOfMemory { .. }) => self.planner.shape.separator = None,
                outcome => outcome?,
            }
        }
        // Dense algebra errs by a roundoff of the largest eigenvalue, which can swamp the lowest.
        let inexact = matches!(&self.state, State::Dense(pairs) if pairs.smooth(threshold) < count);
        if inexact && self.planner.shape.separator.is_some() {
            let dense = std::mem::replace(&mut self.state, State::Unstarted);
            self.is_dense_inexact = true;
            let outcome = self
                .start_lanczos()
                .and_then(|()| self.converge(count, threshold));
            let converged = |pairs: &Eigenpairs| pairs.converged(threshold);
            let State::Dense(dense) = dense else {
                unreachable!("matched above")
            };
            if outcome.is_err() || self.pairs().map_or(0, converged) < converged(&dense) {
                self.state = State::Dense(dense);
            }
            return Ok(());
        }
        let State::Lanczos(solver) = &mut self.state else {
            return Ok(());
        };
        solver.converge(&mut *self.pencil, count, threshold)?;
        // Solves leave rounding in rows where a vector should vanish. If K is zero on its other
        // rows, that is all of its residual, and only dense algebra is rid of it.
        let is_short = solver.is_exhausted() && solver.pairs.converged(threshold) < count;
        if is_short
            && self.planner.mass == Definiteness::Definite
            && let Some(pairs) = solve_dense(&mut *self.pencil, self.planner.target)?
            && pairs.smooth(threshold) >= count
        {
            self.replace(State::Dense(pairs));
        }
        Ok(())
    }

    /// If it holds a factor, converges `count` pairs at once and frees all else. Asking for more
    /// than that later costs a new start.
    pub fn finish_early(&mut self, count: usize, threshold: f64) -> Result<(), Error> {
        if let State::Lanczos(solver) = &mut self.state {
            let count = count.min(self.planner.shape.dimension);
            solver.converge(&mut *self.pencil, count, threshold)?;
            if solver.is_exhausted() || solver.pairs.converged(threshold) >= count {
                solver.release();
            }
        }
        Ok(())
    }

    /// Makes the estimates hold every eigenvalue in a window around the target, whose ends may
    /// move outwards by `leeway`. The count stands even if they could not all be found.
    pub fn enclose(&mut self, window: (f64, f64), leeway: f64) -> Result<Census, Error> {
        self.choose(1)?;
        if let State::Dense(pairs) = &self.state
            && self.planner.shape.separator.is_some()
            && is_ambiguous_at_an_end(pairs, window)
        {
            self.is_dense_inexact = true;
            self.start_lanczos()?;
        }
        if let State::Lanczos(solver) = &mut self.state {
            let (count, counted) = solver.count_in(&*self.pencil, window, leeway)?;
            let cost =
                self.planner
                    .shape
                    .cheapest(count, self.planner.target, self.controls.memory);
            let (is_dense_cheapest, bytes) = (cost.method == Method::Dense, cost.bytes());
            // Only now is it known how many pairs an interval holds.
            if bytes > self.controls.memory && solver.estimates().is_empty() {
                return Err(Error::OutOfMemory { bytes });
            }
            let may_go_dense = is_dense_cheapest && self.controls.method.is_none();
            if may_go_dense && solver.estimates().is_empty() && self.start_dense()? {
                return self.enclose(window, leeway);
            }
            if let State::Lanczos(solver) = &mut self.state {
                let widened = (counted.0 - 0.1 * leeway, counted.1 + 0.1 * leeway);
                solver.fill(&mut *self.pencil, widened, count)?;
                // Pairs come by their distance from the target, so both ends count as moved.
                let moved = (window.0 - counted.0).max(counted.1 - window.1);
                return Ok(Census {
                    count,
                    proof: Proof::Inertia,
                    inner: window,
                    outer: (window.0 - moved, window.1 + moved),
                });
            }
        }
        let inside = |value: &&f64| window.0 <= **value && **value <= window.1;
        let proof = if self.method() == Method::Dense {
            Proof::Dense
        } else {
            Proof::Guard
        };
        Ok(Census {
            count: self.estimates().iter().filter(inside).count(),
            proof,
            inner: window,
            outer: window,
        })
    }

    fn cheapest(&mut self, count: usize) -> Cost {
        if matches!(self.state, State::Unstarted) {
            self.planner.order_if_contending(&*self.pencil, count);
        }
        self.planner.cheapest(count)
    }

    /// Starts a method, or leaves LOBPCG when it is asked for more pairs than suit it.
    fn choose(&mut self, count: usize) -> Result<(), Error> {
        self.controls.cancellation.check()?;
        let is_definite = self.planner.mass == Definiteness::Definite;
        let can_be_shared = is_definite
            && self.planner.target == Target::Lowest
            && self.planner.shape.suits_iteration(count);
        if !(self.pencil.team().is_alone() || can_be_shared) {
            return Err(Error::NeedsOneRank);
        }
        let way = self.cheapest(count);
        self.forecast.get_or_insert(way);
        let may_go_dense = matches!(
            self.state,
            State::Unstarted | State::Lobpcg(_) | State::SingleVector(_)
        );
        if may_go_dense && way.method == Method::Dense && self.start_dense()? {
            return Ok(());
        }
        match (&self.state, way.method) {
            (State::Unstarted, _) if !is_definite => self.start_lanczos(),
            (State::Unstarted, Method::SingleVector) => {
                let solver: Box<dyn SingleVector> = match self.planner.shape.has_dear_products {
                    true => Box::new(ThickRestart::new(&*self.pencil)),
                    false => Box::new(ThreeTerm::new(
                        &self.controls,
                        self.planner.shape.kept_bytes(),
                    )),
                };
                self.replace(State::SingleVector(solver));
                Ok(())
            }
            // About half of the runs that one vector needs have been made.
            (State::SingleVector(_), _)
                if self.planner.shape.remaking.is_some()
                    && self.planner.cheapest(count.div_ceil(2)).method == Method::SingleVector =>
            {
                Ok(())
            }
            (State::Unstarted | State::SingleVector(_), Method::Lobpcg) => {
                match self.controls.preconditioner {
                    Preconditioning::Automatic => self.start_lobpcg(way.preconditioner),
                    given => self.start_lobpcg(given),
                }
            }
            (State::Unstarted, _) => match self.start_lanczos() {
                Err(Error::OutOfMemory { .. }) if self.planner.target == Target::Lowest => {
                    self.start_lobpcg(Preconditioning::Automatic)
                }
                outcome => outcome,
            },
            _ => Ok(()),
        }
    }

    fn replace(&mut self, state: State) {
        self.abandoned = self.work();
        self.state = state;
    }

    fn start_dense(&mut self) -> Result<bool, Error> {
        let bytes = self.planner.shape.dense().bytes();
        if bytes > self.controls.memory {
            return Err(Error::OutOfMemory { bytes });
        }
        if self.planner.mass == Definiteness::Singular || self.is_dense_inexact {
            return Ok(false);
        }
        let pairs = solve_dense(&mut *self.pencil, self.planner.target)?;
        Ok(pairs
            .map(|pairs| self.replace(State::Dense(pairs)))
            .is_some())
    }

    /// Starts LOBPCG, or lets it go on with another preconditioner.
    fn start_lobpcg(&mut self, preconditioning: Preconditioning) -> Result<(), Error> {
        self.planner.preconditioners.push(preconditioning);
        let Some(preconditioner) = preconditioning.build(&mut *self.pencil, &self.low_modes)?
        else {
            self.planner.shape.low_modes = 0;
            return self.start_lobpcg(Preconditioning::Automatic);
        };
        release_freed_memory(self.planner.shape.entries());
        if let State::Lobpcg(solver) = &mut self.state {
            solver.set_preconditioner(preconditioner);
            return Ok(());
        }
        // A guess may yet serve Lanczos, which has no use for nearby vectors.
        let guess = self.controls.start.guess().cloned();
        let kept = guess.map_or(Start::Random, Start::Guess);
        let start = std::mem::replace(&mut self.controls.start, kept);
        let solver = Lobpcg::new(&*self.pencil, start, preconditioner);
        self.replace(State::Lobpcg(Box::new(solver)));
        Ok(())
    }

    fn start_lanczos(&mut self) -> Result<(), Error> {
        self.controls.cancellation.check()?;
        if !self.pencil.team().is_alone() {
            return Err(Error::NeedsOneRank);
        }
        let fronts = self.planner.take_fronts(&*self.pencil)?;
        release_freed_memory(self.planner.shape.entries());
        let (Planner { target, mass, .. }, controls) = (&self.planner, self.controls.clone());
        let solver = Lanczos::new(&mut *self.pencil, fronts, *target, *mass, controls)?;
        self.replace(State::Lanczos(Box::new(solver)));
        Ok(())
    }

    /// Runs a job if a single vector is the method. Where that stalls, as in a cluster, a block
    /// takes over.
    fn run_single_vector(&mut self, job: SingleVectorJob<'_>) -> Result<(), Error> {
        let State::SingleVector(solver) = &mut self.state else {
            return Ok(());
        };
        if job(
            &mut **solver,
            &mut *self.pencil,
            &self.controls.cancellation,
        )? {
            return Ok(());
        }
        self.start_lobpcg(Preconditioning::Automatic)
    }

    /// Runs LOBPCG if that is the method, and the fallback once it has spent its budget.
    fn iterate_lobpcg(
        &mut self,
        count: usize,
        threshold: &dyn Fn(&Eigenpairs) -> f64,
    ) -> Result<(), Error> {
        let (fallback, shape, preconditioner) = (
            self.planner.fallback(count),
            self.planner.shape,
            self.preconditioner(),
        );
        let (State::Lobpcg(solver), Some(preconditioner)) = (&mut self.state, preconditioner)
        else {
            return Ok(());
        };
        let budget = self.planner.budget(count, preconditioner);
        let (limit, before) = (self.controls.max_iterations, solver.work());
        let last_iteration = limit.min(before.iterations + MAX_ITERATIONS);
        let [iteration, application] = [Shape::iteration, Shape::application]
            .map(|effort| effort(&shape, count, preconditioner).nominal_seconds());
        let mut proceed = |work: Work| {
            let spent = iteration * (work.iterations - before.iterations) as f64
                + application * (work.applications - before.applications) as f64;
            work.iterations < last_iteration
                && spent < budget
                && self.controls.cancellation.check().is_ok()
        };
        let observed = |pairs: &Eigenpairs| {
            if let Some(observer) = &self.controls.observer {
                let largest =
                    |all: &[f64]| all.iter().take(count).fold(0.0, |max, x| x.abs().max(max));
                observer(
                    largest(&pairs.residuals) / (self.controls.tolerance * largest(&pairs.values)),
                );
            }
            threshold(pairs)
        };
        let converged = solver.iterate(&mut *self.pencil, count, &observed, &mut proceed)?;
        self.controls.cancellation.check()?;
        let Some(way) = fallback.filter(|_| !converged && solver.work().iterations < limit) else {
            return Ok(());
        };
        match way.method {
            Method::Lobpcg => self.start_lobpcg(way.preconditioner)?,
            _ => match self.start_lanczos() {
                Err(Error::OutOfMemory { .. }) => self.planner.shape.separator = None,
                outcome => return outcome,
            },
        }
        self.iterate_lobpcg(count, threshold)
    }
}
