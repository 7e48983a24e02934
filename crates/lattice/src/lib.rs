//! Quantum lattice models: spins, fermions and bosons on the sites of a graph.
//!
//! Internal to `isotypic`: nothing here is a stable API. A basis state is a node, and a symmetry
//! permutes the states, with signs. So the cell is the list of representative states, and nothing
//! of the size of the whole space is ever stored. Each module uses only those before it:
//!
//! | Module | Holds |
//! |---|---|
//! | `geometry` | The named lattices: their sites, bonds, translations and point operations |
//! | `modes` | The kinds of site, and a state as a number |
//! | `space` | The states with given quantum numbers, counted and numbered without a list |
//! | `operator` | Sums of products in a form that is unique |
//! | `terms` | The operators that users name |
//! | `model` | The Hamiltonian, and what it conserves |
//! | `symmetry` | Its group, with labels |
//! | `cell` | The representative states, and an operator's rows on them |

mod cell;
mod error;
mod geometry;
mod model;
mod modes;
mod operator;
mod space;
mod symmetry;
mod terms;

pub use cell::{Representatives, representatives};
pub use error::Error;
pub use geometry::{Lattice, Neighbours};
pub use model::Model;
pub use modes::{Modes, Site};
pub use operator::Operator;
pub use space::{Numbers, Space};
pub use symmetry::{Block, BlockGroup, blocks};
pub use terms::{Member, Term};
