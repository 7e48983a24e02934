//! Fill-reducing orderings: minimum degree, or METIS's nested dissection where that pays.

use super::graph::Graph;
use super::metis;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use metis_sys::idx_t;

/// Nested dissection costs about as much, for each edge, as this many multiply-adds of the
/// factorisations that it would halve.
const DISSECTION_COST: f64 = 20_000.0;

/// The nodes in the order of their elimination. One multiply-add between nodes stands for `work`
/// of them in the factorisations that will use the order.
pub fn fill_reducing(graph: &Graph, work: f64) -> Vec<u32> {
    let Some((order, multiply_adds)) = minimum_degree(graph) else {
        return nested_dissection(graph).unwrap_or_else(|| (0..graph.nodes() as u32).collect());
    };
    let is_costly = work * multiply_adds > DISSECTION_COST * graph.edges() as f64;
    let dissected = is_costly.then(|| nested_dissection(graph)).flatten();
    dissected.unwrap_or(order)
}

/// Moves each constraint to just after its last neighbour. It has no diagonal entry at any shift,
/// and gets a pivot only from the unknowns that are eliminated before it.
pub(super) fn delay(order: &mut [u32], graph: &Graph, is_constraint: &[bool]) {
    let places = inverse(order);
    order.sort_by_cached_key(|&node| {
        let neighbours = graph.neighbours(node as usize).iter();
        match is_constraint[node as usize] {
            true => (neighbours.map(|&n| places[n as usize]).max(), true),
            false => (Some(places[node as usize]), false),
        }
    });
}

/// The place of each node in an order.
pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    for (place, &node) in (0..).zip(order) {
        places[node as usize] = place;
    }
    places
}

/// The order, and the multiply-adds of a factorisation in it.
fn minimum_degree(graph: &Graph) -> Option<(Vec<u32>, f64)> {
    let (nodes, (starts, neighbours)) = (graph.nodes(), graph.compressed());
    // faer's indices are signed inside, and its workspace is a few times the graph.
    i32::try_from(3 * neighbours.len() + 10 * nodes).ok()?;
    let starts = Vec::from_iter(starts.iter().map(|&start| start as u32));
    let pattern =
        SymbolicSparseColMatRef::new_unsorted_checked(nodes, nodes, &starts, None, neighbours);
    let (mut order, mut places) = (vec![0; nodes], vec![0; nodes]);
    let mut scratch = MemBuffer::new(amd::order_maybe_unsorted_scratch::<u32>(
        nodes,
        neighbours.len(),
    ));
    let stack = MemStack::new(&mut scratch);
    let control = amd::Control::default();
    let counts = amd::order_maybe_unsorted(&mut order, &mut places, pattern, control, stack);
    Some((order, counts.ok()?.n_mult_subs_ldl))
}

fn nested_dissection(graph: &Graph) -> Option<Vec<u32>> {
    let (starts, neighbours) = graph.compressed();
    idx_t::try_from(neighbours.len()).ok()?;
    let starts = starts.iter().map(|&start| start as idx_t).collect();
    let neighbours = neighbours.iter().map(|&node| node as idx_t).collect();
    let (order, _) = metis::order(starts, neighbours)?;
    Some(order.into_iter().map(|node| node as u32).collect())
}
