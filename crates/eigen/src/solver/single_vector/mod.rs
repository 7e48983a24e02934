//! Lanczos on one vector at a time, for a few of the lowest pairs of a K. M is the identity.
//!
//! One vector finds one copy of a repeated eigenvalue. So converged pairs are locked, and a new
//! *run* starts from a random vector orthogonal to them. Its lowest value is the lowest that is left,
//! which vouches for all the locked pairs below it.
//!
//! Where products are dear, [`ThickRestart`] takes few of them. Where a product costs no more than
//! reading a dozen vectors, [`ThreeTerm`] does without a basis to orthogonalise against.

mod thick_restart;
mod three_term;
mod tridiagonal;

pub(super) use thick_restart::ThickRestart;
pub(super) use three_term::{KEPT_BYTES, ThreeTerm};

use crate::{Cancellation, Eigenpairs, Error, Pencil, Work};

pub(super) trait SingleVector: Send {
    /// The best values known, ascending. None is below the true one.
    fn estimates(&self) -> Vec<f64>;

    /// Gets rough values for the first `count` pairs. Returns whether it came to that.
    fn estimate(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        cancellation: &Cancellation,
    ) -> Result<bool, Error>;

    /// Takes the first `count` pairs to the residual `threshold`. Returns whether it came to that.
    fn converge(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        threshold: f64,
        cancellation: &Cancellation,
    ) -> Result<bool, Error>;

    fn pairs(&self) -> &Eigenpairs;

    fn into_pairs(self: Box<Self>) -> Eigenpairs;

    fn work(&self) -> Work;
}

/// The values of locked pairs and of a run, ascending, with those of the pairs that were measured.
fn merged(locked: &[f64], run: &[f64], measured: &Eigenpairs) -> Vec<f64> {
    let mut values = [locked, run].concat();
    values.sort_by(f64::total_cmp);
    for (value, measured) in values.iter_mut().zip(&measured.values) {
        *value = *measured;
    }
    values
}
