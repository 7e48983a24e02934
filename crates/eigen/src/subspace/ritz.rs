//! Approximate eigenpairs and how good they are.
//!
//! The residual of a pair is ‖K u - λ M u‖ / ‖M u‖. Rounding alone leaves about ε ‖ |K| |u| ‖ in
//! the numerator. That floor is taken for each vector and not from the norm of K, which a few
//! stiff rows can make large enough to pass any vector at all.

use super::orthogonal::orthogonalize;
use crate::block::Line;
use crate::dense::{congruence, eigendecomposition, hermitian_gram, product, product_into};
use crate::pencil::mass_times;
use crate::{Block, Error, Pencil, Target};
use serde::{Deserialize, Serialize};

/// M-orthonormal vectors with their Rayleigh quotients, the most wanted first.
/// The vectors are not sent to other ranks.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Eigenpairs {
    pub values: Vec<f64>,
    pub residuals: Vec<f64>,
    /// The residual that rounding alone would leave on each vector.
    pub floors: Vec<f64>,
    /// An estimate of the rounding error of each value.
    pub blurs: Vec<f64>,
    /// The largest of those, among all the pairs that were measured together.
    pub largest_blur: f64,
    #[serde(skip)]
    pub vectors: Block,
}

/// What a solver has spent.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Work {
    pub iterations: usize,
    /// Products of K, or solves with K - σM, counted in vectors.
    pub applications: usize,
}

impl Eigenpairs {
    /// The size, relative to its terms, below which a residual counts as rounding.
    pub const ROUNDING: f64 = 64.0 * f64::EPSILON;
    /// Beyond this, the terms of xᴴ M x cancel.
    pub const CANCELLING: f64 = 100.0;

    /// Measures the given vectors.
    pub fn of(pencil: &mut dyn Pencil, vectors: Block) -> Self {
        let mut pairs = Eigenpairs {
            vectors,
            ..Default::default()
        };
        pairs.measure(pencil, &mut Block::default(), &mut Block::default());
        pairs
    }

    /// Recomputes values and residuals from the vectors, and leaves K X - M X Λ in `residual`.
    pub fn measure(&mut self, pencil: &mut dyn Pencil, residual: &mut Block, scratch: &mut Block) {
        let x = &self.vectors;
        pencil.apply_stiffness(x, residual);
        let mass_x = mass_times(pencil, x, scratch);
        let (bounds, team) = (pencil.bounds(), pencil.team());
        let (own, stiffness_lines, mass_lines) = (x.lines(), residual.lines(), mass_x.lines());
        let sums = x.column_sums(
            #[inline(always)]
            |row, at| {
                let (x, kx, mx, norm) = (
                    own[at],
                    stiffness_lines[at],
                    mass_lines[at],
                    bounds.row_norm(row),
                );
                let (terms, inertias) = (x.map(|x| x * norm), x.map(|x| x * bounds.weight(row)));
                [
                    times(x, kx),
                    times(x, mx),
                    times(mx, mx),
                    times(terms, terms),
                    times(terms, x),
                    times(inertias, inertias),
                ]
            },
        );
        let sums = team.sums(sums.concat());
        let [
            energies,
            weights,
            lengths,
            term_squares,
            absolute_energies,
            inertia_squares,
        ] = std::array::from_fn(|term| &sums[term * x.columns()..][..x.columns()]);
        let columns = 0..x.columns();
        self.values = columns.clone().map(|i| energies[i] / weights[i]).collect();
        residual.add_scaled(mass_x, self.values.iter().map(|value| -value));
        let blur = |i: usize| f64::EPSILON * absolute_energies[i] / weights[i];
        self.blurs = columns.clone().map(blur).collect();
        self.largest_blur = self.blurs.iter().copied().fold(0.0, f64::max);
        // Where M is a stiffness, as in buckling, the terms of M x cancel too. Inner products pass
        // that rounding from the smoothest pair on to all others. Only the most wanted pair tells
        // whether it is, since the stiffest modes of a graded mass cancel as well.
        let cancellation = |i: usize| (inertia_squares[i] / lengths[i]).sqrt();
        let cancels = columns
            .clone()
            .take(1)
            .any(|i| cancellation(i) > Self::CANCELLING);
        let cancelling = columns.clone().filter(|_| cancels);
        let most = cancelling.map(cancellation).fold(0.0, f64::max);
        let of_mass = self
            .values
            .iter()
            .map(|value| most * value.abs())
            .fold(0.0, f64::max);
        let floor = |i: usize| {
            let own = (term_squares[i] / lengths[i]).sqrt() + self.values[i].abs();
            Self::ROUNDING * (own + of_mass)
        };
        self.floors = columns.clone().map(floor).collect();
        let norms = residual.norms_over(&team).into_iter().zip(lengths);
        self.residuals = norms.map(|(norm, length)| norm / length.sqrt()).collect();
    }

    /// For each vector, xᴴ D x with the diagonal D of M. It is about 1 for a true mass, and far
    /// more than [`Self::CANCELLING`] where M is a stiffness, as in buckling.
    pub fn mass_terms(&self, pencil: &dyn Pencil) -> Vec<f64> {
        let (x, bounds) = (&self.vectors, pencil.bounds());
        pencil
            .team()
            .sums(x.weighted_dots(x, |row| bounds.weight(row)))
    }

    /// The residual that rounding excuses: that of the product, or that of the projected matrix,
    /// whose entries couple the pair to the others. The second matters only with stiff rows.
    pub fn floor(&self, pair: usize) -> f64 {
        let coupling = (self.blurs[pair] * self.largest_blur.max(self.blurs[pair])).sqrt();
        self.floors[pair].max(4.0 * coupling)
    }

    pub fn is_converged(&self, pair: usize, threshold: f64) -> bool {
        self.residuals[pair] <= threshold.max(self.floor(pair))
    }

    /// How many of the first pairs have converged with only the product's rounding excused. The
    /// others may still be rough in stiff rows, which a solve would smooth.
    pub(crate) fn smooth(&self, threshold: f64) -> usize {
        let is_smooth = |&pair: &usize| self.residuals[pair] <= threshold.max(self.floors[pair]);
        (0..self.values.len()).take_while(is_smooth).count()
    }

    /// Whether the first `count` pairs have converged, but one only by the rounding of far stiffer ones.
    pub(crate) fn is_rough(&self, count: usize, threshold: f64) -> bool {
        let is_rough = |pair: usize| self.residuals[pair] > 8.0 * threshold.max(self.floors[pair]);
        self.converged(threshold) >= count && (0..count).any(is_rough)
    }

    /// About how much a pair's residual changes if each entry has a relative error `defect`.
    pub fn effect_of(&self, defect: f64, pair: usize) -> f64 {
        self.floors[pair] * defect / Self::ROUNDING
    }

    /// How many of the first pairs have converged.
    pub fn converged(&self, threshold: f64) -> usize {
        (0..self.values.len())
            .take_while(|&pair| self.is_converged(pair, threshold))
            .count()
    }

    /// A copy with no vectors.
    pub fn numbers(&self) -> Eigenpairs {
        Eigenpairs {
            values: self.values.clone(),
            residuals: self.residuals.clone(),
            floors: self.floors.clone(),
            blurs: self.blurs.clone(),
            largest_blur: self.largest_blur,
            vectors: Block::default(),
        }
    }

    /// The listed pairs.
    pub fn select(&self, pairs: &[usize]) -> Eigenpairs {
        let pick = |values: &Vec<f64>| pairs.iter().map(|&pair| values[pair]).collect();
        Eigenpairs {
            values: pick(&self.values),
            residuals: pick(&self.residuals),
            floors: pick(&self.floors),
            blurs: pick(&self.blurs),
            largest_blur: self.largest_blur,
            vectors: self.vectors.select(pairs.iter().copied()),
        }
    }
}

#[inline(always)]
fn times(a: Line, b: Line) -> Line {
    std::array::from_fn(|i| a[i] * b[i])
}

/// The Ritz values of the span of a block X, most wanted first, and the C that makes X C their
/// vectors.
pub(crate) struct RitzBasis {
    pub values: Vec<f64>,
    pub coefficients: Block,
}

impl RitzBasis {
    /// Projects the pencil on the span of `vectors`, with a loss of orthogonality of about
    /// `max_loss` roundoffs. They may be replaced by a better conditioned basis, which leaves out
    /// dependent directions. `image` is left with K times them.
    pub fn of(
        pencil: &mut dyn Pencil,
        target: Target,
        vectors: &mut Block,
        image: &mut Block,
        max_loss: f64,
    ) -> Result<Self, Error> {
        let whitening = orthogonalize(pencil, &[], vectors, image, max_loss)?;
        pencil.apply_stiffness(vectors, image);
        Self::from_image(pencil, target, vectors, image, &whitening)
    }

    /// The same, given K X and a W that makes X W orthonormal.
    pub fn from_image(
        pencil: &dyn Pencil,
        target: Target,
        vectors: &Block,
        image: &Block,
        whitening: &Block,
    ) -> Result<Self, Error> {
        let projected = hermitian_gram(vectors, image).summed_over(&pencil.team());
        let (values, rotation) = graded_eigendecomposition(&congruence(&projected, whitening))?;
        let order = target.rank(&values);
        Ok(RitzBasis {
            values: order.iter().map(|&i| values[i]).collect(),
            coefficients: product(whitening, &rotation.select(order)),
        })
    }
}

/// An eigendecomposition errs by a roundoff of the largest value. A stiff pair in the block would so
/// mix all the soft ones, which are therefore resolved once more by themselves.
fn graded_eigendecomposition(matrix: &Block) -> Result<(Vec<f64>, Block), Error> {
    const SOFT: f64 = 1e-5;
    let (mut values, mut vectors) = eigendecomposition(matrix)?;
    let limit = SOFT * values.iter().fold(0.0, |largest, x| x.abs().max(largest));
    let soft = values.partition_point(|&x| x <= -limit)..values.partition_point(|&x| x < limit);
    if soft.len() > 1 {
        let basis = vectors.select(soft.clone());
        let (resolved, rotation) = eigendecomposition(&congruence(matrix, &basis))?;
        vectors.place_all(soft.start, &product(&basis, &rotation));
        values[soft].copy_from_slice(&resolved);
    }
    Ok((values, vectors))
}

/// Replaces `vectors` by the Ritz vectors of their span, most wanted first.
pub(crate) fn rayleigh_ritz(
    pencil: &mut dyn Pencil,
    target: Target,
    vectors: &mut Block,
    scratch: &mut Block,
) -> Result<(), Error> {
    let basis = RitzBasis::of(pencil, target, vectors, scratch, 1e3)?;
    product_into(&*vectors, &basis.coefficients, scratch);
    std::mem::swap(vectors, scratch);
    Ok(())
}
