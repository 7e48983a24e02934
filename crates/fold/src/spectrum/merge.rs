//! Merging the sectors' spectra so that no wanted eigenvalue is missing.
//!
//! Every sector first gets Ritz values for its expected count. These bound the true eigenvalues, so
//! merging them gives a cut-off that can only move inwards, and shows which sectors need more. A
//! sector is done only when it is exhausted or has converged one pair more than is taken from it:
//! its *guard*. Where a factorisation exists, its inertia must agree as well. The merge only steers
//! the solvers, and its caller must check that they have converged.
//!
//! A factor is too large to keep while all the other sectors get theirs. So a sector that has one
//! converges a few pairs more than expected at once, and frees it.
//!
//! Teams of ranks communicate only between these stages, to exchange the status of their sectors.

use crate::{SectorSolver, SectorStatus, broadcast, for_each_in_team};
use isotypic_eigen::{Error, Solver, Target};
use isotypic_ranks::Communicator;
use isotypic_symmetry::sort::sort_by;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

/// Rounds of merging after which a spectrum that still changes is given up.
const MAX_ROUNDS: usize = 200;
/// A sector that finishes early converges so many pairs beyond those expected, and a twelfth more.
const SPARE: usize = 3;

#[derive(Clone, Copy, Debug)]
pub enum Wanted {
    /// This many eigenvalues, counted with multiplicity, in the order of the target.
    First(usize, Target),
    /// Every eigenvalue in a closed interval, and the size of rounding at its ends.
    Between { low: f64, high: f64, rounding: f64 },
}

/// The step of the merge that the sectors are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Estimating,
    Converging,
    Counting,
}

/// Is called with the stage, the number of its sectors that are done, and their total.
type Progress<'a> = &'a (dyn Fn(Stage, usize, usize) + Sync);

/// The work of one stage on one sector.
type Job<'a> = &'a (dyn Fn(&mut SectorStatus, &mut Solver<'_>) -> Result<(), Error> + Sync);

/// The outcome of a merge. The eigenpairs stay in the sectors' solvers.
#[derive(Default)]
pub struct Merged {
    /// The sector and the pair of each wanted eigenvalue, most wanted first.
    pub levels: Vec<(usize, usize)>,
    /// The largest wanted eigenvalue, in absolute value.
    pub scale: f64,
}

/// Runs each stage on this rank's team, and then shares the outcome with all ranks.
struct Stages<'a> {
    world: &'a Communicator,
    team: &'a Communicator,
    progress: Progress<'a>,
}

/// Solves the sectors until they hold the wanted eigenvalues with residuals of `tolerance` times
/// the largest. Each rank of the world lists all sectors, with solvers for those of its team.
pub fn merge(
    (world, team): (&Communicator, &Communicator),
    sectors: &mut [SectorSolver<'_>],
    wanted: Wanted,
    tolerance: f64,
    progress: Progress<'_>,
) -> Result<Merged, Error> {
    let stages = Stages {
        world,
        team,
        progress,
    };
    match wanted {
        Wanted::First(count, target) => merge_first(&stages, sectors, count, target, tolerance),
        Wanted::Between {
            low,
            high,
            rounding,
        } => {
            let slack = |end: f64| rounding + 1e-11 * end.abs();
            let window = (low - slack(low), high + slack(high));
            merge_between(&stages, sectors, window, rounding, tolerance)
        }
    }
}

fn merge_first(
    stages: &Stages<'_>,
    sectors: &mut [SectorSolver<'_>],
    count: usize,
    target: Target,
    tolerance: f64,
) -> Result<Merged, Error> {
    let (mut merged, has_others) = (Merged::default(), sectors.len() > 1);
    let estimate = |sector: &mut SectorStatus, solver: &mut Solver<'_>| {
        let (is_first, expected) = (sector.estimated == 0, sector.to_estimate - 1);
        sector.estimated = sector.to_estimate;
        solver.estimate(sector.to_estimate)?;
        if is_first && has_others {
            let most = count.saturating_sub(expected) + 1;
            let spare = (SPARE + expected / 12).min(most);
            SectorStatus::finish_early(solver, (expected, spare), tolerance)?;
        }
        Ok(())
    };
    for _ in 0..MAX_ROUNDS {
        let is_unknown = |sector: &SectorStatus| sector.to_estimate > sector.estimated;
        stages.run(sectors, Stage::Estimating, &is_unknown, &estimate)?;

        let cut;
        (merged, cut) = take_first(sectors, count, target);
        let mut short = false;
        for sector in sectors.iter_mut() {
            let (most, sector) = (count.div_ceil(sector.multiplicity) + 1, &mut sector.status);
            let known = sector.estimates.len();
            if sector.taken > sector.estimated + 2
                || (sector.taken == known && known < sector.capacity)
            {
                sector.to_estimate = (sector.taken + sector.taken / 2 + 1).min(most);
                short |= is_unknown(sector);
            }
        }
        let threshold = tolerance * merged.scale;
        let is_open =
            |sector: &SectorStatus| sector.should_converge(sector.with_guard(), threshold);
        let converge = |sector: &mut SectorStatus, solver: &mut Solver<'_>| {
            sector.converge(solver, sector.with_guard(), threshold)
        };
        if short || stages.run(sectors, Stage::Converging, &is_open, &converge)? {
            continue;
        }
        let count = |sector: &mut SectorStatus, solver: &mut Solver<'_>| {
            sector.count(solver, target, cut, threshold)
        };
        if !stages.run(
            sectors,
            Stage::Counting,
            &SectorStatus::should_count,
            &count,
        )? {
            break;
        }
    }
    let is_measured =
        |&(sector, pair): &(usize, usize)| pair < sectors[sector].status.pairs.values.len();
    merged.levels.retain(is_measured);
    Ok(merged)
}

fn statuses<'a>(sectors: &'a [SectorSolver<'_>]) -> impl Iterator<Item = &'a SectorStatus> {
    sectors.iter().map(|sector| &sector.status)
}

/// Takes the most wanted estimates until they stand for `count` eigenvalues. Returns the last key
/// too.
fn take_first(sectors: &mut [SectorSolver<'_>], count: usize, target: Target) -> (Merged, f64) {
    let mut all = Vec::new();
    for (index, sector) in sectors.iter_mut().enumerate() {
        sector.status.taken = 0;
        let estimates = sector.status.estimates.iter().take(count);
        all.extend(estimates.map(|&value| (value, index)));
    }
    sort_by(&mut all, |a, b| target.key(a.0).total_cmp(&target.key(b.0)));
    let mut merged = Merged::default();
    let (mut total, mut cut) = (0, 0.0);
    for (value, index) in all {
        if total >= count {
            break;
        }
        let sector = &mut sectors[index];
        merged.levels.push((index, sector.status.taken));
        merged.scale = merged.scale.max(value.abs());
        sector.status.taken += 1;
        (total, cut) = (total + sector.multiplicity, target.key(value));
    }
    (merged, cut)
}

fn merge_between(
    stages: &Stages<'_>,
    sectors: &mut [SectorSolver<'_>],
    window: (f64, f64),
    leeway: f64,
    tolerance: f64,
) -> Result<Merged, Error> {
    let has_others = sectors.len() > 1;
    let count = |sector: &mut SectorStatus, solver: &mut Solver<'_>| {
        let is_first = sector.census.is_none();
        sector.taken = sector.enclose(solver, window, leeway)?.count;
        if is_first && has_others {
            SectorStatus::finish_early(solver, (sector.taken, 0), tolerance)?;
        }
        Ok(())
    };
    let largest = |sectors: &[SectorSolver<'_>]| {
        let taken = statuses(sectors).flat_map(|sector| sector.estimates.iter().take(sector.taken));
        taken.map(|value| value.abs()).fold(0.0, f64::max)
    };
    let converge = |sectors: &mut [SectorSolver<'_>], threshold: f64| {
        let is_open = |sector: &SectorStatus| sector.should_converge(sector.taken, threshold);
        stages.run(sectors, Stage::Converging, &is_open, &|sector, solver| {
            sector.converge(solver, sector.taken, threshold)
        })
    };
    while stages.run(
        sectors,
        Stage::Counting,
        &SectorStatus::should_count,
        &count,
    )? {
        let mut threshold = tolerance * largest(sectors);
        while converge(sectors, threshold)? {
            threshold = threshold.min(tolerance * largest(sectors));
        }
    }
    let measured = |(index, sector): (usize, &SectorStatus)| {
        (0..sector.taken.min(sector.pairs.values.len())).map(move |pair| (index, pair))
    };
    Ok(Merged {
        levels: statuses(sectors).enumerate().flat_map(measured).collect(),
        scale: largest(sectors),
    })
}

impl Stages<'_> {
    /// Runs a job on the sectors that need it. Returns whether any did.
    fn run(
        &self,
        sectors: &mut [SectorSolver<'_>],
        stage: Stage,
        needs: &dyn Fn(&SectorStatus) -> bool,
        job: Job<'_>,
    ) -> Result<bool, Error> {
        if !statuses(sectors).any(needs) {
            return Ok(false);
        }
        let is_ours = |sector: &SectorSolver<'_>| sector.solver.is_some() && needs(&sector.status);
        let chosen = sectors
            .iter_mut()
            .enumerate()
            .filter(|sector| is_ours(sector.1));
        let (indices, chosen): (Vec<usize>, Vec<_>) = chosen.unzip();
        let (total, done) = (chosen.len(), AtomicUsize::new(0));
        (self.progress)(stage, 0, total);
        let timed = |sector: &mut SectorSolver<'_>| {
            let solver = sector
                .solver
                .as_mut()
                .expect("it was chosen for having one");
            let start = Instant::now();
            job(&mut sector.status, solver)?;
            sector.status.update(solver);
            sector.status.seconds += start.elapsed().as_secs_f64();
            (self.progress)(stage, done.fetch_add(1, Ordering::Relaxed) + 1, total);
            Ok(())
        };
        let outcome = for_each_in_team(self.team, chosen, |sector| sector.cost, timed);

        let updates = indices
            .into_iter()
            .map(|index| (index, sectors[index].status.clone()));
        for (index, status) in broadcast((self.world, self.team), outcome, updates)? {
            sectors[index].status = status;
        }
        Ok(true)
    }
}
