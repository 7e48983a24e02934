//! The unknowns q that the constraints leave, with u = T q, and the rows of Tᵀ K T and Tᵀ M T.
//!
//! A node that has unknowns is *active*. They are its components along orthonormal directions,
//! which are the axes wherever those are free, and are numbered node after node.

use crate::constraints::{Elimination, Links};
use crate::{BlockRows, Matrix, Model, Term, Vector};
use rustc_hash::FxHashMap;

#[derive(Debug)]
pub struct Unknowns {
    components: usize,
    /// The first unknown of each node, followed by their total.
    starts: Vec<u32>,
    /// Whether a node's unknowns are simply its displacement, with none missing.
    is_plain: Vec<bool>,
    /// The directions of the other active nodes, as leading columns.
    frames: FxHashMap<u32, Matrix>,
    links: FxHashMap<u32, Links>,
    /// For each node m, the nodes n that have a link to it, ascending, with L_nm.
    followers: FxHashMap<u32, Links>,
}

impl Unknowns {
    pub fn new(model: &Model) -> Self {
        let Elimination {
            projectors,
            mut links,
            ..
        } = Elimination::new(model);
        let (nodes, components) = (model.mesh.places.len(), model.components());
        let (mut starts, mut is_plain) = (vec![0], vec![true; nodes]);
        let mut frames = FxHashMap::default();
        for node in 0..nodes {
            let mut width = components;
            if let Some(projector) = projectors.get(&(node as u32)) {
                width = projector.trace().round() as usize;
                if (1..components).contains(&width) {
                    frames.insert(node as u32, frame(*projector, width));
                }
            }
            is_plain[node] = width == components && !links.contains_key(&(node as u32));
            starts.push(starts[node] + width as u32);
        }
        let mut followers: FxHashMap<u32, Links> = FxHashMap::default();
        for (&node, links) in &mut links {
            links.retain(|&(other, _)| starts[other as usize] < starts[other as usize + 1]);
            for &(other, link) in links.iter() {
                followers.entry(other).or_default().push((node, link));
            }
        }
        for links in followers.values_mut() {
            links.sort_unstable_by_key(|link| link.0);
        }
        Unknowns {
            components,
            starts,
            is_plain,
            frames,
            links,
            followers,
        }
    }

    pub fn count(&self) -> usize {
        self.starts[self.is_plain.len()] as usize
    }

    /// The unknowns of a node.
    #[inline]
    pub fn at(&self, node: u32) -> std::ops::Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    /// The active nodes, ascending.
    pub fn active(&self) -> Vec<u32> {
        let nodes = 0..self.is_plain.len() as u32;
        nodes.filter(|&node| !self.at(node).is_empty()).collect()
    }

    /// Whether every active node has all its components.
    pub fn is_uniform(&self) -> bool {
        self.frames.is_empty()
    }

    /// The directions of a node's unknowns as leading columns, followed by zeros.
    pub fn frame(&self, node: u32) -> Matrix {
        let width = self.at(node).len();
        let axes = || Matrix::from_fn(|i, j| f64::from(i == j && j < width));
        self.frames.get(&node).copied().unwrap_or_else(axes)
    }

    /// The nodes m and blocks L of u_n = Σ L v_m, where v_m is what the unknowns of m stand for.
    /// They ascend. A node that no equation moves has none, and u_n = v_n.
    pub fn links(&self, node: u32) -> Option<&[(u32, Matrix)]> {
        self.links.get(&node).map(Vec::as_slice)
    }

    /// The nodes that an active node's unknowns move, with L. Its rows are made from theirs.
    pub fn moved_by(&self, node: u32) -> impl Iterator<Item = (u32, Matrix)> {
        let own = (!self.links.contains_key(&node)).then(|| (node, Matrix::identity()));
        let followers = self.followers.get(&node).into_iter().flatten();
        own.into_iter().chain(followers.copied())
    }

    pub fn node_of(&self, unknown: usize) -> u32 {
        (self
            .starts
            .partition_point(|&start| start as usize <= unknown)
            - 1) as u32
    }

    /// Gives `push` the columns and values of an unknown's row. Those in one column add up.
    #[inline]
    pub fn row(
        &self,
        blocks: &BlockRows,
        term: Term,
        unknown: usize,
        mut push: impl FnMut(usize, f64),
    ) {
        let node = self.node_of(unknown);
        let direction = Vector::from(self.frame(node).column(unknown - self.at(node).start));
        for (moved, link) in self.moved_by(node) {
            blocks.product(term, moved, &(link * direction), |other, force| {
                self.distribute(other, &force, &mut push)
            });
        }
    }

    /// The diagonal entry of an unknown's row.
    pub fn diagonal(&self, blocks: &BlockRows, term: Term, unknown: usize) -> f64 {
        let node = self.node_of(unknown);
        if self.is_plain[node as usize] && !self.followers.contains_key(&node) {
            return blocks.diagonal(term, node, unknown - self.at(node).start);
        }
        let mut sum = 0.0;
        self.row(blocks, term, unknown, |column, value| {
            sum += if column == unknown { value } else { 0.0 }
        });
        sum
    }

    /// Gives `push` the terms of Tᵀ f, for a force f on one node.
    #[inline]
    pub fn distribute(&self, node: u32, force: &Vector, push: &mut impl FnMut(usize, f64)) {
        let mut push_all = |node: u32, parts: &Vector| {
            let terms = self.at(node).zip(parts.as_slice());
            for (unknown, &part) in terms.filter(|(_, part)| **part != 0.0) {
                push(unknown, part);
            }
        };
        if self.is_plain[node as usize] {
            return push_all(node, force);
        }
        let own = [(node, Matrix::identity())];
        for (other, link) in self.links(node).unwrap_or(&own) {
            push_all(*other, &self.frame(*other).tr_mul(&link.tr_mul(force)));
        }
    }

    /// Gives `push` the terms of T: an index into the values of all nodes, an unknown, and the
    /// factor between them.
    pub fn expand(&self, push: &mut dyn FnMut(usize, usize, f64)) {
        for value in 0..self.is_plain.len() * self.components {
            let (node, axis) = (value / self.components, value % self.components);
            let mut push = |unknown, factor| push(value, unknown, factor);
            self.distribute(node as u32, &Vector::ith(axis, 1.0), &mut push);
        }
    }
}

/// Orthonormal columns that span a projector's range, taken from the axes nearest to it.
fn frame(mut projector: Matrix, width: usize) -> Matrix {
    let mut frame = Matrix::zeros();
    for column in 0..width {
        let nearest = projector.diagonal().max();
        let axis = (0..3).position(|axis| projector[(axis, axis)] > 0.75 * nearest);
        let direction = projector.column(axis.unwrap_or(0)).normalize();
        projector -= direction * direction.transpose();
        frame.set_column(column, &direction);
    }
    frame
}
