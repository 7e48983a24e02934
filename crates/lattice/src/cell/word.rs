//! The integer that holds a state in the hot loops: 64 bits where those are enough.

use crate::modes::State;
use std::ops::{BitAnd, BitXor, Shl, Shr};

pub(super) trait Word:
    Copy
    + Default
    + Ord
    + Send
    + Sync
    + BitAnd<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
    + 'static
{
    /// Drops the bits that do not fit.
    fn of(state: State) -> Self;

    fn state(self) -> State;

    #[inline(always)]
    fn low(self) -> u32 {
        self.state() as u32
    }

    /// Whether an odd number of its bits is set.
    #[inline(always)]
    fn is_odd(self) -> bool {
        self.state().count_ones() % 2 == 1
    }
}

impl Word for u64 {
    #[inline(always)]
    fn of(state: State) -> Self {
        state as u64
    }

    #[inline(always)]
    fn state(self) -> State {
        self.into()
    }
}

impl Word for u128 {
    #[inline(always)]
    fn of(state: State) -> Self {
        state
    }

    #[inline(always)]
    fn state(self) -> State {
        self
    }
}
