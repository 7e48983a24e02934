//! Norm-conserving pseudopotentials in separable form:
//! V = V_local(r) + Σ_i Σ_m |β_i Y_lm⟩ d_i ⟨β_i Y_lm|, with V_local → −Z/r far away.

mod filter;
mod gth;
mod species;
mod tables;
mod xc_ripple;

use std::f64::consts::PI;
use std::sync::OnceLock;

pub(crate) use species::{GAUSSIAN_REACH, GAUSSIAN_WIDTH};
pub use species::{Orbital, Projector, Species};
pub use tables::{ChannelTable, TableError, Tables};

use crate::atom::ion::Ion;
use crate::atom::{self, Atom, Shell, Spectrum};
use crate::bessel::midpoints;
use crate::xc::Functional;

/// The pseudopotential of one element, whatever its source.
#[derive(Clone, Debug)]
pub struct Pseudopotential {
    /// The atomic number.
    pub number: u8,
    /// The charge Z of the ion.
    pub valence: f64,
    ion: Ion,
    functional: Functional,
    atom: OnceLock<Atom>,
    spectrum: OnceLock<Spectrum>,
}

impl Pseudopotential {
    fn new(number: u8, ion: Ion, functional: Functional) -> Self {
        let (atom, spectrum) = (OnceLock::new(), OnceLock::new());
        Self {
            number,
            valence: ion.valence,
            ion,
            functional,
            atom,
            spectrum,
        }
    }

    /// The Goedecker-Teter-Hutter pseudopotential of an element from H to Rn. Every LDA gets the
    /// one made for Teter's form.
    pub fn builtin(number: u8, functional: Functional) -> Option<Self> {
        let parameters = gth::Parameters::find(number, functional)?;
        Some(Self::new(number, parameters.ion(), functional))
    }

    /// The one that [`builtin`](Self::builtin) gave in earlier releases, if that was another.
    pub fn superseded(number: u8, functional: Functional) -> Option<Self> {
        let parameters = gth::Parameters::superseded(number, functional)?;
        Some(Self::new(number, parameters.ion(), functional))
    }

    /// A pseudopotential from radial tables. Its pseudo-atom uses PBE until
    /// [`with_functional`](Self::with_functional) says otherwise.
    pub fn tabulated(tables: Tables) -> Result<Self, TableError> {
        Ok(Self::new(tables.number, tables.ion()?, Functional::Pbe))
    }

    /// Sets the functional of the pseudo-atom behind orbitals, cutoffs and `decay_rate`.
    pub fn with_functional(self, functional: Functional) -> Self {
        Self::new(self.number, self.ion, functional)
    }

    /// The radial functions to sample on a grid of this (positive) spacing.
    pub fn on_grid(&self, spacing: f64) -> Species {
        Species::new(&self.ion, self.atom(), spacing, false)
    }

    /// The same with longer tails, whose sums ripple less as the atom moves.
    pub(crate) fn on_smooth_grid(&self, spacing: f64) -> Species {
        Species::new(&self.ion, self.atom(), spacing, true)
    }

    /// The plane-wave cutoff, in 1/bohr, that leaves the pseudo-atom `energy_error` too high.
    pub fn wavenumber(&self, energy_error: f64) -> f64 {
        self.spectrum().wavenumber(energy_error)
    }

    /// The widest spacing at which [`on_grid`](Self::on_grid) and central differences of this
    /// order keep the atom's energy within `energy_error`, wherever it sits between nodes.
    pub fn spacing(&self, energy_error: f64, order: usize) -> f64 {
        self.spectrum().spacing(energy_error, order)
    }

    pub(crate) fn has_core(&self) -> bool {
        self.ion.core_density.is_some()
    }

    /// `spacing`, narrowed by up to a third until exchange and correlation are summed well enough.
    /// A model core must leave the energy within `error` and the force within as many hartree per
    /// bohr. Without one the orbitals are at their limit too, so the energy gets only a share.
    pub fn spacing_for_xc(&self, spacing: f64, error: f64) -> f64 {
        const SHARE: f64 = 0.4;
        let (valence, core) = (&self.atom().density, self.ion.core_density.as_ref());
        let is_fine = |&spacing: &f64| {
            let ripple = xc_ripple::ripple(valence, core, self.functional, spacing);
            match core {
                Some(_) => ripple.mean.max(ripple.force) <= error,
                None => ripple.worst <= SHARE * error,
            }
        };
        let mut trials = (0..10).map(|step| spacing * 0.96f64.powi(step));
        trials.find(is_fine).unwrap_or(spacing / 1.5)
    }

    /// The total energy of the free, spherical, spin-unpolarised pseudo-atom.
    pub fn atom_energy(&self, functional: Functional) -> f64 {
        if functional == self.functional {
            self.atom().energy
        } else {
            atom::solve(&self.ion, functional).energy
        }
    }

    /// The valence density of that atom, at a distance from its nucleus.
    pub fn atom_density(&self, r: f64) -> f64 {
        self.atom().density.value(r)
    }

    /// The occupied shells of the free pseudo-atom, by angular momentum and then by energy.
    pub fn atom_occupations(&self) -> Vec<Shell> {
        self.atom()
            .occupied
            .iter()
            .map(|state| state.shell)
            .collect()
    }

    /// κ = √(2|ε|) for the highest occupied level, whose orbital falls off as exp(−κr).
    pub fn decay_rate(&self) -> f64 {
        let levels = self.atom().occupied.iter().map(|state| state.shell.energy);
        (2.0 * levels.fold(f64::NEG_INFINITY, f64::max).abs()).sqrt()
    }

    /// The radius of a wall that raises the free atom's energy by `energy_error`. A wall at R costs
    /// κ 4πR² n(R), which in large atoms is far more than the decay rate alone suggests.
    pub fn wall_radius(&self, energy_error: f64) -> f64 {
        let (density, rate) = (&self.atom().density, self.decay_rate());
        let cost = |r: f64| rate * 4.0 * PI * r * r * density.value(r);
        let radii = midpoints(0.05, density.end()).into_iter();
        radii.rev().find(|&r| cost(r) > energy_error).unwrap_or(0.0)
    }

    fn atom(&self) -> &Atom {
        self.atom
            .get_or_init(|| atom::solve(&self.ion, self.functional))
    }

    fn spectrum(&self) -> &Spectrum {
        self.spectrum
            .get_or_init(|| Spectrum::new(&self.ion, &self.atom().occupied))
    }
}
