//! The eigensolvers, their predicted costs, and the driver that chooses among them.

mod controls;
mod cost;
mod direct;
mod driver;
mod effort;
mod lanczos;
mod lobpcg;
mod planner;
mod shape;
mod single_vector;
mod subspace_iteration;

pub use controls::{Controls, Method, Spare, Start};
pub use cost::Cost;
pub use driver::{Census, Proof, Solver};
pub use effort::Effort;
pub use lobpcg::block_size;
pub use shape::Shape;
pub use subspace_iteration::SubspaceIteration;
