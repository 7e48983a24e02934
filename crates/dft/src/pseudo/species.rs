//! A pseudopotential made ready for sampling at the nodes of one grid.

use std::f64::consts::PI;

use super::filter::Design;
use crate::atom::ion::{Ion, NonlocalTerm, gaussian_potential};
use crate::atom::{Atom, CONFINEMENT_RADIUS, State};
use crate::radial::{Curve, Radial};

/// In grid spacings. The Gaussian's spectrum is down to 4e-11 at the Nyquist wavenumber.
pub(crate) const GAUSSIAN_WIDTH: f64 = 2.2;
/// The Gaussian's potential is Z/r to rounding from this many widths on.
pub(crate) const GAUSSIAN_REACH: f64 = 7.0;
/// The knot spacing of the starting density and orbitals, and the density's longest radius, in bohr.
const GUESS_STEP: f64 = 0.02;
const MAX_DENSITY_RADIUS: f64 = 12.0;

// Tuned on atoms solved in three dimensions, on and between nodes. Projectors are applied to every
// orbital at every step, so they trade more accuracy for a short radius than the others do.
const PROJECTOR: Design = Design {
    decay: 6.5,
    crossover: 1.05,
    slack: 1.0,
    tolerance: 1e-4,
};
/// The valence and the spacing of the atom that a projector's tolerance is meant for.
const TYPICAL_ATOM: (f64, f64) = (4.0, 0.3);
const LOCAL: Design = Design {
    decay: 7.0,
    crossover: 1.05,
    slack: 0.1,
    tolerance: 2e-6,
};
const CORE: Design = Design {
    decay: 7.0,
    crossover: 1.1,
    slack: 0.1,
    tolerance: 1e-7,
};

/// For smooth forces, a short radius may cost only this fraction as much: its edge makes ripples.
const SMOOTH_SLACK: f64 = 0.02;

/// The radial functions of one element on a grid of one spacing.
#[derive(Clone, Debug)]
pub struct Species {
    pub valence: f64,
    /// σ of the ion's charge ∝ exp(−r² / 2σ²), whose potential −Z erf(r / √2σ) / r is left to
    /// the Poisson solver.
    pub gaussian_width: f64,
    /// The rest of the local potential, filtered.
    pub local: Radial,
    /// By angular momentum; filtered.
    pub projectors: Vec<Projector>,
    /// Filtered, so it may dip slightly below zero.
    pub core_density: Option<Radial>,
    /// A starting guess: not filtered, never negative, and integrating to `valence`.
    pub valence_density: Radial,
    /// A starting guess: not filtered. By angular momentum, then by energy.
    pub orbitals: Vec<Orbital>,
}

/// Σ_m |β Y_lm⟩ strength ⟨β Y_lm|.
#[derive(Clone, Debug)]
pub struct Projector {
    pub angular_momentum: usize,
    pub strength: f64,
    /// β(r) / r^l, to multiply a solid harmonic.
    pub radial: Radial,
}

/// A shell of the lightly confined pseudo-atom.
#[derive(Clone, Debug)]
pub struct Orbital {
    pub angular_momentum: usize,
    /// Electrons in the whole shell.
    pub occupation: f64,
    /// The level within the confining wall.
    pub energy: f64,
    /// R(r) / r^l, to multiply a solid harmonic; ∫ R² r² dr = 1.
    pub radial: Radial,
}

impl Species {
    pub(super) fn new(ion: &Ion, atom: &Atom, spacing: f64, is_smooth: bool) -> Self {
        let slack = if is_smooth { SMOOTH_SLACK } else { 1.0 };
        let gaussian_width = GAUSSIAN_WIDTH * spacing;
        let short_range =
            |r: f64| ion.local(r) + ion.valence * gaussian_potential(r, gaussian_width);
        let reach = ion
            .inner_potential
            .end()
            .max(GAUSSIAN_REACH * gaussian_width);
        let density = ion.valence_density.as_ref().unwrap_or(&atom.density);
        Self {
            valence: ion.valence,
            gaussian_width,
            local: LOCAL.tightened(slack).apply(0, short_range, reach, spacing),
            projectors: ion
                .nonlocal
                .iter()
                .map(|term| Projector::new(term, ion.valence, spacing, slack))
                .collect(),
            core_density: ion
                .core_density
                .as_ref()
                .map(|core| filtered_core(core, spacing)),
            valence_density: starting_density(density, ion.valence),
            orbitals: atom.confined.iter().map(Orbital::new).collect(),
        }
    }
}

impl Projector {
    fn new(term: &NonlocalTerm, valence: f64, spacing: f64, slack: f64) -> Self {
        let NonlocalTerm {
            angular_momentum,
            strength,
            ref beta,
        } = *term;
        // The energy errs by the strength times the error of the projection, for each electron.
        // Orbitals that need a finer grid meet that error at more wavenumbers. It has to fall
        // faster than that grows, or a short radius leaves zinc 2e-4 hartree high on any grid.
        let exposure = valence / TYPICAL_ATOM.0 * (TYPICAL_ATOM.1 / spacing).powf(1.5);
        let exposure = exposure.max(1.0);
        let design = Design {
            slack: PROJECTOR.slack / exposure,
            tolerance: PROJECTOR.tolerance / (strength.abs() * exposure * exposure),
            ..PROJECTOR
        };
        let radial = design.tightened(slack).apply(
            angular_momentum,
            |r| beta.value(r),
            filter_reach(beta),
            spacing,
        );
        Self {
            angular_momentum,
            strength,
            radial,
        }
    }
}

impl Orbital {
    fn new(State { shell, radial }: &State) -> Self {
        let l = shell.angular_momentum as i32;
        let cutoff = radial.reach(1e-4).min(CONFINEMENT_RADIUS);
        let reduced = |r: f64| {
            // R / r^l is even and flat at the origin, where the quotient itself is noise.
            let r = r.max(0.5 * GUESS_STEP);
            radial.value(r) / r.powi(l) * taper(r / cutoff)
        };
        Self {
            angular_momentum: shell.angular_momentum,
            occupation: shell.occupation,
            energy: shell.energy,
            radial: Radial::sample(cutoff, GUESS_STEP, reduced)
                .normalized(2.0, |r, value| (value * r.powi(l + 1)).powi(2)),
        }
    }
}

pub(super) fn filtered_core(core: &Curve, spacing: f64) -> Radial {
    CORE.apply(0, |r| core.value(r), filter_reach(core), spacing)
}

/// How far a function is read for filtering. Far tails in tables are noise.
fn filter_reach(curve: &Curve) -> f64 {
    curve.reach(1e-9).min(MAX_DENSITY_RADIUS)
}

fn starting_density(density: &Curve, valence: f64) -> Radial {
    let cutoff = density.reach(1e-5).min(MAX_DENSITY_RADIUS);
    Radial::sample(cutoff, GUESS_STEP, |r| {
        density.value(r).max(0.0) * taper(r / cutoff)
    })
    .normalized(1.0, |r, value| 4.0 * PI * r * r * value / valence)
}

/// Falls smoothly from 1 at x = 0.8 to 0 at x = 1.
fn taper(x: f64) -> f64 {
    let t = (5.0 * (1.0 - x)).clamp(0.0, 1.0);
    t * t * t * (10.0 - 15.0 * t + 6.0 * t * t)
}
