//! K and M of a body, assembled from its elements at the nodes whose rows are needed.

use super::orbits::orbits;
use crate::input::body::Body;
use crate::input::operator::{Folded, Operator, Rows, Wedge};
use crate::{Complex, Error, Options, memory};
use isotypic_eigen::{Shape, SparseMatrix};
use isotypic_fem::{self as fem, BlockRows};
use isotypic_fold::{Orbits, Profile, Row, Term, wedge};
use isotypic_symmetry::Action;
use std::sync::{Arc, OnceLock};

pub(super) struct Elements {
    body: Arc<Body>,
    /// The rows of the cell, or of all nodes.
    blocks: BlockRows,
    /// All rows, once one beyond the cell is asked for.
    all: OnceLock<BlockRows>,
    /// The links between nodes. It is kept with all rows, when another group may be asked for.
    graph: Option<SparseMatrix>,
}

impl Elements {
    /// Assembles the cell of an action on all nodes, or all rows unless the body `is_symmetric`.
    pub fn new(
        body: Arc<Body>,
        graph: SparseMatrix,
        action: &Action,
        is_symmetric: bool,
        options: &Options,
    ) -> Result<(Self, Orbits), Error> {
        let mut nodes = wedge::grown(action, &graph);
        let orbits = orbits(&body, action, &nodes);
        let graph = (!is_symmetric).then_some(graph);
        if let Some(graph) = &graph {
            nodes = wedge::grown(&Action::trivial(action.nodes), graph);
        }
        // Each pair of an element's nodes has a block, which about two elements share.
        let pairs: usize = body
            .model
            .mesh
            .nodes
            .iter()
            .map(|own| own.len().pow(2))
            .sum();
        let block = 12 + 8 * body.model.components().pow(2);
        let bytes = (pairs / 2 * block) as f64 * nodes.len() as f64 / action.nodes as f64;
        memory::check(
            "the assembly",
            bytes,
            memory::available(options.memory),
            "use a coarser mesh",
        )?;
        options.report("assembling", 0, 1);
        let (blocks, all) = (
            BlockRows::new(&body.model, &sources(&body, &nodes)),
            OnceLock::new(),
        );
        Ok((
            Elements {
                body,
                blocks,
                all,
                graph,
            },
            orbits,
        ))
    }

    /// The blocks from which an unknown's row is made.
    fn blocks_for(&self, unknown: usize) -> &BlockRows {
        let Body { model, unknowns } = &*self.body;
        let mut moved = unknowns.moved_by(unknowns.node_of(unknown));
        let assemble =
            || BlockRows::on_this_thread(model, &sources(&self.body, &unknowns.active()));
        match moved.all(|(node, _)| self.blocks.has(node)) {
            true => &self.blocks,
            false => self.all.get_or_init(assemble),
        }
    }

    /// Measures the whole body by the graph of the cell, with each neighbour taken to its orbit.
    pub fn profile(&self, orbits: &Orbits) -> Profile {
        let (unknowns, count) = (&self.body.unknowns, orbits.count());
        let graph = SparseMatrix::from_rows(count, count, |orbit, _: &mut (), out| {
            let node = unknowns.node_of(orbits.unknowns_at(orbits.image(orbit, 0)).start);
            for &other in self.blocks.neighbours(node) {
                if let Some(unknown) = unknowns.at(other).next() {
                    out.push(orbits.locate(orbits.node_of(unknown)).0, Complex::ONE);
                }
            }
        });
        let cell = Profile::of_matrices(&graph, Some(&graph), 1).0;
        let width = self.body.model.components() as f64;
        let cell = Profile(Shape {
            dimension: orbits.wedge_unknowns(),
            entries_per_row: cell.entries_per_row * width,
            separator: cell.separator.map(|separator| separator * width),
            exact_mass: false,
            components: width,
            low_modes: (width * (width + 1.0) / 2.0) as usize,
            ..cell
        });
        cell.of_whole_body(orbits.unknowns())
    }
}

/// The nodes from whose blocks the rows of these are made.
fn sources(body: &Body, nodes: &[u32]) -> Vec<u32> {
    let mut is_listed = vec![false; body.model.mesh.places.len()];
    let active = nodes
        .iter()
        .filter(|&&node| !body.unknowns.at(node).is_empty());
    let moved = active.flat_map(|&node| body.unknowns.moved_by(node).map(|link| link.0));
    let distinct = moved.filter(|&node| !std::mem::replace(&mut is_listed[node as usize], true));
    distinct.collect()
}

impl Rows for Elements {
    fn has_mass(&self) -> bool {
        true
    }

    fn row(&self, term: Term, unknown: usize, row: &mut Row) {
        let push = |column, value: f64| row.push((column as u32, value.into()));
        let blocks = self.blocks_for(unknown);
        self.body
            .unknowns
            .row(blocks, of_elements(term), unknown, push);
    }

    fn diagonal(&self, term: Term, unknown: usize) -> f64 {
        let blocks = self.blocks_for(unknown);
        self.body
            .unknowns
            .diagonal(blocks, of_elements(term), unknown)
    }
}

fn of_elements(term: Term) -> fem::Term {
    match term {
        Term::Stiffness => fem::Term::Stiffness,
        Term::Mass => fem::Term::Mass,
    }
}

impl Operator for Elements {
    fn fold(self: Arc<Self>, wedge: Wedge<'_>, averaged: bool) -> Result<Box<dyn Folded>, Error> {
        self.cell(wedge, averaged)
    }

    fn has_definite_mass(&self) -> bool {
        self.body.model.has_definite_mass()
    }

    fn rows(self: Arc<Self>) -> Option<Arc<dyn Rows>> {
        Some(self)
    }

    /// A group acts on all the nodes of the mesh, except the trivial one, which acts on unknowns.
    fn orbits(&self, action: Action) -> Orbits {
        let nodes = match &self.graph {
            _ if action.generators.is_empty() => return Orbits::trivial(action.nodes),
            Some(graph) => wedge::grown(&action, graph),
            None => wedge::lowest(&action),
        };
        orbits(&self.body, &action, &nodes)
    }
}
