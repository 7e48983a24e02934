//! The lowest eigenvalues of a symmetric tridiagonal matrix, and its lowest vector, in time linear
//! in its size. A run asks for them every few steps.

/// Halving the interval so often leaves only rounding.
const BISECTIONS: usize = 54;

#[derive(Default)]
pub(super) struct Tridiagonal {
    pub diagonal: Vec<f64>,
    /// Each joins its row to the next. The last leads out of the matrix.
    pub couplings: Vec<f64>,
}

impl Tridiagonal {
    /// The pivots of T - shift. As many are negative as eigenvalues lie below the shift.
    fn pivots(&self, shift: f64) -> impl Iterator<Item = f64> + '_ {
        let rows = self.diagonal.iter().zip(&self.couplings);
        rows.scan(0.0, move |carried, (entry, coupling)| {
            let pivot = entry - shift - *carried;
            let pivot = if pivot == 0.0 {
                -f64::MIN_POSITIVE.sqrt()
            } else {
                pivot
            };
            *carried = coupling * coupling / pivot;
            Some(pivot)
        })
    }

    /// At least the size of every eigenvalue.
    pub fn norm(&self) -> f64 {
        let largest = |values: &[f64]| values.iter().fold(0.0, |max, x| x.abs().max(max));
        largest(&self.diagonal) + 2.0 * largest(&self.couplings)
    }

    /// The eigenvalue at a place in ascending order, rounded down.
    pub fn value(&self, place: usize) -> f64 {
        let (mut low, mut high) = (-1.01 * self.norm(), 1.01 * self.norm());
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            match self.pivots(middle).filter(|&pivot| pivot < 0.0).nth(place) {
                Some(_) => high = middle,
                None => low = middle,
            }
        }
        low
    }

    /// The lowest eigenvalue and its unit vector, by inverse iteration from just below it.
    pub fn lowest(&self) -> (f64, Vec<f64>) {
        let (value, size) = (self.value(0), self.diagonal.len());
        let margin = (4.0 * f64::EPSILON * self.norm()).max(f64::MIN_POSITIVE.sqrt());
        let pivots = Vec::from_iter(self.pivots(value - margin));
        // With positive couplings the lowest vector alternates in sign.
        let mut vector = Vec::from_iter((0..size).map(|row| if row % 2 == 0 { 1.0 } else { -1.0 }));
        for _ in 0..3 {
            for row in 1..size {
                vector[row] -= self.couplings[row - 1] / pivots[row - 1] * vector[row - 1];
            }
            let mut next = 0.0;
            for row in (0..size).rev() {
                vector[row] = (vector[row] - self.couplings[row] * next) / pivots[row];
                next = vector[row];
            }
            let largest = vector.iter().fold(0.0, |max, x: &f64| x.abs().max(max));
            let length = largest
                * vector
                    .iter()
                    .map(|x| (x / largest).powi(2))
                    .sum::<f64>()
                    .sqrt();
            vector.iter_mut().for_each(|entry| *entry /= length);
        }
        (value, vector)
    }
}
