//! The ends of a spectrum from a few steps of Lanczos, run on every column of a block at once.

use crate::dense::eigendecomposition;
use crate::factor::Factorizer;
use crate::{Block, Error, Field, Pencil, SparseMatrix};
use isotypic_ranks::Communicator;

/// An extreme Ritz value, and its residual: some eigenvalue lies at most that far away.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub value: f64,
    pub error: f64,
}

/// The lowest and the highest end of the spectrum of D⁻¹ A, for a positive diagonal D.
pub(crate) fn spectrum_ends(
    mut apply: impl FnMut(&Block, &mut Block),
    diagonal: &[f64],
    (team, field): (&Communicator, Field),
    steps: usize,
) -> Result<[End; 2], Error> {
    let (rows, columns) = (diagonal.len(), 8 / field.parts());
    let dots = |a: &Block, b: &Block| team.sums(a.weighted_dots(b, |row| diagonal[row]));
    let normalize = |block: &mut Block| {
        let norms: Vec<f64> = dots(block, block).into_iter().map(f64::sqrt).collect();
        block.scale_columns(
            norms
                .iter()
                .map(|&norm| if norm > 0.0 { norm.recip() } else { 0.0 }),
        );
        norms
    };
    let mut current = Block::random_over(team, rows, (columns, field), 0);
    current.scale_rows(|row| diagonal[row].sqrt().recip());
    normalize(&mut current);
    let (mut previous, mut next) = (Block::default(), Block::default());
    let (mut alphas, mut betas) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
    for _ in 0..steps.min(team.total(rows)) {
        apply(&current, &mut next);
        let alpha = team.sums(current.dots(&next));
        next.scale_rows(|row| diagonal[row].recip());
        next.add_scaled(&current, alpha.iter().map(|alpha| -alpha));
        if let Some(beta) = betas.last() {
            next.add_scaled(&previous, beta.iter().map(|beta| -beta));
        }
        let beta = normalize(&mut next);
        let invariant = beta
            .iter()
            .zip(&alpha)
            .any(|(beta, alpha)| *beta <= 1e-10 * alpha.abs());
        alphas.push(alpha);
        betas.push(beta);
        if invariant {
            break;
        }
        std::mem::swap(&mut previous, &mut current);
        std::mem::swap(&mut current, &mut next);
    }

    let size = alphas.len();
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

/// What is known of a valid mass matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definiteness {
    Definite,
    /// Some vectors have no mass, or next to none, and the eigenvalues that go with them are
    /// infinite.
    Singular,
}

/// Finds out whether the pencil's M is definite, and refuses it if it is not even semi-definite.
///
/// The mass matrix of finite elements is well conditioned once scaled by a diagonal, which a
/// short Lanczos run shows. Only a doubtful one is factorised.
pub fn mass_definiteness(pencil: &mut dyn Pencil) -> Result<Definiteness, Error> {
    const ROUNDING: f64 = 1e-10;
    let Some(diagonal) = pencil.bounds().mass.clone() else {
        return Ok(Definiteness::Definite);
    };
    let team = pencil.team();
    if team.any(diagonal.iter().any(|&entry| entry < 0.0)) {
        return Err(Error::IndefiniteMass);
    }
    let (massless, rows) = (
        team.any(diagonal.contains(&0.0)),
        team.total(diagonal.len()),
    );
    if pencil.bounds().exact_mass || rows == 0 {
        return Ok(if massless {
            Definiteness::Singular
        } else {
            Definiteness::Definite
        });
    }
    if !massless {
        let field = pencil.field();
        for steps in [10, 24] {
            let apply = |x: &Block, y: &mut Block| pencil.apply_mass(x, y);
            let [low, high] = spectrum_ends(apply, &diagonal, (&team, field), steps)?;
            if low.value < -ROUNDING * high.value {
                return Err(Error::IndefiniteMass);
            }
            // By now the steps would have drawn a negative eigenvalue out of a random vector.
            let ratio = ((low.value - low.error) / high.value).clamp(0.0, 0.99);
            let growth = ((1.0 + ratio) / (1.0 - ratio)).acosh() * (steps - 1) as f64;
            if growth.cosh() > 4.0 * (rows as f64).sqrt() {
                return Ok(Definiteness::Definite);
            }
        }
    }
    if !team.is_alone() {
        return Err(Error::NeedsOneRank);
    }
    let Some((_, Some(mass))) = pencil.assemble() else {
        return Ok(Definiteness::Definite);
    };
    let lightest = diagonal
        .iter()
        .copied()
        .filter(|&entry| entry > 0.0)
        .fold(1.0, f64::min);
    let weights =
        SparseMatrix::from_rows(diagonal.len(), diagonal.len(), |row, _: &mut (), out| {
            out.push(row, diagonal[row].max(lightest).into());
        });
    let factorizer = Factorizer::new(mass, Some(weights), f64::INFINITY)?;
    let below = |shift: f64| factorizer.factorize(shift).map(|factor| factor.negatives());
    match (below(-ROUNDING), below(1e-3 * ROUNDING)) {
        (Some(0), Some(0)) => Ok(Definiteness::Definite),
        (Some(0), _) => Ok(Definiteness::Singular),
        _ => Err(Error::IndefiniteMass),
    }
}
