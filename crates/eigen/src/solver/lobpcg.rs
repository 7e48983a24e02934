//! The lowest eigenpairs without a factorisation: LOBPCG (Knyazev, SIAM J. Sci. Comput. 23, 2001)
//! with any [`Preconditioner`].
//!
//! Each iteration takes the Ritz vectors of the span of X, the corrections W, and the last step P.
//! Converged pairs are locked softly: they get no correction but stay in the projected problem, so
//! that their errors cannot hold back the others. P doubles the dense work and is used only where
//! the corrections alone make slow progress. Products with K and M are never carried from one
//! iteration to the next, so every residual is a true one.
//!
//! The block grows where a cluster of eigenvalues lies across its end.
//!
//! A preconditioner may know the best combination of a vector and its correction: for the
//! polynomial and a diagonal M, it is the Chebyshev-filtered vector. As long as that makes good
//! progress, the Ritz vectors are taken from the filtered block alone, for a third of the dense
//! work.

use super::lanczos::Lanczos;
use crate::dense::{
    add_product, congruence, eigendecomposition, gram, hermitian_gram, product, product_into,
};
use crate::kernel::GRANULE;
use crate::precondition::{Preconditioner, Request};
use crate::subspace::orthogonalize;
use crate::subspace::rayleigh_ritz;
use crate::{
    Block, Controls, Definiteness, Eigenpairs, Error, Field, Fronts, Pencil, SparsePencil, Start,
    Target, Work,
};

/// A gap counts as a cluster below this fraction of what evenly spaced values would leave.
const CROWDED: f64 = 0.1;
/// The block is not widened for a residual within this factor of its goal, since that pair would
/// converge before the new columns help.
const NEARLY: f64 = 100.0;
/// The last step is not taken up for fewer iterations than this, which would not repay its memory.
const FEW_ITERATIONS: i32 = 14;

/// A block of Ritz pairs that can be improved and extended.
pub struct Lobpcg {
    pairs: Eigenpairs,
    /// What the first block is made of.
    start: Start,
    /// Whether it started from the eigenvectors of a nearby pencil.
    is_warm_start: bool,
    /// The number of rows, summed over all ranks.
    dimension: usize,
    preconditioner: Box<dyn Preconditioner>,
    work: Work,
}

#[derive(Default)]
struct Workspace {
    search: Block,
    product: Block,
    /// The last step, or no columns.
    step: Block,
}

/// Whether the iterations still gain anything.
#[derive(Default)]
struct Progress {
    /// The worst residual and the sum of the wanted values, an iteration ago.
    before: Option<(f64, f64)>,
    /// Iterations in a row that gained next to nothing.
    stalls: usize,
    has_stalled: bool,
    slow_iterations: usize,
    /// The factor by which the last iteration reduced the worst residual.
    rate: f64,
}

impl Progress {
    /// Returns whether the last iteration was slow. A residual may grow while its value falls,
    /// when a lower eigenvector enters the block.
    fn record(&mut self, worst: f64, sum: f64) -> bool {
        let before = self.before.replace((worst, sum));
        let ratio = match before {
            Some((worst_before, sum_before)) if sum_before - sum < 0.1 * worst => {
                worst / worst_before
            }
            _ => 0.0,
        };
        self.stalls = if ratio > 0.7 { self.stalls + 1 } else { 0 };
        self.has_stalled |= self.stalls > 1;
        self.slow_iterations += usize::from(ratio > 0.3);
        self.rate = ratio;
        ratio > 0.3
    }

    /// Whether a residual that is so many times its goal would soon reach it at the last rate.
    fn is_near_the_end(&self, excess: f64) -> bool {
        excess * self.rate.powi(FEW_ITERATIONS) < 1.0
    }

    fn restart(&mut self) {
        (self.before, self.stalls) = (None, 0);
    }
}

/// The columns of a block that is to deliver `count` pairs: enough more to open a gap, rounded up
/// to what the kernels process anyway.
pub fn block_size(count: usize, field: Field) -> usize {
    (count + (count / 6).max(4)).next_multiple_of(GRANULE / field.parts())
}

/// The same for a preconditioner that needs no gap.
pub(super) fn tight_block_size(count: usize, field: Field) -> usize {
    (count + 2).next_multiple_of(GRANULE / field.parts())
}

/// Whether the spare columns open far less of a gap than evenly spread values would. The rate of
/// convergence is about the square root of that gap, so more columns then cost less than they save.
fn ends_in_cluster(pairs: &Eigenpairs, count: usize) -> bool {
    // Only the upper half counts, as a few deep levels say nothing of the spacing higher up.
    let (values, middle, last) = (&pairs.values, (count - 1) / 2, pairs.values.len() - 1);
    let spacing = (values[last] - values[middle]) / (last - middle) as f64;
    values[last] - values[count - 1] < CROWDED * spacing * (last + 1 - count) as f64
}

/// Rough values and vectors of a small pencil, a few times as many as a block of `size` holds.
fn coarse_pairs((mut pencil, fronts): (SparsePencil, Fronts), size: usize) -> Option<Eigenpairs> {
    let count = (5 * size / 2).min(pencil.dimension() / 6);
    let mass = Definiteness::Definite;
    if count < size {
        return None;
    }
    let lanczos = Lanczos::new(
        &mut pencil,
        fronts,
        Target::Lowest,
        mass,
        Controls::default(),
    );
    lanczos.ok()?.into_rough_pairs(&mut pencil, count).ok()
}

impl Lobpcg {
    pub fn new(pencil: &dyn Pencil, start: Start, preconditioner: Box<dyn Preconditioner>) -> Self {
        let vectors = Block::zeros(pencil.dimension(), 0, pencil.field());
        Lobpcg {
            pairs: Eigenpairs {
                vectors,
                ..Default::default()
            },
            is_warm_start: matches!(start, Start::Nearby(_)),
            start,
            dimension: pencil.team().total(pencil.dimension()),
            preconditioner,
            work: Work::default(),
        }
    }

    /// Goes on from the same vectors with another preconditioner.
    pub fn set_preconditioner(&mut self, preconditioner: Box<dyn Preconditioner>) {
        self.preconditioner = preconditioner;
    }

    pub fn pairs(&self) -> &Eigenpairs {
        &self.pairs
    }

    pub fn into_pairs(self) -> Eigenpairs {
        self.pairs
    }

    pub fn work(&self) -> Work {
        self.work
    }

    /// Iterates until the first `count` pairs reach the residual that `threshold` asks of the
    /// current pairs, or until `proceed` says to stop. Returns whether they did.
    pub fn iterate(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        threshold: &dyn Fn(&Eigenpairs) -> f64,
        proceed: &mut dyn FnMut(Work) -> bool,
    ) -> Result<bool, Error> {
        let mut space = Workspace::default();
        let size = match self.preconditioner.needs_no_gap() {
            true => tight_block_size(count, pencil.field()),
            false => block_size(count, pencil.field()),
        };
        if self.pairs.values.len() > size + size / 8 {
            self.pairs = self.pairs.select(&Vec::from_iter(0..size));
        } else if self.pairs.values.len() < size.min(self.dimension) {
            self.extend(pencil, size, &mut space)?;
        }
        let mut progress = Progress::default();
        let converged = loop {
            self.pairs
                .measure(pencil, &mut space.product, &mut space.search);
            let pairs = &self.pairs;
            self.work.applications += pairs.values.len();
            let count = count.min(pairs.values.len());
            let threshold = threshold(pairs);
            let is_unconverged = |pair: &usize| !pairs.is_converged(*pair, threshold);
            let worst = (0..count)
                .filter(is_unconverged)
                .map(|pair| pairs.residuals[pair])
                .reduce(f64::max);
            let Some(worst) = worst else { break true };
            if !proceed(self.work) {
                break false;
            }
            let slow = progress.record(worst, pairs.values[..count].iter().sum());
            let wider = block_size(pairs.values.len(), pencil.field());
            let is_crowded = wider <= (2 * size).min(self.dimension / 4)
                && ends_in_cluster(pairs, count)
                && !pairs.is_converged(count - 1, NEARLY * threshold);
            // A stall means a cluster that the values do not show, or rounding built up in X.
            let is_stuck = progress.stalls >= 4;
            if is_stuck {
                self.preconditioner.recover(pencil);
            }
            if is_crowded || is_stuck {
                self.extend(pencil, wider.min(4 * size), &mut space)?;
                progress.restart();
                self.work.iterations += 1;
                continue;
            }
            let first = (0..count).find(is_unconverged).unwrap_or(0);
            // Nearby vectors beyond the wanted ones are good enough to open the gap as they are.
            let end = if self.is_warm_start {
                count
            } else {
                pairs.values.len()
            };
            let active = first..(first..end).rfind(is_unconverged).unwrap_or(first) + 1;
            let request = Request {
                residuals: &space.product,
                active,
                wanted: count,
                threshold,
                is_warm_start: self.is_warm_start,
            };
            let columns = pairs.values.len();
            self.preconditioner
                .prepare(pencil, pairs.values[columns - 1]);
            let may_filter = !progress.has_stalled && 4 * request.active.len() > columns;
            if may_filter
                && let Some(applications) =
                    self.preconditioner
                        .filter(pencil, &mut self.pairs, &request)
            {
                self.work.applications += applications + columns;
                rayleigh_ritz(
                    pencil,
                    Target::Lowest,
                    &mut self.pairs.vectors,
                    &mut space.product,
                )?;
                if self.pairs.vectors.columns() < columns {
                    self.extend(pencil, columns, &mut space)?;
                }
            } else {
                self.fill_search(pencil, &request, &space.step, &mut space.search);
                // A gap makes the rate uneven. Without one, it stays as it has been.
                let slow = match self.preconditioner.needs_no_gap() {
                    true => {
                        let is_far = !progress.is_near_the_end(worst / threshold);
                        space.step.columns() > 0 || (progress.slow_iterations > 1 && is_far)
                    }
                    false => slow,
                };
                let keep_step = slow || self.preconditioner.needs_last_step();
                self.descend(pencil, keep_step, &mut space)?;
            }
            self.work.iterations += 1;
        };
        self.preconditioner.free_workspace();
        Ok(converged)
    }

    /// Adds random vectors up to `size` columns, and takes the Ritz vectors of them all.
    fn extend(
        &mut self,
        pencil: &mut dyn Pencil,
        size: usize,
        space: &mut Workspace,
    ) -> Result<(), Error> {
        let (vectors, mut guess) = (&mut self.pairs.vectors, None);
        match std::mem::take(&mut self.start) {
            Start::Random => {}
            Start::Guess(given) => guess = Some(given),
            Start::Nearby(given) => *vectors = given,
        }
        let added = size.min(self.dimension).saturating_sub(vectors.columns());
        let seed = (self.work.iterations + vectors.columns()) as u64 + 1;
        let mut random = Block::random_over(
            &pencil.team(),
            vectors.rows(),
            (added, vectors.field()),
            seed,
        );
        let bounds = pencil.bounds();
        random.scale_rows(|row| bounds.weight(row).sqrt().recip());
        let coarse = self.preconditioner.take_coarse_pencil();
        let coarse = coarse.filter(|_| vectors.columns() == 0);
        self.work.applications += match coarse.and_then(|coarse| coarse_pairs(coarse, size)) {
            Some(pairs) => self.preconditioner.start_from(pencil, pairs, &mut random),
            None => self.preconditioner.smooth(pencil, size, &mut random),
        };
        if let Some(guess) = guess {
            random = guess.join(&random);
        }
        *vectors = if vectors.columns() == 0 {
            random
        } else {
            vectors.join(&random)
        };
        space.step = Block::default();
        self.work.applications += vectors.columns();
        rayleigh_ritz(pencil, Target::Lowest, vectors, &mut space.product)?;
        if vectors.columns() > size {
            *vectors = vectors.select(0..size);
        }
        Ok(())
    }

    /// Fills `search` with W and P for the active pairs.
    fn fill_search(
        &mut self,
        pencil: &mut dyn Pencil,
        request: &Request,
        step: &Block,
        search: &mut Block,
    ) {
        let active = Vec::from_iter(request.active.clone());
        let with_step = step.columns() == self.pairs.values.len();
        let columns = active.len() * if with_step { 2 } else { 1 };
        search.reshape(pencil.dimension(), columns, pencil.field());
        self.work.applications += self
            .preconditioner
            .correct(pencil, &self.pairs, request, search);
        if with_step {
            search.place(active.len(), step, &active);
        }
    }

    /// Replaces X by the lowest Ritz vectors of the span of X and the search block.
    fn descend(
        &mut self,
        pencil: &mut dyn Pencil,
        keep_step: bool,
        space: &mut Workspace,
    ) -> Result<(), Error> {
        let Workspace {
            search,
            product: scratch,
            step,
        } = space;
        let Eigenpairs {
            values, vectors, ..
        } = &mut self.pairs;
        let whitening = orthogonalize(pencil, (*vectors).as_ref(), search, scratch, 1e5)?;
        pencil.apply_stiffness(search, scratch);
        self.work.applications += search.columns();
        let team = pencil.team();
        let within = congruence(
            &hermitian_gram(search, scratch).summed_over(&team),
            &whitening,
        );
        let coupling = product(&gram(&*vectors, &*scratch).summed_over(&team), &whitening);

        let (old, size) = (values.len(), values.len() + whitening.columns());
        let entry = |i: usize, j: usize| match (i < old, j < old) {
            (true, true) => (if i == j { values[i] } else { 0.0 }).into(),
            (true, false) => coupling.get(i, j - old),
            (false, true) => coupling.get(j, i - old).conj(),
            (false, false) => within.get(i - old, j - old),
        };
        let (_, rotation) = eigendecomposition(&Block::from_fn(size, size, pencil.field(), entry))?;
        let rotation = rotation.select(0..old);

        product_into(
            &*search,
            &product(&whitening, &rotation.select_rows(old..size)),
            scratch,
        );
        if keep_step {
            step.copy_from(scratch);
        } else {
            step.reshape(0, 0, pencil.field());
        }
        add_product(&*vectors, &rotation.select_rows(0..old), 1.0, scratch);
        std::mem::swap(vectors, scratch);
        Ok(())
    }
}
