//! The spectrum and its modes.

mod digits;
mod lattice;
mod modes;
mod spectrum;
mod summary;
mod vibration;

pub use digits::supported_digits;
pub(crate) use modes::{Level, Modes, PICTURED, Solved};
pub use spectrum::{Completeness, SectorReport, Spectrum};
pub use summary::{GroupSummary, Seconds};
pub(crate) use vibration::frequencies;
