//! Measures one sector's pairs afresh, and bounds their distance from its eigenvalues.
//!
//! A pair whose residual has the norm ρ in the inverse of M lies within ρ of an eigenvalue. If all
//! others are at least γ away, it lies within ρ²/γ (Kato and Temple). Pairs that are too close for
//! that form a cluster C, which lies within ‖X_Cᴴ R_C‖ + ‖R_C‖²/γ of its eigenvalues. A diagonal
//! stands in for M.

use crate::input::{Folded, Subproblem};
use crate::result::Solved;
use isotypic_eigen::dense::{gram, hermitian_gram};
use isotypic_eigen::{Block, Eigenpairs, Pencil};
use isotypic_fold::{Asymmetry, Sensitivity};
use serde::{Deserialize, Serialize};

/// How much the inverse of a consistent mass matrix may lengthen a residual, beyond its diagonal.
const CONSISTENT_MASS: f64 = 4.0;
/// Pairs form a cluster if they are closer than so many times their residuals.
const APART: f64 = 1e3;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Measured {
    /// The values, with their residuals and floors.
    pub numbers: Eigenpairs,
    pub pairs: Vec<Bounds>,
    /// The largest eigenvalue that the couplings alone can make.
    pub stiffest: f64,
}

/// How far one pair may be from an eigenpair.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Bounds {
    /// Its distance from an eigenvalue of the sector.
    pub convergence: f64,
    /// Whether a gap went into that, so that it is far less than the residual.
    pub has_gap: bool,
    /// Whether M is a stiffness, whose rounding may excuse a residual that leaves no digits.
    pub is_cancelling: bool,
    /// |u|ᵀ(|K| + |λ||M|)|u|
    pub bulk: f64,
    /// What the operator's asymmetry adds to the value, and to the residual.
    pub asymmetry: Asymmetry,
    /// The largest error in its inner products with itself and the pairs before it, beyond the
    /// rounding of those products.
    pub overlap: f64,
}

/// Replaces the numbers of the pairs by what their vectors give. No eigenvalue in the `window` is
/// taken to be missing from them.
pub(super) fn measure(
    solved: &mut Solved,
    (subproblem, cell): (&Subproblem, &dyn Folded),
    window: Option<(f64, f64)>,
) -> Measured {
    let (sector, pairs) = (&solved.sector, &mut solved.pairs);
    let mut pencil = cell.pencil(&subproblem.orbits, sector);
    // Asymmetry can also move an eigenvalue into a window that holds none.
    let stiffest = stiffest(&*pencil);
    if pairs.values.is_empty() {
        return Measured {
            stiffest,
            ..Measured::default()
        };
    }
    let (mut residuals, mut weighted) = (Block::default(), Block::default());
    pairs.measure(&mut *pencil, &mut residuals, &mut weighted);
    let (x, bounds, team) = (&pairs.vectors, pencil.bounds(), pencil.team());
    let weighted = if bounds.mass.is_some() { &weighted } else { x };
    let overlaps = hermitian_gram(x, weighted).summed_over(&team);
    let lengths = weighted.norms_over(&team);
    let mass_terms = pairs.mass_terms(&*pencil);
    let distances = distances(&*pencil, pairs, (&residuals, &mass_terms), window);

    let from_bounds = |pair: usize| Sensitivity {
        bulk: pairs.blurs[pair] / f64::EPSILON + pairs.values[pair].abs(),
        asymmetry: None,
    };
    let sensitivities = cell.sensitivities(&subproblem.orbits, sector, pairs);
    let is_cancelling = mass_terms
        .iter()
        .any(|&terms| terms > Eigenpairs::CANCELLING);
    let of_pair = |pair: usize| {
        let sensitivity = sensitivities.as_ref();
        let Sensitivity { bulk, asymmetry } =
            sensitivity.map_or(from_bounds(pair), |all| all[pair]);
        let overlap = |other: usize| {
            let rounding = 8.0 * f64::EPSILON * (mass_terms[pair] * mass_terms[other]).sqrt();
            (overlaps.get(pair, other) - f64::from(pair == other)).norm() - rounding
        };
        Bounds {
            convergence: distances[pair].0,
            has_gap: distances[pair].1,
            is_cancelling,
            bulk,
            // A defect that was not averaged away acts as a rounding of its size would.
            asymmetry: Asymmetry {
                shift: asymmetry.map_or(subproblem.defect * bulk, |measured| measured.shift),
                residual: asymmetry.map_or(pairs.effect_of(subproblem.defect, pair), |measured| {
                    measured.residual / lengths[pair]
                }),
            },
            overlap: (0..=pair).map(overlap).fold(0.0, f64::max),
        }
    };
    Measured {
        numbers: pairs.numbers(),
        pairs: (0..pairs.values.len()).map(of_pair).collect(),
        stiffest,
    }
}

fn stiffest(pencil: &dyn Pencil) -> f64 {
    let bounds = pencil.bounds();
    let massive = (0..pencil.dimension()).filter(|&row| bounds.weight(row) > 0.0);
    let widths = massive.map(|row| (bounds.upper[row] - bounds.lower[row]) / bounds.weight(row));
    pencil.team().largest(widths.fold(0.0, f64::max))
}

/// The distance of each pair from an eigenvalue, and whether a gap has narrowed it.
fn distances(
    pencil: &dyn Pencil,
    pairs: &Eigenpairs,
    (residuals, mass_terms): (&Block, &[f64]),
    window: Option<(f64, f64)>,
) -> Vec<(f64, bool)> {
    let (values, bounds, team) = (&pairs.values, pencil.bounds(), pencil.team());
    let weights = bounds.effective_weights(values);
    let squares = team.sums(residuals.weighted_dots(residuals, |row| weights[row].recip()));
    let margin = if bounds.exact_mass {
        1.0
    } else {
        CONSISTENT_MASS
    };
    // Where M is a stiffness, its diagonal is no guide to its inverse on a smooth residual, but
    // ‖M u‖ is.
    let norm = |pair: usize| match mass_terms[pair] > Eigenpairs::CANCELLING {
        true => margin * squares[pair].sqrt().max(pairs.residuals[pair]),
        false => margin * squares[pair].sqrt(),
    };
    let norms: Vec<f64> = (0..values.len()).map(norm).collect();
    let mut distances: Vec<(f64, bool)> = norms.iter().map(|&norm| (norm, false)).collect();
    let Some((low, high)) = window else {
        return distances;
    };

    let mut inside = Vec::from_iter(0..values.len());
    inside.retain(|&pair| (low..=high).contains(&values[pair]));
    inside.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let are_close = |&a: &usize, &b: &usize| values[b] - values[a] <= APART * (norms[a] + norms[b]);
    let clusters: Vec<&[usize]> = inside.chunk_by(are_close).collect();
    for (index, &cluster) in clusters.iter().enumerate() {
        let before = clusters[..index].last().and_then(|pairs| pairs.last());
        let after = clusters.get(index + 1).map(|pairs| pairs[0]);
        let below = before.map_or(low, |&pair| values[pair] + norms[pair]);
        let above = after.map_or(high, |pair| values[pair] - norms[pair]);
        let gap = (values[cluster[0]] - below).min(above - values[cluster[cluster.len() - 1]]);
        let mut distance = cluster.iter().map(|&pair| norms[pair].powi(2)).sum::<f64>() / gap;
        if cluster.len() > 1 {
            let select = |block: &Block| block.select(cluster.iter().copied());
            let coupling = gram(&select(&pairs.vectors), &select(residuals)).summed_over(&team);
            distance += coupling.dots(&coupling).iter().sum::<f64>().sqrt();
        }
        for &pair in cluster
            .iter()
            .filter(|&&pair| distance < norms[pair] && gap > 0.0)
        {
            distances[pair] = (distance, APART * distance < norms[pair]);
        }
    }
    distances
}
