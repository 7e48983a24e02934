//! The orbitals of one spin in one sector, and how many columns their subspace iteration keeps.

use std::time::Instant;

use isotypic_eigen::kernel::{GRANULE, Real};
use isotypic_eigen::{Block, Cancellation, Error, Field, SubspaceIteration};
use serde::{Deserialize, Serialize};

use super::hamiltonian::{Operator, Space};
use super::occupation::Fermi;

/// Every rank has the values and residuals of every subspace, but only its own rows of the vectors.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Subspace {
    pub ritz: SubspaceIteration,
    /// How full each level is, from 0 to 1.
    pub fillings: Vec<f64>,
    /// What they are filled by: that of all sectors, unless this one's electrons are fixed.
    pub fermi: Fermi,
    pub seconds: f64,
}

/// The columns that the filter takes at once.
fn panel_width(field: Field) -> usize {
    f32::PER_LINE / field.parts()
}

/// The columns to keep for this many wanted ones. The rest hold the filter's cut away from them.
pub(crate) fn columns_for(wanted: usize, field: Field) -> usize {
    (wanted + (wanted / 10).max(1)).next_multiple_of(GRANULE / field.parts())
}

impl Subspace {
    /// Keeps the first `kept` columns, and fills up to `columns` with random ones.
    pub fn resize(&mut self, space: &Space, kept: usize, columns: usize, seed: u64) {
        self.ritz.refill(kept, space.random(columns, seed));
        self.fillings.truncate(kept);
    }

    /// Makes room for `wanted` states, or gives up room that is no longer needed.
    pub fn make_room(&mut self, space: &Space, wanted: usize, seed: u64) {
        let (columns, field) = (self.ritz.vectors.columns(), self.ritz.vectors.field());
        let enough = columns_for(wanted, field).min(space.size);
        let is_tight = wanted + 1 + wanted / 20 > columns && enough > columns;
        if is_tight || columns > enough + panel_width(field) {
            self.resize(space, columns.min(enough), enough, seed);
        }
    }

    /// Gives up all the room that `wanted` states do not need, once it is known that no more are.
    pub fn trim(&mut self, space: &Space, wanted: usize) {
        let enough = columns_for(wanted, self.ritz.vectors.field());
        if enough < self.ritz.vectors.columns() {
            self.resize(space, enough, enough, 0);
        }
    }

    /// A copy with no vectors, to be sent to other ranks.
    pub fn without_vectors(&mut self) -> Subspace {
        let vectors = std::mem::take(&mut self.ritz.vectors);
        let numbers = self.clone();
        self.ritz.vectors = vectors;
        numbers
    }

    /// Takes over the values and residuals from the team that holds the space.
    pub fn receive(&mut self, space: &Space, mut numbers: Subspace) {
        numbers.ritz.vectors = match space.is_held {
            true => std::mem::take(&mut self.ritz.vectors),
            false => Block::zeros(0, numbers.ritz.values.len(), space.sector.field),
        };
        *self = numbers;
    }

    /// Takes one round of subspace iteration towards `tolerances`.
    pub fn improve(
        &mut self,
        operator: &mut Operator,
        tolerances: &[f64],
        cancellation: &Cancellation,
    ) -> Result<(), Error> {
        let start = Instant::now();
        self.ritz.improve(operator, tolerances, cancellation)?;
        self.seconds += start.elapsed().as_secs_f64();
        Ok(())
    }
}
