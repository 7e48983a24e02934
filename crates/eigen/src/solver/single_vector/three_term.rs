//! Lanczos by its three-term recurrence alone, one pair in each run:
//!
//! ```text
//! βⱼ vⱼ₊₁ = K vⱼ - αⱼ vⱼ - βⱼ₋₁ vⱼ₋₁.
//! ```
//!
//! The vectors lose their orthogonality only to Ritz vectors that have converged (Paige, Linear
//! Algebra Appl. 34, 235, 1980), and a run ends when its lowest has. To add that vector up, the
//! first vectors of the run are kept as far as there is room, and the others are made a second time.
//! So it needs only five vectors beside the locked ones.

use super::tridiagonal::Tridiagonal;
use super::{SingleVector, merged};
use crate::block::{dot, subtract};
use crate::kernel::{LINE_BYTES, for_each_chunk, vectorized};
use crate::solver::controls::Observer;
use crate::subspace::rayleigh_ritz;
use crate::{Block, Cancellation, Controls, Eigenpairs, Error, Field, Pencil, Spare, Target, Work};
use std::sync::atomic::{AtomicU64, Ordering};

/// The most room that the vectors of a run take.
pub(crate) const KEPT_BYTES: f64 = 2.5e8;
/// The steps of a run, after which it gives up.
const MAX_STEPS: usize = 1500;
/// A run stops at this part of the wanted residual, as its error enters those of later pairs.
const LOCKED: f64 = 0.7;
/// The higher Ritz values of a run that serve as estimates.
const ESTIMATES: usize = 14;
/// The reals in one task of a threaded pass.
const TASK_REALS: usize = 1 << 15;

pub(crate) struct ThreeTerm {
    /// The values and the vectors that are locked.
    values: Vec<f64>,
    vectors: Vec<Vec<f64>>,
    /// No eigenvalue below this is missing from the locked ones.
    vouched: f64,
    /// The further Ritz values of the last run.
    higher: Vec<f64>,
    /// The residual that will be asked for, relative to the eigenvalue.
    tolerance: f64,
    observer: Option<Observer>,
    spare: Spare,
    /// The bytes for the vectors of a run.
    room: f64,
    pairs: Eigenpairs,
    work: Work,
}

/// y ← y - factor · x. Returns the product of the new y with `next`, or else with itself.
fn subtract_and_dot(y: &mut [f64], factor: f64, x: &[f64], next: Option<&[f64]>) -> f64 {
    let sums = Vec::from_iter((0..y.len().div_ceil(TASK_REALS)).map(|_| AtomicU64::default()));
    for_each_chunk(y, TASK_REALS, &|task, y| {
        let own = task * TASK_REALS..task * TASK_REALS + y.len();
        if factor != 0.0 {
            subtract(y, factor, &x[own.clone()]);
        }
        let sum = dot(next.map_or(y, |next| &next[own]), y);
        sums[task].store(sum.to_bits(), Ordering::Relaxed);
    });
    sums.into_iter()
        .map(|sum| f64::from_bits(sum.into_inner()))
        .sum()
}

fn scale(vector: &mut [f64], factor: f64) {
    for_each_chunk(vector, TASK_REALS, &|_, part| {
        vectorized(
            #[inline(always)]
            || part.iter_mut().for_each(|entry| *entry *= factor),
        )
    });
}

/// Takes out of y its parts along these unit vectors, after `factor` times x. Gives it the length
/// one, and returns the length that it had.
fn orthonormalize<'a>(
    y: &mut [f64],
    (mut factor, mut x): (f64, &'a [f64]),
    along: &[&'a [f64]],
) -> f64 {
    for &unit in along {
        (factor, x) = (subtract_and_dot(y, factor, x, Some(unit)), unit);
    }
    let length = subtract_and_dot(y, factor, x, None).sqrt();
    scale(y, if length > 0.0 { length.recip() } else { 0.0 });
    length
}

/// The vectors of a run: the first ones, and after them three that take turns.
struct Basis<'a> {
    reals: &'a mut [f64],
    length: usize,
    kept: usize,
}

impl Basis<'_> {
    fn span(&self, index: usize) -> std::ops::Range<usize> {
        let slot = index
            .checked_sub(self.kept)
            .map_or(index, |later| self.kept + later % 3);
        slot * self.length..(slot + 1) * self.length
    }

    fn vector(&self, index: usize) -> &[f64] {
        &self.reals[self.span(index)]
    }

    /// Computes the vector after this one, given the coupling to the one before. Returns α and β.
    fn advance(
        &mut self,
        pencil: &mut dyn Pencil,
        index: usize,
        coupling: f64,
        locked: &[&[f64]],
    ) -> (f64, f64) {
        // The first vector has none before it, and its coupling is zero.
        let before = index
            .checked_sub(1)
            .map_or(0..0, |before| self.span(before));
        let spans = [before, self.span(index), self.span(index + 1)];
        let vectors = self.reals.get_disjoint_mut(spans);
        let [before, current, next] = vectors.expect("three vectors in a row have their own slots");
        pencil.apply_to_vector(current, next);
        let value = subtract_and_dot(next, coupling, before, Some(current));
        (value, orthonormalize(next, (value, current), locked))
    }
}

impl ThreeTerm {
    pub fn new(controls: &Controls, room: f64) -> Self {
        ThreeTerm {
            values: Vec::new(),
            vectors: Vec::new(),
            vouched: f64::NEG_INFINITY,
            higher: Vec::new(),
            tolerance: controls.tolerance,
            spare: controls.spare.clone(),
            observer: controls.observer.clone(),
            room: room.min(KEPT_BYTES),
            pairs: Eigenpairs::default(),
            work: Work::default(),
        }
    }

    /// Finds the lowest pair beside the locked ones, to the residual that `aim` asks of its value,
    /// and locks it. Returns whether it came to that.
    fn run(
        &mut self,
        pencil: &mut dyn Pencil,
        start: Option<Vec<f64>>,
        aim: &dyn Fn(f64) -> f64,
        cancellation: &Cancellation,
    ) -> Result<bool, Error> {
        let length = pencil.dimension() * pencil.field().parts();
        let kept = ((self.room / (8 * length) as f64) as usize).clamp(2, MAX_STEPS);
        self.spare.clone().lend(|lines| {
            lines.reserve((8 * (kept + 3) * length).div_ceil(LINE_BYTES));
            let reals = lines.as_mut_slice();
            self.run_in(
                Basis {
                    reals,
                    length,
                    kept,
                },
                pencil,
                start,
                aim,
                cancellation,
            )
        })
    }

    fn run_in(
        &mut self,
        mut basis: Basis<'_>,
        pencil: &mut dyn Pencil,
        start: Option<Vec<f64>>,
        aim: &dyn Fn(f64) -> f64,
        cancellation: &Cancellation,
    ) -> Result<bool, Error> {
        let (length, kept) = (basis.length, basis.kept);
        let floor = 16.0 * f64::EPSILON * pencil.bounds().unit;
        // As reals, a complex vector spans a plane with its product by i.
        let turn = |vector: &Vec<f64>| {
            Vec::from_iter(
                vector
                    .as_chunks()
                    .0
                    .iter()
                    .flat_map(|&[re, im]: &[f64; 2]| [-im, re]),
            )
        };
        let turned = self
            .vectors
            .iter()
            .filter(|_| pencil.field() == Field::Complex);
        let turned = Vec::from_iter(turned.map(turn));
        let locked = Vec::from_iter(self.vectors.iter().chain(&turned).map(Vec::as_slice));
        let first = &mut basis.reals[..length];
        match &start {
            Some(start) => first.copy_from_slice(start),
            None => fill_randomly(first, self.work.iterations as u64),
        }
        orthonormalize(first, (0.0, &[]), &locked);

        self.work.iterations += 1;
        let mut matrix = Tridiagonal::default();
        let (value, weights) = loop {
            cancellation.check()?;
            let (steps, before) = (matrix.diagonal.len(), matrix.couplings.last().copied());
            let (entry, coupling) = basis.advance(pencil, steps, before.unwrap_or(0.0), &locked);
            self.work.applications += 1;
            if !(entry + coupling).is_finite() {
                return Err(Error::Overflow);
            }
            matrix.diagonal.push(entry);
            matrix.couplings.push(coupling);
            // In an invariant space the run must end at once, as only rounding is left.
            if steps % (2 + steps / 64) == 0 || coupling <= floor.max(1e-3 * before.unwrap_or(0.0))
            {
                let (value, weights) = matrix.lowest();
                let excess = coupling * weights[steps].abs() / (LOCKED * aim(value)).max(floor);
                self.observer.iter().for_each(|observer| observer(excess));
                if excess <= 1.0 {
                    break (value, weights);
                }
            }
            if steps >= MAX_STEPS {
                return Ok(false);
            }
        };

        let mut vector = vec![0.0; length];
        for (index, weight) in weights.iter().enumerate() {
            if index >= kept && weights.len() >= kept + 3 {
                cancellation.check()?;
                basis.advance(pencil, index - 1, matrix.couplings[index - 2], &locked);
                self.work.applications += 1;
            }
            let term = basis.vector(index);
            for_each_chunk(&mut vector, TASK_REALS, &|task, sum| {
                subtract(sum, -weight, &term[task * TASK_REALS..])
            });
        }
        orthonormalize(&mut vector, (0.0, &[]), &locked);
        if start.is_none() {
            self.vouched = value;
            self.higher = (1..weights.len().min(ESTIMATES))
                .map(|place| matrix.value(place))
                .collect();
        }
        self.values.push(value);
        self.vectors.push(vector);
        Ok(true)
    }

    /// Gives `pairs` the Ritz vectors of the locked ones.
    fn measure(&mut self, pencil: &mut dyn Pencil) -> Result<(), Error> {
        let (field, count) = (pencil.field(), self.vectors.len());
        let mut block = std::mem::take(&mut self.pairs.vectors);
        block.reshape(pencil.dimension(), count, field);
        block.update_rows(|row, reals| {
            for (to, vector) in reals.chunks_exact_mut(field.parts()).zip(&self.vectors) {
                to.copy_from_slice(&vector[row * to.len()..][..to.len()]);
            }
        });
        let mut scratch = Block::default();
        if count > 1 {
            rayleigh_ritz(pencil, Target::Lowest, &mut block, &mut scratch)?;
        }
        self.work.applications += count * (1 + usize::from(count > 1));
        self.pairs.vectors = block;
        self.pairs
            .measure(pencil, &mut scratch, &mut Block::default());
        Ok(())
    }
}

fn fill_randomly(reals: &mut [f64], seed: u64) {
    for_each_chunk(reals, TASK_REALS, &|task, part| {
        let mut random = fastrand::Rng::with_seed(seed << 32 | task as u64).fork();
        part.fill_with(|| random.f64() - 0.5);
    });
}

impl SingleVector for ThreeTerm {
    fn estimates(&self) -> Vec<f64> {
        merged(&self.values, &self.higher, &self.pairs)
    }

    /// The lowest pair will be needed in any case, so it is converged at once.
    fn estimate(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        cancellation: &Cancellation,
    ) -> Result<bool, Error> {
        let (tolerance, least) = (self.tolerance, 1e-2 * pencil.bounds().unit);
        let aim = |value: f64| tolerance * value.abs().max(least);
        while self.values.len() + self.higher.len() < count {
            if !self.run(pencil, None, &aim, cancellation)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn converge(
        &mut self,
        pencil: &mut dyn Pencil,
        count: usize,
        threshold: f64,
        cancellation: &Cancellation,
    ) -> Result<bool, Error> {
        while self
            .values
            .iter()
            .filter(|&&value| value <= self.vouched + threshold)
            .count()
            < count
        {
            if !self.run(pencil, None, &|_| threshold, cancellation)? {
                return Ok(false);
            }
        }
        self.measure(pencil)?;
        if self.pairs.converged(threshold) < count {
            // They were locked for a looser threshold. Each in turn starts a run of its own.
            for _ in 0..self.vectors.len() {
                self.values.remove(0);
                let start = Some(self.vectors.remove(0));
                if !self.run(pencil, start, &|_| 0.3 * threshold, cancellation)? {
                    return Ok(false);
                }
            }
            self.measure(pencil)?;
        }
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
