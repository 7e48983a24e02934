//! From each kind of input to its operator and its group. From there on all share one path.

mod body;
mod copies;
mod crystal;
mod eliminated;
mod grid;
mod lattice;
mod lattice_block;
mod matrices;
mod mesh;
mod operator;
mod reduction;
mod scaled;
mod shape_hint;
mod state_space;
mod structure;
mod subproblem;

pub(crate) use body::Body;
pub(crate) use crystal::{BlochVector, Periodic};
pub(crate) use eliminated::{Eliminated, restricted};
pub(crate) use lattice::for_each_product;
pub(crate) use operator::{Folded, Operator, Rows};
pub(crate) use reduction::{Geometry, Reduction};
pub(crate) use scaled::Scaled;
pub(crate) use state_space::StateSpace;
pub(crate) use structure::Structure;
pub(crate) use subproblem::{Subproblem, Unfolded};

use crate::problem::{Basis, Source};
use crate::{Error, Options, Problem};
use std::time::Instant;

/// Refuses matrices that do not fit each other or the points, or are not Hermitian.
pub(crate) fn check(problem: &Problem, options: &Options) -> Result<(), Error> {
    match &problem.source {
        Source::Grid(_) | Source::Model(_) | Source::Lattice(_) => Ok(()),
        Source::Matrix(stiffness) => matrices::check(stiffness, problem, options),
    }
}

/// Finds the symmetry that the options ask for. Disconnected parts are `split` on request.
pub(crate) fn reduce(
    problem: &Problem,
    options: &Options,
    split: bool,
) -> Result<Reduction, Error> {
    let start = Instant::now();
    options.report("finding the symmetry", 0, 1);
    let mut reduction = match &problem.source {
        Source::Grid(file) => match problem.basis(file, options)? {
            Basis::Grid(grid) if !file.cell().periodic.contains(&true) => {
                grid::reduce(file, grid, problem, options)
            }
            basis => Periodic::new(file, basis, problem, options)?.reduce_first(options, split),
        },
        Source::Matrix(stiffness) => matrices::reduce(stiffness, problem, options, split),
        Source::Model(file) => mesh::reduce(file, problem, options),
        Source::Lattice(file) => lattice::reduce(file, problem, options, split),
    }?;
    options.cancellation.check()?;
    let hint = shape_hint::hint(problem, &reduction, options);
    reduction.warnings.extend(hint);
    reduction.is_buckling = problem.geometric.is_some();
    reduction.file = problem.file();
    reduction.read_seconds = problem.read_seconds();
    reduction.symmetry_seconds = start.elapsed().as_secs_f64();
    Ok(reduction)
}
