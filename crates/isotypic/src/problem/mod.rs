//! What the user states: a problem K u = λ M u, from a file or from matrices, and the options.

mod dofs;
mod expressions;
mod file;
mod generator;
mod hermitian_defect;
mod lattice;
mod matrix;
mod model;
mod numbering;
mod options;
mod points;
mod rows;

pub use dofs::Dofs;
pub(crate) use file::{Basis, GridFile};
pub use generator::Generator;
pub(crate) use lattice::LatticeFile;
pub use matrix::Matrix;
pub(crate) use model::{ModelFile, Sectors, Tie};
pub(crate) use options::{GroupChoice, Which};
pub use options::{Options, Progress, Solver};
pub use points::Points;
pub(crate) use points::Unknown;

use crate::{Error, memory, ranks};
use isotypic_formats::{Domain, Input, Kind, NO_PROBLEM, ProblemFile, Text, kind, read_problem};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Grid(Box<GridFile>),
    Matrix(Matrix),
    Model(Arc<ModelFile>),
    Lattice(LatticeFile),
}

/// A Hermitian eigenproblem K u = λ M u.
///
/// Its methods run on the current [rayon](https://docs.rs/rayon) pool, which by default has a
/// thread for each core. The same problem, options and number of threads give the same digits.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) source: Source,
    pub(crate) mass: Option<Matrix>,
    /// The geometric stiffness, if the problem is one of buckling.
    pub(crate) geometric: Option<Matrix>,
    pub(crate) points: Option<Points>,
    pub(crate) dofs: Option<Dofs>,
    pub(crate) generators: Vec<Generator>,
    pub(crate) is_cell: bool,
    pub(crate) axis: Option<[f64; 3]>,
    pub(crate) origin: Option<[f64; 3]>,
}

impl Problem {
    /// The problem K u = λ u.
    pub fn new(stiffness: Matrix) -> Self {
        Self::of(Source::Matrix(stiffness))
    }

    /// Reads a problem file, a deck of Abaqus or CalculiX, or K in any format of [`Matrix::read`].
    /// The content tells which it is.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, start) = (path.as_ref(), Instant::now());
        let input = Input::read(path)?;
        if let Input::Text(text) = &input {
            match kind(text) {
                Kind::Problem => return Self::parse(text),
                Kind::Deck => {
                    return Ok(Self::of(Source::Model(
                        ModelFile::of_deck(text, start)?.into(),
                    )));
                }
                Kind::Mesh => return Err(Error::input(NO_PROBLEM).at(Some(path), None)),
                Kind::Molecule => {
                    let cause =
                        "this is a molecule, not a problem file or a matrix: use `isotypic scf`";
                    return Err(Error::input(cause).at(Some(path), None));
                }
                Kind::Matrix => {}
            }
        }
        Matrix::parse(input, path, start).map(Self::new)
    }

    /// From the text of a problem file.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        Self::parse(&Text::new("problem", text))
    }

    fn parse(text: &Text) -> Result<Self, Error> {
        let ProblemFile {
            count,
            parameters,
            domain,
        } = read_problem(text, expressions::evaluate)?;
        let path = &text.path;
        Ok(Self::of(match domain {
            Domain::Grid(grid) => {
                Source::Grid(GridFile::new(path, count, parameters, *grid)?.into())
            }
            Domain::Lattice(model) => Source::Lattice(LatticeFile::new(path, count, &model)?),
            Domain::Mesh(mesh) => {
                Source::Model(ModelFile::of_problem(path, count, parameters, &mesh)?.into())
            }
        }))
    }

    fn of(source: Source) -> Self {
        Problem {
            source,
            mass: None,
            geometric: None,
            points: None,
            dofs: None,
            generators: Vec::new(),
            is_cell: false,
            axis: None,
            origin: None,
        }
    }

    /// Sets M, which must be positive semi-definite. Only for a problem made from a matrix.
    pub fn with_mass(mut self, mass: Matrix) -> Self {
        self.mass = Some(mass);
        self
    }

    /// Makes the problem one of buckling, K u = λ G u, whose eigenvalues are the lowest positive
    /// load factors. K must be positive definite, and the geometric stiffness G may have any
    /// inertia. The vectors are orthonormal in the inner product of K.
    pub fn with_buckling(mut self, geometric: Matrix) -> Self {
        self.geometric = Some(geometric);
        self
    }

    /// Gives the nodes' coordinates, from which the point group and Mulliken's labels follow.
    /// Only for a problem made from a matrix.
    pub fn with_points(mut self, points: Points) -> Self {
        self.points = Some(points);
        self
    }

    /// Tells the node and the component of each row, for constrained nodes, rotations, or rows in
    /// another order. A vendor's export brings its own.
    pub fn with_dofs(mut self, dofs: Dofs) -> Self {
        self.dofs = Some(dofs);
        self
    }

    /// Uses the group that these generate, in place of a search.
    pub fn with_generators(mut self, generators: impl IntoIterator<Item = Generator>) -> Self {
        self.generators = generators.into_iter().collect();
        self
    }

    /// Says that the mesh or the matrices are those of one cell of the group that
    /// [`Options::group`] names, with its cut faces left free. The whole body is solved. Matrices
    /// need their points, and cut faces that do not match are refused.
    pub fn on_one_cell(mut self) -> Self {
        self.is_cell = true;
        self
    }

    /// The direction of a cell's main axis, of any length. By default it is z, or else it is found
    /// from the cut faces.
    pub fn with_axis(mut self, direction: [f64; 3]) -> Self {
        self.axis = Some(direction);
        self
    }

    /// A point on a cell's main axis, and the fixed point if its group has only one. By default it
    /// is 0, or else it is found from the cut faces.
    pub fn with_origin(mut self, point: [f64; 3]) -> Self {
        self.origin = Some(point);
        self
    }

    /// Whether it is a problem file with a `[path]` of Bloch vectors, for [`Problem::bands`]. The
    /// other methods take the first point of the path.
    pub fn has_path(&self) -> bool {
        matches!(&self.source, Source::Grid(file) if file.k_path.is_some())
    }

    /// Refuses a problem whose vectors could not be unfolded.
    ///
    /// For the command line alone, and no stable API.
    #[doc(hidden)]
    pub fn check_unfolding(&self) -> Result<(), Error> {
        match &self.source {
            Source::Lattice(file) => memory::check_unfolding(file.model.space.dimension() as usize),
            _ => Ok(()),
        }
    }

    /// The options with the problem file's count, once they have been checked.
    pub(crate) fn completed(&self, options: &Options) -> Result<Options, Error> {
        let mut options = options.clone();
        options.count = options.count.or(match &self.source {
            Source::Grid(file) => file.count,
            Source::Model(file) => file.count,
            Source::Lattice(file) => file.count,
            Source::Matrix(_) => None,
        });
        ranks::agree(&options.world, options.check().and(self.check(&options)))?;
        Ok(options)
    }

    fn check(&self, options: &Options) -> Result<(), Error> {
        let is_buckling = self.geometric.is_some();
        let cause = if self.axis.or(self.origin).is_some() && !self.is_cell {
            "--axis and --origin go with --cell"
        } else if is_buckling && (self.mass.is_some() || options.in_hertz) {
            "--buckling gives load factors, and goes with neither --mass nor --hz"
        } else if is_buckling && options.which != Which::Lowest {
            "--buckling gives the lowest positive load factors, and no other part of the spectrum"
        } else if is_buckling && self.matrices().any(|matrix| matrix.entries().is_none()) {
            "--buckling needs the entries of both matrices"
        } else {
            return Ok(());
        };
        Err(Error::input(cause))
    }

    /// Refuses what a problem file or a deck states for itself.
    pub(crate) fn check_no_matrices(&self) -> Result<(), Error> {
        match self.matrices().next().is_some() || self.points.is_some() || self.dofs.is_some() {
            true => Err(Error::input(
                "--mass, --buckling, --points and --dofs go with a matrix; a problem file or a \
                 deck has its own",
            )),
            false => Ok(()),
        }
    }

    /// Builds the grid or the plane waves of its problem file.
    pub(crate) fn basis(&self, file: &GridFile, options: &Options) -> Result<Basis, Error> {
        self.check_no_matrices()?;
        if self.is_cell {
            return Err(Error::input(
                "--cell goes with a matrix or a mesh, not with a grid",
            ));
        }
        file.basis(options.memory)
    }

    pub(crate) fn file(&self) -> Option<PathBuf> {
        match &self.source {
            Source::Grid(file) => Some(file.path.clone()),
            Source::Matrix(matrix) => matrix.file.clone(),
            Source::Model(file) => Some(file.path.clone()),
            Source::Lattice(file) => Some(file.path.clone()),
        }
    }

    /// K if it is given as a matrix, and then the others.
    fn matrices(&self) -> impl Iterator<Item = &Matrix> {
        let stiffness = match &self.source {
            Source::Matrix(matrix) => Some(matrix),
            _ => None,
        };
        stiffness
            .into_iter()
            .chain(&self.mass)
            .chain(&self.geometric)
    }

    pub(crate) fn read_seconds(&self) -> f64 {
        if let Source::Model(file) = &self.source {
            return file.read_seconds;
        }
        let matrices: f64 = self.matrices().map(|matrix| matrix.read_seconds).sum();
        matrices + self.points.as_ref().map_or(0.0, |p| p.read_seconds)
    }
}
