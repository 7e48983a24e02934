//! Vectors that lie one after another, for a method that works on one at a time. A [`Block`] would
//! pad a single column to eight.

use super::row_major::{RowMajor, multiply_real};
use crate::kernel::vectorized;
use crate::{Block, Complex, Field};

/// The sums that a dot product keeps apart, to fill the registers.
const LANES: usize = 32;

pub(crate) struct Vectors {
    reals: Vec<f64>,
    /// The reals in one vector.
    length: usize,
    field: Field,
    /// Room for combinations, and for i times a vector.
    scratch: Vec<f64>,
}

impl Vectors {
    pub fn new(rows: usize, field: Field) -> Self {
        Vectors {
            reals: Vec::new(),
            length: rows * field.parts(),
            field,
            scratch: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.reals.len() / self.length
    }

    pub fn entry(&self, vector: usize, row: usize) -> Complex {
        let reals = &self.reals[vector * self.length + row * self.field.parts()..];
        match self.field {
            Field::Real => reals[0].into(),
            Field::Complex => Complex::new(reals[0], reals[1]),
        }
    }

    /// Adds a vector of zeros. Returns the earlier ones, and it.
    pub fn push(&mut self) -> (&[f64], &mut [f64]) {
        let held = self.reals.len();
        self.reals.resize(held + self.length, 0.0);
        let (earlier, last) = self.reals.split_at_mut(held);
        (earlier, last)
    }

    pub fn truncate(&mut self, count: usize) {
        self.reals.truncate(count * self.length);
    }

    /// Takes the others out of the last vector and gives it the length one. Returns what it had left.
    pub fn orthonormalize_last(&mut self) -> f64 {
        let held = self.reals.len() - self.length;
        let (earlier, last) = self.reals.split_at_mut(held);
        let mut square = dot(last, last);
        // A pass that cancels much leaves too much rounding, which another removes.
        for _ in 0..3 {
            for vector in earlier.chunks_exact(self.length) {
                subtract(last, dot(vector, last), vector);
                if self.field == Field::Complex {
                    let turned = vector.as_chunks().0.iter().flat_map(|&[re, im]| [-im, re]);
                    self.scratch.clear();
                    self.scratch.extend(turned);
                    subtract(last, dot(&self.scratch, last), &self.scratch);
                }
            }
            let before = std::mem::replace(&mut square, dot(last, last));
            if square >= 0.25 * before {
                break;
            }
        }
        if square > 0.0 {
            let factor = square.sqrt().recip();
            last.iter_mut().for_each(|entry| *entry *= factor);
        }
        square.sqrt()
    }

    /// Replaces as many vectors from `first` on as the real `coefficients` have rows by the first
    /// `count` of those combinations. The vectors after them move up.
    pub fn combine(&mut self, first: usize, coefficients: &Block, count: usize) {
        let columns = (0..coefficients.rows()).flat_map(|row| &coefficients.row(row)[..count]);
        let (columns, size) = (Vec::from_iter(columns.copied()), coefficients.rows());
        let replaced = first * self.length..(first + size) * self.length;
        self.scratch.resize(count * self.length, 0.0);
        multiply_real(
            RowMajor::new(&columns, size).transpose(),
            RowMajor::new(&self.reals[replaced.clone()], size),
            &mut self.scratch,
        );
        let end = replaced.start + self.scratch.len();
        self.reals[replaced.start..end].copy_from_slice(&self.scratch);
        self.reals.drain(end..replaced.end);
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            for (a, b) in a.iter().zip(b) {
                for ((sum, a), b) in sums.iter_mut().zip(a).zip(b) {
                    *sum += a * b;
                }
            }
            rest + sums.iter().sum::<f64>()
        },
    )
}

/// y ← y - factor · x
pub(crate) fn subtract(y: &mut [f64], factor: f64, x: &[f64]) {
    vectorized(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y -= factor * x),
    );
}
