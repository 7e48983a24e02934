//! The kinds of site, and a basis state as a number.
//!
//! A *mode* has the levels 0 to `top`. A spin S is one mode whose level is S - Sz, a boson or a
//! fermion one whose level is its occupation, and an electron site is two fermions, up and then
//! down. A state holds each mode's level in a field of bits, the first mode in the highest. So
//! states ascend in the order of the Kronecker product of the sites. With fermions,
//!
//! ```text
//! |n₀ n₁ ...⟩ = (c₀†)^n₀ (c₁†)^n₁ ... |0⟩.
//! ```

use crate::Error;

pub(crate) type State = u128;
/// Bit m stands for mode m.
pub(crate) type ModeSet = u128;

/// What a state leaves of 128 bits holds the number of a group element.
pub(crate) const ELEMENT_BITS: u32 = isotypic_symmetry::MAX_ORDER.ilog2();
const MAX_BITS: usize = (State::BITS - ELEMENT_BITS) as usize;
const MAX_LEVEL: usize = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    /// With twice its spin.
    Spin(usize),
    Fermion,
    Electron,
    /// With the most that a site holds.
    Boson(usize),
}

/// The modes of a whole model.
#[derive(Clone, Copy, Debug)]
pub struct Modes {
    pub site: Site,
    pub sites: usize,
}

impl Modes {
    pub fn new(site: Site, sites: usize) -> Result<Self, Error> {
        let modes = Modes { site, sites };
        if !(1..=MAX_LEVEL).contains(&modes.top()) {
            let most = MAX_LEVEL + 1;
            return Err(Error::Site(format!("a site needs 2 to {most} states")));
        }
        let limit = MAX_BITS / (modes.per_site() * modes.width());
        if sites > limit {
            let cause = format!("it has {sites} sites, and the limit for this kind is {limit}");
            return Err(Error::TooLarge(cause));
        }
        Ok(modes)
    }

    pub fn per_site(self) -> usize {
        1 + usize::from(self.site == Site::Electron)
    }

    pub fn count(self) -> usize {
        self.sites * self.per_site()
    }

    pub(crate) fn all(self) -> ModeSet {
        (1 << self.count()) - 1
    }

    /// The highest level of a mode.
    pub fn top(self) -> usize {
        match self.site {
            Site::Spin(top) | Site::Boson(top) => top,
            Site::Fermion | Site::Electron => 1,
        }
    }

    pub(crate) fn are_fermions(self) -> bool {
        matches!(self.site, Site::Fermion | Site::Electron)
    }

    /// 1 for a down electron, and otherwise 0.
    pub(crate) fn species(self, mode: usize) -> usize {
        mode % self.per_site()
    }

    /// The bits of one mode.
    pub(crate) fn width(self) -> usize {
        self.top().ilog2() as usize + 1
    }

    pub(crate) fn bits(self) -> usize {
        self.count() * self.width()
    }

    /// The lowest bit of a mode.
    pub(crate) fn shift(self, mode: usize) -> usize {
        (self.count() - 1 - mode) * self.width()
    }

    pub(crate) fn field(self, mode: usize) -> State {
        ((1 << self.width()) - 1) << self.shift(mode)
    }

    pub fn level(self, state: State, mode: usize) -> usize {
        (state >> self.shift(mode)) as usize & ((1 << self.width()) - 1)
    }

    /// The modes whose level is odd.
    pub(crate) fn odd(self, state: State) -> ModeSet {
        let bit = |mode| ((state >> self.shift(mode)) & 1) << mode;
        (0..self.count()).map(bit).sum()
    }

    /// The lowest bit of each of these modes.
    pub(crate) fn lowest_bits(self, set: ModeSet) -> State {
        members(set).map(|mode| 1 << self.shift(mode)).sum()
    }
}

/// The places of the bits that are set, ascending.
pub(crate) fn members(mut set: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

pub(crate) fn is_odd(set: u128) -> bool {
    set.count_ones() % 2 == 1
}
