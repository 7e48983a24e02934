//! The orbitals of one spin in one sector, and one round of subspace iteration on them.

use std::time::Instant;

use isotypic_eigen::dense::{
    congruence, eigendecomposition, hermitian_gram, product, product_into,
};
use isotypic_eigen::filter::{Filter, Interval, Residuals, panels};
use isotypic_eigen::kernel::{GRANULE, Real, Recurrence};
use isotypic_eigen::{Block, Cancellation, Error, Field, Work, whitening};
use isotypic_ranks::Communicator;
use serde::{Deserialize, Serialize};

use super::hamiltonian::{Operator, Space};

/// The most that one filter is asked to take off a residual.
const MAX_REDUCTION: f64 = 1e3;
/// The most that it may favour the lowest state over a wanted one, and over the unwanted.
const MAX_BIAS: f64 = 1e5;
const MAX_GAIN: f64 = 1e12;
/// The least and the most room, in hartree, between the wanted levels and the filter's cut.
const MARGINS: (f64, f64) = (0.03, 1.0);
/// A vector with a residual this large is noise, and its Rayleigh quotient says nothing.
const NOISE: f64 = 1.0;
/// How often the search for a level in noise may go twice as high.
const MAX_DOUBLINGS: i32 = 8;
/// How many roundoffs orthogonality may lose.
const MAX_LOSS: f64 = 1e4;

/// Every rank has the numbers of every subspace, and the rows of the vectors that it holds.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Subspace {
    #[serde(skip)]
    pub vectors: Block,
    /// Ritz values, ascending. Columns that have just been added have none.
    pub values: Vec<f64>,
    pub residuals: Vec<f64>,
    /// How full each level is, from 0 to 1.
    pub fillings: Vec<f64>,
    pub work: Work,
    pub seconds: f64,
    /// The rounds in a row that have left a wanted state as noise.
    noisy_rounds: i32,
}

/// The columns that the filter takes at once.
pub(crate) fn panel_width(field: Field) -> usize {
    f32::PER_LINE / field.parts()
}

/// The columns to keep for this many wanted ones. The rest hold the filter's cut away from them.
pub(crate) fn columns_for(wanted: usize, field: Field) -> usize {
    (wanted + (wanted / 10).max(1)).next_multiple_of(GRANULE / field.parts())
}

impl Subspace {
    /// Keeps the first `kept` columns, and fills up to `columns` with random ones.
    pub fn resize(&mut self, space: &Space, kept: usize, columns: usize, seed: u64) {
        let mut vectors = space.random(columns, seed);
        vectors.place(0, &self.vectors, &Vec::from_iter(0..kept));
        self.vectors = vectors;
        self.values.truncate(kept);
        self.residuals.truncate(kept);
        self.fillings.truncate(kept);
    }

    /// Makes room for `wanted` states, or gives up room that is no longer needed.
    pub fn make_room(&mut self, space: &Space, wanted: usize, seed: u64) {
        let (columns, field) = (self.vectors.columns(), self.vectors.field());
        let enough = columns_for(wanted, field).min(space.size);
        let is_tight = wanted + 1 + wanted / 20 > columns && enough > columns;
        if is_tight || columns > enough + panel_width(field) {
            self.resize(space, columns.min(enough), enough, seed);
        }
    }

    /// Gives up all the room that `wanted` states do not need, once it is known that no more are.
    pub fn trim(&mut self, space: &Space, wanted: usize) {
        let enough = columns_for(wanted, self.vectors.field());
        if enough < self.vectors.columns() {
            self.resize(space, enough, enough, 0);
        }
    }

    /// A copy with no vectors, to be told to other ranks.
    pub fn numbers(&mut self) -> Subspace {
        let vectors = std::mem::take(&mut self.vectors);
        let numbers = self.clone();
        self.vectors = vectors;
        numbers
    }

    /// Takes over the numbers that the team which holds the space has found.
    pub fn learn(&mut self, space: &Space, numbers: Subspace) {
        let vectors = match space.is_held {
            true => std::mem::take(&mut self.vectors),
            false => Block::zeros(0, numbers.values.len(), space.sector.field),
        };
        *self = Subspace { vectors, ..numbers };
    }

    /// Whether the first states have residuals within `tolerances`.
    pub fn meets(&self, tolerances: &[f64]) -> bool {
        let mut pairs = self.residuals.iter().zip(tolerances);
        self.residuals.len() == self.vectors.columns() && pairs.all(|(r, t)| r <= t)
    }

    /// Filters with the aim of meeting `tolerances`, then takes Ritz vectors.
    pub fn improve(
        &mut self,
        operator: &mut Operator,
        tolerances: &[f64],
        cancellation: &Cancellation,
    ) -> Result<(), Error> {
        let start = Instant::now();
        let (vectors, team) = (&mut self.vectors, operator.space.sector.team());
        let columns = vectors.columns();
        let is_orthonormal = self.values.len() == columns;
        if !is_orthonormal {
            vectors.scale_columns(
                vectors
                    .norms_over(team)
                    .iter()
                    .map(|n| n.max(1e-100).recip()),
            );
        }
        let mut image = Block::default();
        operator.apply(vectors, &mut image);
        let values = team.sums(vectors.dots(&image));
        image.add_scaled(vectors, values.iter().map(|value| -value));
        let lengths = image.norms_over(team);

        self.work.iterations += 1;
        self.work.applications += columns;
        if is_orthonormal && lengths.iter().zip(tolerances).all(|(r, t)| r <= t) {
            image.add_scaled(vectors, values);
            let identity = Block::identity(columns, vectors.field());
            self.rotate(team, image, &identity)?;
        } else {
            let plan = Plan::new(
                (&values, &lengths),
                tolerances,
                operator.highest(),
                self.noisy_rounds,
            );
            let mut filter = Filter::new(vec![1.0; image.rows()]);
            filter.aim(plan.interval, operator.unit());
            let residuals = Residuals {
                values: &values,
                vectors: &image,
                squared_norms: &Vec::from_iter(lengths.iter().map(|length| length * length)),
            };
            for panel in panels(0..columns, &image) {
                cancellation.check()?;
                let degree = plan.degree(panel.clone());
                self.work.applications += degree * panel.len();
                let step =
                    &mut |x: &_, step: Recurrence<'_, f32>, y: &mut _| operator.recur(x, step, y);
                filter.apply(step, residuals, (panel, degree), vectors);
            }
            drop(filter);
            self.rayleigh_ritz(operator, image)?;
        }
        let mut wanted = self.residuals.iter().take(tolerances.len());
        self.noisy_rounds = match wanted.any(|&residual| residual > NOISE) {
            true => self.noisy_rounds + 1,
            false => 0,
        };
        self.seconds += start.elapsed().as_secs_f64();
        Ok(())
    }

    /// Replaces the vectors by the Ritz vectors of their span. `image` is scratch space.
    pub fn rayleigh_ritz(
        &mut self,
        operator: &mut Operator,
        mut image: Block,
    ) -> Result<(), Error> {
        let (vectors, team) = (&mut self.vectors, operator.space.sector.team());
        let whiten = |block: &Block| whitening(&hermitian_gram(block, block).summed_over(team));
        let (mut whitening, mut loss) = whiten(vectors)?;
        for _ in 0..3 {
            if loss <= MAX_LOSS {
                break;
            }
            product_into(&*vectors, &whitening, &mut image);
            std::mem::swap(vectors, &mut image);
            (whitening, loss) = whiten(vectors)?;
        }
        operator.apply(vectors, &mut image);
        self.rotate(team, image, &whitening)
    }

    /// The same, given H times the vectors, and what makes them orthonormal.
    fn rotate(
        &mut self,
        team: &Communicator,
        mut image: Block,
        whitening: &Block,
    ) -> Result<(), Error> {
        let vectors = &mut self.vectors;
        let projected = congruence(
            &hermitian_gram(vectors, &image).summed_over(team),
            whitening,
        );
        let (values, rotation) = eigendecomposition(&projected)?;
        let rotation = product(whitening, &rotation);

        let mut residuals = product(&image, &rotation);
        product_into(&*vectors, &rotation, &mut image);
        *vectors = image;
        residuals.add_scaled(vectors, values.iter().map(|value| -value));
        self.residuals = residuals.norms_over(team);
        self.values = values;
        Ok(())
    }
}

/// The filter's interval, and the degree that each wanted state needs.
struct Plan {
    interval: Interval,
    degrees: Vec<f64>,
    least: f64,
}

impl Plan {
    fn new(
        (values, residuals): (&[f64], &[f64]),
        tolerances: &[f64],
        highest: f64,
        noisy_rounds: i32,
    ) -> Self {
        // A sector may have no level as low as was looked for, so each failure looks twice as high.
        let reach = 2f64.powi(noisy_rounds.min(MAX_DOUBLINGS));
        let level = |j: usize| match residuals[j] > NOISE {
            true => values[j].min(reach * NOISE),
            false => values[j],
        };
        let wanted = 0..tolerances.len().min(values.len());
        let top = wanted.clone().map(level).fold(f64::MIN, f64::max);
        let last = values.iter().copied().fold(f64::MIN, f64::max);
        let cut = last.clamp(top + MARGINS.0, top + reach * MARGINS.1);
        let interval = Interval::new(cut, highest.max(cut + 1.0));

        let fastest = interval.growth(values.iter().copied().fold(0.0, f64::min));
        let degree = |j: usize| {
            let growth = interval.growth(level(j));
            let reduction = (residuals[j] / tolerances[j]).clamp(1.0, MAX_REDUCTION);
            (reduction.acosh() / growth)
                .min(MAX_BIAS.ln() / (fastest - growth).max(0.0))
                .min(MAX_GAIN.ln() / fastest)
        };
        // New columns of noise are cleaned at once: a missing level could hide in them.
        let cleaning = (MAX_REDUCTION.acosh() / interval.growth(top)).min(MAX_BIAS.ln() / fastest);
        let has_noise = values
            .iter()
            .any(|&value| value > top + 0.25 * (highest - top));
        Self {
            interval,
            degrees: wanted.map(degree).collect(),
            least: if has_noise { cleaning.max(2.0) } else { 2.0 },
        }
    }

    /// Columns beyond the wanted ones keep pace with the last panel that has any.
    fn degree(&self, panel: std::ops::Range<usize>) -> usize {
        let end = panel.end.min(self.degrees.len());
        let degrees = self.degrees[end.saturating_sub(panel.len())..end].iter();
        degrees.copied().fold(self.least, f64::max).ceil() as usize
    }
}
