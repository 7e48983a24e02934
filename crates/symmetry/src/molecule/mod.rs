//! The point group of a molecule, and the pose in which a cubic grid shares most of it.
//!
//! A group holds if averaging the atoms over it moves none by more than the tolerance. Operations
//! are found by matching atoms and not from the inertia tensor, so degenerate moments do no harm.

mod fit;
mod line;
mod matching;
mod molecular;
mod pose;
mod subgroups;
mod symmetrise;

pub use molecular::Molecular;
pub use subgroups::{Subgroup, generated_by, subgroups_of};

use nalgebra::Vector3;

use crate::point::Schoenflies;
use crate::{Error, NamedGroup, generating_set};
use fit::radius;
use molecular::equalise_magnitudes;

/// How far an atom may move, in angstrom: enough for coordinates rounded to three decimals.
pub const DEFAULT_TOLERANCE: f64 = 0.01;

/// Beyond this, powers of a coordinate overflow.
const LARGEST_COORDINATE: f64 = 1e50;

/// Finds the largest point group that moves no atom by more than `tolerance`, in the units of
/// `positions`. Atoms are alike if their `species` are equal.
pub fn detect(
    positions: &[Vector3<f64>],
    species: &[u32],
    tolerance: f64,
) -> Result<Molecular, Error> {
    validate(positions, species, tolerance)?;
    let centre = positions.iter().sum::<Vector3<f64>>() / positions.len() as f64;
    let points: Vec<_> = positions.iter().map(|position| position - centre).collect();
    let rounding = 1e-11 * (1.0 + radius(&points) + centre.norm());
    let tolerance = tolerance.max(rounding);

    let mut molecular = match line::detect(&points, species, tolerance)? {
        Some(linear) => linear,
        None => detect_finite(&points, species, tolerance)?,
    };
    let posed: Vec<_> = points.iter().map(|p| molecular.rotation * p).collect();
    molecular.displacement = fit::largest_distance(&posed, &molecular.positions);
    molecular.centre = centre;
    Ok(molecular)
}

fn detect_finite(
    points: &[Vector3<f64>],
    species: &[u32],
    tolerance: f64,
) -> Result<Molecular, Error> {
    let matches = matching::Matches::find(points, species, tolerance);
    let symmetric = symmetrise::largest_group(points, &matches, tolerance);
    let (rotation, on_grid) = pose::for_grid(&symmetric.elements, &symmetric.points)?;

    let mut positions: Vec<_> = symmetric.points.iter().map(|p| rotation * p).collect();
    equalise_magnitudes(&mut positions);
    let turned = |g: usize| rotation * symmetric.elements[g] * rotation.transpose();
    let generators: Vec<_> = generating_set(&symmetric.elements)
        .into_iter()
        .map(turned)
        .collect();
    Ok(Molecular {
        name: Schoenflies::classify(&symmetric.elements).to_string(),
        rotation,
        centre: Vector3::zeros(),
        displacement: 0.0,
        grid: NamedGroup::from_transformations(&on_grid, &positions)?,
        full: NamedGroup::from_transformations(&generators, &positions)?,
        positions,
    })
}

fn validate(positions: &[Vector3<f64>], species: &[u32], tolerance: f64) -> Result<(), Error> {
    let is_usable = |p: &Vector3<f64>| p.iter().all(|x| x.abs() < LARGEST_COORDINATE);
    let problem = if positions.is_empty() {
        "the molecule has no atoms".to_string()
    } else if positions.len() != species.len() {
        format!(
            "{} positions were given for {} atoms",
            positions.len(),
            species.len()
        )
    } else if let Some(atom) = positions.iter().position(|p| !is_usable(p)) {
        format!(
            "atom {} has a coordinate that is not finite, or is far too large",
            atom + 1
        )
    } else if !(0.0..f64::INFINITY).contains(&tolerance) {
        format!("the symmetry tolerance must be finite and not negative, but is {tolerance}")
    } else {
        return Ok(());
    };
    Err(Error::Invalid(problem))
}
