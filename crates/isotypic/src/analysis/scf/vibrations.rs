//! Harmonic vibrations, from the forces and dipoles at a few displaced geometries.

use super::Options;
use super::journal::Sample;
use super::pose::{Pose, centred};
use super::relax::{FORCE_UNIT, largest};
use super::surface::Surface;
use crate::Error;
use isotypic_dft::GroundState;
use isotypic_dft::nuclei::{Displacements, Mode};
use isotypic_formats::element_mass;
use isotypic_symmetry::molecule::generated_by;
use isotypic_symmetry::{NamedGroup, Vector3};
use serde::Serialize;
use std::ops::Range;

/// A hartree in 1/cm, a dalton in electron masses, and e²/dalton in km/mol (CODATA 2018).
const WAVENUMBERS: f64 = 219_474.631_363;
const DALTON: f64 = 1_822.888_486;
const INTENSITY: f64 = 974.880_1;
/// A larger force, in eV/angstrom, shows that the atoms are not at a stationary point.
const STATIONARY: f64 = 0.06;

/// The normal modes without the rigid ones, ascending and repeated by multiplicity.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Vibrations {
    /// In 1/cm. Imaginary ones are negative.
    pub frequencies: Vec<f64>,
    /// The irrep of each in the point group.
    pub mode_labels: Vec<String>,
    /// The infrared intensity of each, in km/mol.
    pub infrared: Vec<f64>,
    /// Whether symmetry allows each in Raman scattering.
    pub raman_active: Vec<bool>,
    /// How the atoms move in each, in the frame of the input; of length one.
    pub modes: Vec<Vec<[f64; 3]>>,
    /// Half the sum of the real frequencies, in hartree.
    pub zero_point_energy: f64,
    /// The number of displaced geometries that they come from.
    pub displacements: usize,
}

impl Vibrations {
    fn new(modes: &[Mode], pose: &Pose, displacements: usize) -> Self {
        let quantum = |mode: &Mode| {
            (mode.curvature.abs() / DALTON)
                .sqrt()
                .copysign(mode.curvature)
        };
        let motion = |mode: &Mode| {
            mode.motion
                .iter()
                .map(|&v| pose.vector_to_input(v))
                .collect()
        };
        Self {
            frequencies: modes
                .iter()
                .map(|mode| WAVENUMBERS * quantum(mode))
                .collect(),
            mode_labels: modes.iter().map(|mode| mode.label.clone()).collect(),
            infrared: modes.iter().map(|mode| INTENSITY * mode.infrared).collect(),
            raman_active: modes.iter().map(|mode| mode.is_raman_active).collect(),
            modes: modes.iter().map(motion).collect(),
            zero_point_energy: modes
                .iter()
                .fold(0.0, |sum, mode| sum + 0.5 * quantum(mode).max(0.0)),
            displacements,
        }
    }

    /// The indices of the modes of each degenerate level.
    pub fn levels(&self) -> Vec<Range<usize>> {
        let mut end = 0;
        let levels = self.frequencies.chunk_by(|a, b| b - a < 1e-4).map(|level| {
            end += level.len();
            end - level.len()..end
        });
        levels.collect()
    }
}

/// The vibrations about a state, or nothing if a displaced solve does not converge.
pub(super) fn vibrations(
    pose: &Pose,
    state: &GroundState,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Option<Vibrations>, Error> {
    let (system, positions) = (&state.system, state.system.positions());
    // A displacement changes the density near a few atoms, however many electrons there are.
    let electrons: f64 = system.electrons.iter().sum();
    let tolerance = options.density_tolerance() * electrons.max(8.0).sqrt().recip();
    let mut surface = Surface::new(state, ".frequencies", tolerance, options, warnings);
    let centre = surface.journal.note(state, options)?;
    let force = largest(&centre.forces()) * FORCE_UNIT;
    if force > STATIONARY {
        warnings.push(format!(
            "the largest force is {force:.3} eV/angstrom, so these are not the frequencies of a minimum; see --relax"
        ));
    }

    let masses = match pose.masses.is_empty() {
        true => Vec::from_iter(pose.numbers().iter().copied().map(element_mass)),
        false => pose.masses.clone(),
    };
    let about_mean = centred(&positions);
    let plan = Displacements::new(
        &about_mean,
        &masses,
        pose.surface_group(options),
        &system.group,
    );
    let (count, mut changes) = (plan.geometries().len(), Vec::new());
    for (number, (atoms, stabiliser)) in (1..).zip(plan.geometries()) {
        let atoms = Vec::from_iter(
            atoms
                .iter()
                .map(|atom| atom + (positions[0] - about_mean[0])),
        );
        if let Some(known) = surface.journal.find(&atoms) {
            changes.push(change(&centre, &known));
            continue;
        }
        let group: NamedGroup = generated_by(&system.group, stabiliser, &atoms)?;
        options.announce_stage(format!(
            "displacement {number} of {count}, in {}",
            group.name
        ));
        let mut displaced = system.moved(&atoms, &group);
        displaced.orbitals = 0;
        let solved = surface.solve(displaced, state, &group)?;
        if !solved.converged {
            warnings.push(format!(
                "displacement {number} did not converge, so there are no frequencies"
            ));
            return Ok(None);
        }
        changes.push(change(
            &centre,
            &surface.journal.note(&solved.state, options)?,
        ));
    }
    Ok(Some(Vibrations::new(
        &plan.modes(&changes, &pose.symmetry.full),
        pose,
        count,
    )))
}

/// How the forces and the dipole differ.
fn change(centre: &Sample, displaced: &Sample) -> (Vec<Vector3<f64>>, Vector3<f64>) {
    let forces = displaced.forces().into_iter().zip(centre.forces());
    (
        forces.map(|(after, before)| after - before).collect(),
        Vector3::from(displaced.dipole) - Vector3::from(centre.dipole),
    )
}
