//! The processes that share a computation, and what they send each other.
//!
//! Internal to `isotypic`: nothing here is a stable API. A serial run is the [`Communicator`] of
//! size one, on which every call returns at once. Larger ones get a [`Transport`] from the program
//! that starts them, so no library links to MPI.

mod communicator;
mod traffic;
mod transport;

pub use communicator::{Communicator, Link};
pub use traffic::{Tally, Traffic};
pub use transport::{Combination, Transport};
