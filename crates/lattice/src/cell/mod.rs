//! The cell of a block: the largest state of each orbit, and an operator's rows on those states.

mod generation;
mod images;
mod index;
mod moves;
mod orbits;
mod rows;
mod word;

use crate::modes::ELEMENT_BITS;
use crate::{Block, Operator};
use isotypic_fold::{OrbitMap, TransitionSource};
use orbits::Listed;
use rows::Rows;
use std::sync::Arc;
use word::Word;

/// The representative states of a block. Its nodes are the block's states, in ascending order.
pub trait Representatives: Send + Sync {
    fn orbit_map(self: Arc<Self>) -> Box<dyn OrbitMap>;

    /// What leads out of the block is left out.
    fn rows(self: Arc<Self>, operator: &Operator) -> Box<dyn TransitionSource>;
}

impl Block {
    /// The mean number of an operator's transitions in a row, from a sample of the states.
    pub fn transitions(&self, operator: &Operator) -> f64 {
        const SAMPLES: u64 = 128;
        /// A prime, whose multiples fall all over the places.
        const STRIDE: u64 = 36_028_797_018_963_913;
        let (moves, states) = (moves::moves(operator), self.space.dimension());
        let of_sample = |sample: u64| {
            let state = self.space.state((sample * STRIDE % states) as usize);
            moves
                .iter()
                .filter(|(step, _)| state & step.mask == step.pattern)
                .count()
        };
        (0..SAMPLES).map(of_sample).sum::<usize>() as f64 / SAMPLES as f64
    }
}

pub fn representatives(block: &Block) -> Arc<dyn Representatives> {
    match block.space.modes.bits() as u32 + ELEMENT_BITS <= u64::BITS {
        true => Arc::new(Listed::<u64>::new(block)),
        false => Arc::new(Listed::<u128>::new(block)),
    }
}

impl<W: Word> Representatives for Listed<W> {
    fn orbit_map(self: Arc<Self>) -> Box<dyn OrbitMap> {
        Box::new(orbits::Map(self))
    }

    fn rows(self: Arc<Self>, operator: &Operator) -> Box<dyn TransitionSource> {
        Box::new(Rows::new(self, operator))
    }
}
