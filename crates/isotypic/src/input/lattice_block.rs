//! The Hamiltonian on one block. Its states are listed only once the plan has found room for them.

use super::operator::{Folded, Operator, Unlisted, Wedge};
use crate::Error;
use isotypic_eigen::kernel::Transition;
use isotypic_eigen::{Eigenpairs, Pencil};
use isotypic_fold::{
    Orbits, PolarVector, Sector, Sensitivity, TransitionCell, TransitionPencil, TransitionSource,
};
use isotypic_lattice::{self as lattice, Block, Model, Representatives, representatives};
use isotypic_symmetry::Irrep;
use std::sync::{Arc, OnceLock};

/// For each orbit: its state, its slots in the index, its type, its diagonal entry and its radius.
const ORBIT_BYTES: f64 = 40.0;
/// Scalar steps to make a transition, and those that each element of the group adds.
const LOOKING_UP: f64 = 8.0;
const COMPARING: f64 = 0.025;

pub(crate) struct BlockOperator {
    model: Arc<Model>,
    pub block: Block,
    orbits: usize,
    /// Their mean number in a row.
    pub transitions: f64,
    /// The representatives, and the share of the rows that is stored.
    listed: OnceLock<(Arc<dyn Representatives>, f64)>,
}

impl BlockOperator {
    pub(super) fn new(model: Arc<Model>, block: Block, orbits: usize) -> Self {
        BlockOperator {
            transitions: block.transitions(&model.hamiltonian),
            model,
            block,
            orbits,
            listed: OnceLock::new(),
        }
    }

    fn listed(&self, stored: f64) -> &(Arc<dyn Representatives>, f64) {
        self.listed
            .get_or_init(|| (representatives(&self.block), stored))
    }

    /// The rows of any operator on its representatives.
    pub fn rows_of(&self, operator: &lattice::Operator) -> Box<dyn TransitionSource> {
        self.listed(0.0).0.clone().rows(operator)
    }
}

impl Operator for BlockOperator {
    fn fold(
        self: Arc<Self>,
        Wedge { orbits, .. }: Wedge<'_>,
        _: bool,
    ) -> Result<Box<dyn Folded>, Error> {
        let (listed, stored) = match orbits.order() == self.block.group.named.group.order() {
            true => self.listed(0.0).clone(),
            false => (
                representatives(&self.block.without_symmetry(&self.model)),
                0.0,
            ),
        };
        Ok(Box::new(TransitionCell::new(
            orbits,
            listed.rows(&self.model.hamiltonian),
            stored,
        )))
    }

    fn is_divisible(&self) -> bool {
        false
    }

    fn has_definite_mass(&self) -> bool {
        true
    }

    fn unlisted(&self) -> Option<Unlisted> {
        let orbits = self.orbits as f64;
        Some(Unlisted {
            cell_bytes: ORBIT_BYTES * orbits,
            row_bytes: orbits * (12.0 + self.transitions * size_of::<Transition>() as f64),
            steps: LOOKING_UP + COMPARING * self.block.group.named.group.order() as f64,
        })
    }

    fn list(&self, stored: f64) -> Option<Orbits> {
        let (group, map) = (
            &self.block.group.named,
            self.listed(stored).0.clone().orbit_map(),
        );
        Some(Orbits::from_map(
            group.clone(),
            map,
            &PolarVector::new(group, 1),
        ))
    }
}

impl Folded for TransitionCell {
    fn sector(&self, orbits: &Orbits, irrep: &Irrep) -> Sector {
        Sector::whole(orbits, irrep, self.field())
    }

    fn pencil<'a>(&'a self, _: &Orbits, sector: &'a Sector) -> Box<dyn Pencil + 'a> {
        Box::new(TransitionPencil::new(self, sector))
    }

    fn sensitivities(
        &self,
        _: &Orbits,
        _: &Sector,
        pairs: &Eigenpairs,
    ) -> Option<Vec<Sensitivity>> {
        Some(TransitionCell::sensitivities(self, pairs))
    }
}
