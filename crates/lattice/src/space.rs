//! The states with given quantum numbers, counted and numbered without a list.
//!
//! The *charges* of a state are the sums of its levels, one for each species. A table tells in how
//! many ways the modes from m on can complete the charges of those before them. A state's place in
//! ascending order follows from it, and so does the state at a place.

use crate::modes::State;
use crate::{Modes, Site};

pub(crate) type Charges = [usize; 2];

/// What is fixed of the charges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Numbers {
    pub total: Option<usize>,
    /// Up electrons less down electrons.
    pub difference: Option<isize>,
    pub is_odd: Option<bool>,
}

impl Numbers {
    pub(crate) fn allow(self, [up, down]: Charges) -> bool {
        self.total.is_none_or(|total| total == up + down)
            && (self.difference).is_none_or(|fixed| fixed == up as isize - down as isize)
            && (self.is_odd).is_none_or(|is_odd| is_odd == ((up + down) % 2 == 1))
    }

    pub fn sz(self, modes: Modes) -> Option<f64> {
        match modes.site {
            Site::Spin(twice) => Some(0.5 * (twice * modes.sites) as f64 - self.total? as f64),
            _ => Some(0.5 * self.difference? as f64),
        }
    }

    pub fn particles(self, modes: Modes) -> Option<usize> {
        self.total.filter(|_| !matches!(modes.site, Site::Spin(_)))
    }
}

#[derive(Clone, Debug)]
pub struct Space {
    pub modes: Modes,
    pub numbers: Numbers,
    /// The largest charges that occur.
    pub(crate) most: Charges,
    /// By mode and then by charges. The counts saturate.
    ways: Vec<u64>,
}

impl Space {
    pub fn new(modes: Modes, numbers: Numbers) -> Self {
        let largest = |most: Charges, own: Charges| [most[0].max(own[0]), most[1].max(own[1])];
        let most = charges(modes, numbers).fold([0, 0], largest);
        let mut space = Space {
            modes,
            numbers,
            most,
            ways: vec![0; (modes.count() + 1) * (most[0] + 1) * (most[1] + 1)],
        };
        for mode in (0..=modes.count()).rev() {
            for so_far in up_to(most) {
                let after = |level| space.ways(mode + 1, space.raised(so_far, mode, level));
                let ways = match mode == modes.count() {
                    true => numbers.allow(so_far).into(),
                    false => (0..=modes.top()).map(after).fold(0, u64::saturating_add),
                };
                let place = space.place(mode, so_far);
                space.ways[place] = ways;
            }
        }
        space
    }

    fn place(&self, mode: usize, [up, down]: Charges) -> usize {
        (mode * (self.most[0] + 1) + up) * (self.most[1] + 1) + down
    }

    /// In how many ways the modes from this one on can complete these charges.
    #[inline]
    pub(crate) fn ways(&self, mode: usize, so_far: Charges) -> u64 {
        match so_far[0] <= self.most[0] && so_far[1] <= self.most[1] {
            true => self.ways[self.place(mode, so_far)],
            false => 0,
        }
    }

    #[inline]
    pub(crate) fn raised(&self, [up, down]: Charges, mode: usize, level: usize) -> Charges {
        match self.modes.species(mode) {
            0 => [up + level, down],
            _ => [up, down + level],
        }
    }

    /// The number of states, unless it is `u64::MAX`, which stands for any larger one too.
    pub fn dimension(&self) -> u64 {
        self.ways[0]
    }

    /// The place of one of its states, in ascending order.
    pub fn rank(&self, state: State) -> usize {
        let (mut rank, mut so_far) = (0, [0, 0]);
        for mode in 0..self.modes.count() {
            let level = self.modes.level(state, mode);
            for lower in 0..level {
                rank += self.ways(mode + 1, self.raised(so_far, mode, lower));
            }
            so_far = self.raised(so_far, mode, level);
        }
        rank as usize
    }

    /// The state at a place.
    pub fn state(&self, rank: usize) -> State {
        let (mut left, mut state, mut so_far) = (rank as u64, 0, [0, 0]);
        for mode in 0..self.modes.count() {
            let mut level = 0;
            while level < self.modes.top() {
                let skipped = self.ways(mode + 1, self.raised(so_far, mode, level));
                if left < skipped {
                    break;
                }
                (left, level) = (left - skipped, level + 1);
            }
            state |= (level as State) << self.modes.shift(mode);
            so_far = self.raised(so_far, mode, level);
        }
        state
    }
}

pub(crate) fn up_to(most: Charges) -> impl Iterator<Item = Charges> {
    (0..=most[0]).flat_map(move |up| (0..=most[1]).map(move |down| [up, down]))
}

/// The charges that some state with these numbers has.
pub(crate) fn charges(modes: Modes, numbers: Numbers) -> impl Iterator<Item = Charges> {
    let full = modes.sites * modes.top();
    up_to([full, full * (modes.per_site() - 1)]).filter(move |&own| numbers.allow(own))
}
