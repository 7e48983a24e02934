//! The one path: prepare, find the group, solve the sectors, verify, and correct if need be.

mod buckling;
mod correct;
mod entry;
mod forecast;
mod local_sectors;
mod low_modes;
mod near_symmetry;
mod participation;
pub(crate) mod plan;
pub(crate) mod prepare;
mod run;
mod solution;
mod total_spin;
mod verify;

use crate::input::Reduction;
use crate::{Error, Options, Spectrum};
use correct::Nearby;
use participation::Participation;
use run::run;
use std::time::Instant;
use verify::verify;

pub(crate) use forecast::forecast;
pub(crate) use near_symmetry::use_if_it_pays;

/// Solves a prepared problem whose symmetry is known.
pub(crate) fn solve(reduction: Reduction, options: &Options) -> Result<Spectrum, Error> {
    match reduction.is_buckling {
        true => buckling::load_factors(reduction, options, solve_pencil),
        false => solve_pencil(reduction, options),
    }
}

fn solve_pencil(reduction: Reduction, options: &Options) -> Result<Spectrum, Error> {
    let start = Instant::now();
    let mut reduction = use_if_it_pays(reduction, options);
    let mut nearby: Option<Nearby> = None;
    loop {
        let mut solution = run(reduction, nearby.as_ref(), options)?;
        let participation = Participation::of(&solution, options)?;
        let spins = total_spin::resolve(&mut solution, options)?;
        let verdict = verify(&mut solution, options)?;
        // Sectors that the user chose do not exist under a smaller group.
        if verdict.asymmetric.is_empty() || !options.irreps.is_empty() {
            let ancestries = std::mem::take(&mut solution.ancestries);
            let mut spectrum = verdict.into_spectrum(solution, options);
            if let Some(nearby) = nearby {
                nearby.label(&mut spectrum, &ancestries);
            }
            spectrum.add_quantum_numbers(spins);
            spectrum.nodal_diameters = spectrum.diameters_of_labels();
            spectrum.effective_mass = participation.map(|p| p.effective_masses(&spectrum.modes));
            spectrum.seconds = spectrum.modes.reduction.seconds(start.elapsed());
            return Ok(spectrum);
        }
        // Each turn lowers the symmetry, and the trivial group is never false.
        reduction = correct::lower_symmetry(&solution, &verdict.asymmetric, options);
        nearby = Nearby::of(solution, verdict.has_margin, options);
    }
}
