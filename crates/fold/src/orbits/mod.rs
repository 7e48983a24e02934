//! The orbits of the nodes under a group, and the unknowns at those nodes.
//!
//! An element g acts by (U(g) u)(g n) = φ(g, n) C(g, n) u(n). An [`OrbitMap`] gives g n and φ, and
//! a [`Representation`] gives C. A new kind of node or of action implements one of the two.

mod layout;
mod map;
mod representation;
mod table;
mod types;
pub mod wedge;

pub(crate) use layout::Layout;
pub use map::OrbitMap;
pub use representation::{PolarVector, Representation};
pub(crate) use table::OrbitTable;
pub(crate) use types::OrbitType;

use crate::theorem::projector_rank;
use isotypic_eigen::{Complex, Field};
use isotypic_symmetry::{Action, DMatrix, Irrep, NamedGroup};
use map::Reordered;
use representation::FreeComponents;
use std::ops::Range;
use types::OrbitTypes;

/// Where the group takes each node of a wedge. The nodes with the smallest stabiliser come first.
pub struct Orbits {
    group: NamedGroup,
    map: Map,
    pub(crate) types: OrbitTypes,
    /// The unknowns of the whole problem.
    pub(crate) layout: Layout,
    components: usize,
    /// Whether C is the same at every node.
    pub(crate) is_uniform: bool,
}

/// The table has a variant of its own, so that loops over matrix entries inline its look-ups.
enum Map {
    Table(OrbitTable),
    Computed(Box<dyn OrbitMap>),
    /// The trace of each element, and the number of orbits.
    Counted(Vec<f64>, usize),
}

impl Map {
    fn as_dyn(&self) -> &dyn OrbitMap {
        match self {
            Map::Table(table) => table,
            Map::Computed(map) => &**map,
            Map::Counted(..) => unreachable!("orbits are listed before their nodes are asked for"),
        }
    }
}

impl Orbits {
    /// For the scalars or vectors of an action. `wedge` holds one node of each orbit.
    pub fn new(action: Action, wedge: Vec<u32>) -> Self {
        if let Some(vectors) = &action.vectors {
            let representation = FreeComponents {
                transformations: action.group.transformations.as_deref().unwrap_or_default(),
                vectors,
            };
            return Self::with_representation(&action, &wedge, &representation);
        }
        let representation = PolarVector::new(&action.group, action.components);
        Self::with_representation(&action, &wedge, &representation)
    }

    /// As [`Orbits::new`], with any unknowns at the nodes. The action's `components` is not used.
    pub fn with_representation(
        action: &Action,
        wedge: &[u32],
        representation: &dyn Representation,
    ) -> Self {
        let mut table = OrbitTable::new(action, wedge);
        let mut types = OrbitTypes::new(&table, action.group.group.order(), representation);
        if let Some(old) = types.put_general_first() {
            table.reorder(&old);
        }
        Self::from_types(
            action.group.clone(),
            Map::Table(table),
            types,
            representation,
        )
    }

    /// For an action that is computed node by node. Nothing of the whole problem's size is stored,
    /// unless the nodes differ in their number of unknowns.
    pub fn from_map(
        group: NamedGroup,
        mut map: Box<dyn OrbitMap>,
        representation: &dyn Representation,
    ) -> Self {
        let mut types = OrbitTypes::new(&*map, group.group.order(), representation);
        if let Some(old) = types.put_general_first() {
            map = Box::new(Reordered::new(map, old));
        }
        Self::from_types(group, Map::Computed(map), types, representation)
    }

    /// Orbits of scalars with real φ that have been counted but not listed, given the trace of each
    /// element. They are enough to plan a solve, and tell nothing of single nodes.
    pub fn counted(group: NamedGroup, traces: Vec<f64>, count: usize) -> Self {
        Orbits {
            group,
            types: OrbitTypes::default(),
            layout: Layout::Uniform {
                nodes: traces[0] as usize,
                width: 1,
            },
            map: Map::Counted(traces, count),
            components: 1,
            is_uniform: true,
        }
    }

    /// The trace of each element, if the orbits have only been counted.
    pub fn traces(&self) -> Option<&[f64]> {
        match &self.map {
            Map::Counted(traces, _) => Some(traces),
            _ => None,
        }
    }

    /// The group of order 1, with the unknowns in their own order.
    pub fn trivial(unknowns: usize) -> Self {
        Orbits::new(Action::trivial(unknowns), (0..unknowns as u32).collect())
    }

    fn from_types(
        group: NamedGroup,
        map: Map,
        types: OrbitTypes,
        representation: &dyn Representation,
    ) -> Self {
        let any = map.as_dyn();
        let mut widths = types.list.iter().map(|of| types.width(of));
        let (nodes, width) = (any.nodes(), widths.next().unwrap_or(1));
        let layout = match widths.all(|other| other == width) {
            true => Layout::Uniform { nodes, width },
            false => Layout::listed(nodes, &|node| types.width(types.of(any.locate(node).0))),
        };
        Orbits {
            components: types
                .list
                .iter()
                .map(|of| types.width(of))
                .fold(width, usize::max),
            group,
            map,
            types,
            layout,
            is_uniform: representation.is_uniform(),
        }
    }

    pub fn group(&self) -> &NamedGroup {
        &self.group
    }

    /// The number of elements in the group.
    pub fn order(&self) -> usize {
        self.group.group.order()
    }

    /// The most unknowns that a node has. Where nodes differ, see [`Orbits::unknowns_at`].
    #[inline]
    pub fn components(&self) -> usize {
        self.components
    }

    /// The number of unknowns in the whole problem.
    pub fn unknowns(&self) -> usize {
        self.layout.unknowns()
    }

    /// The unknowns of the whole problem that belong to a node.
    #[inline]
    pub fn unknowns_at(&self, node: usize) -> Range<usize> {
        self.layout.span(node)
    }

    /// The node to which an unknown of the whole problem belongs.
    #[inline]
    pub fn node_of(&self, unknown: usize) -> usize {
        self.layout.split(unknown).0
    }

    /// The number of unknowns at the nodes of the wedge.
    pub fn wedge_unknowns(&self) -> usize {
        let types = self.types.list.iter();
        match self.map {
            Map::Counted(_, count) => count,
            _ => types.map(|of| of.count * self.types.width(of)).sum(),
        }
    }

    /// The number of orbits, which is the number of nodes in the wedge.
    pub fn count(&self) -> usize {
        self.types.of_orbit.len()
    }

    /// The number of nodes in an orbit.
    pub fn size(&self, orbit: usize) -> usize {
        self.order() / self.types.of(orbit).stabiliser.len()
    }

    /// Complex if any φ is.
    pub fn field(&self) -> Field {
        self.types.field
    }

    /// The node to which an element takes the wedge node of an orbit.
    #[inline]
    pub fn image(&self, orbit: usize, element: usize) -> usize {
        match &self.map {
            Map::Table(table) => table.image(orbit, element),
            other => other.as_dyn().image(orbit, element),
        }
    }

    /// φ of an element at the wedge node of an orbit.
    #[inline]
    pub fn factor(&self, orbit: usize, element: usize) -> Complex {
        match &self.map {
            Map::Table(table) => table.factor(orbit, element),
            other => other.as_dyn().factor(orbit, element),
        }
    }

    /// A node's orbit, and an element that takes the wedge node to it.
    #[inline]
    pub fn locate(&self, node: usize) -> (usize, usize) {
        match &self.map {
            Map::Table(table) => table.locate(node),
            other => other.as_dyn().locate(node),
        }
    }

    /// The number of unknowns in the sector of an irrep.
    pub fn sector_size(&self, irrep: &Irrep) -> usize {
        if let Some(traces) = self.traces() {
            let terms = traces.iter().zip(&irrep.characters);
            let sum: f64 = terms.map(|(trace, character)| trace * character.re).sum();
            return (sum / self.order() as f64).round() as usize;
        }
        let size = |of: &OrbitType| {
            of.count * projector_rank(&of.stabiliser, &self.types.matrices[of.kind], irrep)
        };
        self.types.list.iter().map(size).sum()
    }

    pub(crate) fn map(&self) -> &dyn OrbitMap {
        self.map.as_dyn()
    }

    /// The table of all nodes, if the orbits have one.
    pub(crate) fn table(&self) -> Option<&OrbitTable> {
        match &self.map {
            Map::Table(table) => Some(table),
            _ => None,
        }
    }

    /// C of an element at the wedge node of an orbit.
    #[inline]
    pub(crate) fn matrix(&self, orbit: usize, element: usize) -> &DMatrix<f64> {
        &self.types.matrices[self.types.of(orbit).kind][element]
    }

    /// The layout of a list of nodes, given the orbit of each.
    pub(crate) fn layout_of(&self, nodes: usize, orbit: &dyn Fn(usize) -> usize) -> Layout {
        match self.layout {
            Layout::Uniform { width, .. } => Layout::Uniform { nodes, width },
            Layout::Listed { .. } => {
                Layout::listed(nodes, &|node| self.matrix(orbit(node), 0).nrows())
            }
        }
    }
}
