//! Which calculation a checkpoint belongs to, and going on from it. Rank 0 reads it for all.

use super::{Options, setup};
use crate::Error;
use crate::ranks::agree;
use crate::write::write_file;
use isotypic_dft::{Discretisation, Pseudopotential, System};
use isotypic_formats::{Checkpoint, checkpoint_fingerprint, read_checkpoint, write_checkpoint};
use std::path::PathBuf;

const COARSER_GRID: &str = "the checkpoint was saved on a coarser grid than this accuracy takes \
    now, and the run goes on there; remove the checkpoint to start on the finer one";

/// The file that one solve of a run is saved to, and what tells that solve from others.
pub(super) struct Slot {
    /// None on other ranks, and where nothing is saved.
    path: Option<PathBuf>,
    pub fingerprint: u64,
}

/// The checkpoint's path with a suffix, on rank 0.
pub(super) fn path(options: &Options, suffix: &str) -> Option<PathBuf> {
    let path = options.checkpoint.clone().filter(|_| options.world.leads());
    let mut name = path?.into_os_string();
    name.push(suffix);
    Some(name.into())
}

pub(super) fn saved_fingerprint(options: &Options, suffix: &str) -> Option<u64> {
    let saved = path(options, suffix).and_then(|path| checkpoint_fingerprint(&path));
    options.world.all_gather(saved).swap_remove(0)
}

impl Slot {
    pub fn new(options: &Options, suffix: &str, fingerprint: u64) -> Self {
        Self {
            path: path(options, suffix),
            fingerprint,
        }
    }

    /// The steps, the residual and the density of this length that were saved, or else why the file
    /// that is there cannot be used.
    pub fn read(
        &self,
        options: &Options,
        length: usize,
    ) -> Result<Option<(u64, f64, Vec<f64>)>, String> {
        let read = |path: &PathBuf| match read_checkpoint(path, self.fingerprint, length) {
            Ok(saved) => Ok((saved.steps, saved.residual, saved.density)),
            Err(error) => Err(format!("{error}, so it was not used")),
        };
        let saved = self.path.as_ref().filter(|path| path.exists()).map(read);
        options.world.all_gather(saved).swap_remove(0).transpose()
    }

    pub fn write(
        &self,
        options: &Options,
        steps: usize,
        residual: f64,
        density: &[f64],
    ) -> Result<(), Error> {
        let write = |path: &PathBuf| {
            let checkpoint = Checkpoint {
                fingerprint: self.fingerprint,
                steps: steps as u64,
                residual,
                density: density.to_vec(),
            };
            write_file(path, |out| write_checkpoint(out, &checkpoint))
        };
        agree(&options.world, self.path.as_ref().map_or(Ok(()), write))
    }
}

/// The `chosen` grid, unless the checkpoint holds this calculation on an earlier release's default.
pub(super) fn grid_to_go_on(
    system: &System,
    options: &Options,
    chosen: Discretisation,
    saved: Option<u64>,
    warnings: &mut Vec<String>,
) -> Discretisation {
    // No earlier release moved atoms, and that needs the smooth grid.
    if options.moves_atoms() || saved.is_none_or(|saved| saved == fingerprint(system, &chosen, ""))
    {
        return chosen;
    }
    let mut former = system.clone();
    for kind in former
        .pseudopotentials
        .iter_mut()
        .filter(|_| options.pseudopotentials.is_empty())
    {
        if let Some(superseded) = Pseudopotential::superseded(kind.number, system.functional) {
            *kind = superseded;
        }
    }
    let (method, error) = (options.scheme(), options.energy_error());
    let grids = Discretisation::former_choices(&former, method, error, setup::given(options));
    let Some(grid) = grids
        .into_iter()
        .find(|grid| saved == Some(fingerprint(system, grid, "")))
    else {
        return chosen;
    };
    if grid.spacing > chosen.spacing {
        warnings.push(COARSER_GRID.into());
    }
    grid
}

/// FNV-1a of what decides the nodes and the density on them. Lengths are rounded, so that another
/// processor's last digits do not matter. `more` tells apart the solves that share all that.
pub(super) fn fingerprint(system: &System, grid: &Discretisation, more: &str) -> u64 {
    let valence = |kind: usize| system.pseudopotentials[kind].valence;
    let atoms = system.atoms.iter().map(|atom| {
        let position: [f64; 3] = atom.position.map(|x| (1e6 * x).round() + 0.0).into();
        (
            system.pseudopotentials[atom.kind].number,
            valence(atom.kind),
            position,
        )
    });
    // Saved files depend on this text, so what was added later appears only where it is used.
    let mut description = format!(
        "Discretisation {{ method: {:?}, spacing: {:.6}, resolution: {:.6}, vacuum: {:.6?} }} \
         {} {:?} {:?} {:?}{more}",
        grid.method,
        grid.spacing,
        grid.resolution,
        grid.vacuum,
        system.group.name,
        system.functional,
        system.electrons,
        Vec::from_iter(atoms)
    );
    if let Some(grading) = grid.grading {
        description += &format!(
            " {:.6} {:.6?} {}",
            grading.scale, grading.extents, grid.is_smooth
        );
    }
    // An earlier release's density is a fine start, unless the atoms' moments ask for another state.
    let has_moments = system.guesses.iter().any(|guess| guess.1 != 0.0);
    if !system.occupations.is_empty() || has_moments && grid.grading.is_some() {
        description += &format!(" {:?} {:?}", system.occupations, system.guesses);
    }
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    description.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}
