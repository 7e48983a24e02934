//! Writers. Each streams to any sink; [`write_atomically`] supplies one for a file.

mod atomic;
mod band_plot;
mod chart;
mod common;
mod cube;
mod npy;
mod plain;
mod report;
mod vtk;
mod xyz;

pub use atomic::{discard_partial_files, write_atomically};
pub use band_plot::{BandPlot, Series, write_band_plot};
pub use cube::{Cube, write_cube};
pub use npy::write_npy;
pub use plain::{write_matrix_market, write_points};
pub use report::{Content, Dot, Picture, Section, write_report};
pub use vtk::{Mesh, write_vtk};
pub use xyz::write_xyz;
