//! One rank's count of its communication.

use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// Communication for one purpose.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    /// The other ranks that took part, numbered among all.
    pub partners: BTreeSet<usize>,
    /// Exchanges or reductions.
    pub calls: usize,
    /// What this rank handed over. A library may send more, as a reduction goes in stages.
    pub bytes: usize,
    /// The time in which it could do nothing else.
    pub seconds: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Traffic {
    /// Neighbours' values and ghosts, within a team.
    pub operator: Tally,
    /// Sums over rows, within a team.
    pub reductions: Tally,
    /// All else: setting up, and the meetings of the teams between the stages of a solve.
    pub meetings: Tally,
}

/// Picks the tally of a purpose.
pub(crate) type Purpose = fn(&mut Traffic) -> &mut Tally;
