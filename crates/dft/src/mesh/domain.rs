//! The nodes that lie within a sphere round some atom, and one wedge of them.

use isotypic_eigen::kernel::map_tasks;
use isotypic_symmetry::{Irrep, Matrix3};

use super::axis::{Axis, Method, for_each_run};
use super::grading::Grading;
use crate::System;

/// The wedge is stored in bars of this cross-section, so that a stencil's rows stay in the cache.
const TILE: usize = 8;

/// A node's position on the [`Axis`], for x, y and z.
pub type Node = [usize; 3];

/// The choices that turn a [`System`] into matrices. Lengths are in bohr.
#[derive(Clone, Debug, PartialEq)]
pub struct Discretisation {
    pub method: Method,
    /// The mean distance between nodes, among the atoms.
    pub spacing: f64,
    /// The spacing of the even grid that pseudopotentials are filtered for.
    pub resolution: f64,
    /// The radius of the sphere round an atom, for each of `System::pseudopotentials`.
    pub vacuum: Vec<f64>,
    /// Only differences can have one.
    pub grading: Option<Grading>,
    /// Whether work is spent on keeping the energy from rippling as atoms move between nodes.
    pub is_smooth: bool,
}

/// A signed permutation: coordinate a of the image is ± coordinate `source[a]`.
#[derive(Clone, Copy, PartialEq)]
pub struct Operation {
    pub source: [usize; 3],
    pub flips: [bool; 3],
}

/// The smallest box about the origin that holds the domain.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub first: Node,
    pub counts: [usize; 3],
}

/// The nodes of a calculation. It is cheap to build, and enough to predict time and memory.
pub struct Domain {
    pub discretisation: Discretisation,
    pub(crate) axes: [Axis; 3],
    pub(crate) bounds: Bounds,
    /// One for each of the group's elements.
    pub(crate) operations: Vec<Operation>,
    /// One node of each orbit.
    pub(crate) wedge: Vec<[u16; 3]>,
    /// No two nodes are farther apart.
    pub(crate) diameter: f64,
    /// The number of nodes that each element fixes.
    fixed: Vec<f64>,
}

impl Discretisation {
    /// How far the spheres reach from the origin along each axis.
    fn extents(&self, system: &System) -> [f64; 3] {
        let reach = |axis: usize| {
            let ends = system.atoms.iter();
            ends.map(|atom| atom.position[axis].abs() + self.vacuum[atom.kind])
                .fold(0.0, f64::max)
        };
        [0, 1, 2].map(reach)
    }

    /// About how many nodes the box round the domain would have along each axis, if it were even.
    pub fn box_size(&self, system: &System) -> [f64; 3] {
        let nodes = |extent: f64| 2.0 * (extent / self.spacing).ceil();
        self.extents(system).map(nodes)
    }

    /// This grid for atoms that have moved. It keeps its nodes for as long as they serve.
    pub fn following(&self, system: &System) -> Self {
        let follow = |grading: Grading| match grading.holds(system) {
            true => grading,
            false => Grading::new(system, grading.scale),
        };
        Self {
            grading: self.grading.map(follow),
            ..self.clone()
        }
    }

    /// Whether both have their nodes at the same places, as far as each reaches.
    pub(crate) fn shares_nodes(&self, other: &Self) -> bool {
        (self.method, self.spacing, self.grading) == (other.method, other.spacing, other.grading)
    }
}

impl Operation {
    fn of(matrix: &Matrix3<f64>) -> Self {
        let source = [0, 1, 2].map(|row| matrix.row(row).transpose().iamax());
        let flips = [0, 1, 2].map(|row| matrix[(row, source[row])] < 0.0);
        Self { source, flips }
    }

    /// The image of a node, on an axis of `count` nodes.
    #[inline]
    pub fn node(&self, node: Node, count: usize) -> Node {
        std::array::from_fn(|a| match self.flips[a] {
            true => count - 1 - node[self.source[a]],
            false => node[self.source[a]],
        })
    }

    /// One component of the image of a vector.
    #[inline]
    pub fn component(&self, vector: &[f64; 3], axis: usize) -> f64 {
        let value = vector[self.source[axis]];
        if self.flips[axis] { -value } else { value }
    }
}

impl Bounds {
    pub fn volume(&self) -> usize {
        self.counts.iter().product()
    }

    /// Where a node lies in an array over the box, with z running fastest.
    #[inline]
    pub fn offset(&self, node: Node) -> Option<usize> {
        let [i, j, k] = std::array::from_fn(|a| node[a].wrapping_sub(self.first[a]));
        let [ni, nj, nk] = self.counts;
        (i < ni && j < nj && k < nk).then(|| (i * nj + j) * nk + k)
    }
}

impl Domain {
    /// Check [`Domain::least_memory`] first, which also keeps the nodes' indices within 16 bits.
    pub fn new(system: &System, discretisation: Discretisation) -> Self {
        let extents = discretisation.extents(system).map(|extent| extent + 1e-9);
        let Discretisation {
            method,
            spacing,
            grading,
            ..
        } = discretisation;
        let axes = Axis::all(method, spacing, grading, extents);
        let ranges = [0, 1, 2].map(|axis| axes[axis].within(0.0, extents[axis]));
        let bounds = Bounds {
            first: ranges.clone().map(|range| range.start),
            counts: ranges.map(|range| range.len()),
        };

        let mut inside = vec![false; bounds.volume()];
        let mut radius: f64 = 0.0;
        for atom in &system.atoms {
            let vacuum = discretisation.vacuum[atom.kind];
            radius = radius.max(atom.position.norm() + vacuum);
            for_each_run(&axes, atom.position, vacuum, |i, j, run| {
                if let Some(start) = bounds.offset([i, j, run.start]) {
                    inside[start..start + run.len()].fill(true);
                }
            });
        }

        let diagonal = extents.iter().map(|x| x * x).sum::<f64>().sqrt();
        let mut domain = Self {
            discretisation,
            axes,
            bounds,
            operations: system.operations().iter().map(Operation::of).collect(),
            wedge: Vec::new(),
            diameter: 2.0 * radius.min(diagonal),
            fixed: Vec::new(),
        };
        domain.wedge = domain.find_wedge(&inside);
        domain.fixed = domain.count_fixed(system);
        domain
    }

    /// The last node of each orbit in lexical order. These form a convex wedge, and the same one
    /// in a box of any size.
    fn find_wedge(&self, inside: &[bool]) -> Vec<[u16; 3]> {
        let Bounds { first, counts } = self.bounds;
        let count = self.side();
        let belongs = |node: Node| {
            self.bounds.offset(node).is_some_and(|at| inside[at])
                && self.operations.iter().all(|g| g.node(node, count) <= node)
        };
        let tiles_across = counts[2].div_ceil(TILE);
        let bar = |tile: usize| {
            let corner = [tile / tiles_across, tile % tiles_across].map(|index| index * TILE);
            let place = move |n: usize| {
                let (i, j, k) = (n / (TILE * TILE), n / TILE % TILE, n % TILE);
                [
                    first[0] + i,
                    first[1] + corner[0] + j,
                    first[2] + corner[1] + k,
                ]
            };
            (0..counts[0] * TILE * TILE)
                .map(place)
                .filter(|&node| belongs(node))
                .map(|node| node.map(|index| index as u16))
                .collect::<Vec<_>>()
        };
        map_tasks(counts[1].div_ceil(TILE) * tiles_across, &bar).concat()
    }

    fn count_fixed(&self, system: &System) -> Vec<f64> {
        // An orbit with stabiliser S has |G| |S ∩ C| / (|S| |C|) nodes fixed by an element of class C.
        let order = self.operations.len();
        let (mut shares, mut stabiliser) = (vec![0.0; order], Vec::new());
        for node in self.wedge.iter().map(|node| node.map(usize::from)) {
            stabiliser.clear();
            let fixes = |&g: &usize| self.operations[g].node(node, self.side()) == node;
            stabiliser.extend((0..order).filter(fixes));
            for &g in &stabiliser {
                shares[g] += (order / stabiliser.len()) as f64;
            }
        }
        let mut fixed = vec![0.0; order];
        for class in system.group.group.classes() {
            let mean = class.iter().map(|&g| shares[g]).sum::<f64>() / class.len() as f64;
            class.iter().for_each(|&g| fixed[g] = mean);
        }
        fixed
    }

    /// The number of nodes on each axis, of which `bounds` may hold fewer.
    #[inline]
    pub(crate) fn side(&self) -> usize {
        self.axes[0].count()
    }

    /// The number of evenly spaced points that span the box along an axis.
    pub(crate) fn even_count(&self, axis: usize) -> usize {
        let last = -self.axes[axis].coordinates[self.bounds.first[axis]];
        match self.discretisation.grading {
            Some(_) => 2 * (last / self.discretisation.spacing + 0.5 + 1e-9) as usize,
            None => self.bounds.counts[axis],
        }
    }

    /// The number of nodes, before folding.
    pub fn unknowns(&self) -> usize {
        self.fixed[0] as usize
    }

    /// The number of nodes on the cell.
    pub fn cell_unknowns(&self) -> usize {
        self.wedge.len()
    }

    /// The number of unknowns in the sector of an irrep.
    pub fn sector_size(&self, irrep: &Irrep) -> usize {
        let terms = self.fixed.iter().zip(&irrep.characters);
        let sum: f64 = terms.map(|(fixed, character)| fixed * character.re).sum();
        (sum / self.fixed.len() as f64).round() as usize
    }
}
