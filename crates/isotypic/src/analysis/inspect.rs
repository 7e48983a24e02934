//! What a solve would find and take, without solving.
//!
//! The speed-up is the ratio of the times that the solvers' cost model predicts without and with
//! the group, where the second includes the search for it. It generalises the paper's estimate for
//! equal sectors,
//!
//! ```text
//! s = g θ² / (n (1 + (θ - 1) ω)),
//! ```
//!
//! where g is the group's order, n the sum of the dimensions of the irreps that are solved, θ the
//! factor by which a sector needs fewer vectors, and ω the share of sparse products in the time
//! without symmetry. That estimate is given too, with our solver's θ and ω.

use crate::input::{Geometry, Reduction, Subproblem};
use crate::solve::plan::{Plan, Task, matrix_bytes, method_name};
use crate::solve::prepare::prepare;
use crate::solve::{forecast, use_if_it_pays};
use crate::{Error, FORMAT, GroupSummary, Options, Problem, Seconds, memory};
use isotypic_eigen::{Effort, block_size};
use isotypic_fold::SectorSolver;
use serde::Serialize;
use std::ops::Add;

/// Scalar steps to prepare, fold and verify: for each unknown, for each entry of the user's
/// matrices, and for each entry on the cell.
const FOLDING: f64 = 75.0;
const PREPARING: f64 = 4.0;
const COPYING: f64 = 15.0;
/// Listing a representative state takes as long as making so many entries.
const LISTING: f64 = 10.0;
/// Scalar steps, for each unknown, to find the real forms of the sectors.
const MAKING_REAL: f64 = 1500.0;
/// Scalar steps to find a group: among points, for each unknown and each entry of K, and in a graph,
/// for each entry.
const MATCHING_POINTS: f64 = 300.0;
const COMPARING_ENTRIES: f64 = 15.0;
const REFINING_GRAPH: f64 = 110.0;
/// Scalar steps to average an entry over the group, and to assemble one from elements.
const AVERAGING: f64 = 15.0;
const ASSEMBLING: f64 = 25.0;
/// Scalar steps, for each unknown, to repeat a mesh and to find its group.
const MATCHING_NODES: f64 = 800.0;
/// The bytes of the program itself, and what reading and the search leave for each unknown.
const PROGRAM_BYTES: f64 = 1e7;
const SEARCH_BYTES: f64 = 250.0;
/// Reading a matrix takes up to this many times the bytes that it ends up in.
const READING: f64 = 2.0;

/// What one sector is predicted to take.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SectorForecast {
    /// The label of its irrep.
    pub irrep: String,
    /// The other half of a complex pair, which has the same eigenvalues and is not solved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conjugate: Option<String>,
    /// The dimension of the irrep.
    pub dimension: usize,
    /// The size of the folded problem.
    pub unknowns: usize,
    /// How many of its eigenpairs are likely to be wanted.
    pub predicted: f64,
    /// `dense`, `shift-invert`, `lobpcg` or `lanczos`.
    pub method: &'static str,
    /// Seconds on one core of this machine.
    pub seconds: f64,
}

/// The estimate of Fang, Gao and Zhou, section 4.2, with our solver's parameters.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PaperModel {
    /// The factor by which a sector needs fewer vectors than the whole problem.
    pub theta: f64,
    /// The share of sparse products in the time without symmetry.
    pub omega: f64,
    /// The speed-up that follows.
    pub speedup: f64,
}

/// The symmetry of a problem and the predicted cost. It serialises to the command line's JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    format: u32,
    /// The group that would be used.
    pub group: GroupSummary,
    /// The size of the whole problem.
    pub unknowns: usize,
    /// The unknowns on the cell.
    pub cell_unknowns: usize,
    /// How far the operator is from its average over the group.
    pub defect: f64,
    /// The number of eigenvalues that the predictions are for.
    pub count: usize,
    /// The sectors that would be solved.
    pub sectors: Vec<SectorForecast>,
    /// Seconds on one core of this machine.
    pub predicted_seconds: f64,
    /// The peak memory.
    pub predicted_bytes: u64,
    /// How many times faster that is than with no symmetry.
    pub speedup: f64,
    /// The same by the paper's formula.
    pub paper_model: PaperModel,
    /// The time that reading and finding the symmetry took.
    pub seconds: Seconds,
    /// What the user should know.
    pub warnings: Vec<String>,
}

impl Problem {
    /// Finds the symmetry, and predicts what solving would take.
    pub fn inspect(&self, options: &Options) -> Result<Inspection, Error> {
        self.with_reduction(options, prepare, inspect)
    }
}

fn inspect(reduction: Reduction, options: &Options) -> Result<Inspection, Error> {
    let reduction = use_if_it_pays(reduction, options);
    let available = memory::available(options.memory);
    let mut plan = Plan::new(&reduction, options, available)?;
    let mut warnings = reduction.warnings.clone();
    let fits = memory::check("the problem", plan.bytes, available, "it would be refused");
    warnings.extend(fits.err().map(|error| error.to_string()));

    // The solve will report what is wrong with the matrices. Until then the rough costs stand.
    if warnings.len() == reduction.warnings.len()
        && let Ok(Some(costs)) = forecast(&reduction, &plan, options)
    {
        plan.revise(costs);
    }
    let (unknowns, rates) = (reduction.unknowns(), Effort::measured_rates());
    let total = |of: fn(&Subproblem) -> f64| reduction.subproblems.iter().map(of).sum::<f64>();
    let (mesh_steps, mesh_bytes) = mesh_cost(&reduction);
    let folding = Effort::scalar(total(folding_steps) + mesh_steps);
    let (mut whole_seconds, mut sparse_seconds) = (folding.nominal_seconds(), 0.0);
    for (index, subproblem) in reduction.subproblems.iter().enumerate() {
        let share = plan.count as f64 * subproblem.orbits.unknowns() as f64 / unknowns as f64;
        let pairs = SectorSolver::first_request(share);
        let cost = subproblem.profile.0.cheapest(pairs, plan.target, available);
        // Without symmetry the two times must be the same.
        let own = plan.tasks.iter().find(|task| task.subproblem == index);
        let cost = own
            .filter(|_| subproblem.orbits.order() == 1)
            .map_or(cost, |task| task.cost);
        whole_seconds += cost.seconds;
        sparse_seconds += cost.sparse_seconds;
    }
    let of_task = |task: &Task| {
        let subproblem = &reduction.subproblems[task.subproblem];
        let irreps = &subproblem.orbits.group().irreps;
        SectorForecast {
            irrep: subproblem.label(task.sector.irrep),
            conjugate: task.sector.conjugate.map(|other| subproblem.label(other)),
            dimension: irreps[task.sector.irrep].dimension,
            unknowns: task.sector.shape.dimension,
            predicted: task.sector.expected_count,
            method: method_name(task.cost.method),
            seconds: task.cost.effort.seconds(rates),
        }
    };
    let sectors: Vec<SectorForecast> = plan.tasks.iter().map(of_task).collect();
    let efforts = plan.tasks.iter().map(|task| task.cost.effort);
    let effort = efforts.fold(folding + Effort::scalar(total(search_steps)), Add::add);
    let given = total(given_bytes);
    let left = SEARCH_BYTES * unknowns as f64 * f64::from(given > 0.0) + mesh_bytes;
    let peak = PROGRAM_BYTES + (READING * given).max(given + left + plan.bytes);
    let orbits = reduction
        .subproblems
        .iter()
        .map(|subproblem| &subproblem.orbits);
    Ok(Inspection {
        format: FORMAT,
        group: reduction.group(),
        unknowns,
        cell_unknowns: orbits.map(|o| o.wedge_unknowns()).sum(),
        defect: reduction.defect(),
        count: plan.count,
        sectors,
        predicted_seconds: effort.seconds(rates),
        predicted_bytes: peak as u64,
        speedup: whole_seconds / effort.nominal_seconds(),
        paper_model: paper_model(&reduction, &plan, sparse_seconds / whole_seconds),
        seconds: reduction.seconds(Default::default()),
        warnings,
    })
}

/// A problem file, whose M we build, has no entries until it is folded, and is judged by its
/// coefficients. An operator without entries comes with its generators.
fn is_given_by_entries(subproblem: &Subproblem) -> bool {
    !subproblem.operator.has_definite_mass() && subproblem.profile.0.separator.is_some()
}

fn given_bytes(subproblem: &Subproblem) -> f64 {
    let rows = subproblem.orbits.unknowns() * usize::from(is_given_by_entries(subproblem));
    // A part of the user's matrices is a copy, which is held beside them.
    let copies = 1.0 + f64::from(subproblem.unknowns.is_some());
    copies * matrix_bytes(subproblem.profile.0, rows)
}

fn folding_steps(subproblem: &Subproblem) -> f64 {
    let (shape, orbits) = (subproblem.profile.0, &subproblem.orbits);
    if let Some(unlisted) = subproblem.operator.unlisted() {
        let for_each_orbit = FOLDING + unlisted.steps * (LISTING + shape.entries_per_row);
        return for_each_orbit * orbits.wedge_unknowns() as f64;
    }
    let given = PREPARING * f64::from(is_given_by_entries(subproblem)) * shape.entries_per_row;
    let copied = COPYING * shape.separator.map_or(0.0, |_| shape.entries_per_row);
    let turning = MAKING_REAL * f64::from(subproblem.reversal.is_some());
    let averaging = AVERAGING * f64::from(subproblem.is_averaged()) * shape.entries_per_row;
    (FOLDING + given + turning + averaging) * orbits.unknowns() as f64
        + copied * orbits.wedge_unknowns() as f64
}

/// The scalar steps and the bytes of a mesh, with the rows that are assembled from it.
fn mesh_cost(reduction: &Reduction) -> (f64, f64) {
    let (Geometry::Mesh(_), [subproblem]) = (&reduction.geometry, &reduction.subproblems[..])
    else {
        return (0.0, 0.0);
    };
    let (shape, orbits) = (subproblem.profile.0, &subproblem.orbits);
    let rows = match subproblem.is_averaged() {
        true => orbits.unknowns(),
        false => orbits.wedge_unknowns(),
    };
    let (unknowns, entries) = (
        orbits.unknowns() as f64,
        rows as f64 * shape.entries_per_row,
    );
    let steps = MATCHING_NODES * unknowns + ASSEMBLING * entries;
    // The blocks between nodes share their indices.
    (
        steps,
        SEARCH_BYTES * unknowns + 0.6 * matrix_bytes(shape, rows),
    )
}

/// What finding the group of a subproblem takes. Under a large group that can be half of the run.
fn search_steps(subproblem: &Subproblem) -> f64 {
    let shape = subproblem.profile.0;
    if !is_given_by_entries(subproblem) || subproblem.orbits.order() == 1 {
        return 0.0;
    }
    let for_each_unknown = match subproblem.orbits.group().transformations {
        Some(_) => MATCHING_POINTS + COMPARING_ENTRIES * shape.entries_per_row,
        None => REFINING_GRAPH * shape.entries_per_row,
    };
    for_each_unknown * shape.dimension as f64
}

/// Here n / g is the sectors' share of the unknowns, and θ is a mean weighted by them.
fn paper_model(reduction: &Reduction, plan: &Plan, omega: f64) -> PaperModel {
    let vectors = |share: f64, field| block_size(SectorSolver::first_request(share), field) as f64;
    let (mut unknowns, mut numbers) = (0.0, 0.0);
    for Task { sector, .. } in &plan.tasks {
        unknowns += sector.shape.dimension as f64;
        numbers +=
            sector.shape.dimension as f64 * vectors(sector.expected_count, sector.shape.field);
    }
    let whole = vectors(plan.count as f64, reduction.subproblems[0].profile.0.field);
    let theta = whole * unknowns / numbers.max(1.0);
    let reduction = reduction.unknowns() as f64 / unknowns.max(1.0);
    PaperModel {
        theta,
        omega,
        speedup: reduction * theta * theta / (1.0 + (theta - 1.0) * omega),
    }
}
