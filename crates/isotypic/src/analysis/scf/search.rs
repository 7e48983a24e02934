//! The search for a lower state than the symmetric one: in subgroups, and at other spins.

use super::checkpoint::{Slot, fingerprint, saved_fingerprint};
use super::iteration::{Iteration, Solved};
use super::{Fill, Options, electrons};
use crate::{Error, ErrorKind};
use isotypic_dft::{Descent, Start};
use isotypic_symmetry::NamedGroup;

/// Trials are compared at this residual, where their energies are good to about 1e-5 hartree.
const TRIAL_TOLERANCE: f64 = 1e-3;
const TRIAL_STEPS: usize = 25;
/// A state must be lower by this much, in hartree, to be another one.
const LEAST_GAIN: f64 = 2e-5;

/// The lowest state that was found.
pub(super) struct Found {
    pub solved: Solved,
    /// Whether it has given up symmetry.
    pub is_broken: bool,
    /// Whether the symmetric state looked as if a higher spin might be lower.
    pub may_have_higher_spin: bool,
    /// What the user is to be told of it.
    pub notes: Vec<String>,
}

pub(super) struct Search<'a> {
    pub options: &'a Options,
    /// The group that labels the orbitals.
    pub full: &'a NamedGroup,
}

fn unpaired(solved: &Solved) -> f64 {
    let electrons = &solved.state.system.electrons;
    electrons[0] - electrons[electrons.len() - 1]
}

/// The smearing's entropy is left out, since it favours a level that is partly filled.
fn is_lower(one: &Solved, other: &Solved) -> bool {
    one.converged
        && (!other.converged || one.state.energies.total < other.state.energies.total - LEAST_GAIN)
}

impl Search<'_> {
    /// The lowest state with the spin of a symmetric one.
    pub fn lowest_filling(&self, symmetric: Solved) -> Result<Found, Error> {
        let is_free = self.options.fill == Fill::Lowest && self.options.occupy.is_none();
        // A level that will not settle is often one that wants to split, but its last step says little.
        let has_settled = symmetric.converged || symmetric.history.len() >= TRIAL_STEPS;
        let descents = match is_free && has_settled {
            true => symmetric.state.descents(),
            false => Vec::new(),
        };
        let mut found = Found {
            may_have_higher_spin: symmetric.converged && symmetric.state.may_have_higher_spin(),
            solved: symmetric,
            is_broken: false,
            notes: Vec::new(),
        };
        match self.descend(&found.solved, &descents) {
            Ok(Some((solved, descent))) if is_lower(&solved, &found.solved) => {
                found
                    .notes
                    .push(description(&found.solved, &solved, descent));
                (found.solved, found.is_broken) = (solved, true);
            }
            Ok(Some((solved, _))) if !solved.converged => {
                found
                    .notes
                    .push("a state with less symmetry looks lower, but did not converge".into());
            }
            Ok(_) => {}
            Err(error) if error.kind() == ErrorKind::Memory => {
                found.notes.push(format!(
                    "a state with less symmetry may be lower, but was not tried: {error}"
                ));
            }
            Err(error) => return Err(error),
        }
        Ok(found)
    }

    /// Tries each descent roughly, and finishes the best if it promises a gain.
    fn descend<'d>(
        &self,
        symmetric: &Solved,
        descents: &'d [Descent],
    ) -> Result<Option<(Solved, &'d Descent)>, Error> {
        let (options, grid) = (self.options, &symmetric.state.domain().discretisation);
        let suffix = format!(".broken-{}", unpaired(symmetric));
        let slot = |index: usize| {
            Slot::new(
                options,
                &suffix,
                fingerprint(&descents[index].system, grid, &index.to_string()),
            )
        };
        let begin = |index: usize, slot: Option<Slot>| {
            let problem = (descents[index].system.clone(), grid.clone());
            let mut iteration = Iteration::begin(
                problem,
                Start::Nearby(&symmetric.state),
                slot,
                options,
                &mut drop,
            )?;
            if !iteration.is_resumed() {
                iteration
                    .scf
                    .seed(&descents[index].seed, &options.cancellation)?;
            }
            Ok::<_, Error>(iteration)
        };

        let saved = saved_fingerprint(options, &suffix);
        let mut best = None;
        if let Some(index) =
            (0..descents.len()).find(|&index| Some(slot(index).fingerprint) == saved)
        {
            best = Some((begin(index, Some(slot(index)))?, index));
        } else {
            let mut least = if symmetric.converged {
                symmetric.state.energies.total
            } else {
                f64::INFINITY
            };
            for (index, descent) in descents.iter().enumerate() {
                let (name, count) = (&descent.system.group.name, descents.len());
                options.announce_stage(format!(
                    "state {} of {count} with less symmetry, in {name}",
                    index + 1
                ));
                let mut trial = begin(index, None)?;
                trial.advance(TRIAL_TOLERANCE, TRIAL_STEPS)?;
                if let Some(step) = trial.last_step()
                    && step.residual < 10.0 * TRIAL_TOLERANCE
                    && step.energy < least - LEAST_GAIN
                {
                    (least, trial.slot) = (step.energy, Some(slot(index)));
                    trial.scf.release();
                    best = Some((trial, index));
                }
            }
        }
        let Some((iteration, index)) = best else {
            return Ok(None);
        };
        options.announce_stage(format!(
            "the lowest of them, in {}",
            descents[index].system.group.name
        ));
        let solved = iteration.complete(options.density_tolerance(), self.full)?;
        Ok(Some((solved, &descents[index])))
    }

    /// Steps from the spin of a symmetric state to higher ones, or else to lower ones, for as long
    /// as the energy falls.
    pub fn lowest_spin(&self, symmetric: Solved) -> Result<Found, Error> {
        let (first, options) = (unpaired(&symmetric), self.options);
        let (base, grid) = (
            symmetric.state.system.clone(),
            symmetric.state.domain().discretisation.clone(),
        );
        let count: f64 = base.electrons.iter().sum();
        let mut best = self.lowest_filling(symmetric)?;
        let mut tried = vec![outcome(&best.solved)];
        for change in [2.0, -2.0] {
            let mut spin = first + change;
            while (0.0..=count).contains(&spin) && unpaired(&best.solved) == spin - change {
                options.announce_stage(format!("the state with {spin} unpaired"));
                let mut system = base.clone();
                system.electrons = electrons::by_spin(count, spin, false);
                let slot = Slot::new(
                    options,
                    &format!(".spin-{spin}"),
                    fingerprint(&system, &grid, ""),
                );
                let iteration = Iteration::begin(
                    (system, grid.clone()),
                    Start::Atoms,
                    Some(slot),
                    options,
                    &mut drop,
                )?;
                let found = self
                    .lowest_filling(iteration.complete(options.density_tolerance(), self.full)?)?;
                tried.push(outcome(&found.solved));
                if is_lower(&found.solved, &best.solved) {
                    best = found;
                }
                spin += change;
            }
        }
        best.notes.push(format!(
            "the lowest spin state has {} unpaired; the energies are {}",
            unpaired(&best.solved),
            tried.join(", ")
        ));
        Ok(best)
    }
}

fn outcome(solved: &Solved) -> String {
    let remark = if solved.converged {
        ""
    } else {
        " (not converged)"
    };
    format!(
        "{:.6} with {}{remark}",
        solved.state.energies.total,
        unpaired(solved)
    )
}

fn description(symmetric: &Solved, lower: &Solved, descent: &Descent) -> String {
    let (before, after) = (&symmetric.state, &lower.state);
    let cause = match descent.is_open_shell {
        true => "a degenerate level is partly filled",
        false => "the closed shell is unstable",
    };
    let spins = match before.system.electrons.len() < after.system.electrons.len() {
        true => ", with other orbitals for each spin",
        false => "",
    };
    format!(
        "{cause}, so the state breaks the symmetry: it is solved in {}{spins}, and lies {:.6} hartree \
         below that of --fill even in {}",
        after.system.group.name,
        before.energies.total - after.energies.total,
        before.system.group.name
    )
}
