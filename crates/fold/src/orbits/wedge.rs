//! Choosing one node of each orbit, so that the chosen nodes form one connected wedge and
//! neighbours lie near each other in memory.

use super::layout::Layout;
use isotypic_eigen::SparseMatrix;
use isotypic_symmetry::Action;

/// Remembers which orbits have a node in the wedge.
struct Claims<'a> {
    action: &'a Action,
    taken: Vec<bool>,
    stack: Vec<u32>,
}

impl<'a> Claims<'a> {
    fn new(action: &'a Action) -> Self {
        Claims {
            action,
            taken: vec![false; action.nodes],
            stack: Vec::new(),
        }
    }

    /// Marks the node's orbit as taken. Returns false if it was already.
    fn claim(&mut self, node: u32) -> bool {
        if std::mem::replace(&mut self.taken[node as usize], true) {
            return false;
        }
        self.stack.push(node);
        while let Some(node) = self.stack.pop() {
            for generator in &self.action.generators {
                let image = generator.image[node as usize];
                if !std::mem::replace(&mut self.taken[image as usize], true) {
                    self.stack.push(image);
                }
            }
        }
        true
    }
}

/// The lowest node of each orbit. On a grid numbered axis by axis, these form a convex wedge.
pub fn lowest(action: &Action) -> Vec<u32> {
    let mut claims = Claims::new(action);
    (0..action.nodes as u32)
        .filter(|&node| claims.claim(node))
        .collect()
}

/// The nodes that are nearer, in the graph of the matrix, to one node than to its images.
///
/// They come level by level, as in Cuthill and McKee's order. A product then reads a few streams of
/// memory, which the processor foresees.
pub fn grown(action: &Action, matrix: &SparseMatrix) -> Vec<u32> {
    let (nodes, width) = (action.nodes, action.components);
    let layout = match &action.vectors {
        Some(vectors) => Layout::listed(nodes, &|node| vectors[node].count()),
        None => Layout::Uniform { nodes, width },
    };
    let neighbours = |node: u32| {
        // Only some components of a flat shell's displacement are coupled to its rotations.
        let rows = layout.span(node as usize);
        let end = action.vectors.as_ref().map_or(rows.start + 1, |_| rows.end);
        let columns = &matrix.columns()[matrix.starts()[rows.start]..matrix.starts()[end]];
        columns.iter().map(|&j| layout.split(j as usize).0 as u32)
    };
    let mut claims = Claims::new(action);
    let (mut wedge, mut visited) = (Vec::new(), 0);
    for seed in 0..action.nodes as u32 {
        if claims.claim(seed) {
            wedge.push(seed);
        }
        while let Some(&node) = wedge.get(visited) {
            wedge.extend(neighbours(node).filter(|&neighbour| claims.claim(neighbour)));
            visited += 1;
        }
    }
    wedge
}

/// As [`grown`] without symmetry, where the rows that seem to be one node's stay together.
pub fn grown_by_row_groups(matrix: &SparseMatrix) -> Option<Vec<u32>> {
    let nodes = isotypic_eigen::row_groups(matrix)?;
    let mut firsts = vec![0];
    for run in nodes.chunk_by(|a, b| a == b) {
        firsts.push(firsts[firsts.len() - 1] + run.len());
    }
    let (count, mut starts, mut columns) = (firsts.len() - 1, vec![0], Vec::new());
    for &row in &firsts[..count] {
        let runs = matrix.columns()[matrix.span(row)].iter();
        for node in runs.map(|&column| nodes[column as usize]) {
            if columns.len() == starts[starts.len() - 1] || columns.last() != Some(&node) {
                columns.push(node);
            }
        }
        starts.push(columns.len());
    }
    let ones = vec![1.0; columns.len()];
    let graph = SparseMatrix::from_parts(starts, columns, ones, None, count);
    let rows = |node: u32| firsts[node as usize] as u32..firsts[node as usize + 1] as u32;
    let order = grown(&Action::trivial(count), &graph);
    Some(order.into_iter().flat_map(rows).collect())
}
