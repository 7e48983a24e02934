//! The measurements of all sectors, on every rank, and the levels that they give.

use super::sector::{self, Bounds, Measured};
use crate::input::Subproblem;
use crate::problem::Which;
use crate::result::{Level, Solved};
use crate::solve::solution::Solution;
use crate::{Error, Options};
use isotypic_eigen::{Eigenpairs, Field};
use isotypic_fold::{broadcast, for_each_in_team};

/// The roundoffs by which each entry may be off, from storing it, folding it and summing with it.
const ENTRY_ROUNDINGS: f64 = 8.0;
/// The roundoffs that the long sums of a Rayleigh quotient add, at most and for each root of their
/// length. They are summed in runs, so the error stops growing.
const MOST_SUM_ROUNDINGS: f64 = 400.0;
const SUM_ROUNDINGS: f64 = 4.0;

pub(super) struct Evidence {
    /// One entry for each sector.
    pub sectors: Vec<Measured>,
    entry_roundings: Vec<f64>,
    sum_roundings: f64,
    /// The largest wanted eigenvalue in absolute value, or end of an empty interval, and the
    /// tolerance times that.
    pub scale: f64,
    pub threshold: f64,
    /// The key of the least wanted level, or that of an interval's ends.
    pub cut: f64,
    /// For each part, how far beyond the cut its sectors' first unwanted values lie, and how far
    /// their last vectors.
    pub margins: Vec<(f64, f64)>,
    reaches: Vec<f64>,
}

impl Evidence {
    /// Measures the pairs, and gives the solution its levels.
    pub fn gather(solution: &mut Solution, options: &Options) -> Result<Self, Error> {
        let sectors = measure_sectors(solution, options)?;
        let length = solution.modes.reduction.kept_unknowns() as f64;
        let of_part: Vec<f64> = solution
            .modes
            .reduction
            .subproblems
            .iter()
            .map(entry_roundings)
            .collect();
        let parts = solution.modes.reduction.subproblems.len();
        let mut evidence = Evidence {
            sectors,
            entry_roundings: solution
                .modes
                .solved
                .iter()
                .map(|solved| of_part[solved.subproblem])
                .collect(),
            sum_roundings: (SUM_ROUNDINGS * length.sqrt()).min(MOST_SUM_ROUNDINGS),
            scale: 0.0,
            threshold: 0.0,
            cut: 0.0,
            margins: vec![(f64::INFINITY, f64::INFINITY); parts],
            reaches: vec![0.0; parts],
        };
        solution.modes.levels = evidence.levels(solution, options);

        let (modes, which) = (&solution.modes, solution.which);
        let values = || modes.levels.iter().map(|level| modes.value(level));
        evidence.scale = values().map(f64::abs).fold(0.0, f64::max);
        if let (Which::Interval(low, high), []) = (which, &modes.levels[..]) {
            evidence.scale = low.abs().max(high.abs());
        }
        evidence.threshold = options.tolerance * evidence.scale;
        evidence.cut = match which {
            Which::Interval(_, high) => which.key(high),
            _ => values().map(|x| which.key(x)).fold(f64::MIN, f64::max),
        };
        for (index, (solved, claim)) in modes.solved.iter().zip(&solution.claims).enumerate() {
            let defect = modes.reduction.subproblems[solved.subproblem].defect;
            let reach = &mut evidence.reaches[solved.subproblem];
            *reach = reach.max(defect * evidence.sectors[index].stiffest);
            if !claim.is_exhausted {
                let beyond = &solved.pairs.values[claim.taken.min(solved.pairs.values.len())..];
                let margin =
                    |value: Option<&f64>| value.map_or(0.0, |&x| which.key(x) - evidence.cut);
                let (near, far) = &mut evidence.margins[solved.subproblem];
                *near = near.min(margin(beyond.first().or(claim.next.as_ref())));
                *far = far.min(margin(beyond.last()));
            }
        }
        Ok(evidence)
    }

    /// Each wanted eigenvalue as often as it counts, in ascending order.
    fn levels(&self, solution: &Solution, options: &Options) -> Vec<Level> {
        let modes = &solution.modes;
        let exists = |&&(index, pair): &&(usize, usize)| pair < self.sectors[index].pairs.len();
        let copies = |&(index, pair): &(usize, usize)| {
            let Solved {
                sector, conjugate, ..
            } = &modes.solved[index];
            (0..sector.partners).flat_map(move |partner| {
                let halves = [false, true].into_iter().take(1 + conjugate.iter().len());
                halves.map(move |is_conjugate| Level {
                    solved: index,
                    pair,
                    partner,
                    is_conjugate,
                })
            })
        };
        let chosen = solution.chosen.iter().filter(exists);
        let mut levels: Vec<Level> = chosen.flat_map(copies).collect();
        match options.which {
            Which::Interval(low, high) => levels.retain(|level| {
                let value = modes.value(level);
                (value - value.clamp(low, high)).abs()
                    <= self.folded_error(level.solved, level.pair)
            }),
            _ => levels.truncate(options.wanted_count()),
        }
        levels.sort_by(|a, b| modes.value(a).total_cmp(&modes.value(b)));
        levels
    }

    pub fn pairs(&self, level: &Level) -> &Eigenpairs {
        &self.sectors[level.solved].numbers
    }

    pub fn bounds(&self, level: &Level) -> &Bounds {
        &self.sectors[level.solved].pairs[level.pair]
    }

    /// The residual that a level has to reach.
    pub fn goal(&self, level: &Level) -> f64 {
        let floor = self.pairs(level).floor(level.pair);
        self.threshold.max(floor).max(f64::MIN_POSITIVE)
    }

    /// Whether a pair has reached its goal. The floor is doubled, as the solver rounded differently.
    pub fn has_converged(&self, sector: usize, pair: usize) -> bool {
        let pairs = &self.sectors[sector].numbers;
        pairs.residuals[pair] <= self.threshold.max(2.0 * pairs.floor(pair))
    }

    /// How far rounding can move a value.
    pub fn rounding(&self, sector: usize, pair: usize) -> f64 {
        let Measured { numbers, pairs, .. } = &self.sectors[sector];
        let of_sums = self.sum_roundings * numbers.values[pair].abs();
        f64::EPSILON * (self.entry_roundings[sector] * pairs[pair].bulk + of_sums)
    }

    /// How far a value may be from an eigenvalue of the folded operator.
    pub fn folded_error(&self, sector: usize, pair: usize) -> f64 {
        self.sectors[sector].pairs[pair].convergence + self.rounding(sector, pair)
    }

    /// How far asymmetry can move any eigenvalue of a part, wherever its vector lies.
    pub fn reach(&self, part: usize) -> f64 {
        self.reaches[part]
    }
}

/// An element's phases are the product of as many generators' as the group may have elements.
fn entry_roundings(subproblem: &Subproblem) -> f64 {
    match subproblem.orbits.field() {
        Field::Real => ENTRY_ROUNDINGS,
        Field::Complex => ENTRY_ROUNDINGS + 2.0 * (subproblem.orbits.order() as f64).sqrt(),
    }
}

/// Each team measures the sectors that it holds, and tells the others.
fn measure_sectors(solution: &mut Solution, options: &Options) -> Result<Vec<Measured>, Error> {
    let Solution {
        modes,
        claims,
        cells,
        team,
        holders,
        ..
    } = solution;
    let mut sectors = vec![Measured::default(); claims.len()];
    let is_held = |index: usize| holders[index].contains(&options.world.rank());
    let subproblems = &modes.reduction.subproblems;
    let jobs = modes.solved.iter_mut().zip(&mut sectors).enumerate();
    let outcome = for_each_in_team(
        team,
        jobs.filter(|job| is_held(job.0)),
        |(_, (solved, _))| (solved.sector.size() * solved.pairs.values.len()) as f64,
        |(index, (solved, measured))| {
            let cell = cells[solved.subproblem]
                .as_deref()
                .expect("the sector is held");
            let window = claims[index].census.map(|census| census.inner);
            *measured = sector::measure(solved, (&subproblems[solved.subproblem], cell), window);
            options.cancellation.check()
        },
    );
    cells.clear();
    let news = sectors.iter().cloned().enumerate();
    let news = news.filter(|news| is_held(news.0));
    for (index, measured) in broadcast((&options.world, team), outcome, news)? {
        let pairs = &mut modes.solved[index].pairs;
        *pairs = Eigenpairs {
            vectors: std::mem::take(&mut pairs.vectors),
            ..measured.numbers.clone()
        };
        sectors[index] = measured;
    }
    Ok(sectors)
}
