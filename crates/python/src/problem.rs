//! A problem with its symmetry, and the three things that are asked of it.

use crate::decomposition::Decomposition;
use crate::failure::{Failure, json};
use crate::matrix::Matrix;
use crate::spectrum::Eigenpairs;
use crate::worker;
use isotypic::which::{Search, Transform, Which};
use isotypic::{Complex, Dofs, Generator, Options, Points};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::path::PathBuf;

#[derive(FromPyObject)]
enum Source {
    Matrix(Matrix),
    File(PathBuf),
    Text {
        #[pyo3(item)]
        text: String,
    },
}

#[derive(FromPyObject)]
enum Coordinates<'py> {
    Rows(PyReadonlyArray2<'py, f64>),
    File(PathBuf),
}

#[derive(FromPyObject)]
enum Numbering<'py> {
    Rows(PyReadonlyArray2<'py, usize>),
    File(PathBuf),
}

#[derive(FromPyObject)]
enum Symmetry<'py> {
    Permutation(
        PyReadonlyArray1<'py, usize>,
        Option<PyReadonlyArray1<'py, Complex>>,
    ),
    Transformation([[f64; 3]; 3]),
    File(PathBuf),
}

/// The keywords that all calls share, from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings<'py> {
    points: Option<Coordinates<'py>>,
    dofs: Option<Numbering<'py>>,
    buckling: Option<Matrix>,
    hz: bool,
    generators: Vec<Symmetry<'py>>,
    cell: bool,
    axis: Option<[f64; 3]>,
    origin: Option<[f64; 3]>,
    memory: Option<u64>,
    group: String,
    irreps: Vec<String>,
    symmetry_tol: Option<f64>,
    solver: String,
    threads: Option<usize>,
}

#[pyclass(frozen, module = "isotypic._native")]
pub struct Problem {
    inner: isotypic::Problem,
    options: Options,
    threads: Option<usize>,
}

#[pymethods]
impl Problem {
    #[new]
    fn new(
        py: Python<'_>,
        source: Source,
        mass: Option<Matrix>,
        settings: Settings<'_>,
    ) -> PyResult<Self> {
        let threads = settings.threads;
        let mut inner = match source {
            Source::Matrix(matrix) => isotypic::Problem::new(matrix.inner),
            Source::Text { text } => worker::run(py, threads, move |_| {
                Ok(isotypic::Problem::from_toml(&text)?)
            })?,
            Source::File(path) => {
                let read = |_| Ok(isotypic::Problem::read(path)?);
                worker::run(py, threads, read)?
            }
        };
        if let Some(mass) = mass {
            inner = inner.with_mass(mass.inner);
        }
        if let Some(coordinates) = settings.points {
            inner = inner.with_points(points(py, coordinates, threads)?);
        }
        if let Some(numbering) = settings.dofs {
            inner = inner.with_dofs(dofs(py, numbering, threads)?);
        }
        if let Some(geometric) = settings.buckling {
            inner = inner.with_buckling(geometric.inner);
        }
        if settings.cell {
            inner = inner.on_one_cell();
        }
        if let Some(direction) = settings.axis {
            inner = inner.with_axis(direction);
        }
        if let Some(point) = settings.origin {
            inner = inner.with_origin(point);
        }
        let solver = settings.solver.parse().map_err(Failure::from)?;
        let options = Options::default().group(&settings.group).solver(solver);
        let options = if settings.hz {
            options.hertz()
        } else {
            options
        };
        let tolerance = settings.symmetry_tol.into_iter();
        let options = tolerance.fold(options, Options::symmetry_tolerance);
        let options = settings.memory.into_iter().fold(options, Options::memory);
        let labels = settings.irreps.iter();
        Ok(Problem {
            inner: inner.with_generators(generators(py, settings.generators, threads)?),
            options: labels.fold(options, |options, label| options.irrep(label)),
            threads,
        })
    }

    /// The command's JSON, and the pairs.
    fn solve(
        &self,
        py: Python<'_>,
        count: Option<usize>,
        largest: bool,
        near: Option<f64>,
        interval: Option<(f64, f64)>,
        tol: f64,
    ) -> PyResult<(String, Eigenpairs)> {
        let options = self.options.clone().tolerance(tol);
        let options = count.into_iter().fold(options, Options::count);
        let options = match (near, interval) {
            (Some(value), _) => options.near(value),
            (_, Some((low, high))) => options.interval(low, high),
            _ if largest => options.largest(),
            _ => options,
        };
        let (problem, threads) = (self.inner.clone(), self.threads);
        worker::run(py, threads, move |stop| {
            let spectrum = problem.solve(&options.cancel_on(stop))?;
            Ok((json(&spectrum)?, Eigenpairs::all_of(spectrum, threads)))
        })
    }

    /// The pairs that ARPACK's `which` picks by (a λ + b) / (c λ + d), the most wanted first.
    /// They are found to a tolerance, from a starting vector and within so many iterations.
    fn select(
        &self,
        py: Python<'_>,
        count: usize,
        which: &str,
        transform: [f64; 4],
        steering: (f64, Option<PyReadonlyArray1<'_, Complex>>, Option<usize>),
    ) -> PyResult<Eigenpairs> {
        let (tol, start, iterations) = steering;
        let refusal = || PyValueError::new_err("this needs a known `which`");
        let which = Which::named(which).ok_or_else(refusal)?;
        let (problem, threads) = (self.inner.clone(), self.threads);
        let mut options = iterations
            .into_iter()
            .fold(self.options.clone(), Options::max_iterations);
        if let Some(start) = start {
            options = options.start(start.as_slice()?);
        }
        worker::run(py, threads, move |stop| {
            let search = Search::new(problem, options.cancel_on(stop), tol)?;
            let (spectra, picks) = search.run(count, which, Transform(transform))?;
            Ok(Eigenpairs::new(spectra, picks, threads))
        })
    }

    /// The JSON of `isotypic export`, and the sectors.
    fn decompose(&self, py: Python<'_>) -> PyResult<(String, Decomposition)> {
        let (problem, options, threads) = (self.inner.clone(), self.options.clone(), self.threads);
        worker::run(py, threads, move |stop| {
            let sectors = problem.decompose(&options.cancel_on(stop))?;
            Ok((json(&sectors)?, Decomposition::new(sectors, threads)))
        })
    }
}

fn points(py: Python<'_>, given: Coordinates<'_>, threads: Option<usize>) -> PyResult<Points> {
    match given {
        Coordinates::File(path) => worker::run(py, threads, |_| Ok(Points::read(path)?)),
        Coordinates::Rows(rows) => {
            Ok(Points::new(rows.shape()[1], rows.as_slice()?).map_err(Failure::from)?)
        }
    }
}

fn dofs(py: Python<'_>, given: Numbering<'_>, threads: Option<usize>) -> PyResult<Dofs> {
    match given {
        Numbering::File(path) => worker::run(py, threads, |_| Ok(Dofs::read(path)?)),
        Numbering::Rows(rows) => {
            let pairs = rows.as_slice()?.as_chunks().0.iter();
            let dofs = Dofs::new(pairs.map(|&[node, component]| (node, component)));
            Ok(dofs.map_err(Failure::from)?)
        }
    }
}

fn generators(
    py: Python<'_>,
    given: Vec<Symmetry<'_>>,
    threads: Option<usize>,
) -> PyResult<Vec<Generator>> {
    let mut all = Vec::new();
    for symmetry in given {
        match symmetry {
            Symmetry::File(path) => {
                all.extend(worker::run(py, threads, |_| Ok(Generator::read(path)?))?)
            }
            Symmetry::Transformation(rows) => all.push(Generator::transformation(rows)),
            Symmetry::Permutation(image, factors) => {
                let factors = factors.as_ref().map(|all| all.as_slice()).transpose()?;
                all.push(Generator::permutation(image.as_slice()?, factors));
            }
        }
    }
    Ok(all)
}
