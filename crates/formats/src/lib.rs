//! Reading and writing files. Internal to `isotypic`: nothing here is a stable API.
//!
//! A reader takes a [`Text`], which has already been unpacked and decoded, or an [`Input`] if the
//! file may be binary. It refuses bad input with an [`Error`] that names the file, the line and
//! the cause.

mod binary;
mod bulk;
mod bytes;
mod checkpoint;
mod constants;
mod crystal;
mod deck;
mod document;
mod dofs;
mod elements;
mod error;
mod generators;
mod gmsh;
mod input;
mod kind;
mod material;
mod matrix;
mod memory;
mod mesh;
mod molecule;
mod number;
mod points;
mod problem;
mod pseudopotential;
mod table;
mod text;
mod write;

pub use checkpoint::{Checkpoint, checkpoint_fingerprint, read_checkpoint, write_checkpoint};
pub use constants::{Evaluate, Parameter};
pub use crystal::KPath;
pub use deck::{Component, Cyclic, Deck, Integration, Solid, Surface, read_deck};
pub use dofs::{Dof, Dofs, read_dofs};
pub use elements::{element_mass, element_name, element_number, element_symbol};
pub use error::{Error, Located};
pub use generators::{Generator, read_generators};
pub use gmsh::NO_PROBLEM;
pub use input::Input;
pub use kind::{Kind, kind};
pub use material::Material;
pub use matrix::{Export, Matrix, read_matrix};
pub use mesh::{Line, MeshFile};
pub use molecule::{BOHR, Molecule, read_molecule};
pub use points::{Points, read_points};
pub use problem::{
    Boundary, Coefficients, Domain, Fixed, Graph, GridProblem, LatticeProblem, Members,
    MeshProblem, Method, Physics, ProblemFile, Resolution, SiteKind, Term, Volume, read_problem,
};
pub use pseudopotential::{
    Channel, Functional, PseudopotentialFile, pseudopotential_element, read_pseudopotential,
};
pub use text::Text;
pub use write::{
    BandPlot, Content, Cube, Dot, Mesh, Picture, Section, Series, discard_partial_files,
    write_atomically, write_band_plot, write_cube, write_matrix_market, write_npy, write_points,
    write_report, write_vtk, write_xyz,
};
