//! The symbolic factorisation of one pencil: the rows of each front, and what a factor will cost.
//!
//! A *position* is a row's place in the order of elimination. The tree is cut into *branches*. Those
//! with the same parent touch different memory, so that threads can take them.

use crate::elimination::{Graph, NodeWeight, inverse};
use crate::pencil::{Combination, Entries, Row};
use crate::{Complex, Definiteness, Elimination, Error, Field, Pencil};
use std::ops::Range;

/// A subtree with fewer multiply-adds than this is not worth a branch of its own.
const LEAST_BRANCH_WORK: f64 = 1e8;
/// Each thread gets about so many branches, to even out their work. A single thread gains too, as
/// each branch gives its workspace back.
const BRANCHES_PER_THREAD: usize = 4;

pub(super) struct Front {
    /// The positions that it eliminates.
    pub columns: Range<usize>,
    /// Where [`Fronts::border`] is stored.
    border: Range<usize>,
    pub children: usize,
}

impl Front {
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn border_size(&self) -> usize {
        self.border.len()
    }

    pub fn height(&self) -> usize {
        self.width() + self.border_size()
    }

    fn work(&self) -> f64 {
        let cube = |size: usize| (size as f64).powi(3);
        (cube(self.height()) - cube(self.border_size())) / 6.0
    }
}

/// A run of fronts. With its child branches, which come just before it, it is a subtree.
pub(super) struct Branch {
    pub fronts: Range<usize>,
    pub children: Vec<Branch>,
}

/// What a factorisation stores and does, in numbers of the pencil's field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FactorCounts {
    /// The entries of L.
    pub fill: f64,
    pub multiply_adds: f64,
    /// The entries of all updates, each of which is written once and added to its parent.
    pub updates: f64,
    /// The most entries that are held at one time beside L.
    pub workspace: f64,
    pub fronts: f64,
}

pub struct Fronts {
    /// The row at each position, and the position of each row.
    pub(super) rows: Vec<u32>,
    pub(super) positions: Vec<u32>,
    pub(super) list: Vec<Front>,
    borders: Vec<u32>,
    pub(super) root: Branch,
    pub(super) field: Field,
}

impl Fronts {
    pub fn of(pencil: &dyn Pencil, mass: Definiteness) -> Result<Self, Error> {
        let entries = pencil.entries().ok_or(Error::NeedsEntries)?;
        let field = pencil.field();
        let is_constraint = match mass {
            Definiteness::Singular => constraints(&*entries),
            Definiteness::Definite => Vec::new(),
        };
        // A constraint needs a place of its own, which the other rows of its node may not share.
        if !is_constraint.contains(&true)
            && let Some(nodes) = entries.nodes()
        {
            return Ok(Self::expand(nodes.elimination(), nodes.of_rows(), field));
        }
        let (size, mut row) = (entries.dimension(), Row::new());
        let graph = Graph::new(size, &mut |index, reached| {
            entries.row(Combination::shifted(1.0), index, &mut row);
            reached.extend(row.drain(..).map(|entry| entry.0));
        });
        let weight = NodeWeight {
            rows: 1.0,
            work: field.parts().pow(2) as f64,
        };
        let elimination = Elimination::new(&graph, weight, &is_constraint);
        let row_nodes = Vec::from_iter(0..size as u32);
        Ok(Self::expand(&elimination, &row_nodes, field))
    }

    /// Replaces each node by its rows, of which it may have none.
    fn expand(elimination: &Elimination, row_nodes: &[u32], field: Field) -> Self {
        let mut node_rows = vec![0..0; elimination.order.len()];
        let mut first = 0;
        for run in row_nodes.chunk_by(|a, b| a == b) {
            node_rows[run[0] as usize] = first..first + run.len() as u32;
            first += run.len() as u32;
        }
        let (mut rows, mut starts) = (Vec::with_capacity(row_nodes.len()), vec![0]);
        for &node in &elimination.order {
            rows.extend(node_rows[node as usize].clone());
            starts.push(rows.len() as u32);
        }
        let positions = inverse(&rows);
        let (mut list, mut borders) = (Vec::with_capacity(elimination.fronts.len()), Vec::new());
        for front in &elimination.fronts {
            let first = borders.len();
            for &place in &front.border {
                borders.extend(starts[place as usize]..starts[place as usize + 1]);
            }
            list.push(Front {
                columns: starts[front.nodes.start] as usize..starts[front.nodes.end] as usize,
                border: first..borders.len(),
                children: front.children,
            });
        }
        Fronts {
            root: branches(&list),
            rows,
            positions,
            list,
            borders,
            field,
        }
    }

    /// The ascending positions, beyond its own, that a front reaches.
    pub(super) fn border(&self, front: &Front) -> &[u32] {
        &self.borders[front.border.clone()]
    }

    /// The positions that a branch eliminates, and the border of its last front.
    pub(super) fn extent(&self, branch: &Branch) -> (Range<usize>, &[u32]) {
        let fronts = &self.list[branch.fronts.clone()];
        let last = &fronts[fronts.len() - 1];
        (fronts[0].columns.start..last.columns.end, self.border(last))
    }

    pub fn counts(&self) -> FactorCounts {
        let mut counts = FactorCounts::default();
        let (mut waiting, mut held) = (Vec::new(), 0.0);
        for front in &self.list {
            let (width, height) = (front.width() as f64, front.height() as f64);
            let update = (height - width).powi(2);
            counts.fill += width * (height - 0.5 * (width - 1.0));
            counts.multiply_adds += front.work();
            counts.updates += 0.5 * update;
            counts.workspace = counts.workspace.max(held + update + 2.0 * width * height);
            counts.fronts += 1.0;
            let added: f64 = waiting.drain(waiting.len() - front.children..).sum();
            held += update - added;
            waiting.push(update);
        }
        counts
    }
}

/// Whether each row lacks a diagonal entry at every shift, as that of a Lagrange multiplier does.
fn constraints(entries: &dyn Entries) -> Vec<bool> {
    let mut row = Row::new();
    let mut lacks_diagonal = |of: Combination, index: usize| {
        entries.row(of, index, &mut row);
        let own = row.drain(..).filter(|entry| entry.0 as usize == index);
        own.map(|entry| entry.1).sum::<Complex>().re == 0.0
    };
    let is_constraint = |index: usize| {
        lacks_diagonal(Combination::MASS, index) && lacks_diagonal(Combination::STIFFNESS, index)
    };
    (0..entries.dimension()).map(is_constraint).collect()
}

/// Cuts the tree wherever a front has several children with much work.
fn branches(fronts: &[Front]) -> Branch {
    let total: f64 = fronts.iter().map(Front::work).sum();
    let parts = BRANCHES_PER_THREAD * rayon::current_num_threads();
    let least = (total / parts.pow(2) as f64).max(LEAST_BRANCH_WORK);
    // For each subtree whose parent is still to come: its work, and the branch that ends with it.
    let mut waiting: Vec<(f64, Branch)> = Vec::new();
    for (index, front) in fronts.iter().enumerate() {
        let first = waiting.len() - front.children;
        let children = &waiting[first..];
        let work = front.work() + children.iter().map(|child| child.0).sum::<f64>();
        let heavy = children.iter().rposition(|child| child.0 >= least);
        let mut branch = Branch {
            fronts: index..index,
            children: Vec::new(),
        };
        match heavy.filter(|&last| last > 0) {
            Some(last) => {
                branch.fronts.start = children[last].1.fronts.end;
                let taken = waiting.drain(first..).take(last + 1);
                branch.children.extend(taken.map(|child| child.1));
            }
            // Only the first child can have been cut, and its branch goes on.
            None => {
                branch = waiting
                    .drain(first..)
                    .next()
                    .map_or(branch, |child| child.1)
            }
        }
        branch.fronts.end = index + 1;
        waiting.push((work, branch));
    }
    waiting.pop().expect("the tree has a root").1
}
