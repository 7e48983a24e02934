//! The symbolic half of a factorisation: in which order the nodes of a graph are eliminated, and
//! what that fills in. It depends on no entry, so one serves every shift and every sector of a cell.

mod graph;
mod metis;
mod ordering;
mod row_groups;
mod supernodes;
mod tree;

pub use graph::Graph;
pub use ordering::{fill_reducing, inverse};
pub use row_groups::row_groups;
pub use tree::{Elimination, NodeWeight};
