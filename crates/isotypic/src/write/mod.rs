//! Files and reports.

mod files;
mod lattice;
pub(crate) mod pictures;
mod report;
pub(crate) mod sections;
mod spectrum;
mod vibration;

pub(crate) use files::{create_folder, write_file, write_json};
