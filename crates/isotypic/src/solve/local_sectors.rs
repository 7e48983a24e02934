//! What one rank holds of a solve: its subdomain of each cell and sector that is assigned to its
//! team.

use super::correct::{Carried, Nearby};
use super::low_modes::low_modes;
use super::plan::{Plan, Task};
use super::solution::Ancestry;
use crate::input::{Folded, Reduction};
use crate::problem::Which;
use crate::{Complex, Error, Options};
use isotypic_eigen::{
    Block, Controls, Definiteness, Eigenpairs, Field, Negated, Pencil, Solver, Spare, Start,
    mass_definiteness,
};
use isotypic_fold::{Border, RealForm, Sector, SectorSolver, Subdomain, for_each_in_team};
use isotypic_ranks::Communicator;
use rayon::prelude::*;
use std::sync::Arc;

/// A consistent mass matrix has eigenvalues down to about this share of its lumped diagonal.
const CONSISTENT_MASS: f64 = 0.03;

/// A sector that is predicted to take so many seconds shows its own progress.
const LONG: f64 = 10.0;

type Cells = Vec<Option<Box<dyn Folded>>>;

pub(super) struct LocalSectors<'a> {
    reduction: &'a Reduction,
    pub plan: &'a Plan,
    nearby: Option<&'a Nearby>,
    /// The folded operator of each subproblem that this team works on.
    cells: Cells,
    /// One sector for each task. Those of other teams have no rows.
    pub sectors: Vec<Sector>,
    forms: Vec<Option<RealForm>>,
    carried: Vec<Option<Carried>>,
    is_held: Vec<bool>,
}

/// Reports a residual as the digits that it has of those that are wanted.
fn digits_observer(options: &Options) -> Arc<dyn Fn(f64) + Send + Sync> {
    let (options, wanted) = (options.clone(), -options.tolerance.log10().floor());
    Arc::new(move |excess| {
        let reached = (wanted - excess.log10()).clamp(0.0, wanted);
        options.report(
            "digits in a large sector",
            reached as usize,
            wanted as usize,
        );
    })
}

impl<'a> LocalSectors<'a> {
    /// Folds the subproblems of the `assigned` tasks, together with the rest of the team.
    pub fn new(
        reduction: &'a Reduction,
        plan: &'a Plan,
        (team, assigned): (&Communicator, &[usize]),
        nearby: Option<&'a Nearby>,
        options: &Options,
    ) -> Result<Self, Error> {
        let subproblems = &reduction.subproblems;
        let (mut is_held, mut is_needed) = (
            vec![false; plan.tasks.len()],
            vec![false; subproblems.len()],
        );
        for &task in assigned {
            (is_held[task], is_needed[plan.tasks[task].subproblem]) = (true, true);
        }
        let mut cells = Vec::from_iter(subproblems.iter().map(|_| None));
        for_each_in_team(
            team,
            cells
                .iter_mut()
                .enumerate()
                .filter(|cell| is_needed[cell.0]),
            |(subproblem, _)| subproblems[*subproblem].orbits.count() as f64,
            |(subproblem, cell)| {
                subproblems[subproblem]
                    .fold(team)
                    .map(|folded| *cell = Some(folded))
            },
        )?;

        let sector = |index: usize| {
            let (task, subproblem) = (
                &plan.tasks[index],
                &subproblems[plan.tasks[index].subproblem],
            );
            let (orbits, irrep) = (
                &subproblem.orbits,
                &subproblem.orbits.group().irreps[task.sector.irrep],
            );
            let Some(cell) = cells[task.subproblem].as_ref().filter(|_| is_held[index]) else {
                let border = Border::none(Subdomain::none());
                return (Sector::new(orbits, irrep, &border, Field::Real), None);
            };
            let sector = cell.sector(orbits, irrep);
            // Time reversal joins nodes that may lie on different ranks.
            let form = team
                .is_alone()
                .then(|| subproblem.real_form(&sector))
                .flatten();
            (sector, form)
        };
        let tasks = (0..plan.tasks.len()).into_par_iter();
        let (sectors, forms): (Vec<_>, _) = tasks.map(sector).unzip();
        let carry = |(task, sector): (&Task, &Sector)| {
            nearby?.carry(
                task.subproblem,
                &subproblems[task.subproblem],
                sector,
                options,
            )
        };
        Ok(LocalSectors {
            reduction,
            plan,
            nearby,
            cells,
            carried: plan.tasks.iter().zip(&sectors).map(carry).collect(),
            sectors,
            forms,
            is_held,
        })
    }

    fn held(&self) -> impl Iterator<Item = usize> {
        (0..self.is_held.len()).filter(|&index| self.is_held[index])
    }

    fn pencil(&self, index: usize) -> Box<dyn Pencil + '_> {
        let subproblem = self.plan.tasks[index].subproblem;
        let cell = self.cells[subproblem].as_ref().expect("the task is held");
        cell.pencil(
            &self.reduction.subproblems[subproblem].orbits,
            &self.sectors[index],
        )
    }

    /// The end of the spectrum, if the wanted value seems to lie beyond it, or else what is wanted.
    pub fn end_nearest(&self, options: &Options) -> Which {
        let Which::Near(centre) = options.which else {
            return options.which;
        };
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for pencil in self.held().map(|index| self.pencil(index)) {
            let (lower, upper) = pencil.bounds().enclosure(&pencil.team());
            let least = if pencil.bounds().exact_mass {
                1.0
            } else {
                CONSISTENT_MASS
            };
            low = low.min(lower).min(lower / least);
            high = high.max(upper).max(upper / least);
        }
        match (options.world.least(low), options.world.largest(high)) {
            (low, _) if centre < low => Which::Lowest,
            (_, high) if centre > high => Which::Largest,
            _ => options.which,
        }
    }

    /// A `SectorSolver` for every task. Only those of this team hold an eigensolver.
    pub fn parts(
        &self,
        team: &Communicator,
        which: Which,
        options: &Options,
    ) -> Result<Vec<SectorSolver<'_>>, Error> {
        let tasks = self.plan.tasks.iter();
        let parts = tasks.map(|t| {
            SectorSolver::new(
                t.sector.multiplicity,
                t.sector.expected_count,
                t.cost.seconds,
            )
        });
        let mut parts: Vec<SectorSolver<'_>> = parts.collect();
        let spare = Spare::default();
        for_each_in_team(
            team,
            parts
                .iter_mut()
                .enumerate()
                .filter(|part| self.is_held[part.0]),
            |(index, _)| self.sectors[*index].size() as f64,
            |(index, part)| {
                let solver = self.solver(index, which, &spare, options);
                solver.map(|solver| part.solver = Some(solver))
            },
        )?;
        Ok(parts)
    }

    fn solver(
        &self,
        index: usize,
        which: Which,
        spare: &Spare,
        options: &Options,
    ) -> Result<Solver<'_>, Error> {
        let task = &self.plan.tasks[index];
        let (mut pencil, mut shape) = (self.pencil(index), task.sector.shape);
        if let Some(form) = &self.forms[index] {
            pencil = form.pencil(pencil);
            shape.field = pencil.field();
        }
        // Multigrid is built on the sector's own nodes, and for the bottom of the spectrum.
        if self.forms[index].is_some() || which == Which::Largest {
            shape.low_modes = 0;
        }
        let mass = match self.reduction.subproblems[task.subproblem]
            .operator
            .has_definite_mass()
        {
            true => Definiteness::Definite,
            false => mass_definiteness(&mut *pencil)?,
        };
        if which == Which::Largest {
            pencil = Box::new(Negated::new(pencil));
        }
        let controls = Controls {
            memory: task.memory,
            method: options.method,
            start: self.start(index, options),
            tolerance: options.tolerance,
            max_iterations: options.max_iterations,
            cancellation: options.cancellation.clone(),
            observer: (task.cost.seconds > LONG).then(|| digits_observer(options)),
            spare: spare.clone(),
            ..Controls::default()
        };
        let (reduction, sector) = (self.reduction, &self.sectors[index]);
        let modes = move || {
            Some(low_modes(
                reduction,
                &reduction.subproblems[task.subproblem],
                sector,
            ))
        };
        let solver = Solver::new(pencil, shape, which.target(), mass, controls);
        Ok(solver.with_low_modes(Box::new(modes)))
    }

    fn start(&self, index: usize, options: &Options) -> Start {
        let (part, sector) = (self.plan.tasks[index].subproblem, &self.sectors[index]);
        let is_end = matches!(options.which, Which::Lowest | Which::Largest);
        if let Some(carried) = &self.carried[index]
            && self.nearby.is_some_and(|nearby| nearby.is_complete(part))
            && is_end
        {
            return Start::Nearby(carried.vectors.clone());
        }
        let subproblem = &self.reduction.subproblems[part];
        let guess = |start: &[Complex]| {
            let unknown = |own: usize| {
                subproblem
                    .unknowns
                    .as_ref()
                    .map_or(own, |all| all[own] as usize)
            };
            let folded = sector.fold(&subproblem.orbits, |own| {
                start[unknown(own)] / subproblem.scale(own)
            });
            match &self.forms[index] {
                Some(form) => Start::Guess(form.real_part(&folded)),
                None => Start::Guess(folded),
            }
        };
        options.start.as_deref().map_or(Start::Random, guess)
    }

    /// Takes the solvers' vectors back to the sectors, and gives up what outlives the solvers.
    pub fn release(self, pairs: &mut [Eigenpairs]) -> (Vec<Option<Ancestry>>, Cells, Vec<Sector>) {
        let finish = |(index, pairs): (usize, &mut Eigenpairs)| {
            if pairs.values.is_empty() {
                return None;
            }
            if let Some(form) = &self.forms[index] {
                pairs.vectors = form.restore(&pairs.vectors);
            }
            let (carried, mut weighted) = (self.carried[index].as_ref()?, Block::default());
            self.pencil(index).apply_mass(&pairs.vectors, &mut weighted);
            Some(carried.ancestry(&weighted))
        };
        let ancestries = pairs.iter_mut().enumerate().map(finish).collect();
        (ancestries, self.cells, self.sectors)
    }
}
