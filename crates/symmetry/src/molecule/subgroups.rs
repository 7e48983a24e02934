//! The groups that lie within a set of operations, which itself need not be closed.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use nalgebra::Vector3;

use crate::sort::sort_by_key;
use crate::{Error, NamedGroup};

/// Operations by their indices, the identity first. A product may lie outside them.
#[derive(Clone, Copy)]
pub(super) struct Operations<'a> {
    pub count: usize,
    pub product: &'a dyn Fn(usize, usize) -> Option<usize>,
}

/// Both lists are indices of operations.
pub struct Subgroup {
    pub generators: Vec<usize>,
    /// Ascending.
    pub members: Vec<usize>,
}

impl Subgroup {
    fn trivial() -> Self {
        Self {
            generators: Vec::new(),
            members: vec![0],
        }
    }

    /// The group generated with one more operation, unless it leaves the operations.
    fn adjoin(&self, operations: Operations, operation: usize) -> Option<Self> {
        let generators = [&self.generators[..], &[operation]].concat();
        let mut reached = vec![false; operations.count];
        reached[0] = true;
        let mut pending = vec![0];
        while let Some(member) = pending.pop() {
            for &generator in &generators {
                let product = (operations.product)(generator, member)?;
                if !std::mem::replace(&mut reached[product], true) {
                    pending.push(product);
                }
            }
        }
        let members = (0..reached.len()).filter(|&g| reached[g]).collect();
        Some(Self {
            generators,
            members,
        })
    }
}

/// All the operations, if they are closed.
pub(super) fn whole(operations: Operations) -> Option<Subgroup> {
    (0..operations.count).try_fold(Subgroup::trivial(), |group, operation| {
        match group.members.binary_search(&operation) {
            Ok(_) => Some(group),
            Err(_) => group.adjoin(operations, operation),
        }
    })
}

/// Every group within the operations, the largest first.
pub(super) fn all(operations: Operations) -> Vec<Subgroup> {
    let mut groups = vec![Subgroup::trivial()];
    let mut seen = FxHashSet::default();
    let mut next = 0;
    while next < groups.len() {
        // Operations in one coset extend a group alike, so one of each is tried.
        let mut tried = vec![false; operations.count];
        for operation in 0..tried.len() {
            if tried[operation] {
                continue;
            }
            let group = &groups[next];
            let coset = group
                .members
                .iter()
                .filter_map(|&h| (operations.product)(operation, h));
            coset.for_each(|g| tried[g] = true);
            if operation > 0
                && let Some(larger) = group.adjoin(operations, operation)
                && seen.insert(larger.members.clone())
            {
                groups.push(larger);
            }
        }
        next += 1;
    }
    sort_by_key(&mut groups, |group| Reverse(group.members.len()));
    groups
}

/// Every subgroup of a small group, the largest first.
pub fn subgroups_of(group: &NamedGroup) -> Vec<Subgroup> {
    all(Operations {
        count: group.group.order(),
        product: &|a, b| Some(group.group.product(a, b)),
    })
}

/// The point group that some elements of another generate. The atoms settle its labels.
pub fn generated_by(
    group: &NamedGroup,
    elements: &[usize],
    atoms: &[Vector3<f64>],
) -> Result<NamedGroup, Error> {
    let all = group.transformations.as_deref().unwrap_or_default();
    let generators = Vec::from_iter(elements.iter().map(|&g| all[g]));
    NamedGroup::from_transformations(&generators, atoms)
}
