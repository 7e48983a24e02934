//! Which sectors to solve, by which method, and within how much memory.

use crate::input::{Reduction, Subproblem};
use crate::{Error, Options};
use isotypic_eigen::{Cost, Method, Preconditioning, Shape, Target};
use isotypic_fold::{Assignment, Load, SectorPlan, SectorSolver, Team, plan_sectors};
use isotypic_symmetry::Irrep;

/// Bytes for each entry of K or M, with its index.
const ENTRY_BYTES: f64 = 12.0;

/// Rows that need not be stored fill the memory up to this share.
const ROOM: f64 = 0.9;

pub(crate) struct Task {
    pub subproblem: usize,
    pub sector: SectorPlan,
    pub cost: Cost,
    /// The bytes that its solver may use.
    pub memory: f64,
    /// The cost of the method that several ranks can share, if it serves.
    shared_cost: Option<Cost>,
}

pub(crate) struct Plan {
    pub tasks: Vec<Task>,
    pub target: Target,
    pub count: usize,
    /// The predicted peak of a serial run.
    pub bytes: f64,
    /// The share of the rows that are stored, where they could be made for each product instead.
    pub stored: f64,
    /// The unknowns whose orbits are kept in a table.
    unknowns: usize,
    cell_bytes: f64,
}

impl Plan {
    /// `available` is the memory of one machine.
    pub fn new(reduction: &Reduction, options: &Options, available: f64) -> Result<Self, Error> {
        let parts = reduction
            .subproblems
            .iter()
            .filter_map(|part| part.operator.unlisted());
        let row_bytes: f64 = parts.map(|unlisted| unlisted.row_bytes).sum();
        // The vectors come first. Each rank of a machine has a cell of its own.
        let ranks = options.world.size().div_ceil(options.world.machines()) as f64;
        let room = |plan: &Plan| {
            let spare = ROOM * available - plan.bytes - (ranks - 1.0) * plan.cell_bytes;
            (spare / (ranks * row_bytes)).clamp(0.0, 1.0)
        };
        let mut plan = Self::storing(1.0, reduction, options, available)?;
        if row_bytes > 0.0 {
            if room(&plan) < 1.0 {
                plan = Self::storing(room(&plan), reduction, options, available)?;
                plan.stored = room(&plan);
            }
            plan.cell_bytes += plan.stored * row_bytes;
            plan.bytes += plan.stored * row_bytes;
        }
        Ok(plan)
    }

    /// Its bytes leave out the rows that need not be stored.
    fn storing(
        stored: f64,
        reduction: &Reduction,
        options: &Options,
        available: f64,
    ) -> Result<Self, Error> {
        let target = options.which.target();
        let (unknowns, kept) = (reduction.unknowns(), reduction.kept_unknowns());
        let count = options.wanted_count().min(kept);
        check_labels(reduction, options)?;
        if let Some(start) = options
            .start
            .as_ref()
            .filter(|start| start.len() != unknowns)
        {
            return Err(Error::input(format!(
                "the starting vector has {} entries, but the problem has {unknowns} unknowns",
                start.len()
            )));
        }
        let (mut sectors, mut cell_bytes, mut tabled) = (Vec::new(), 0.0, unknowns);
        for (index, subproblem) in reduction.subproblems.iter().enumerate() {
            let orbits = &subproblem.orbits;
            let share = count as f64 * orbits.unknowns() as f64 / kept as f64;
            let keep = |irrep: usize| is_chosen(subproblem, irrep, options);
            let (mut profile, unlisted) = (subproblem.profile, subproblem.operator.unlisted());
            profile.0.remaking = unlisted.map(|unlisted| (1.0 - stored) * unlisted.steps);
            let plans = plan_sectors(orbits, profile, target, share, &keep);
            sectors.extend(plans.into_iter().map(|plan| (index, plan)));
            match unlisted {
                Some(unlisted) => {
                    cell_bytes += unlisted.cell_bytes;
                    tabled -= orbits.unknowns();
                }
                None => cell_bytes += matrix_bytes(profile.0, orbits.wedge_unknowns()),
            }
        }

        let weight = |plan: &SectorPlan| (plan.shape.dimension as f64).powf(1.5);
        let total_weight: f64 = sectors.iter().map(|(_, plan)| weight(plan)).sum();
        let pooled = available * options.world.machines() as f64 - cell_bytes;
        let task = |(subproblem, mut sector): (usize, SectorPlan)| {
            let memory = (pooled * weight(&sector) / total_weight).min(available);
            let pairs = SectorSolver::first_request(sector.expected_count);
            let mut cost = sector.shape.chosen(options.method, pairs, target, memory);
            if target != Target::Lowest && cost.bytes() > memory {
                // Only a factorisation will do, and only its analysis can tell that it is too large.
                sector.shape.separator = sector.shape.separator.map(f64::sqrt);
                cost = sector.shape.chosen(options.method, pairs, target, memory);
            }
            // Even the smallest sector may go dense.
            let least = cost.bytes().max(1e7);
            let is_divisible = reduction.subproblems[subproblem].operator.is_divisible()
                && target == Target::Lowest
                && options.method.is_none_or(|method| method == Method::Lobpcg)
                && sector.shape.suits_iteration(pairs);
            Task {
                shared_cost: is_divisible.then(|| sector.shape.polynomial(pairs)),
                subproblem,
                sector,
                cost,
                memory: memory.max(least),
            }
        };
        let mut plan = Plan {
            tasks: sectors.into_iter().map(task).collect(),
            target,
            count,
            bytes: 0.0,
            stored,
            unknowns: tabled,
            cell_bytes,
        };
        plan.bytes = plan.bytes_on_rank(plan.assign(1, false).of_rank(0));
        Ok(plan)
    }

    /// Takes better costs for its tasks.
    pub fn revise(&mut self, costs: Vec<Cost>) {
        self.tasks
            .iter_mut()
            .zip(costs)
            .for_each(|(task, cost)| task.cost = cost);
        self.bytes = self.bytes_on_rank(self.assign(1, false).of_rank(0));
    }

    /// Assigns the tasks to so many ranks, which `may_share` one among several.
    pub fn assign(&self, ranks: usize, may_share: bool) -> Assignment {
        let load = |task: &Task| Load {
            alone: task.cost.seconds,
            divisible: task
                .shared_cost
                .filter(|_| may_share)
                .map(|cost| cost.seconds),
            rows: task.sector.shape.dimension,
        };
        Assignment::new(&Vec::from_iter(self.tasks.iter().map(load)), ranks)
    }

    /// The group, and what the sectors are predicted to take of so many bytes available.
    pub fn summary(&self, reduction: &Reduction, (bytes, available): (f64, f64)) -> String {
        let (group, parts) = (reduction.group(), reduction.subproblems.len());
        let seconds: f64 = self.tasks.iter().map(|task| task.cost.seconds).sum();
        format!(
            "group {} of order {} with defect {:.1e}, found in {:.3} s; parts: {parts}; sectors: \
             {}, predicted to take {seconds:.3} s on one core and {:.0} of {:.0} MB",
            group.name,
            group.order,
            reduction.defect(),
            reduction.symmetry_seconds,
            self.tasks.len(),
            bytes / 1e6,
            available / 1e6,
        )
    }

    /// The predicted peak of each rank of a team. All hold the orbits of the whole problem.
    pub fn bytes_on_rank(&self, team: &Team) -> f64 {
        let is_shared = team.ranks.len() > 1;
        let tasks = team.sectors.iter().map(|&task| &self.tasks[task]);
        let costs = tasks.map(|task| task.shared_cost.filter(|_| is_shared).unwrap_or(task.cost));
        let mut working: Vec<f64> = costs.clone().map(|cost| cost.working_bytes).collect();
        working.sort_by(|a, b| b.total_cmp(a));
        working.truncate(rayon::current_num_threads());
        let held: f64 = costs.map(|cost| cost.held_bytes).sum();
        let cells = self.cell_bytes * f64::from(!team.sectors.is_empty());
        let divided = cells + held + working.iter().sum::<f64>();
        24.0 * self.unknowns as f64 + divided / team.ranks.len() as f64
    }
}

/// The bytes of so many rows of K and M, if their entries are stored.
pub(crate) fn matrix_bytes(shape: Shape, rows: usize) -> f64 {
    let mass = f64::from(!shape.exact_mass) / shape.components;
    let entry = ENTRY_BYTES * (1.0 + mass) + 8.0 * (shape.field.parts() - 1) as f64;
    shape
        .separator
        .map_or(0.0, |_| entry * rows as f64 * shape.entries_per_row)
}

/// The time that the sectors of a part take for its `count` eigenvalues, by the given costs.
pub(super) fn predicted_seconds(
    subproblem: &Subproblem,
    target: Target,
    count: f64,
    cost: impl Fn(Shape, usize) -> Cost,
) -> f64 {
    let sectors = plan_sectors(
        &subproblem.orbits,
        subproblem.profile,
        target,
        count,
        &|_| true,
    );
    let seconds = |sector: &SectorPlan| {
        cost(
            sector.shape,
            SectorSolver::first_request(sector.expected_count),
        )
        .seconds
    };
    sectors.iter().map(seconds).sum()
}

pub(crate) fn method_name(method: Method) -> &'static str {
    match method {
        Method::Dense => "dense",
        Method::ShiftInvert => "shift-invert",
        Method::Lobpcg => "lobpcg",
        Method::SingleVector => "lanczos",
    }
}

/// The same with the preconditioner, for the log.
pub(super) fn way_name(method: Method, preconditioner: Option<Preconditioning>) -> &'static str {
    match (method, preconditioner) {
        (Method::Lobpcg, Some(Preconditioning::Multigrid)) => "lobpcg with multigrid",
        _ => method_name(method),
    }
}

/// Whether `--irrep` lets an irrep of a part through.
pub(crate) fn is_chosen(subproblem: &Subproblem, irrep: usize, options: &Options) -> bool {
    let irrep = &subproblem.orbits.group().irreps[irrep];
    let mut labels = options.irreps.iter();
    labels.len() == 0 || labels.any(|given| names(given, irrep, subproblem))
}

/// `E` stands for both halves of the pair `1E` and `2E`, and a label without `@` for every part.
fn names(given: &str, irrep: &Irrep, subproblem: &Subproblem) -> bool {
    let (given, part) = given.split_at(given.find('@').unwrap_or(given.len()));
    let is_in_part =
        part.is_empty() || part == subproblem.suffix || (part, &*subproblem.suffix) == ("@1", "");
    let is_trivial = irrep.characters.iter().all(|chi| (chi - 1.0).norm() < 1e-6);
    let (given, label) = (given.replace('"', "''"), irrep.label.as_str());
    let mut names = [label, label.trim_start_matches(['1', '2'])]
        .into_iter()
        .chain(is_trivial.then_some("trivial"));
    is_in_part && names.any(|name| given.eq_ignore_ascii_case(name))
}

pub(crate) fn check_labels(reduction: &Reduction, options: &Options) -> Result<(), Error> {
    let is_known = |given: &&String| {
        reduction.subproblems.iter().any(|subproblem| {
            let mut irreps = subproblem.orbits.group().irreps.iter();
            irreps.any(|irrep| names(given, irrep, subproblem))
        })
    };
    let Some(unknown) = options.irreps.iter().find(|given| !is_known(given)) else {
        return Ok(());
    };
    let group = reduction.subproblems[0].orbits.group();
    let labels: Vec<&str> = group.irreps.iter().map(|i| i.label.as_str()).collect();
    Err(Error::input(format!(
        "the group {} has no irrep `{unknown}`: it has {}",
        group.name,
        labels.join(", ")
    )))
}
