//! Band structures: the spectrum along a path of Bloch vectors.
//!
//! Every point of a leg, its ends included, is solved with the group that keeps the whole leg.
//! Bands of one irrep do not cross, so the n-th level of an irrep is one smooth band, and two
//! bands cross just where their irreps differ. The corners are solved again with their own groups.

use crate::input::{BlochVector, Periodic};
use crate::problem::{GridFile, Source, Which};
use crate::ranks::agree;
use crate::solve::plan::Plan;
use crate::write::{create_folder, write_file, write_json};
use crate::{Completeness, Error, FORMAT, GroupSummary, Options, Problem, memory, solve};
use isotypic_fold::for_each_by_cost;
use isotypic_formats::{BandPlot, Series, write_band_plot};
use isotypic_symmetry::Vector3;
use serde::Serialize;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

const STAGE: &str = "solving the k-points";

/// The spectrum at one Bloch vector of a path.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KPoint {
    /// In fractions of the reciprocal vectors, one for each axis.
    pub k: Vec<f64>,
    /// The name of a corner of the path, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The length of the path up to here, in reciprocal space.
    pub distance: f64,
    /// The group that was used: a corner's own, and elsewhere that of the leg.
    pub group: GroupSummary,
    /// The size of the whole problem.
    pub unknowns: usize,
    /// Ascending, and repeated by multiplicity.
    pub eigenvalues: Vec<f64>,
    /// The error of each, as in [`Spectrum`](crate::Spectrum).
    pub errors: Vec<f64>,
    /// The label of each eigenvalue.
    pub irreps: Vec<String>,
    /// The residual of each, as in [`Spectrum`](crate::Spectrum).
    pub residuals: Vec<f64>,
    /// Whether they were found to the tolerance, with none missing.
    pub converged: bool,
    /// How it is known that no eigenvalue is missing.
    pub completeness: Completeness,
}

/// One level, followed along a leg through any crossing.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// Its label in the group of the leg.
    pub irrep: String,
    /// The dimension of the irrep: how often the level counts.
    pub dimension: usize,
    /// One for each point of the leg, but none where it is not among the wanted ones.
    pub eigenvalues: Vec<Option<f64>>,
}

/// A straight part of the path.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Leg {
    /// The index in [`Bands::points`] of the corner at which it starts.
    pub first: usize,
    /// The index of the corner at which it ends.
    pub last: usize,
    /// The group that keeps all its points.
    pub group: GroupSummary,
    /// Empty for eigenvalues from inside the spectrum, where levels cannot be numbered.
    pub bands: Vec<Band>,
}

/// A band structure. It serialises to the command line's JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Bands {
    format: u32,
    /// The points of the path, in order.
    pub points: Vec<KPoint>,
    /// Its legs, in order.
    pub legs: Vec<Leg>,
    /// Whether every point converged.
    pub converged: bool,
    /// The time that all of them took, by the wall clock.
    pub seconds: f64,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// The part of one k-point's spectrum that the band structure needs.
struct Outcome {
    point: KPoint,
    /// The dimension of each eigenvalue's irrep.
    dimensions: Vec<usize>,
    warnings: Vec<String>,
}

impl Problem {
    /// Solves at every point of the problem file's `[path]`, several at a time.
    pub fn bands(&self, options: &Options) -> Result<Bands, Error> {
        let options = self.completed(options)?;
        let bands = || match &self.source {
            Source::Grid(file) => along_path(file, self, &options),
            Source::Matrix(_) => Err(Error::input("a matrix has no path of k-points")),
            Source::Lattice(_) => Err(Error::input("a lattice model has no path of k-points")),
            Source::Model(_) => Err(Error::input("a mesh has no path of k-points")),
        };
        rayon::scope(|_| bands()).map_err(|error| error.at(self.file().as_deref(), None))
    }
}

fn along_path(file: &GridFile, problem: &Problem, options: &Options) -> Result<Bands, Error> {
    let start = Instant::now();
    let missing = || Error::input("the problem file has no [path] of k-points");
    let path = file.k_path.as_ref().ok_or_else(missing)?;
    if !options.irreps.is_empty() {
        return Err(Error::input(
            "--irrep does not go with a path, along which the group changes",
        ));
    }
    options.report("finding the symmetry", 0, 1);
    let periodic = problem
        .basis(file, options)
        .and_then(|basis| Periodic::new(file, basis, problem, options));
    let periodic = agree(&options.world, periodic)?;
    let (cell, corners) = (file.cell(), path.points.iter().map(|&k| Vector3::from(k)));
    let mut bloch_vectors: Vec<BlochVector> =
        corners.map(|k| BlochVector { k, line: None }).collect();
    for (leg, &steps) in path.steps.iter().enumerate() {
        let ends @ [from, to] = [bloch_vectors[leg].k, bloch_vectors[leg + 1].k];
        let at = |step: usize| BlochVector {
            k: from.lerp(&to, step as f64 / steps as f64),
            line: Some(ends),
        };
        bloch_vectors.extend((0..=steps).map(at));
    }
    let outcomes = solve_all(&periodic, &bloch_vectors, cell.dimension, options)?;

    let (corners, mut rest) = outcomes.split_at(path.points.len());
    let corner = |index: usize, distance: f64| KPoint {
        label: path.labels.as_ref().map(|labels| labels[index].clone()),
        distance,
        ..corners[index].point.clone()
    };
    let (mut points, mut legs, mut distance) = (vec![corner(0, 0.0)], Vec::new(), 0.0);
    for (leg, &steps) in path.steps.iter().enumerate() {
        let along;
        (along, rest) = rest.split_at(steps + 1);
        let length = (cell.reciprocal() * (bloch_vectors[leg + 1].k - bloch_vectors[leg].k)).norm();
        let first = points.len() - 1;
        points.extend((1..steps).map(|step| KPoint {
            distance: distance + length * step as f64 / steps as f64,
            ..along[step].point.clone()
        }));
        distance += length;
        points.push(corner(leg + 1, distance));
        legs.push(Leg {
            first,
            last: first + steps,
            group: along[0].point.group.clone(),
            bands: follow(along, options.which),
        });
    }
    let mut warnings: Vec<String> = Vec::new();
    for warning in outcomes.iter().flat_map(|outcome| &outcome.warnings) {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
    Ok(Bands {
        format: FORMAT,
        points,
        legs,
        converged: outcomes.iter().all(|outcome| outcome.point.converged),
        seconds: start.elapsed().as_secs_f64(),
        warnings,
    })
}

/// Solves the k-points side by side, or one after another if the memory holds only one.
fn solve_all(
    periodic: &Periodic<'_>,
    bloch_vectors: &[BlochVector],
    axes: usize,
    options: &Options,
) -> Result<Vec<Outcome>, Error> {
    let (quiet, done) = (options.clone().on_progress(|_| ()), AtomicUsize::new(0));
    let mut outcomes: Vec<Option<Outcome>> = bloch_vectors.iter().map(|_| None).collect();
    let job = |(vector, outcome): (&BlochVector, &mut Option<Outcome>)| {
        options.cancellation.check()?;
        *outcome = Some(solve_at(periodic, *vector, axes, &quiet)?);
        options.report(
            STAGE,
            done.fetch_add(1, Ordering::Relaxed) + 1,
            bloch_vectors.len(),
        );
        Ok::<(), Error>(())
    };
    options.report(STAGE, 0, bloch_vectors.len());
    let mut jobs = bloch_vectors.iter().zip(&mut outcomes);
    // Several ranks solve each k-point together, and so must take them in order.
    if options.world.is_alone() && fit_side_by_side(periodic, bloch_vectors, &quiet)? {
        for_each_by_cost(jobs, |_| 1.0, job)?;
    } else {
        jobs.try_for_each(job)?;
    }
    Ok(outcomes.into_iter().flatten().collect())
}

fn fit_side_by_side(
    periodic: &Periodic<'_>,
    bloch_vectors: &[BlochVector],
    options: &Options,
) -> Result<bool, Error> {
    let available = memory::available(options.memory);
    let mut bytes: f64 = 0.0;
    // The second point of each leg has the least symmetry that there is on it.
    for leg in bloch_vectors.chunk_by(|a, b| a.line == b.line) {
        let reduction = periodic.reduce(leg[1], options, true)?;
        bytes = bytes.max(Plan::new(&reduction, options, available)?.bytes);
    }
    Ok(2.0 * bytes * rayon::current_num_threads() as f64 <= available)
}

fn solve_at(
    periodic: &Periodic<'_>,
    vector: BlochVector,
    axes: usize,
    options: &Options,
) -> Result<Outcome, Error> {
    let spectrum = solve::solve(
        agree(&options.world, periodic.reduce(vector, options, true))?,
        options,
    )?;
    let modes = &spectrum.modes;
    Ok(Outcome {
        dimensions: modes
            .levels
            .iter()
            .map(|level| modes.solved[level.solved].sector.partners)
            .collect(),
        warnings: spectrum.warnings,
        point: KPoint {
            k: vector.k.as_slice()[..axes].to_vec(),
            label: None,
            distance: 0.0,
            group: spectrum.group,
            unknowns: spectrum.unknowns,
            eigenvalues: spectrum.eigenvalues,
            errors: spectrum.errors,
            irreps: spectrum.irreps,
            residuals: spectrum.residuals,
            converged: spectrum.converged,
            completeness: spectrum.completeness,
        },
    })
}

/// Joins the levels of each irrep in their order, counted from the end of the spectrum.
fn follow(along: &[Outcome], which: Which) -> Vec<Band> {
    let mut bands: Vec<Band> = Vec::new();
    if !matches!(which, Which::Lowest | Which::Largest) {
        return bands;
    }
    for (
        step,
        Outcome {
            point, dimensions, ..
        },
    ) in along.iter().enumerate()
    {
        let mut order = Vec::from_iter(0..point.eigenvalues.len());
        if which == Which::Largest {
            order.reverse();
        }
        order.sort_by_key(|&index| &point.irreps[index]);
        for copies in order.chunk_by(|&a, &b| point.irreps[a] == point.irreps[b]) {
            let (irrep, dimension) = (&point.irreps[copies[0]], dimensions[copies[0]]);
            for &level in copies.iter().step_by(dimension) {
                let is_next =
                    |band: &Band| band.irrep == *irrep && band.eigenvalues[step].is_none();
                let index = bands.iter().position(is_next).unwrap_or_else(|| {
                    bands.push(Band {
                        irrep: irrep.clone(),
                        dimension,
                        eigenvalues: vec![None; along.len()],
                    });
                    bands.len() - 1
                });
                bands[index].eigenvalues[step] = Some(point.eigenvalues[level]);
            }
        }
    }
    bands
}

impl Bands {
    /// Writes `result.json` and the plot `bands.svg` to a folder, which is created if need be.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        create_folder(folder)?;
        write_json(&folder.join("result.json"), self)?;
        write_file(&folder.join("bands.svg"), |out| {
            write_band_plot(out, &self.plot())
        })
    }

    fn plot(&self) -> BandPlot {
        let mut series: Vec<Series> = Vec::new();
        let mut add = |group: &GroupSummary, irrep: &str, curve: Vec<(f64, f64)>| {
            let name = format!("{} {irrep}", group.name);
            match series.iter_mut().find(|series| series.name == name) {
                Some(series) => series.curves.push(curve),
                None => series.push(Series {
                    name,
                    curves: vec![curve],
                }),
            }
        };
        for leg in &self.legs {
            let points = &self.points[leg.first..=leg.last];
            for band in &leg.bands {
                let pair =
                    |(point, value): (&KPoint, &Option<f64>)| Some((point.distance, (*value)?));
                let pairs: Vec<_> = points.iter().zip(&band.eigenvalues).map(pair).collect();
                for run in pairs.split(Option::is_none).filter(|run| !run.is_empty()) {
                    add(
                        &leg.group,
                        &band.irrep,
                        run.iter().flatten().copied().collect(),
                    );
                }
            }
            for point in points.iter().filter(|_| leg.bands.is_empty()) {
                for (&value, irrep) in point.eigenvalues.iter().zip(&point.irreps) {
                    add(&point.group, irrep, vec![(point.distance, value)]);
                }
            }
        }
        let corner = |index: usize| {
            let KPoint {
                k, label, distance, ..
            } = &self.points[index];
            let rounded = k
                .iter()
                .map(|part| format!("{}", (part * 1e3).round() / 1e3 + 0.0));
            (
                *distance,
                label
                    .clone()
                    .unwrap_or_else(|| format!("({})", Vec::from_iter(rounded).join(", "))),
            )
        };
        let corners = [0].into_iter().chain(self.legs.iter().map(|leg| leg.last));
        BandPlot {
            corners: corners.map(corner).collect(),
            series,
        }
    }
}
