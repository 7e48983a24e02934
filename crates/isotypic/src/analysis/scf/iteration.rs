//! One self-consistent solve, with its checkpoint and its reports of progress.

use super::checkpoint::Slot;
use super::{Options, Step, setup};
use crate::Error;
use crate::ranks::agree;
use isotypic_dft::{Discretisation, GroundState, Scf, Start, System};
use isotypic_symmetry::NamedGroup;
use std::time::Instant;

pub(super) struct Iteration<'a> {
    pub scf: Scf,
    /// Where each step is saved.
    pub slot: Option<Slot>,
    options: &'a Options,
    /// The steps before the checkpoint.
    done: usize,
    history: Vec<Step>,
    converged: bool,
}

/// What an iteration left.
pub(super) struct Solved {
    pub state: GroundState,
    pub history: Vec<Step>,
    pub converged: bool,
}

impl<'a> Iteration<'a> {
    /// Begins from the slot's density if it holds this solve's, and otherwise from `start`.
    /// `ready` is called before the work begins, with the reason if a file there was not used.
    pub fn begin(
        (system, grid): (System, Discretisation),
        start: Start,
        slot: Option<Slot>,
        options: &'a Options,
        ready: &mut dyn FnMut(Option<String>),
    ) -> Result<Self, Error> {
        let world = &options.world;
        let domain = agree(world, setup::domain(&system, grid, options.memory))?;
        setup::check_memory(&system, &domain, world, options.memory)?;
        let length = domain.cell_unknowns() * system.electrons.len();
        let saved = slot
            .as_ref()
            .map_or(Ok(None), |slot| slot.read(options, length));
        ready(saved.as_ref().err().cloned());
        options.cancellation.check()?;
        let (done, start) = match &saved {
            Ok(Some((steps, residual, density))) => {
                (*steps as usize, Start::Density(density, *residual))
            }
            _ => (0, start),
        };
        Ok(Self {
            scf: Scf::new(system, domain, start, world)?,
            slot,

            options,
            done,
            history: Vec::new(),
            converged: false,
        })
    }

    pub fn is_resumed(&self) -> bool {
        self.done > 0
    }

    pub fn last_step(&self) -> Option<Step> {
        self.history.last().copied()
    }

    /// Takes up to so many steps towards a residual. Returns whether it was reached.
    pub fn advance(&mut self, tolerance: f64, steps: usize) -> Result<bool, Error> {
        let options = self.options;
        for _ in 0..steps {
            let (start, number) = (Instant::now(), self.done + self.history.len() + 1);
            options.cancellation.check()?;
            let outcome = self.scf.step(tolerance, &options.cancellation)?;
            if let Some(slot) = &self.slot {
                slot.write(options, number, outcome.residual, self.scf.input_density())?;
            }
            let step = Step {
                number,
                energy: outcome.energy,
                residual: outcome.residual,
                seconds: start.elapsed().as_secs_f64(),
            };
            self.history.push(step);
            self.converged = outcome.converged;
            if let Some(observer) = &options.observer {
                observer.0(step);
            }
            if outcome.converged {
                break;
            }
        }
        Ok(self.converged)
    }

    /// Iterates to a residual, and labels the orbitals in the group `full`.
    pub fn complete(mut self, tolerance: f64, full: &NamedGroup) -> Result<Solved, Error> {
        let converged = self.advance(tolerance, self.options.max_steps)?;
        Ok(Solved {
            state: self.scf.finish(full, self.options.needs_forces()),
            history: self.history,
            converged,
        })
    }
}
