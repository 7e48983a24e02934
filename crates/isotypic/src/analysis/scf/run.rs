//! A whole run: the symmetric state, any lower one, then the geometry and the vibrations.

use super::checkpoint::{Slot, fingerprint, grid_to_go_on, saved_fingerprint};
use super::ground_state::Record;
use super::iteration::{Iteration, Solved};
use super::pose::Pose;
use super::relax::{Relaxation, relax};
use super::search::Search;
use super::vibrations::vibrations;
use super::{Fill, GroundState, Molecule, Options, electrons, setup};
use crate::ranks::{self, agree};
use crate::result::PICTURED;
use crate::{Error, Seconds};
use isotypic_dft::{Discretisation, Start, System};
use isotypic_formats::BOHR;
use std::time::Instant;

const OTHER_SPIN: &str = "a spin state with more unpaired electrons may be lower: \
    try --spin auto, or choose one with --spin";

impl Molecule {
    /// Iterates to self-consistency from the free atoms, and then relaxes the atoms and finds their
    /// vibrations if the options say so.
    pub fn ground_state(&self, options: &Options) -> Result<GroundState, Error> {
        run(self, options, None)
    }

    /// As [`Molecule::ground_state`], but on the grid and from the orbitals of an earlier result,
    /// as along a relaxation. A state that had broken the symmetry is followed. It starts afresh
    /// where that result does not fit: if the elements or the grid differ, if the atoms have moved
    /// far, or if they have changed their symmetry by more than a small displacement.
    pub fn ground_state_from(
        &self,
        earlier: &GroundState,
        options: &Options,
    ) -> Result<GroundState, Error> {
        run(self, options, Some(earlier))
    }
}

/// The pose, the system and the grid, which are chosen before the first step.
struct Preparation<'a> {
    pose: Pose,
    system: System,
    grid: Discretisation,
    start: Start<'a>,
}

/// A run under way.
struct Run<'a> {
    options: &'a Options,
    warnings: Vec<String>,
    /// How many of them the observer has had.
    announced: usize,
    symmetry_seconds: f64,
}

fn run(
    molecule: &Molecule,
    options: &Options,
    earlier: Option<&GroundState>,
) -> Result<GroundState, Error> {
    let options = &setup::with_tolerance(options, molecule);
    let (start, world) = (Instant::now(), &options.world);
    let mut run = Run {
        options,
        warnings: Vec::new(),
        announced: 0,
        symmetry_seconds: 0.0,
    };
    let (mut pose, mut solved) = run.lowest_state(molecule, earlier, "")?;
    let mut relaxation = None;
    if options.relax && solved.converged {
        relaxation = Some(run.relax(molecule, &mut pose, &mut solved)?);
    }
    let mut modes = None;
    if options.frequencies && solved.converged {
        run.announce();
        modes = vibrations(&pose, &solved.state, options, &mut run.warnings)?;
        solved.converged = modes.is_some();
    }

    let Solved {
        mut state,
        history,
        converged,
    } = solved;
    let assignment = state.system.assign(state.domain(), world.size());
    let ranks = ranks::reports(world, &assignment, state.held_sectors());
    if !world.is_alone() {
        let levels = match options.gathers_all {
            true => state.levels.clone(),
            false => state.occupied().take(PICTURED).cloned().collect(),
        };
        state.gather(world, &levels);
    }
    let (read, elapsed) = (molecule.read_seconds, start.elapsed().as_secs_f64());
    let record = Record {
        history,
        converged,
        tolerance: options.density_tolerance(),
        warnings: run.warnings,
        ranks,
        relaxation,
        vibrations: modes,
        seconds: Seconds {
            read,
            symmetry: run.symmetry_seconds,
            solve: elapsed - run.symmetry_seconds,
            total: read + elapsed,
        },
    };
    let state = GroundState::new(state, pose, record);
    options.announce(&state.warnings[run.announced..]);
    Ok(state)
}

impl Run<'_> {
    fn announce(&mut self) {
        self.options.announce(&self.warnings[self.announced..]);
        self.announced = self.warnings.len();
    }

    fn prepare<'e>(
        &mut self,
        molecule: &Molecule,
        earlier: Option<&'e GroundState>,
        saved: Option<u64>,
    ) -> Result<Preparation<'e>, Error> {
        let (start, options) = (Instant::now(), self.options);
        options.check()?;
        let pose = Pose::new(molecule, options)?;
        self.symmetry_seconds += start.elapsed().as_secs_f64();
        let mut notes = setup::notes(molecule, &pose, options);
        let system = setup::system(molecule, &pose, options, &mut notes)?;
        let chosen = setup::discretisation(&system, options, &mut notes);
        let grid = grid_to_go_on(&system, options, chosen, saved, &mut notes);
        notes.retain(|note| !self.warnings.contains(note));
        self.warnings.append(&mut notes);
        let afresh = Preparation {
            pose,
            system,
            grid,
            start: Start::Atoms,
        };
        let following = earlier.and_then(|earlier| afresh.following(earlier, options));
        Ok(following.unwrap_or(afresh))
    }

    /// `suffix` names the checkpoint of the symmetric state.
    fn lowest_state(
        &mut self,
        molecule: &Molecule,
        earlier: Option<&GroundState>,
        suffix: &str,
    ) -> Result<(Pose, Solved), Error> {
        let options = self.options;
        let saved = saved_fingerprint(options, suffix);
        let Preparation {
            mut pose,
            system,
            grid,
            start,
        } = agree(&options.world, self.prepare(molecule, earlier, saved))?;
        let slot = Slot::new(options, suffix, fingerprint(&system, &grid, ""));
        let iteration = Iteration::begin(
            (system, grid),
            start,
            Some(slot),
            options,
            &mut |complaint| {
                self.warnings.extend(complaint);
                self.announce();
            },
        )?;
        let full = &pose.symmetry.full;
        let symmetric = iteration.complete(options.density_tolerance(), full)?;

        let (search, is_fresh) = (Search { options, full }, matches!(start, Start::Atoms));
        let mut found = match options.tries_spins && is_fresh {
            true => search.lowest_spin(symmetric)?,
            false => search.lowest_filling(symmetric)?,
        };
        let is_spin_settled = options.tries_spins || electrons::is_spin_chosen(molecule, options);
        self.warnings.append(&mut found.notes);
        if found.may_have_higher_spin && is_fresh && !is_spin_settled {
            self.warnings.push(OTHER_SPIN.into());
        }
        self.announce();
        pose.symmetry.grid = found.solved.state.system.group.clone();
        pose.is_broken |= found.is_broken;
        Ok((pose, found.solved))
    }

    /// Atoms may relax into a larger group. Their vibrations are then found in that one, since it
    /// decides the labels, and for a line even the number of modes.
    fn relax(
        &mut self,
        molecule: &Molecule,
        pose: &mut Pose,
        solved: &mut Solved,
    ) -> Result<Relaxation, Error> {
        let options = self.options;
        let mut first = relax((pose, solved), ".relax", options, &mut self.warnings)?;
        let is_open = solved.converged && pose.is_whole(options);
        let Some(name) = pose
            .larger_group(options.symmetry_tolerance)
            .filter(|_| is_open)
        else {
            return Ok(first);
        };
        self.warnings.push(format!(
            "the atoms have relaxed into the larger point group {name}"
        ));
        if !options.frequencies {
            return Ok(first);
        }
        let mut molecule = molecule.clone();
        molecule.atoms.positions =
            Vec::from_iter(first.geometry.iter().map(|atom| atom.map(|x| x * BOHR)));
        (*pose, *solved) = self.lowest_state(&molecule, None, ".symmetrised")?;
        if solved.converged {
            let mut second = relax(
                (pose, solved),
                ".symmetrised.relax",
                options,
                &mut self.warnings,
            )?;
            first.largest_forces.append(&mut second.largest_forces);
            first.geometry = second.geometry;
        }
        Ok(first)
    }
}

impl Preparation<'_> {
    /// The same calculation in the frame, on the nodes and in the state of an earlier one, if that
    /// fits.
    fn following<'e>(
        &self,
        earlier: &'e GroundState,
        options: &Options,
    ) -> Option<Preparation<'e>> {
        let (old, old_grid) = (
            &earlier.solution.system,
            &earlier.solution.domain().discretisation,
        );
        let (spin, count) = (
            &self.system.electrons,
            self.system.electrons.iter().sum::<f64>(),
        );
        let is_same_spin = options.tries_spins || spin[0] - spin[spin.len() - 1] == earlier.spin;
        let may_break = options.fill == Fill::Lowest && options.occupy.is_none();
        let keeps_state =
            count == earlier.electrons && is_same_spin && (may_break || !earlier.pose.is_broken);
        let has_same_spins =
            !earlier.pose.is_broken && !options.tries_spins && old.electrons.len() == spin.len();
        let is_same_grid =
            (old_grid.method, old_grid.spacing) == (self.grid.method, self.grid.spacing);
        if !(is_same_grid && (keeps_state || has_same_spins) && old.guesses == self.system.guesses)
        {
            return None;
        }
        let pose = self.pose.following(&earlier.pose, options)?;
        let mut system = self.system.moved(&pose.positions(), &pose.symmetry.grid);
        if !has_same_spins {
            if options.occupy.is_some() {
                return None;
            }
            system.electrons = old.electrons.clone();
        }
        let grid = Discretisation {
            grading: old_grid.grading,
            ..self.grid.clone()
        };
        Some(Preparation {
            grid: grid.following(&system),
            pose,
            system,
            start: Start::Nearby(&earlier.solution),
        })
    }
}
