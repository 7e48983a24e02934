//! What one rank holds of a solve: its portions of the cells and sectors that its team was dealt.

use crate::options::Which;
use crate::plan::Plan;
use crate::supply::{Folded, Reduction};
use crate::{Complex, Error, Options};
use isotypic_eigen::{Block, Controls, Definiteness, Field, Negated, Solver, mass_definiteness};
use isotypic_fold::{Border, Part, Portion, RealForm, Sector, for_each_in_team};
use isotypic_ranks::Communicator;
use rayon::prelude::*;

pub(crate) struct Holding {
    /// Beside the pieces.
    cells: Vec<Option<Box<dyn Folded>>>,
    /// Beside the tasks. The sectors of other teams have no rows.
    pub sectors: Vec<Sector>,
    pub forms: Vec<Option<RealForm>>,
    is_held: Vec<bool>,
}

impl Holding {
    /// Folds the pieces of the `dealt` tasks, together with the rest of the team.
    pub fn new(
        reduction: &Reduction,
        plan: &Plan,
        (team, dealt): (&Communicator, &[usize]),
    ) -> Result<Self, Error> {
        let pieces = &reduction.pieces;
        let (mut is_held, mut is_needed) =
            (vec![false; plan.tasks.len()], vec![false; pieces.len()]);
        for &task in dealt {
            (is_held[task], is_needed[plan.tasks[task].piece]) = (true, true);
        }
        let mut cells = Vec::from_iter(pieces.iter().map(|_| None));
        for_each_in_team(
            team,
            cells
                .iter_mut()
                .enumerate()
                .filter(|cell| is_needed[cell.0]),
            |(piece, _)| pieces[*piece].orbits.count() as f64,
            |(piece, cell)| pieces[piece].fold(team).map(|folded| *cell = Some(folded)),
        )?;

        let sector = |index: usize| {
            let (task, piece) = (&plan.tasks[index], &pieces[plan.tasks[index].piece]);
            let (orbits, irrep) = (
                &piece.orbits,
                &piece.orbits.group().irreps[task.sector.irrep],
            );
            let Some(cell) = cells[task.piece].as_ref().filter(|_| is_held[index]) else {
                let border = Border::none(Portion::none());
                return (Sector::new(orbits, irrep, &border, Field::Real), None);
            };
            let sector = cell.sector(orbits, irrep);
            // Time reversal joins nodes that may lie on different ranks.
            let form = team.is_alone().then(|| piece.real_form(&sector)).flatten();
            (sector, form)
        };
        let (sectors, forms) = (0..plan.tasks.len()).into_par_iter().map(sector).unzip();
        Ok(Holding {
            cells,
            sectors,
            forms,
            is_held,
        })
    }

    /// A part for every task, with a solver if it is this team's.
    pub fn parts(
        &self,
        reduction: &Reduction,
        plan: &Plan,
        team: &Communicator,
        options: &Options,
    ) -> Result<Vec<Part<'_>>, Error> {
        let tasks = plan.tasks.iter();
        let parts = tasks.map(|t| Part::new(t.sector.multiplicity, t.sector.share, t.cost.seconds));
        let mut parts: Vec<Part<'_>> = parts.collect();
        for_each_in_team(
            team,
            parts
                .iter_mut()
                .enumerate()
                .filter(|part| self.is_held[part.0]),
            |(index, _)| self.sectors[*index].size() as f64,
            |(index, part)| {
                let solver = self.solver(reduction, plan, index, options);
                solver.map(|solver| part.solver = Some(solver))
            },
        )?;
        Ok(parts)
    }

    fn solver(
        &self,
        reduction: &Reduction,
        plan: &Plan,
        index: usize,
        options: &Options,
    ) -> Result<Solver<'_>, Error> {
        let (task, sector) = (&plan.tasks[index], &self.sectors[index]);
        let (piece, cell) = (
            &reduction.pieces[task.piece],
            self.cells[task.piece].as_ref(),
        );
        let mut pencil = cell
            .expect("the task is held")
            .pencil(&piece.orbits, sector);
        let fold = |start: &[Complex]| -> Block {
            let unknown = |own: usize| piece.unknowns.as_ref().map_or(own, |all| all[own] as usize);
            sector.fold(&piece.orbits, |own| start[unknown(own)])
        };
        let (mut guess, mut shape) = (options.start.as_deref().map(fold), task.sector.shape);
        if let Some(form) = &self.forms[index] {
            pencil = form.pencil(pencil);
            guess = guess.map(|guess| form.real_part(&guess));
            shape.field = pencil.field();
        }
        let mass = if piece.supplier.has_definite_mass() {
            Definiteness::Definite
        } else {
            mass_definiteness(&mut *pencil)?
        };
        if options.which == Which::Largest {
            pencil = Box::new(Negated::new(pencil));
        }
        let controls = Controls {
            memory: task.memory,
            method: None,
            guess,
            max_iterations: options.max_iterations,
            cancellation: options.cancellation.clone(),
        };
        Ok(Solver::new(pencil, shape, plan.target, mass, controls))
    }
}
