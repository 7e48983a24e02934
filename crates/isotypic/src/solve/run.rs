//! Assigns the sectors to the ranks, and runs their eigensolvers until the spectra merge.

use super::correct::Nearby;
use super::local_sectors::LocalSectors;
use super::plan::{Plan, Task, method_name, way_name};
use super::prepare::equilibrated;
use super::solution::{Claim, Solution};
use crate::input::{Geometry, Reduction};
use crate::problem::Which;
use crate::ranks::{self, agree};
use crate::result::{Modes, Solved};
use crate::{Error, Options, SectorReport, memory};
use isotypic_eigen::{Census, Eigenpairs, Method};
use isotypic_fold::{Assignment, SectorSolver, SectorStatus, Stage, Wanted, merge};
use isotypic_ranks::Communicator;

/// Solves every sector, from the `nearby` pairs if there are any.
pub(super) fn run(
    mut reduction: Reduction,
    nearby: Option<&Nearby>,
    options: &Options,
) -> Result<Solution, Error> {
    let subproblems = reduction.subproblems.into_iter();
    reduction.subproblems = subproblems
        .map(|subproblem| equilibrated(subproblem, options))
        .collect();
    let world = &options.world;
    let available = world.least(memory::available(options.memory));
    let plan = agree(world, Plan::new(&reduction, options, available))?;
    let mut attempt = |may_share: bool| -> Result<_, Error> {
        let assignment = plan.assign(world.size(), may_share);
        ranks::check_in_step(world, [reduction.unknowns(), plan.count], &assignment)?;
        let bytes = plan.bytes_on_rank(assignment.of_rank(world.rank()));
        options.log(|| plan.summary(&reduction, (bytes, available)));
        let advice = match reduction.geometry {
            Geometry::Lattice(_) => {
                "fix the quantum numbers, choose an --irrep, or use fewer sites"
            }
            _ => "ask for fewer eigenvalues, or use fewer unknowns or threads",
        };
        ranks::check_memory(world, "the problem", (bytes, available), advice)?;
        let parts = reduction.subproblems.len();
        for (done, subproblem) in reduction.subproblems.iter_mut().enumerate() {
            if subproblem.orbits.traces().is_some() {
                options.report("listing the representative states", done, parts);
                subproblem.list(plan.stored);
            }
        }
        solve_sectors(&reduction, (&plan, &assignment), nearby, options)
    };
    // A shared sector may turn out to need a factorisation, which only one rank can make.
    match attempt(true) {
        Err(error) if error.needs_one_rank() => attempt(false),
        outcome => outcome,
    }
}

/// The wanted pairs, and each task's final status and pairs.
struct Outcome {
    chosen: Vec<(usize, usize)>,
    statuses: Vec<SectorStatus>,
    pairs: Vec<Eigenpairs>,
}

fn solve_sectors(
    reduction: &Reduction,
    (plan, assignment): (&Plan, &Assignment),
    nearby: Option<&Nearby>,
    options: &Options,
) -> Result<Solution, Error> {
    let (world, team) = (&options.world, assignment.join(&options.world));
    options.report("folding", 0, 1);
    let assigned = &assignment.of_rank(world.rank()).sectors;
    let local = LocalSectors::new(reduction, plan, (&team, assigned), nearby, options);
    let local = agree(world, local)?;
    let solve = |which: Which| merged(&local, &team, which, options);

    // Far from the spectrum a shift tells nothing apart, but the nearest values are an end of it.
    let mut which = local.end_nearest(options);
    let mut outcome = solve(which)?;
    if let Which::Near(centre) = options.which
        && which != options.which
    {
        options.log(|| format!("{centre:e} lies beyond the spectrum, so its end is solved for"));
        let mut values = outcome.statuses.iter().flat_map(|part| &part.estimates);
        let sign = if which == Which::Largest { -1.0 } else { 1.0 };
        if values.any(|&value| value < sign * centre) {
            which = options.which;
            outcome = solve(which)?;
        }
    }

    let tasks = plan.tasks.iter().zip(&outcome.statuses);
    let reports = tasks.map(|(task, part)| report(reduction, task, part, options));
    let claims = outcome.statuses.iter().map(|part| claim(part, which));
    let (reports, claims) = (reports.collect(), claims.collect());
    let ranks = ranks::reports(
        world,
        assignment,
        assigned.iter().map(|&task| &local.sectors[task]),
    );
    let (ancestries, cells, sectors) = local.release(&mut outcome.pairs);
    let solved = plan.tasks.iter().zip(sectors).zip(outcome.pairs);
    let solved = solved.map(|((task, sector), pairs)| Solved {
        subproblem: task.subproblem,
        irrep: task.sector.irrep,
        conjugate: task.sector.conjugate,
        sector,
        pairs,
        gathered: None,
    });
    Ok(Solution {
        modes: Modes::new(reduction.clone(), solved.collect()),
        chosen: outcome.chosen,
        which,
        claims,
        reports,
        holders: assignment.holders(plan.tasks.len()),
        ancestries,
        cells,
        team,
        ranks,
    })
}

fn merged(
    local: &LocalSectors<'_>,
    team: &Communicator,
    which: Which,
    options: &Options,
) -> Result<Outcome, Error> {
    let world = &options.world;
    let mut parts = agree(world, local.parts(team, which, options))?;
    let wanted = match which {
        Which::Interval(low, high) => {
            let solvers = parts.iter().filter_map(|part| part.solver.as_ref());
            let typical = solvers.map(|solver| solver.typical_eigenvalue());
            let rounding = 100.0 * f64::EPSILON * world.largest(typical.fold(0.0, f64::max));
            Wanted::Between {
                low,
                high,
                rounding,
            }
        }
        _ => Wanted::First(local.plan.count, which.target()),
    };
    let progress = |stage, done, total| options.report(stage_name(stage), done, total);
    let tolerance = options.tolerance;
    let merged = merge((world, team), &mut parts, wanted, tolerance, &progress)?;
    Ok(Outcome {
        chosen: merged.levels,
        statuses: parts.iter().map(|part| part.status.clone()).collect(),
        pairs: parts.into_iter().map(SectorSolver::into_pairs).collect(),
    })
}

/// The largest eigenvalues were solved for as the lowest of -K.
fn claim(part: &SectorStatus, which: Which) -> Claim {
    let is_negated = which == Which::Largest;
    let turn = |(low, high): (f64, f64)| {
        if is_negated {
            (-high, -low)
        } else {
            (low, high)
        }
    };
    // Without a factorisation, the values beyond the guard are too rough to tell anything.
    let known = part
        .estimates
        .iter()
        .filter(|_| matches!(part.method, Method::Dense | Method::ShiftInvert));
    let mut beyond = known
        .skip(part.taken)
        .map(|&value| if is_negated { -value } else { value });
    Claim {
        taken: part.taken,
        census: part.census.map(|census| Census {
            inner: turn(census.inner),
            outer: turn(census.outer),
            ..census
        }),
        next: beyond.next(),
        further: beyond.collect(),
        is_exhausted: part.taken >= part.capacity,
    }
}

fn report(
    reduction: &Reduction,
    task: &Task,
    part: &SectorStatus,
    options: &Options,
) -> SectorReport {
    let (subproblem, work) = (&reduction.subproblems[task.subproblem], part.work);
    let report = SectorReport {
        irrep: subproblem.label(task.sector.irrep),
        conjugate: task.sector.conjugate.map(|other| subproblem.label(other)),
        dimension: subproblem.orbits.group().irreps[task.sector.irrep].dimension,
        unknowns: task.sector.shape.dimension,
        computed: part.taken,
        method: method_name(part.method),
        iterations: work.iterations,
        applications: work.applications,
        seconds: part.seconds,
    };
    options.log(|| {
        format!(
            "sector {} of {} unknowns: predicted {:.1} pairs by {} in {:.3} s, \
             found {} by {} in {:.3} s",
            report.irrep,
            report.unknowns,
            task.sector.expected_count,
            way_name(part.forecast.method, Some(part.forecast.preconditioner)),
            part.forecast.seconds,
            report.computed,
            way_name(part.method, part.preconditioner),
            report.seconds,
        )
    });
    report
}

fn stage_name(stage: Stage) -> &'static str {
    match stage {
        Stage::Estimating => "estimating each sector's share",
        Stage::Converging => "converging",
        Stage::Counting => "checking that none is missing",
    }
}
