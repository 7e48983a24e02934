//! A quick look at whether a search can find anything.
//!
//! A generator that pays moves at least a third of the unknowns, and takes each to a *twin*: another
//! row with the same invariants. If none of some sampled rows has a twin, there is no such generator,
//! but for a chance of (2/3) to the power of their number.

use super::super::hash::mix;
use super::super::operator::Operator;
use super::colours::SPREAD;

const SAMPLES: usize = 32;
/// A smaller matrix is simply searched.
const LEAST_UNKNOWNS: usize = 1000;

/// False if K and M have no symmetry, to this tolerance, that would pay.
pub(super) fn may_have_symmetry(op: &Operator, tolerance: f64) -> bool {
    let size = op.unknowns();
    if size < LEAST_UNKNOWNS {
        return true;
    }
    let slack = SPREAD * tolerance;
    let mut sums = RowSums {
        op,
        known: vec![f64::NAN; size],
        slack,
    };
    (0..SAMPLES as u64).any(|sample| {
        let row = (mix(1, sample) >> 16) as usize % size;
        let mut others =
            (0..size).filter(|&other| other != row && have_same_scale(op, slack, row, other));
        others.any(|other| sums.agree(row, other) && sums.neighbours_agree(row, other))
    })
}

#[inline]
fn have_same_scale(op: &Operator, slack: f64, a: usize, b: usize) -> bool {
    let weights = op.matrices.iter().map(|matrix| &matrix.weights);
    weights.fold(true, |same, w| same & ((w[a] - w[b]).abs() <= slack * w[a]))
}

/// The sum of the strengths in each row of K, computed when it is first needed.
struct RowSums<'a> {
    op: &'a Operator<'a>,
    known: Vec<f64>,
    slack: f64,
}

impl RowSums<'_> {
    fn of(&mut self, row: usize) -> f64 {
        if self.known[row].is_nan() {
            let matrix = &self.op.matrices[0];
            let entries = matrix.rows.row(row);
            self.known[row] = entries.map(|entry| matrix.strength(row, entry)).sum();
        }
        self.known[row]
    }

    /// How far a row's sum may be from its twin's: each entry may be off, and so may the scales.
    fn doubt(&mut self, row: usize) -> f64 {
        self.slack * (self.op.matrices[0].rows.row(row).len() as f64 + self.of(row))
    }

    fn agree(&mut self, a: usize, b: usize) -> bool {
        (self.of(a) - self.of(b)).abs() <= self.doubt(a).max(self.doubt(b))
    }

    /// Whether each neighbour of `a` has a counterpart among those of `b`.
    fn neighbours_agree(&mut self, a: usize, b: usize) -> bool {
        let (op, slack) = (self.op, self.slack);
        let matrix = &op.matrices[0];
        let column = |entry: usize| matrix.rows.columns[entry] as usize;
        // In a very long row the first few neighbours have to do.
        matrix.rows.row(a).take(SAMPLES).all(|own| {
            let strength = matrix.strength(a, own);
            let is_as_strong = |&other: &usize| {
                (matrix.strength(b, other) - strength).abs() <= slack * (1.0 + strength)
                    && have_same_scale(op, slack, column(own), column(other))
            };
            let mut counterparts = matrix.rows.row(b).filter(is_as_strong);
            strength <= 2.0 * slack
                || counterparts.any(|other| self.agree(column(own), column(other)))
        })
    }
}
