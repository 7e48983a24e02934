//! What the eigensolvers hand to the check.

use crate::SectorReport;
use crate::input::Folded;
use crate::problem::Which;
use crate::ranks::RankReport;
use crate::result::Modes;
use isotypic_eigen::{Block, Census};
use isotypic_ranks::Communicator;
use std::ops::Range;

/// Pairs that nothing has vouched for yet.
pub(super) struct Solution {
    /// The pairs of the sectors that this rank holds, and no levels.
    pub modes: Modes,
    /// The sector and the pair of each eigenvalue that is said to be wanted, most wanted first.
    pub chosen: Vec<(usize, usize)>,
    /// The order in which the pairs of a sector come.
    pub which: Which,
    /// This and the next three have one entry for each sector.
    pub claims: Vec<Claim>,
    pub reports: Vec<SectorReport>,
    pub holders: Vec<Range<usize>>,
    pub ancestries: Vec<Option<Ancestry>>,
    /// The folded operator of each part that this rank's team holds.
    pub cells: Vec<Option<Box<dyn Folded>>>,
    pub team: Communicator,
    pub ranks: Vec<RankReport>,
}

/// What a sector's solver says of the eigenvalues.
pub(super) struct Claim {
    /// How many of its first pairs are wanted.
    pub taken: usize,
    pub census: Option<Census>,
    /// A rough value of the first pair that is not taken.
    pub next: Option<f64>,
    /// Values that have no vectors, beyond those that have.
    pub further: Vec<f64>,
    /// Whether it has no finite eigenvalues but those that were taken.
    pub is_exhausted: bool,
}

/// What corrected vectors have of those that they started from.
pub(super) struct Ancestry {
    /// For each of those, the sector that it came from, and whether it is that one's conjugate.
    pub origins: Vec<(usize, bool)>,
    /// Their inner products, with a column for each corrected vector.
    pub overlaps: Block,
}
