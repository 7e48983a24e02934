//! The energies and forces that a run has found, saved so that a later run need not solve again.
//!
//! The optimiser and the displacements are deterministic. So a run that was killed asks for the
//! same geometries again, and finds them here up to where it stopped.

use super::{Options, checkpoint};
use crate::Error;
use crate::ranks::agree;
use crate::write::write_json;
use isotypic_dft::GroundState;
use isotypic_symmetry::Vector3;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

const VERSION: u32 = 1;
/// Atoms this near, in bohr, are in the same place.
const SAME_PLACE: f64 = 1e-7;

/// One point of the energy surface, in the frame of the grid.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Sample {
    positions: Vec<[f64; 3]>,
    pub energy: f64,
    forces: Vec<[f64; 3]>,
    pub dipole: [f64; 3],
}

impl Sample {
    pub fn of(state: &GroundState) -> Self {
        Self {
            positions: state
                .system
                .positions()
                .into_iter()
                .map(Into::into)
                .collect(),
            energy: state.free_energy(),
            forces: state.forces.iter().flatten().map(|&f| f.into()).collect(),
            dipole: state.dipole.into(),
        }
    }

    pub fn positions(&self) -> Vec<Vector3<f64>> {
        self.positions.iter().map(|&p| p.into()).collect()
    }

    pub fn forces(&self) -> Vec<Vector3<f64>> {
        self.forces.iter().map(|&f| f.into()).collect()
    }

    pub fn is_at(&self, positions: &[Vector3<f64>]) -> bool {
        let mut pairs = self.positions.iter().zip(positions);
        [self.positions.len(), self.forces.len()] == [positions.len(); 2]
            && pairs.all(|(&own, other)| (Vector3::from(own) - other).amax() < SAME_PLACE)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Journal {
    version: u32,
    fingerprint: u64,
    samples: Vec<Sample>,
    #[serde(skip)]
    path: Option<PathBuf>,
}

impl Journal {
    /// Opens the file with this suffix. One of another calculation is begun anew.
    pub fn open(
        options: &Options,
        suffix: &str,
        fingerprint: u64,
        warnings: &mut Vec<String>,
    ) -> Self {
        let (path, mut samples) = (checkpoint::path(options, suffix), Vec::new());
        if let Some(path) = path.as_ref().filter(|path| path.exists()) {
            let bytes = std::fs::read(path).unwrap_or_default();
            let mut complain = |cause: &str| {
                warnings.push(format!(
                    "{}: the checkpoint is {cause}, so it was not used",
                    path.display()
                ))
            };
            match serde_json::from_slice::<Journal>(&bytes) {
                Ok(saved) if (saved.version, saved.fingerprint) == (VERSION, fingerprint) => {
                    samples = saved.samples
                }
                Ok(_) => complain("of another calculation"),
                Err(_) => complain("damaged"),
            }
        }
        Self {
            version: VERSION,
            fingerprint,
            samples: options.world.all_gather(samples).swap_remove(0),
            path,
        }
    }

    pub fn find(&self, positions: &[Vector3<f64>]) -> Option<Sample> {
        self.samples
            .iter()
            .find(|sample| sample.is_at(positions))
            .cloned()
    }

    /// What was noted at this state's geometry. If nothing was, the state is noted now.
    pub fn note(&mut self, state: &GroundState, options: &Options) -> Result<Sample, Error> {
        if let Some(sample) = self.find(&state.system.positions()) {
            return Ok(sample);
        }
        self.samples.push(Sample::of(state));
        let outcome = self
            .path
            .as_ref()
            .map_or(Ok(()), |path| write_json(path, self));
        agree(&options.world, outcome)?;
        Ok(Sample::of(state))
    }
}
