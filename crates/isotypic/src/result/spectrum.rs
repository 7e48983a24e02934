//! The result of a solve.

use super::modes::Modes;
use super::summary::{GroupSummary, Seconds};
use crate::ranks::RankReport;
use crate::{Complex, Error};
use isotypic_fold::Orbits;
use serde::Serialize;
use std::fmt;
use std::sync::Arc;

/// Why no wanted eigenvalue is missing: the weakest reason that any sector has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Completeness {
    /// Each sector converged vectors beyond the last one returned.
    Guard,
    /// A factorisation counted the eigenvalues.
    Inertia,
    /// Every eigenvalue was computed.
    Dense,
}

impl Completeness {
    /// As a sentence for people. For the command line alone, and no stable API.
    #[doc(hidden)]
    pub fn in_words(self) -> &'static str {
        match self {
            Completeness::Dense => "None is missing: every eigenvalue was computed",
            Completeness::Inertia => "None is missing: factorisations counted them",
            Completeness::Guard => "None is missing: each sector converged beyond the last",
        }
    }
}

impl fmt::Display for Completeness {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Completeness::Guard => "guard",
            Completeness::Inertia => "inertia",
            Completeness::Dense => "dense",
        })
    }
}

/// What one sector took.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SectorReport {
    /// The label of its irrep.
    pub irrep: String,
    /// The other half of a complex pair, which has the same eigenvalues and was not solved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conjugate: Option<String>,
    /// The dimension of the irrep: how often each of the sector's eigenvalues counts.
    pub dimension: usize,
    /// The size of the folded problem.
    pub unknowns: usize,
    /// Its eigenpairs that are among the wanted ones.
    pub computed: usize,
    /// `dense`, `shift-invert`, `lobpcg` or `lanczos`.
    pub method: &'static str,
    /// Block iterations.
    pub iterations: usize,
    /// Products with K, or solves with K - σM, counted in vectors.
    pub applications: usize,
    /// Seconds in its eigensolver.
    pub seconds: f64,
}

/// Eigenvalues with their labels and residuals. It serialises to the command line's JSON.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Spectrum {
    pub(crate) format: u32,
    /// The group that was used.
    pub group: GroupSummary,
    /// The size of the whole problem.
    pub unknowns: usize,
    /// Ascending, and repeated by multiplicity.
    pub eigenvalues: Vec<f64>,
    /// How far each may be from an exact eigenvalue of the operator as it was given, by its
    /// residual, its gaps and the rounding of the entries.
    pub errors: Vec<f64>,
    /// Whether the eigenvalues are the load factors of
    /// [buckling](crate::Problem::with_buckling).
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub buckling: bool,
    /// For a [structure](crate::Options::hertz): √λ / 2π of each eigenvalue, with the sign of λ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequencies: Option<Vec<f64>>,
    /// With the frequencies: how many of the first modes are rigid. Their frequencies are 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rigid: Option<usize>,
    /// With the frequencies, if it is known which unknowns are displacements: the effective mass of
    /// each of the [real vectors](Spectrum::real_vectors) along x, y and z, as fractions of the
    /// total mass.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective_mass: Option<Vec<[f64; 3]>>,
    /// If the group has a main axis of order 3 or more: the nodal diameters of each mode, from 0 to
    /// half that order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nodal_diameters: Option<Vec<usize>>,
    /// For a lattice model that conserves it: Sz of each eigenvalue.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sz: Option<Vec<f64>>,
    /// For a lattice model that conserves it: the number of particles of each.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub particles: Option<Vec<usize>>,
    /// For a lattice model that is isotropic but for a uniform field: the total spin S of each.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total_spin: Option<Vec<f64>>,
    /// On a periodic lattice: the momentum of each along every periodic axis, as a fraction of the
    /// reciprocal vector, above -1/2 and up to 1/2. Vectors may mix k with -k, as real ones must.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub momenta: Option<Vec<Vec<f64>>>,
    /// The label of each eigenvalue.
    pub irreps: Vec<String>,
    /// The residual of each against the operator as it was given, on the scale of `tolerance`.
    pub residuals: Vec<f64>,
    /// The residual that was asked for.
    pub tolerance: f64,
    /// Whether every pair was checked against the operator, none is missing, and rounding leaves
    /// each value that is not zero three digits.
    pub converged: bool,
    /// If not, why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// How it is known that no eigenvalue is missing.
    pub completeness: Completeness,
    /// How far the operator is from its average over the group, on the scale of
    /// [`Options::symmetry_tolerance`](crate::Options::symmetry_tolerance).
    pub defect: f64,
    /// The sectors that were solved.
    pub sectors: Vec<SectorReport>,
    /// Where the time went.
    pub seconds: Seconds,
    /// What the user should know, such as symmetry that holds only at a looser tolerance.
    pub warnings: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) ranks: Vec<RankReport>,
    #[serde(skip)]
    pub(crate) modes: Modes,
    /// The orbits of `group`. Corrected vectors are kept under a smaller one.
    #[serde(skip)]
    pub(crate) labelling: Arc<Orbits>,
}

impl fmt::Debug for Spectrum {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Spectrum")
            .field("group", &self.group)
            .field("eigenvalues", &self.eigenvalues)
            .field("irreps", &self.irreps)
            .field("converged", &self.converged)
            .field("cause", &self.cause)
            .finish_non_exhaustive()
    }
}

impl Spectrum {
    /// Unfolds the eigenvector beside `eigenvalues[index]`, if there are that many.
    ///
    /// The vectors are orthonormal in the inner product of M, and transform as their labels say.
    /// The partners of a degenerate level follow each other. A lattice model's entries belong to its
    /// [basis states](Spectrum::basis_states), and there is no vector if memory cannot hold it.
    pub fn vector(&self, index: usize) -> Option<Vec<Complex>> {
        self.check_unfolding().ok()?;
        Some(self.modes.vector(self.modes.levels.get(index)?))
    }

    /// If K and M are real, unfolds real orthonormal eigenvectors, one at a time and in order.
    ///
    /// They are those of [`Spectrum::vector`] wherever these are real. The halves of a complex
    /// pair of irreps give the real and the imaginary part of their vector.
    pub fn real_vectors(&self) -> Option<impl Iterator<Item = Result<Vec<f64>, Error>>> {
        let is_real = self.modes.reduction.is_real();
        is_real.then(|| self.modes.real_vectors())
    }
}
