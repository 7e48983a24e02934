//! The hot loops, and the sparse storage whose invariants they rely on. Each loop is
//! compiled for AVX-512, AVX2, NEON and plain scalars, and the widest that the processor has is
//! chosen at run time.
//!
//! All work on rows that are whole multiples of [`GRANULE`], so there are no remainder loops.
//! Complex numbers are pairs of reals, real part first.
#![allow(unsafe_code)]

mod builder;
mod memory;
mod product;
mod real;
mod sparse;
mod tall;
mod threads;
mod tiles;
mod transitions;
mod triangular;

pub use builder::SparseBuilder;
pub use memory::with_huge_pages;
pub(crate) use memory::{Lines, prefetch, release_freed_memory};
pub use product::{Recurrence, Source, multiply};
pub use real::{GRANULE, LINE_BYTES, Real, vectorized};
pub use sparse::SparseMatrix;
pub(crate) use tall::{Strided, Update, accumulate};
pub use threads::{for_each_chunk, map_elements, map_tasks};
pub use transitions::{Transition, TransitionProduct, TransitionTable, Transitions};
pub(crate) use triangular::{TILE_REALS, Tile, Triangle, substitute_backward, substitute_forward};
