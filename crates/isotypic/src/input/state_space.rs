//! The states that the user asked for, and the blocks into which they fall.

use super::lattice_block::BlockOperator;
use crate::Complex;
use isotypic_eigen::kernel::map_elements;
use isotypic_lattice::Model;
use std::sync::Arc;

pub(crate) struct StateSpace {
    pub model: Arc<Model>,
    /// One for each subproblem.
    pub blocks: Vec<Arc<BlockOperator>>,
}

impl StateSpace {
    /// Takes a vector on the states of a block to one on all of them.
    pub fn embed(&self, block: usize, values: Vec<Complex>) -> Vec<Complex> {
        if self.blocks.len() == 1 {
            return values;
        }
        let (own, all) = (&self.blocks[block].block.space, &self.model.space);
        let places = map_elements(values.len(), |place| all.rank(own.state(place)));
        let mut whole = vec![Complex::ZERO; all.dimension() as usize];
        for (place, value) in places.into_iter().zip(values) {
            whole[place] = value;
        }
        whole
    }
}
