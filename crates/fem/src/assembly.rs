//! The rows of K and M at chosen nodes, before any constraint, as blocks between nodes.
//!
//! Each task owns a run of the chosen nodes, and integrates their rows alone. Elements are added in
//! their own order, so the digits depend neither on the threads nor on which nodes are chosen.

use crate::element::Integrator;
use crate::{Lists, Model, Vector};
use rayon::prelude::*;

/// An element is loaded once by each task that owns one of its nodes, so runs should be long, and
/// their nodes close together.
const TASK_NODES: usize = 1024;
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Stiffness,
    Mass,
}

pub struct BlockRows {
    components: usize,
    /// The place of each node among the chosen.
    slots: Vec<u32>,
    runs: Vec<Run>,
}

struct Run {
    /// For each node of the run, itself and the nodes that share an element with it, ascending.
    neighbours: Lists,
    /// A block for each neighbour, row after row.
    stiffness: Vec<f64>,
    /// A block of the mass is a multiple of the identity.
    mass: Vec<f64>,
}

impl BlockRows {
    /// Assembles the rows of distinct nodes.
    pub fn new(model: &Model, nodes: &[u32]) -> Self {
        Self::in_batches(model, nodes, 1)
    }

    /// The same rows, without taking up other work of the pool, so that others may wait for them.
    pub fn on_this_thread(model: &Model, nodes: &[u32]) -> Self {
        Self::in_batches(model, nodes, usize::MAX)
    }

    /// A thread takes at least so many `tasks`.
    fn in_batches(model: &Model, nodes: &[u32], tasks: usize) -> Self {
        let mut slots = vec![ABSENT; model.mesh.places.len()];
        for (slot, &node) in (0..).zip(nodes) {
            slots[node as usize] = slot;
        }
        let incidence = model.mesh.nodes.transposed(slots.len());
        let runs = nodes.par_chunks(TASK_NODES).with_min_len(tasks).enumerate();
        let runs = runs.map(|(task, nodes)| {
            let own_row = |node: u32| {
                let slot = slots[node as usize] as usize;
                (slot / TASK_NODES == task).then_some(slot % TASK_NODES)
            };
            Run::new(model, &incidence, nodes, &own_row)
        });
        let mut runs: Vec<Run> = runs.collect();
        for &(node, mass) in &model.masses {
            let slot = slots[node as usize] as usize;
            if let Some(run) = runs.get_mut(slot / TASK_NODES) {
                let position = run.position(slot % TASK_NODES, node);
                run.mass[position] += mass;
            }
        }
        BlockRows {
            components: model.components(),
            slots,
            runs,
        }
    }

    pub fn has(&self, node: u32) -> bool {
        self.slots[node as usize] != ABSENT
    }

    /// A chosen node and those that it is coupled to, ascending.
    pub fn neighbours(&self, node: u32) -> &[u32] {
        let (run, row) = self.locate(node);
        &run.neighbours[row]
    }

    /// Gives `visit` each neighbour of a chosen node, with its transposed block times a vector.
    #[inline]
    pub(crate) fn product(
        &self,
        term: Term,
        node: u32,
        vector: &Vector,
        mut visit: impl FnMut(u32, Vector),
    ) {
        let ((run, row), width) = (self.locate(node), self.components);
        for (at, &other) in run.neighbours.span(row).zip(&run.neighbours[row]) {
            let block = &run.stiffness[at * width * width..][..width * width];
            let product = match (term, block) {
                (Term::Mass, _) => run.mass[at] * vector,
                (_, &[a]) => a * vector,
                (_, &[a, b, c, d]) => {
                    vector.x * Vector::new(a, b, 0.0) + vector.y * Vector::new(c, d, 0.0)
                }
                _ => crate::Matrix::from_column_slice(block) * vector,
            };
            visit(other, product);
        }
    }

    /// The diagonal entry of one component of a chosen node.
    pub(crate) fn diagonal(&self, term: Term, node: u32, component: usize) -> f64 {
        let ((run, row), width) = (self.locate(node), self.components);
        let at = run.position(row, node);
        match term {
            Term::Mass => run.mass[at],
            Term::Stiffness => run.stiffness[(at * width + component) * width + component],
        }
    }

    fn locate(&self, node: u32) -> (&Run, usize) {
        let slot = self.slots[node as usize] as usize;
        (&self.runs[slot / TASK_NODES], slot % TASK_NODES)
    }
}

impl Run {
    fn new(
        model: &Model,
        incidence: &Lists,
        nodes: &[u32],
        own_row: &dyn Fn(u32) -> Option<usize>,
    ) -> Self {
        let (mesh, width) = (&model.mesh, model.components());
        let (mut neighbours, mut elements, mut around) = (Lists::default(), Vec::new(), Vec::new());
        for &node in nodes {
            around.push(node);
            for &element in &incidence[node as usize] {
                around.extend_from_slice(&mesh.nodes[element as usize]);
                elements.push(element);
            }
            around.sort_unstable();
            around.dedup();
            neighbours.push(around.drain(..));
        }
        elements.sort_unstable();
        elements.dedup();

        let mut run = Run {
            stiffness: vec![0.0; neighbours.total() * width * width],
            mass: vec![0.0; neighbours.total()],
            neighbours,
        };
        let mut integrator = Integrator::new(model);
        for element in elements {
            let nodes = &mesh.nodes[element as usize];
            integrator.load(element as usize);
            for (a, &node) in nodes.iter().enumerate() {
                let Some(row) = own_row(node) else {
                    continue;
                };
                let blocks = integrator.row(a);
                for (b, &other) in nodes.iter().enumerate() {
                    let at = run.position(row, other);
                    run.mass[at] += blocks.mass[b];
                    let sums = &mut run.stiffness[at * width * width..][..width * width];
                    for (i, sums) in sums.chunks_exact_mut(width).enumerate() {
                        for (j, sum) in sums.iter_mut().enumerate() {
                            *sum += blocks.stiffness[b][(i, j)];
                        }
                    }
                }
            }
        }
        run
    }

    /// Where the block between a row's node and one of its neighbours is stored.
    fn position(&self, row: usize, neighbour: u32) -> usize {
        let before = self.neighbours[row].partition_point(|&other| other < neighbour);
        self.neighbours.span(row).start + before
    }
}
