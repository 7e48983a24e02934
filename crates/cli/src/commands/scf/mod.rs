//! The command `scf`.

mod flags;
mod text;

pub use flags::Scf;

use crate::flags::with;
use crate::output::folder::{Contents, Folder};
use crate::output::{print, tell};
use crate::process::launch::agree;
use crate::status::{DONE, Failure, NOT_CONVERGED};
use flags::Plot;
use isotypic::scf::{Cube, GroundState, Molecule, Options};
use isotypic_ranks::Communicator;
use std::io::{self, Write};
use std::path::Path;

impl Scf {
    pub fn run(&self, world: &Communicator, json: bool) -> Result<u8, Failure> {
        let (molecule, options, folder) = agree(world, self.prepare(world))?;
        let state = molecule.ground_state(&options)?;
        if world.leads() {
            self.deliver(&molecule, &state, folder, json)?;
        }
        Ok(if state.converged { DONE } else { NOT_CONVERGED })
    }

    fn prepare(
        &self,
        world: &Communicator,
    ) -> Result<(Molecule, Options, Option<Folder<'_>>), Failure> {
        let molecule = Molecule::read(&self.file)?;
        let options = self
            .model
            .options(&self.group, self.symmetry_tol, self.count);
        let options = with(options, self.memory, Options::memory);
        let options = with(options, self.fmax, Options::fmax);
        let is_orbital = |plot: &Plot| !matches!(plot, Plot::Density | Plot::Spin);
        let mut options = with(options, self.tol, Options::tolerance)
            .forces(self.forces)
            .relax(self.relax)
            .frequencies(self.frequencies)
            .max_steps(self.max_steps)
            .on_ranks(world, self.vectors || self.cube.iter().any(is_orbital));
        if !world.leads() {
            return Ok((molecule, options, None));
        }
        let mut folder = None;
        if let Some(path) = &self.out {
            folder = Some(Folder::prepare(path, Contents::Results, &[&self.file])?);
            options = options.checkpoint(path.join("checkpoint"));
        }
        let options = options
            .on_warning(|warning| tell("warning", &warning))
            .on_stage(|stage| progress(&stage))
            .on_step(|step| progress(&text::step(step)));
        Ok((molecule, options, folder))
    }

    fn deliver(
        &self,
        molecule: &Molecule,
        state: &GroundState,
        folder: Option<Folder<'_>>,
        json: bool,
    ) -> Result<(), Failure> {
        print(json, state, |state| text::ground_state(molecule, state))?;
        if let Some(folder) = folder {
            folder.replace(&|path| {
                state.write(path)?;
                self.write_cubes(state, path)
            })?;
        }
        if !state.converged {
            tell("error", &text::not_converged(state));
        }
        Ok(())
    }

    fn write_cubes(&self, state: &GroundState, folder: &Path) -> Result<(), Failure> {
        let all = [Plot::Density, Plot::Orbitals]
            .into_iter()
            .filter(|_| self.vectors);
        let mut orbitals = Vec::new();
        for plot in self.cube.iter().copied().chain(all) {
            match plot {
                Plot::Density => state.write_cube(Cube::Density, folder.join("density.cube"))?,
                Plot::Spin => state.write_cube(Cube::SpinDensity, folder.join("spin.cube"))?,
                Plot::Homo => orbitals.extend(state.homo()),
                Plot::Lumo => orbitals.extend(state.lumo()),
                Plot::Orbitals => orbitals.extend(0..state.eigenvalues.len()),
                Plot::Orbital(index) => orbitals.push(index),
            }
        }
        orbitals.sort_unstable();
        orbitals.dedup();
        for index in orbitals {
            let path = folder.join(format!("orbital-{}.cube", index + 1));
            state.write_cube(Cube::Orbital(index), path)?;
        }
        Ok(())
    }
}

fn progress(line: &str) {
    // A closed standard error is no reason to stop.
    let _ = writeln!(io::stderr(), "{line}");
}
