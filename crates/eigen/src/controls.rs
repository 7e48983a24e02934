//! What a caller may set of a solver.

use crate::{Block, Cancellation, Method};

#[derive(Clone)]
pub struct Controls {
    /// The bytes that it may use.
    pub memory: f64,
    /// Overrides the choice by cost, wherever the method can serve at all.
    pub method: Option<Method>,
    /// Vectors that an iteration starts from, beside its random ones. Those keep a poor guess from
    /// hiding an eigenvalue.
    pub guess: Option<Block>,
    /// The most iterations of LOBPCG, or bases that Lanczos may build, over all calls.
    pub max_iterations: usize,
    pub cancellation: Cancellation,
}

impl Default for Controls {
    fn default() -> Self {
        Controls {
            memory: f64::INFINITY,
            method: None,
            guess: None,
            max_iterations: usize::MAX,
            cancellation: Cancellation::default(),
        }
    }
}
