//! The grid: its axis, the domain round the atoms, and the orbits of its nodes.

mod axis;
mod domain;
mod grading;
mod nodes;

pub use axis::Method;
pub(crate) use axis::Row;
pub(crate) use domain::Node;
pub use domain::{Discretisation, Domain};
pub use grading::Grading;
pub(crate) use grading::{CARDINAL_REACH, Map, cardinal};
pub(crate) use nodes::Mesh;
