//! Short radial functions whose sums over a grid match the integrals of the originals.
//!
//! Let an orbital's spectrum fall as a(q) = exp(−αq/k), with k = π/h the Nyquist wavenumber. Put in
//! place of f a function g, and sum it against the orbital over the nodes. The error has two
//! parts: G − F meets the orbital at q, and G meets its alias at 2k − q. So minimise
//!
//!   J = ∫ (a(q)² |G − F|² + a(2k − q)² |G|²) q² dq
//!
//! over all g that vanish beyond a radius R, and take the least R that comes close to the best J.
//! This is the real-space projection of King-Smith, Payne and Lin (Phys. Rev. B 44, 13063, 1991)
//! with graded weights in place of their pass, free and stop bands. The low wavenumbers, where
//! orbitals live, are kept best, and those near 2k, which make the energy ripple as an atom moves
//! between nodes, are suppressed most.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use crate::bessel::{midpoints, transform_matrix};
use crate::radial::Radial;

/// Quadrature points in a grid spacing; cutoffs are whole numbers of these steps.
const POINTS_PER_SPACING: usize = 8;
const KNOTS_PER_SPACING: f64 = 32.0;
/// The most, in grid spacings, that filtering adds to the radius of a function.
const MAX_SPREAD: f64 = 6.0;
/// The original is integrated with at most this step, in bohr.
const SOURCE_STEP: f64 = 0.01;

/// How one kind of function is filtered.
#[derive(Clone, Copy)]
pub struct Design {
    /// The rate α at which an orbital's spectrum is taken to fall.
    pub decay: f64,
    /// Where half of F is kept, in units of k.
    pub crossover: f64,
    /// How much √J may grow for the sake of a short radius, as a fraction of the least √J.
    pub slack: f64,
    /// The absolute growth of √J that is always allowed.
    pub tolerance: f64,
}

/// The least-squares problem for one function f(r) Y_lm.
struct Fit {
    l: usize,
    step: f64,
    /// Takes g at the quadrature points to its weighted spectrum.
    transform: DMatrix<f64>,
    /// The weighted spectrum of the best g of unlimited radius.
    target: DVector<f64>,
    /// √J for that g.
    least_error: f64,
}

/// g(r) / r^l = (1 − x²)² Σ c_n cos(nπx), with x = r / cutoff.
struct Series {
    cutoff: f64,
    coefficients: DVector<f64>,
    /// The square root of what this g adds to the least J.
    excess: f64,
}

impl Design {
    /// Allows a short radius only this fraction of the error.
    pub fn tightened(self, fraction: f64) -> Self {
        Self {
            slack: fraction * self.slack,
            tolerance: fraction * self.tolerance,
            ..self
        }
    }

    /// Filters f(r) Y_lm, which is negligible beyond `reach`, and returns g(r) / r^l.
    pub fn apply(
        self,
        l: usize,
        function: impl Fn(f64) -> f64,
        reach: f64,
        spacing: f64,
    ) -> Radial {
        let fit = Fit::new(self, l, function, reach, spacing);
        let allowed = (self.slack * fit.least_error).max(self.tolerance);

        let (mut too_short, mut enough) = (2 * POINTS_PER_SPACING, fit.transform.ncols());
        while enough - too_short > 1 {
            let points = too_short.midpoint(enough);
            if fit.within(points).excess <= allowed {
                enough = points;
            } else {
                too_short = points;
            }
        }
        let Series {
            cutoff,
            coefficients,
            ..
        } = fit.within(enough);
        Radial::sample(cutoff, spacing / KNOTS_PER_SPACING, |r| {
            coefficients
                .iter()
                .enumerate()
                .map(|(n, c)| c * basis_function(n, r / cutoff))
                .sum()
        })
    }
}

impl Fit {
    fn new(
        design: Design,
        l: usize,
        function: impl Fn(f64) -> f64,
        reach: f64,
        spacing: f64,
    ) -> Self {
        let nyquist = PI / spacing;
        let longest = reach + MAX_SPREAD * spacing;
        let wavenumber_step = PI / (1.25 * longest);
        let wavenumbers = midpoints(wavenumber_step, 4.0 * nyquist);
        let step = spacing / POINTS_PER_SPACING as f64;

        // From 2k on, nothing of F is kept.
        let low = &wavenumbers[..wavenumbers.len() / 2];
        let source_step = SOURCE_STEP.min(step);
        let samples = DVector::from_vec(midpoints(source_step, reach)).map(function);
        let spectrum = transform_matrix(l, low, source_step, reach) * samples;

        let mut transform = transform_matrix(l, &wavenumbers, step, longest);
        let mut target = DVector::zeros(wavenumbers.len());
        let mut least = 0.0;
        for (i, &q) in wavenumbers.iter().enumerate() {
            let envelope = |x: f64| (-2.0 * design.decay * x).exp() * q * q * wavenumber_step;
            let keep = envelope(q / nyquist);
            let alias = envelope(2.0 * design.crossover - (q / nyquist).min(2.0));
            let weight = (keep + alias).sqrt();
            let original = spectrum.get(i).copied().unwrap_or(0.0);
            transform.row_mut(i).scale_mut(weight);
            target[i] = keep / weight * original;
            least += keep * alias / (keep + alias) * original * original;
        }
        Self {
            l,
            step,
            transform,
            target,
            least_error: least.sqrt(),
        }
    }

    /// The best function that vanishes beyond the first `points` quadrature points.
    fn within(&self, points: usize) -> Series {
        let cutoff = points as f64 * self.step;
        // Enough cosines to reach 2k.
        let terms = 2 * points / POINTS_PER_SPACING + 2;
        let basis = DMatrix::from_fn(points, terms, |i, n| {
            let r = (i as f64 + 0.5) * self.step;
            r.powi(self.l as i32) * basis_function(n, r / cutoff)
        });
        let spectra = self.transform.columns(0, points) * basis;
        let factors = spectra.clone().qr();
        let mut rotated = self.target.clone();
        factors.q_tr_mul(&mut rotated);
        let coefficients = factors
            .r()
            .solve_upper_triangular(&rotated.rows(0, terms))
            .unwrap_or_else(|| DVector::zeros(terms));
        let excess = (spectra * &coefficients - &self.target).norm();
        Series {
            cutoff,
            coefficients,
            excess,
        }
    }
}

fn basis_function(n: usize, x: f64) -> f64 {
    (1.0 - x * x).powi(2) * (n as f64 * PI * x).cos()
}
