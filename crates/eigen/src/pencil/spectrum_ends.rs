//! The ends of a spectrum from a few steps of Lanczos, run on every column of a block at once.

use crate::dense::eigendecomposition;
use crate::{Block, Error, Field};
use isotypic_ranks::Communicator;
use std::ops::Range;

/// The ends are computed after every so many steps.
const CHECKED: usize = 4;

/// An extreme Ritz value, and its residual: some eigenvalue lies at most that far away.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub value: f64,
    pub error: f64,
}

/// The lowest and the highest end of the spectrum of D⁻¹ A, for a positive diagonal D. From
/// `steps.start` steps on, it stops once they are `enough` for the caller, given their number.
pub(crate) fn spectrum_ends(
    apply: &mut dyn FnMut(&Block, &mut Block),
    diagonal: &[f64],
    team: &Communicator,
    field: Field,
    steps: Range<usize>,
    enough: &dyn Fn(usize, [End; 2]) -> bool,
) -> Result<[End; 2], Error> {
    let (rows, columns) = (diagonal.len(), 8 / field.parts());
    let dots = |a: &Block, b: &Block| team.sums(a.weighted_dots(b, |row| diagonal[row]));
    let norms = |block: &Block| Vec::from_iter(dots(block, block).into_iter().map(f64::sqrt));
    let inverse = |norm: &f64| if *norm > 0.0 { norm.recip() } else { 0.0 };
    let mut current = Block::random_over(team, rows, (columns, field), 0);
    current.scale_rows(|row| diagonal[row].sqrt().recip());
    // The vectors are never normalised, which would take a pass of its own.
    let (mut lengths, mut previous_weights) = (norms(&current), vec![0.0; columns]);
    let (mut previous, mut next) = (Block::zeros(rows, columns, field), Block::default());
    let (mut alphas, mut betas) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
    // Steps are taken in units of the largest α, so that the lengths stay in range.
    let mut unit = f64::MIN_POSITIVE.sqrt();
    for step in 1..=steps.end.min(team.total(rows)) {
        apply(&current, &mut next);
        let scales = Vec::from_iter(lengths.iter().map(inverse));
        let scaled =
            |values: &[f64]| Vec::from_iter(values.iter().zip(&scales).map(|(x, s)| x * s));
        let alpha = scaled(&scaled(&team.sums(current.dots(&next))));
        unit = alpha.iter().fold(unit, |unit, alpha| unit.max(alpha.abs()));
        let weights = [scales.clone(), scaled(&alpha), previous_weights];
        recur(&mut next, diagonal, [&current, &previous], weights, unit);
        lengths = norms(&next);
        let beta = Vec::from_iter(lengths.iter().map(|length| length * unit));
        previous_weights = scaled(&beta);
        let invariant = beta
            .iter()
            .zip(&alpha)
            .any(|(beta, alpha)| *beta <= 1e-10 * alpha.abs());
        alphas.push(alpha);
        betas.push(beta);
        if invariant
            || (steps.contains(&step)
                && step % CHECKED == 0
                && enough(step, ritz_ends(&alphas, &betas)?))
        {
            break;
        }
        std::mem::swap(&mut previous, &mut current);
        std::mem::swap(&mut current, &mut next);
    }
    ritz_ends(&alphas, &betas)
}

/// next ← (a D⁻¹ next - b current - c previous) / unit, with an a, a b and a c for each column.
fn recur(
    next: &mut Block,
    diagonal: &[f64],
    earlier: [&Block; 2],
    weights: [Vec<f64>; 3],
    unit: f64,
) {
    let line = |weights: Vec<f64>| next.spread(weights.iter().map(|weight| weight / unit));
    let [a, b, c] = weights.map(|weights| line(weights).as_chunks::<8>().0[0]);
    let [current, previous] = earlier.map(Block::lines);
    next.map_lines(
        #[inline(always)]
        |row, _, _, x| {
            let (inverse, y, z) = (diagonal[row].recip(), current[row], previous[row]);
            std::array::from_fn(|i| a[i] * inverse * x[i] - b[i] * y[i] - c[i] * z[i])
        },
    );
}

/// The extremes over the columns, each of which has a tridiagonal matrix of its own.
fn ritz_ends(alphas: &[Vec<f64>], betas: &[Vec<f64>]) -> Result<[End; 2], Error> {
    let (size, columns) = (alphas.len(), alphas.first().map_or(0, Vec::len));
    let mut ends = [f64::INFINITY, f64::NEG_INFINITY].map(|value| End { value, error: 0.0 });
    for column in 0..columns {
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => alphas[i][column].into(),
            1 => betas[i.min(j)][column].into(),
            _ => 0.0.into(),
        };
        let (values, vectors) =
            eigendecomposition(&Block::from_fn(size, size, Field::Real, entry))?;
        let end = |i: usize| End {
            value: values[i],
            error: betas[size - 1][column] * vectors.get(size - 1, i).re.abs(),
        };
        if values[0] < ends[0].value {
            ends[0] = end(0);
        }
        if values[size - 1] > ends[1].value {
            ends[1] = end(size - 1);
        }
    }
    Ok(ends)
}
