//! The command `solve`.

mod bands;
mod flags;
mod text;

pub use flags::Solve;

use crate::output::folder::{Contents, Folder};
use crate::output::progress::Bar;
use crate::output::{print, tell, warn};
use crate::process::launch::agree;
use crate::status::{DONE, Failure, NOT_CONVERGED};
use isotypic::{Bands, Problem, Spectrum};
use isotypic_ranks::Communicator;
use std::path::Path;

impl Solve {
    pub fn run(&self, world: &Communicator, json: bool) -> Result<u8, Failure> {
        let bar = Bar::new(world.leads() && !self.wanted.verbose);
        let (problem, folder) = agree(world, self.prepare(world))?;
        let options = bar.follow(self.wanted.add_to(self.input.options()));
        let options = if self.hz { options.hertz() } else { options };
        let options = options.on_ranks(world, self.vectors);
        let cause = if problem.has_path() {
            let bands = problem.bands(&options)?;
            drop(bar);
            world
                .leads()
                .then(|| self.deliver_bands(&bands, folder, json))
                .transpose()?;
            let cause =
                "at the k-points that are marked, eigenvalues may be missing; try a looser --tol";
            (!bands.converged).then(|| cause.to_string())
        } else {
            let spectrum = problem.solve(&options)?;
            drop(bar);
            world
                .leads()
                .then(|| self.deliver(&spectrum, folder, json))
                .transpose()?;
            spectrum.cause
        };
        if let Some(cause) = cause.as_ref().filter(|_| world.leads()) {
            tell("error", &format!("not converged: {cause}"));
        }
        Ok(cause.map_or(DONE, |_| NOT_CONVERGED))
    }

    fn prepare(&self, world: &Communicator) -> Result<(Problem, Option<Folder<'_>>), Failure> {
        let problem = self.input.problem()?;
        if problem.has_path() && self.vectors {
            return Err("--vectors does not go with a path: give one `k`".into());
        }
        if problem.has_path() && self.hz {
            return Err("--hz does not go with a path: give one `k`".into());
        }
        if self.vectors {
            problem.check_unfolding()?;
        }
        let folder = self.out.as_deref().filter(|_| world.leads());
        let prepare = |path| Folder::prepare(path, Contents::Results, &self.input.files());
        Ok((problem, folder.map(prepare).transpose()?))
    }

    fn deliver(
        &self,
        spectrum: &Spectrum,
        folder: Option<Folder<'_>>,
        json: bool,
    ) -> Result<(), Failure> {
        warn(&spectrum.warnings);
        print(json, spectrum, text::spectrum)?;
        let write = |path: &Path| {
            spectrum.write(path)?;
            if self.vectors {
                spectrum.write_vectors(path)?;
            }
            Ok(())
        };
        folder.map_or(Ok(()), |folder| folder.replace(&write))
    }

    fn deliver_bands(
        &self,
        result: &Bands,
        folder: Option<Folder<'_>>,
        json: bool,
    ) -> Result<(), Failure> {
        warn(&result.warnings);
        print(json, result, bands::text)?;
        folder.map_or(Ok(()), |folder| {
            folder.replace(&|path| Ok(result.write(path)?))
        })
    }
}
