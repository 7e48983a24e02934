//! What a caller may set of a solver.

use crate::kernel::Lines;
use crate::{Block, Cancellation, Preconditioning};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex};

/// A way to solve one pencil.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    #[default]
    Dense,
    ShiftInvert,
    Lobpcg,
    /// Lanczos on one vector at a time, without a factorisation.
    SingleVector,
}

/// What an iteration starts from.
#[derive(Clone, Default)]
pub enum Start {
    #[default]
    Random,
    /// These vectors and random ones, so that a poor guess cannot hide an eigenvalue.
    Guess(Block),
    /// The lowest eigenvectors of a nearby pencil, of which none is missing.
    Nearby(Block),
}

impl Start {
    /// The vectors of a guess.
    pub(crate) fn guess(&self) -> Option<&Block> {
        match self {
            Start::Guess(vectors) => Some(vectors),
            _ => None,
        }
    }
}

/// Large buffers that the solvers of one problem hand on to each other, since memory that is used
/// for the first time is dear.
#[derive(Clone, Default)]
pub struct Spare(Arc<Mutex<Vec<Lines>>>);

impl Spare {
    /// Lends a buffer of arbitrary contents to a job.
    pub(crate) fn lend<T>(&self, job: impl FnOnce(&mut Lines) -> T) -> T {
        let buffers = || self.0.lock().expect("nothing panics under this lock");
        let mut lines = buffers().pop().unwrap_or_default();
        let outcome = job(&mut lines);
        buffers().push(lines);
        outcome
    }
}

pub type Observer = Arc<dyn Fn(f64) + Send + Sync>;

#[derive(Clone)]
pub struct Controls {
    /// The bytes that the solver may use.
    pub memory: f64,
    /// Overrides the choice by cost, if the method applies to the request.
    pub method: Option<Method>,
    /// Overrides the choice by cost, unless it is `Automatic`.
    pub preconditioner: Preconditioning,
    pub start: Start,
    /// The residual that will be asked for, relative to the largest wanted eigenvalue.
    pub tolerance: f64,
    /// The most iterations of LOBPCG, or bases that Lanczos may build, over all calls.
    pub max_iterations: usize,
    pub cancellation: Cancellation,
    /// Is told after each step of an iteration how far its residual is, relative to its goal.
    pub observer: Option<Observer>,
    pub spare: Spare,
}

impl Default for Controls {
    fn default() -> Self {
        Controls {
            memory: f64::INFINITY,
            method: None,
            preconditioner: Preconditioning::Automatic,
            start: Start::Random,
            tolerance: 1e-8,
            max_iterations: usize::MAX,
            cancellation: Cancellation::default(),
            observer: None,
            spare: Spare::default(),
        }
    }
}
