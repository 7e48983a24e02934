//! From a representative state to its number: a hash table of numbers, with linear probing.

use super::word::Word;

const EMPTY: u32 = u32::MAX;

pub(super) struct Index<W> {
    pub states: Vec<W>,
    slots: Vec<u32>,
}

impl<W: Word> Index<W> {
    pub fn new(states: Vec<W>) -> Self {
        let mut index = Index {
            slots: vec![EMPTY; 3 * states.len() + 1],
            states,
        };
        for number in 0..index.states.len() {
            let mut slot = index.home(index.states[number]);
            while index.slots[slot] != EMPTY {
                slot = index.after(slot);
            }
            index.slots[slot] = number as u32;
        }
        index
    }

    #[inline(always)]
    fn home(&self, state: W) -> usize {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let (high, low) = ((state.state() >> 64) as u64, state.state() as u64);
        let mixed = (low ^ high.wrapping_mul(GOLDEN)).wrapping_mul(GOLDEN);
        let hash = (mixed ^ mixed >> 32).wrapping_mul(GOLDEN);
        ((u128::from(hash) * self.slots.len() as u128) >> 64) as usize
    }

    #[inline(always)]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.slots.len() {
            0
        } else {
            slot + 1
        }
    }

    /// The number that is most likely the state's. Loops of this, and of [`Index::holds`], have no
    /// branches, so their cache misses overlap.
    #[inline(always)]
    pub fn guess(&self, state: W) -> u32 {
        self.slots[self.home(state)]
    }

    #[inline(always)]
    pub fn holds(&self, number: u32, state: W) -> bool {
        self.states[(number as usize).min(self.states.len() - 1)] == state && number != EMPTY
    }

    #[inline(always)]
    pub fn find(&self, state: W) -> Option<u32> {
        let mut slot = self.home(state);
        while self.slots[slot] != EMPTY {
            if self.states[self.slots[slot] as usize] == state {
                return Some(self.slots[slot]);
            }
            slot = self.after(slot);
        }
        None
    }
}
