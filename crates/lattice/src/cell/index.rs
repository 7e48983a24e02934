//! From a representative state to its number: a hash table of numbers, with linear probing.

use super::word::Word;
use isotypic_eigen::kernel::with_huge_pages;

/// In a slot, and as the number of a state that is not listed.
pub(super) const EMPTY: u32 = u32::MAX;

pub(super) struct Index<W> {
    pub states: Vec<W>,
    slots: Vec<u32>,
}

impl<W: Word> Index<W> {
    /// The states of these lists, one list after the other.
    pub fn new(lists: &[&[W]]) -> Self {
        let count: usize = lists.iter().map(|list| list.len()).sum();
        let mut index = Index {
            states: with_huge_pages(count),
            slots: with_huge_pages(3 * count + 1),
        };
        lists
            .iter()
            .for_each(|list| index.states.extend_from_slice(list));
        index.slots.resize(3 * count + 1, EMPTY);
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

    /// Gives the number of each state. All are probed once, and then the rest again. These loops
    /// have no branches, so their cache misses overlap.
    #[inline(always)]
    pub fn find(&self, states: &[W], Search { numbers, open }: &mut Search) {
        numbers.resize(states.len(), EMPTY);
        open.extend(states.iter().map(|&state| self.home(state)).enumerate());
        while !open.is_empty() {
            for &(place, slot) in open.iter() {
                numbers[place] = self.slots[slot];
            }
            let mut left = 0;
            for turn in 0..open.len() {
                let (place, slot) = open[turn];
                let found = self.states[(numbers[place] as usize).min(self.states.len() - 1)];
                open[left] = (place, self.after(slot));
                left += usize::from((found != states[place]) & (numbers[place] != EMPTY));
            }
            open.truncate(left);
        }
    }
}

/// The outcome of [`Index::find`], and its room to work in.
#[derive(Default)]
pub(super) struct Search {
    pub numbers: Vec<u32>,
    /// The place of each state that is still sought, and its next slot.
    open: Vec<(usize, usize)>,
}
