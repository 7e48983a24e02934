//! The blocks of a model, one for each value of what it conserves, and the group of each.

mod binary;
mod closure;
mod element;
mod labels;
mod search;
mod traces;

pub use closure::BlockGroup;
pub(crate) use element::Symmetry;

use crate::{Model, Space};
use closure::Scalars;
use isotypic_symmetry::MAX_ORDER;
use std::sync::Arc;

/// The irreps of the largest groups take seconds, which a block of fewer states does not repay.
const MANY_STATES: u64 = 100_000;
const MODEST_ORDER: usize = 1536;
/// A sector tabulates each element with each amplitude, which may be as many as the monomials.
const MAX_BLOCKS: usize = 1 << 24;

/// States that the Hamiltonian joins to no others.
#[derive(Clone)]
pub struct Block {
    pub space: Space,
    pub group: Arc<BlockGroup>,
}

/// The largest comes first. Unless they are `split`, all the user's states are one block.
pub fn blocks(model: &Model, split: bool, with_symmetry: bool) -> Vec<Block> {
    let all = match split {
        true => Vec::from_iter(model.conserved_numbers()),
        false => vec![model.space.numbers],
    };
    let generators = match with_symmetry {
        true => search::generators(model, &model.without_constants(all[0])),
        false => Vec::new(),
    };
    let limit = match model.space.dimension() {
        ..MANY_STATES => MODEST_ORDER,
        _ => MAX_ORDER,
    };
    let limit = limit.min(MAX_BLOCKS / model.hamiltonian.monomials.len().max(1));
    let (modes, mut groups) = (model.modes(), Vec::new());
    let mut blocks = Vec::new();
    for numbers in all {
        let keeping = generators.iter().filter(|g| g.keeps(modes, numbers));
        let key = (
            Vec::from_iter(keeping.cloned()),
            Scalars::of(modes, numbers),
        );
        let known = groups.iter().position(|(other, _)| *other == key);
        let index = known.unwrap_or_else(|| {
            let group = BlockGroup::new(model, &key.0, &key.1, limit);
            groups.push((key, Arc::new(group)));
            groups.len() - 1
        });
        blocks.push(Block {
            space: Space::new(modes, numbers),
            group: groups[index].1.clone(),
        });
    }
    // Of equal blocks, the one with more symmetry gives its group's name to the result.
    blocks.sort_by_key(|block| std::cmp::Reverse((block.space.dimension(), block.group.order())));
    blocks
}

impl Block {
    /// The same states under the group of order 1.
    pub fn without_symmetry(&self, model: &Model) -> Block {
        let scalars = Scalars::of(model.modes(), self.space.numbers);
        Block {
            space: self.space.clone(),
            group: Arc::new(BlockGroup::new(model, &[], &scalars, 1)),
        }
    }

    /// The trace of each element on the block's states, and the number of orbits.
    pub fn census(&self) -> (Vec<f64>, usize) {
        let (group, mut fixed) = (&self.group.named.group, 0.0);
        let mut signed = vec![0.0; group.order()];
        for class in group.classes() {
            let [trace, count] = traces::fixed_states(&self.space, &self.group.elements[class[0]]);
            class.iter().for_each(|&element| signed[element] = trace);
            fixed += count * class.len() as f64;
        }
        (signed, (fixed / group.order() as f64).round() as usize)
    }
}
