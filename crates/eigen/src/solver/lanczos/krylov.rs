//! A block Krylov decomposition of OP = (K - σM)⁻¹ M:
//!
//! ```text
//! OP V = V T + Q B,    with [V Q] orthonormal in the inner product of M.
//! ```
//!
//! Every new block is orthogonalised against all of V. A thick restart keeps the form. If M is
//! singular, the equation holds but for null vectors of M, of which the basis is kept free.

use crate::dense::{add_product, eigendecomposition, gram, product, product_into};
use crate::factor::MassRange;
use crate::subspace::orthogonalize_within;
use crate::{Block, Complex, Error, Factor, Pencil, Target};

/// The basis may lose this many roundoffs of orthogonality.
const MAX_LOSS: f64 = 300.0;

pub(super) struct Krylov {
    /// V, block by block.
    basis: Vec<Block>,
    /// The rows of T up to the diagonal.
    projected: Vec<Vec<Complex>>,
    /// Q. It has no columns once V spans every vector that has mass.
    next: Block,
    /// M Q, unless M is the identity.
    weighted: Block,
    /// The columns of B that go with the last block of V. The earlier ones are zero.
    coupling: Block,
    range: MassRange,
    seed: u64,
    scratch: [Block; 3],
}

/// The eigenpairs of T as approximations for the pencil, most wanted first.
#[derive(Default)]
pub(super) struct RitzValues {
    pub values: Vec<f64>,
    /// The residual that each vector will have after one more product with OP.
    pub residuals: Vec<f64>,
    /// The eigenvalues of T.
    inverted: Vec<f64>,
    coefficients: Block,
}

impl RitzValues {
    /// The largest residual in OP among the first `count`, relative to its eigenvalue.
    pub fn largest_error(&self, count: usize) -> f64 {
        let pairs = self.residuals.iter().zip(&self.inverted).take(count);
        pairs.map(|(r, mu)| r * mu.abs()).fold(0.0, f64::max)
    }
}

impl Krylov {
    pub fn new(range: MassRange) -> Self {
        Krylov {
            basis: Vec::new(),
            projected: Vec::new(),
            next: Block::default(),
            weighted: Block::default(),
            coupling: Block::default(),
            range,
            seed: 0,
            scratch: Default::default(),
        }
    }

    /// Empties V. The first Q holds the guess, and random directions besides.
    pub fn start(
        &mut self,
        pencil: &mut dyn Pencil,
        width: usize,
        guess: Option<&Block>,
    ) -> Result<(), Error> {
        let empty = |rows| Block::zeros(rows, 0, pencil.field());
        (self.basis, self.projected, self.seed) = (Vec::new(), Vec::new(), 0);
        (self.next, self.weighted) = (empty(pencil.dimension()), empty(pencil.dimension()));
        self.coupling = empty(0);
        if let Some(guess) = guess.filter(|guess| guess.columns() <= self.rank()) {
            self.add(pencil, guess.clone())?;
        }
        self.widen(pencil, width)
    }

    /// The size that V can reach.
    pub fn rank(&self) -> usize {
        self.range.rank
    }

    pub fn size(&self) -> usize {
        self.projected.len()
    }

    pub fn width(&self) -> usize {
        self.next.columns()
    }

    /// Frees the workspace.
    pub fn free_workspace(&mut self) {
        self.scratch = Default::default();
    }

    /// Frees V and Q. It must be started again before the next step.
    pub fn release(&mut self) {
        (self.basis, self.projected, self.next, self.weighted) = Default::default();
        self.free_workspace();
    }

    /// Adds random directions to Q until it has `width` columns or none are left.
    pub fn widen(&mut self, pencil: &mut dyn Pencil, width: usize) -> Result<(), Error> {
        let (rows, field, old) = (pencil.dimension(), pencil.field(), self.width());
        let added = width.min(self.rank() - self.size()).saturating_sub(old);
        if added == 0 {
            return Ok(());
        }
        self.seed += 1;
        let mut random = Block::random(rows, added, field, self.seed);
        let bounds = pencil.bounds();
        random.scale_rows(|row| {
            Some(bounds.weight(row).sqrt().recip())
                .filter(|s| s.is_finite())
                .unwrap_or(0.0)
        });
        self.add(pencil, random)
    }

    /// Adds to Q what is new in these directions.
    fn add(&mut self, pencil: &mut dyn Pencil, mut directions: Block) -> Result<(), Error> {
        let (field, old) = (pencil.field(), self.width());
        self.basis.push(self.next.clone());
        let scratch = &mut self.scratch[0];
        let project = &mut |block: &mut Block| self.range.project(block);
        let whitening = orthogonalize_within(
            project,
            pencil,
            &self.basis,
            &mut directions,
            scratch,
            MAX_LOSS,
        )?;
        self.basis.pop();
        self.next = self.next.join(&product(&directions, &whitening));
        if pencil.bounds().mass.is_some() {
            pencil.apply_mass(&self.next, &mut self.weighted);
        }
        let entry = |i, j| {
            if i < old {
                self.coupling.get(i, j)
            } else {
                Complex::ZERO
            }
        };
        self.coupling = Block::from_fn(self.width(), self.coupling.columns(), field, entry);
        Ok(())
    }

    /// Moves Q into V and computes the next Q.
    pub fn step(&mut self, pencil: &mut dyn Pencil, factor: &mut Factor) -> Result<(), Error> {
        let (old, width, coupled) = (self.size(), self.width(), self.coupling.columns());
        let has_mass = pencil.bounds().mass.is_some();
        let [image, remainder, scratch] = &mut self.scratch;
        let weighted = if has_mass { &self.weighted } else { &self.next };
        factor.solve(pencil, weighted, image);
        let diagonal = gram(weighted, image);
        for i in 0..width {
            let mut row = vec![Complex::ZERO; old - coupled];
            row.extend((0..coupled).map(|j| self.coupling.get(i, j)));
            row.extend((0..=i).map(|j| 0.5 * (diagonal.get(i, j) + diagonal.get(j, i).conj())));
            self.projected.push(row);
        }

        let recent = self.basis.len().saturating_sub(1);
        self.basis.push(std::mem::take(&mut self.next));
        let overlap = |i: usize, j: usize| match i.checked_sub(coupled) {
            None => self.coupling.get(j, i).conj(),
            Some(i) => diagonal.get(i, j),
        };
        let overlap = Block::from_fn(coupled + width, width, image.field(), overlap);
        add_product(&self.basis[recent..], &overlap, -1.0, image);

        // With less room left than a block, the remainder is dependent and mostly rounding. Any
        // basis of that room serves in its place.
        if self.range.rank - old - width < width {
            let image = std::mem::take(image);
            self.next = Block::zeros(image.rows(), 0, image.field());
            self.weighted = self.next.clone();
            self.widen(pencil, width)?;
            self.coupling = gram(if has_mass { &self.weighted } else { &self.next }, &image);
            return Ok(());
        }
        remainder.copy_from(image);
        let project = &mut |block: &mut Block| self.range.project(block);
        let whitening =
            orthogonalize_within(project, pencil, &self.basis, remainder, scratch, MAX_LOSS)?;
        product_into(remainder, &whitening, &mut self.next);
        if has_mass {
            product_into(scratch, &whitening, &mut self.weighted);
        }
        self.coupling = gram(if has_mass { &self.weighted } else { &self.next }, image);
        self.widen(pencil, width)
    }

    /// B times the given combinations of V.
    fn couple(&self, coefficients: &Block) -> Block {
        let last_rows = self.size() - self.coupling.columns()..self.size();
        product(&self.coupling, &coefficients.select_rows(last_rows))
    }

    /// Values whose size is beyond `horizon` count as infinite, and are left out.
    pub fn ritz_values(
        &self,
        shift: f64,
        target: Target,
        horizon: f64,
    ) -> Result<RitzValues, Error> {
        let entry = |i: usize, j: usize| self.projected[i].get(j).copied().unwrap_or_default();
        let lower = Block::from_fn(self.size(), self.size(), self.next.field(), entry);
        let (inverted, vectors) = eigendecomposition(&lower)?;
        // Below the spectrum OP is positive, and only rounding makes a Ritz value negative.
        let distance = |mu: f64| {
            if target == Target::Lowest {
                mu.abs().recip()
            } else {
                mu.recip()
            }
        };
        let values: Vec<f64> = inverted.iter().map(|&mu| shift + distance(mu)).collect();
        let mut order = target.rank(&values);
        order.retain(|&i| values[i].abs() <= horizon);
        let coefficients = vectors.select(order.iter().copied());
        let errors = self.couple(&coefficients).norms();
        Ok(RitzValues {
            values: order.iter().map(|&i| values[i]).collect(),
            residuals: order
                .iter()
                .zip(errors)
                .map(|(&i, error)| error / inverted[i].powi(2))
                .collect(),
            inverted: order.iter().map(|&i| inverted[i]).collect(),
            coefficients,
        })
    }

    /// The first `count` Ritz vectors x, each as OP x / μ, which the decomposition gives for free.
    pub fn ritz_vectors(&self, ritz: &RitzValues, count: usize) -> Block {
        let coefficients = ritz.coefficients.select(0..count);
        let mut vectors = product(&self.basis, &coefficients);
        let mut beyond = self.couple(&coefficients);
        beyond.scale_columns(ritz.inverted.iter().map(|mu| mu.recip()).take(count));
        add_product(&self.next, &beyond, 1.0, &mut vectors);
        vectors
    }

    /// Shrinks V to the first `count` Ritz vectors.
    pub fn restart(&mut self, ritz: &RitzValues, count: usize) {
        let count = count.min(ritz.values.len());
        let coefficients = ritz.coefficients.select(0..count);
        self.coupling = self.couple(&coefficients);
        self.basis = vec![product(&self.basis, &coefficients)];
        self.projected.truncate(count);
        for (i, row) in self.projected.iter_mut().enumerate() {
            row.fill(Complex::ZERO);
            row[i] = ritz.inverted[i].into();
        }
    }
}
