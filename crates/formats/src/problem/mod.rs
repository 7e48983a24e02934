//! The problem file, in TOML: an equation on a grid or on a mesh, or a lattice model.

mod common;
mod grid;
mod lattice;
mod mesh;

pub use common::Coefficients;
pub use grid::{Boundary, GridProblem, Method, Resolution};
pub use lattice::{Graph, LatticeProblem, Members, SiteKind, Term};
pub use mesh::{Fixed, MeshProblem, Physics, Volume};

use crate::constants::Constants;
use crate::document::Document;
use crate::{Error, Evaluate, Parameter, Text};
use common::{SCHEMA, positive, section};

const MAX_MEBIBYTES: u64 = 1;

/// A problem file whose ranges have been checked.
#[derive(Clone, Debug, PartialEq)]
pub struct ProblemFile {
    pub count: Option<usize>,
    pub parameters: Vec<Parameter>,
    pub domain: Domain,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    Grid(Box<GridProblem>),
    Mesh(Box<MeshProblem>),
    Lattice(Box<LatticeProblem>),
}

pub fn read_problem(text: &Text, evaluate: Evaluate) -> Result<ProblemFile, Error> {
    text.check_size(MAX_MEBIBYTES, "a problem file")?;
    let document = Document::new(text)?;
    let parsed = document.parse()?;
    let root = document.root(&parsed)?;
    root.check_keys("", &SCHEMA)?;
    let parameters = root.get("parameters").map(|item| item.table());
    let constants = Constants::new(&parameters.transpose()?.unwrap_or_default(), evaluate)?;
    let domain = match (root.get("model"), section(&root, "domain")?.get("mesh")) {
        (Some(item), _) => Domain::Lattice(lattice::read(item, &root, &constants)?.into()),
        (_, Some(item)) => Domain::Mesh(mesh::read(text, item, &root, &constants)?.into()),
        _ => Domain::Grid(grid::read(text, &root, &constants)?.into()),
    };
    let count = root.get("count").map(|item| positive(item, &constants));
    Ok(ProblemFile {
        count: count.transpose()?,
        parameters: constants.parameters,
        domain,
    })
}
