//! Moving the atoms to the nearest minimum of the energy.

use super::Options;
use super::iteration::Solved;
use super::pose::{Pose, centred};
use super::surface::Surface;
use crate::Error;
use isotypic_dft::nuclei::Optimiser;
use isotypic_symmetry::Vector3;
use serde::Serialize;

/// One hartree/bohr in eV/angstrom (CODATA 2018).
pub(super) const FORCE_UNIT: f64 = 51.422_067_476;
/// The most geometries that one run solves.
const MOST_GEOMETRIES: usize = 200;

/// The end of a relaxation, and the way there.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Relaxation {
    /// The atoms, in bohr and in the frame of the input.
    pub geometry: Vec<[f64; 3]>,
    /// The largest force on an atom at each geometry, in hartree/bohr.
    pub largest_forces: Vec<f64>,
}

pub(super) fn largest(forces: &[Vector3<f64>]) -> f64 {
    forces.iter().map(Vector3::norm).fold(0.0, f64::max)
}

/// Moves the pose and its state to the minimum. If that is not reached, the state says that it has
/// not converged. `suffix` names the checkpoints.
pub(super) fn relax(
    (pose, solved): (&mut Pose, &mut Solved),
    suffix: &str,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Relaxation, Error> {
    let mut surface = Surface::new(
        &solved.state,
        suffix,
        options.density_tolerance(),
        options,
        warnings,
    );
    let mut sample = surface.journal.note(&solved.state, options)?;
    let mut optimiser = Optimiser::new(
        pose.numbers(),
        &centred(&pose.positions()),
        pose.surface_group(options),
    );
    let solve = |pose: &Pose, solved: &Solved, surface: &Surface| {
        let system = solved
            .state
            .system
            .moved(&pose.positions(), &pose.symmetry.grid);
        surface.solve(system, &solved.state, &pose.symmetry.full)
    };

    let (goal, mut largest_forces, mut solves) = (options.fmax / FORCE_UNIT, Vec::new(), 0);
    let is_reached = loop {
        let (positions, forces) = (sample.positions(), sample.forces());
        largest_forces.push(largest(&forces));
        options.announce_stage(format!(
            "geometry {}: energy {:.8}, largest force {:.4} eV/angstrom",
            largest_forces.len(),
            sample.energy,
            largest(&forces) * FORCE_UNIT
        ));
        // What the grid leaves of a net force or a torque, no step can remove.
        if largest(&forces).min(3.0 * optimiser.largest_force(&positions, &forces)) <= goal {
            break true;
        }
        if solves == MOST_GEOMETRIES || largest_forces.len() > 100 * MOST_GEOMETRIES {
            warnings.push(format!(
                "the forces are still above --fmax after {} geometries",
                largest_forces.len()
            ));
            break false;
        }
        let next = optimiser.next(&positions, sample.energy, &forces);
        pose.move_to(&next);
        if let Some(known) = surface.journal.find(&next) {
            sample = known;
            continue;
        }
        (*solved, solves) = (solve(pose, solved, &surface)?, solves + 1);
        if !solved.converged {
            warnings.push(format!(
                "the relaxation stopped at geometry {}, which did not converge",
                largest_forces.len() + 1
            ));
            break false;
        }
        sample = surface.journal.note(&solved.state, options)?;
    };
    if solved.converged && !sample.is_at(&solved.state.system.positions()) {
        *solved = solve(pose, solved, &surface)?;
    }
    solved.converged &= is_reached;
    Ok(Relaxation {
        geometry: pose
            .positions()
            .into_iter()
            .map(|p| pose.point_to_input(p))
            .collect(),
        largest_forces,
    })
}
