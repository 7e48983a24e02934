//! Thick-restart Lanczos (Wu and Simon, SIAM J. Matrix Anal. Appl. 22, 602, 2000). A run converges
//! several pairs, with a basis that is kept orthogonal.

use super::{SingleVector, merged};
use crate::block::{Vectors, dot, subtract};
use crate::dense::eigendecomposition;
use crate::subspace::rayleigh_ritz;
use crate::{Block, Cancellation, Complex, Eigenpairs, Error, Field, Pencil, Target, Work};

/// The vectors that a basis holds beyond twice the wanted ones.
const SPARE: usize = 14;
/// A pair is locked at this part of the wanted residual, as its error enters those of later pairs.
const LOCKED: f64 = 0.3;
/// The restarts in one call, after which it gives up.
const MAX_RESTARTS: usize = 1000;

pub(crate) struct ThickRestart {
    /// The locked vectors, then the basis V of this run, then its next vector.
    vectors: Vectors,
    locked: Vec<f64>,
    /// No eigenvalue below this is missing from the locked ones.
    vouched: f64,
    /// The diagonal of Vᴴ K V, and the coupling of each vector of V to the first that was added
    /// after the last restart, or from there on to the next one.
    diagonal: Vec<f64>,
    couplings: Vec<f64>,
    kept: usize,
    /// The eigenvalues and eigenvectors of that matrix.
    ritz: (Vec<f64>, Block),
    random: fastrand::Rng,
    pairs: Eigenpairs,
    work: Work,
}

impl ThickRestart {
    pub fn new(pencil: &dyn Pencil) -> Self {
        ThickRestart {
            vectors: Vectors::new(pencil.dimension(), pencil.field()),
            locked: Vec::new(),
            vouched: f64::NEG_INFINITY,
            diagonal: Vec::new(),
            couplings: Vec::new(),
            kept: 0,
            ritz: Default::default(),
            random: fastrand::Rng::with_seed(0),
            pairs: Eigenpairs::default(),
            work: Work::default(),
        }
    }

    /// Goes on with the run until its first `wanted` residuals are below the `aim` of its values.
    fn iterate(
        &mut self,
        pencil: &mut dyn Pencil,
        wanted: usize,
        aim: &dyn Fn(&[f64]) -> f64,
        cancellation: &Cancellation,
    ) -> Result<bool, Error> {
        let size = 2 * wanted + SPARE;
        for _ in 0..MAX_RESTARTS {
            if self.ritz.0.len() > wanted
                && (0..wanted).all(|i| self.residual(i).abs() <= aim(&self.ritz.0))
            {
                return Ok(true);
            }
            cancellation.check()?;
            if self.diagonal.len() >= size {
                self.restart(wanted + SPARE / 3);
            }
            self.work.iterations += 1;
            while self.diagonal.len() < size {
                self.step(pencil)?;
            }
            let entry = |i: usize, j: usize| match i == j {
                true => self.diagonal[i].into(),
                false => Complex::from(self.couplings[j] * f64::from(i == self.kept.max(j + 1))),
            };
            let size = self.diagonal.len();
            self.ritz = eigendecomposition(&Block::from_fn(size, size, Field::Real, entry))?;
        }
        Ok(false)
    }

    /// The coupling of a Ritz vector to the next vector.
    fn residual(&self, pair: usize) -> f64 {
        let last = self.diagonal.len() - 1;
        self.couplings[last] * self.ritz.1.get(last, pair).re
    }

    /// Moves the next vector into V, and computes another.
    fn step(&mut self, pencil: &mut dyn Pencil) -> Result<(), Error> {
        let (first, own) = (self.locked.len(), self.locked.len() + self.diagonal.len());
        if self.vectors.count() == own {
            self.push_random();
        }
        self.work.applications += 1;
        let (earlier, image) = self.vectors.push();
        let vector = |index: usize| &earlier[index * image.len()..][..image.len()];
        let (current, length) = (vector(own), image.len());
        pencil.apply_to_vector(current, image);
        let coupled = if self.diagonal.len() == self.kept {
            0
        } else {
            self.diagonal.len() - 1
        };
        for (index, coupling) in self.couplings.iter().enumerate().skip(coupled) {
            subtract(
                image,
                *coupling,
                &earlier[(first + index) * length..][..length],
            );
        }
        let value = dot(current, image);
        subtract(image, value, current);
        let norm = self.vectors.orthonormalize_last();
        if !(norm + value).is_finite() {
            return Err(Error::Overflow);
        }
        self.diagonal.push(value);
        // In an invariant space only rounding is left, and any new direction serves.
        if norm <= f64::EPSILON * pencil.bounds().unit {
            self.vectors.truncate(own + 1);
            self.push_random();
        }
        self.couplings.push(norm);
        Ok(())
    }

    fn push_random(&mut self) {
        self.vectors.push().1.fill_with(|| self.random.f64() - 0.5);
        self.vectors.orthonormalize_last();
    }

    /// Shrinks V to its first Ritz vectors.
    fn restart(&mut self, count: usize) {
        self.vectors.combine(self.locked.len(), &self.ritz.1, count);
        self.couplings = (0..count).map(|pair| self.residual(pair)).collect();
        (self.diagonal, self.kept) = (self.ritz.0[..count].to_vec(), count);
    }

    /// Locks the first Ritz pairs, and ends the run.
    fn lock(&mut self, count: usize) {
        self.vectors.combine(self.locked.len(), &self.ritz.1, count);
        self.vouched = self.ritz.0[0];
        self.locked.extend(&self.ritz.0[..count]);
        self.vectors.truncate(self.locked.len());
        (self.diagonal, self.couplings, self.kept, self.ritz) = Default::default();
    }
}

impl SingleVector for ThickRestart {
    fn estimates(&self) -> Vec<f64> {
        merged(&self.locked, &self.ritz.0, &self.pairs)
    }

    fn estimate(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        cancellation: &Cancellation,
    ) -> Result<bool, Error> {
        let wanted = count.saturating_sub(self.locked.len()).max(1);
        let aim = |values: &[f64]| 0.1 * (values[wanted] - values[0]);
        self.iterate(pencil, wanted, &aim, cancellation)
    }

    fn converge(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        threshold: f64,
        cancellation: &Cancellation,
    ) -> Result<bool, Error> {
        let aim = (LOCKED * threshold).max(4.0 * f64::EPSILON * pencil.bounds().unit);
        let mut has_reached = true;
        while has_reached
            && self
                .locked
                .iter()
                .filter(|&&x| x <= self.vouched + aim)
                .count()
                < count
        {
            // The last pair is left to a run of its own, which has to be made anyway.
            let wanted = count.saturating_sub(self.locked.len() + 1).max(1);
            has_reached = self.iterate(pencil, wanted, &|_| aim, cancellation)?;
            self.lock(wanted);
        }
        let (rows, field) = (pencil.dimension(), pencil.field());
        let order = Target::Lowest.rank(&self.locked);
        let entry = |row: usize, column: usize| self.vectors.entry(order[column], row);
        let mut vectors = Block::from_fn(rows, count.min(order.len()), field, entry);
        rayleigh_ritz(pencil, Target::Lowest, &mut vectors, &mut Block::default())?;
        self.work.applications += 2 * vectors.columns();
        self.pairs = Eigenpairs::of(pencil, vectors);
        Ok(self.pairs.converged(threshold) >= count)
    }

    fn pairs(&self) -> &Eigenpairs {
        &self.pairs
    }

    fn into_pairs(self: Box<Self>) -> Eigenpairs {
        self.pairs
    }

    fn work(&self) -> Work {
        self.work
    }
}
