//! The pair (K, M) as the solvers see it.

use super::entries::{Combination, Entries};
use crate::kernel::{self, Recurrence, Source};
use crate::{Block, Field, SparseMatrix};
use isotypic_ranks::Communicator;

/// A row counts as stiff if its norm over its mass is this many times a typical high eigenvalue.
pub const STIFF: f64 = (1 << 24) as f64;

/// What is known of a valid mass matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definiteness {
    Definite,
    /// Some vectors have no mass, or next to none, and the eigenvalues that go with them are
    /// infinite.
    Singular,
}

/// A Hermitian K and a positive semi-definite M that act on blocks.
///
/// The products give `y` the shape of `x`. They take `&mut self` so that a pencil can own its
/// scratch space.
pub trait Pencil: Send {
    /// The number of rows that this rank holds.
    fn dimension(&self) -> usize;

    /// The ranks among which the rows are divided. They make every product together.
    fn team(&self) -> Communicator {
        Communicator::default()
    }

    fn field(&self) -> Field;

    fn bounds(&self) -> &RowBounds;

    /// The n with which its low eigenvalues grow as their number to the power 2/n, as by Weyl's law
    /// in n dimensions. It only guides a first guess.
    fn weyl_dimension(&self) -> f64 {
        3.0
    }

    /// y = K x
    fn apply_stiffness(&mut self, x: &Block, y: &mut Block);

    /// y = K x for the reals of one vector.
    fn apply_to_vector(&mut self, x: &[f64], y: &mut [f64]) {
        Block::apply_to_vector(self.field(), x, y, &mut |x, y| self.apply_stiffness(x, y));
    }

    /// y = M x
    fn apply_mass(&mut self, x: &Block, y: &mut Block);

    /// Takes one step of the recurrence with the product (K / `bounds().unit`) x.
    fn apply_recurrence(&mut self, x: &Block<f32>, step: Recurrence<'_, f32>, y: &mut Block<f32>) {
        let (mut wide, mut product) = (Block::default(), Block::default());
        wide.convert_from(x, self.bounds().unit.recip());
        self.apply_stiffness(&wide, &mut product);
        let mut narrow = Block::default();
        narrow.convert_from(&product, 1.0);
        step.finish(narrow.reals(), y.reals_mut());
    }

    /// The entries of K and M, if they are known and all on this rank.
    fn entries(&self) -> Option<Box<dyn Entries + '_>> {
        None
    }

    /// K and M as matrices, if their entries are known.
    fn assemble(&self) -> Option<(SparseMatrix, Option<SparseMatrix>)> {
        let (entries, mass) = (self.entries()?, self.bounds().mass.as_ref());
        let mass = mass.map(|_| entries.assemble(Combination::MASS));
        Some((entries.assemble(Combination::STIFFNESS), mass))
    }
}

/// M x in `scratch`, or x itself when M is the identity.
pub(crate) fn mass_times<'a>(
    pencil: &mut dyn Pencil,
    x: &'a Block,
    scratch: &'a mut Block,
) -> &'a Block {
    if pencil.bounds().mass.is_none() {
        return x;
    }
    pencil.apply_mass(x, scratch);
    scratch
}

/// Diagonal matrices that enclose K and approximate M, one entry for each row.
#[derive(Clone, Debug, Default)]
pub struct RowBounds {
    /// K - diag(lower) is positive semi-definite, as with Gershgorin's discs.
    pub lower: Vec<f64>,
    /// diag(upper) - K is positive semi-definite.
    pub upper: Vec<f64>,
    /// A diagonal D that acts like M on smooth vectors, or `None` if M is the identity.
    pub mass: Option<Vec<f64>>,
    /// Whether M equals D.
    pub exact_mass: bool,
    /// The size of K's largest entries, which keeps single precision in range.
    pub unit: f64,
    /// Whether the diagonal, midway between `lower` and `upper`, spans most of the spectrum. It is
    /// then a better preconditioner than a polynomial.
    pub is_diagonal_dominant: bool,
}

impl RowBounds {
    /// Bounds from the rows of matrices whose diagonal entries sit in the columns of their rows.
    pub fn of(stiffness: &SparseMatrix, mass: Option<&SparseMatrix>) -> Self {
        let disc = |matrix: &SparseMatrix, row: usize| {
            let centre = matrix.get(row, row).re;
            (centre, (matrix.row_norm(row) - centre.abs()).max(0.0))
        };
        let rows = 0..stiffness.row_count();
        let mut bounds = RowBounds {
            exact_mass: true,
            ..Default::default()
        };
        for (centre, radius) in rows.clone().map(|row| disc(stiffness, row)) {
            let (lower, upper) = (centre - radius, centre + radius);
            bounds.lower.push(lower);
            bounds.upper.push(upper);
            bounds.unit = bounds.unit.max(lower.abs()).max(upper.abs());
        }
        if bounds.unit == 0.0 {
            bounds.unit = 1.0;
        }
        if let Some(mass) = mass {
            let (diagonal, radii): (Vec<f64>, Vec<f64>) =
                rows.clone().map(|row| disc(mass, row)).unzip();
            let sums: Vec<f64> = rows
                .map(|row| mass.real_parts()[mass.span(row)].iter().sum())
                .collect();
            // Some elements, such as quadratic tetrahedra, have rows that sum to nothing or less.
            let lumps = sums
                .iter()
                .zip(&diagonal)
                .all(|(sum, entry)| *sum >= 0.5 * entry);
            bounds.exact_mass = radii.iter().all(|&radius| radius == 0.0);
            bounds.mass = Some(if lumps { sums } else { diagonal });
        }
        bounds
    }

    /// The bounds of the listed rows.
    pub fn select(&self, rows: &[u32]) -> RowBounds {
        let pick = |values: &Vec<f64>| rows.iter().map(|&row| values[row as usize]).collect();
        RowBounds {
            lower: pick(&self.lower),
            upper: pick(&self.upper),
            mass: self.mass.as_ref().map(pick),
            ..*self
        }
    }

    /// The entry of D in a row.
    #[inline]
    pub fn weight(&self, row: usize) -> f64 {
        self.mass.as_ref().map_or(1.0, |mass| mass[row])
    }

    /// The sum of the absolute values in a row of K.
    #[inline]
    pub fn row_norm(&self, row: usize) -> f64 {
        self.lower[row].abs().max(self.upper[row].abs())
    }

    /// The weight by which a residual is divided in each row, for the norm that bounds an error.
    /// It is D, except that a stiff row gets the mass that would give it a typical eigenvalue. A
    /// residual in such a row belongs to eigenvalues far above these `values`.
    pub fn effective_weights(&self, values: &[f64]) -> Vec<f64> {
        let sizes = values.iter().map(|value| value.abs());
        let typical = sizes.fold(self.typical_eigenvalue(), f64::max);
        let effective = |row: usize| match (self.weight(row), self.row_norm(row) / typical) {
            (weight, needed) if needed <= STIFF * weight => weight,
            (_, needed) => needed,
        };
        let weights = (0..self.lower.len()).map(effective);
        weights
            .map(|weight| weight.max(f64::MIN_POSITIVE))
            .collect()
    }

    /// An interval that holds the spectrum of (K, D), leaving out massless rows.
    pub fn enclosure(&self, team: &Communicator) -> (f64, f64) {
        let rows = (0..self.lower.len()).filter(|&row| self.weight(row) > 0.0);
        let (low, high) = rows.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), row| {
            let weight = self.weight(row);
            (
                low.min(self.lower[row] / weight),
                high.max(self.upper[row] / weight),
            )
        });
        (team.least(low), team.largest(high))
    }

    /// A likely lower bound on the spectrum, and the bound of the discs. Most stiffness matrices are
    /// semi-definite though their discs reach far below zero.
    pub(crate) fn lower_bounds(&self, team: &Communicator) -> (f64, f64) {
        let discs = self.enclosure(team).0;
        let discs = if discs.is_finite() { discs } else { 0.0 };
        let likely = if self.exact_mass { discs.max(0.0) } else { 0.0 };
        (likely, discs)
    }

    /// The size of a typical high eigenvalue. It is the lower quartile of the rows' norms over
    /// their masses, so that stiff or light rows do not set it.
    pub fn typical_eigenvalue(&self) -> f64 {
        let ratios = (0..self.lower.len()).map(|row| self.row_norm(row) / self.weight(row));
        let mut ratios: Vec<f64> = ratios
            .filter(|ratio| ratio.is_finite() && *ratio > 0.0)
            .collect();
        if ratios.is_empty() {
            return 1.0;
        }
        let quartile = ratios.len() / 4;
        *ratios.select_nth_unstable_by(quartile, f64::total_cmp).1
    }
}

/// The pencil of two assembled matrices.
pub struct SparsePencil {
    stiffness: SparseMatrix,
    /// K divided by `bounds.unit`, made when a preconditioner first needs it.
    single: Option<SparseMatrix<f32>>,
    mass: Option<SparseMatrix>,
    bounds: RowBounds,
}

impl SparsePencil {
    pub fn new(stiffness: SparseMatrix, mass: Option<SparseMatrix>) -> Self {
        let bounds = RowBounds::of(&stiffness, mass.as_ref());
        Self::with_bounds(stiffness, mass, bounds)
    }

    pub fn with_bounds(
        stiffness: SparseMatrix,
        mass: Option<SparseMatrix>,
        bounds: RowBounds,
    ) -> Self {
        SparsePencil {
            single: None,
            stiffness,
            mass,
            bounds,
        }
    }
}

impl Pencil for SparsePencil {
    fn dimension(&self) -> usize {
        self.stiffness.row_count()
    }

    fn field(&self) -> Field {
        self.stiffness
            .field()
            .max(self.mass.as_ref().map_or(Field::Real, SparseMatrix::field))
    }

    fn bounds(&self) -> &RowBounds {
        &self.bounds
    }

    fn apply_stiffness(&mut self, x: &Block, y: &mut Block) {
        self.stiffness.apply(x, y);
    }

    fn apply_mass(&mut self, x: &Block, y: &mut Block) {
        match &self.mass {
            Some(mass) => mass.apply(x, y),
            None => y.copy_from(x),
        }
    }

    fn apply_recurrence(&mut self, x: &Block<f32>, step: Recurrence<'_, f32>, y: &mut Block<f32>) {
        let source = Source::new(x.reals(), x.stride());
        let scaled = || self.stiffness.scaled(self.bounds.unit.recip());
        let single = self.single.get_or_insert_with(scaled);
        kernel::multiply(single, 0..x.rows(), source, Some(step), y.reals_mut());
    }

    fn entries(&self) -> Option<Box<dyn Entries + '_>> {
        Some(Box::new((&self.stiffness, self.mass.as_ref())))
    }
}
