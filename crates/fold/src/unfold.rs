//! A sector's vector on the whole problem, by X(g n) = φ C X(n) D(g)ᴴ.
//!
//! X on the wedge and the rows of C ⊗ D̄ are laid out first, so that each unknown then costs one
//! short dot product.

use crate::orbits::OrbitTable;
use crate::{Ghost, OrbitMap, Orbits, Sector};
use isotypic_eigen::kernel::map_elements;
use isotypic_eigen::{Block, Complex};
use std::ops::{Add, Mul};

trait Number: Copy + Default + Send + Sync + Add<Output = Self> + Mul<Output = Self> {}
impl Number for f64 {}
impl Number for Complex {}

/// One partner of one column of a sector's vectors.
#[derive(Clone, Copy)]
pub struct Partner<'a> {
    pub vectors: &'a Block,
    pub column: usize,
    pub partner: usize,
}

impl Sector {
    /// The value of a partner of one column at the wedge node of an orbit, which has one unknown.
    pub fn wedge_value(
        &self,
        orbits: &Orbits,
        (orbit, partner): (usize, usize),
        vectors: &Block,
        column: usize,
    ) -> Complex {
        let mut sum = Complex::ZERO;
        self.value_at(
            orbits,
            Ghost { orbit, element: 0 },
            partner,
            |row, value| sum += value * vectors.get(row, column),
        );
        sum * self.normalisation
    }

    pub fn unfold(&self, orbits: &Orbits, which: Partner<'_>) -> Vec<Complex> {
        self.unfold_as(orbits, which, |value| value)
    }

    /// The same for a real sector.
    pub fn unfold_real(&self, orbits: &Orbits, which: Partner<'_>) -> Vec<f64> {
        self.unfold_as(orbits, which, |value| value.re)
    }

    fn unfold_as<T: Number>(
        &self,
        orbits: &Orbits,
        which: Partner<'_>,
        narrow: impl Fn(Complex) -> T + Sync,
    ) -> Vec<T> {
        let (d, components, order) = (self.partners, orbits.components(), orbits.order());
        let width = d * components;
        let mut wedge = vec![T::default(); orbits.count() * width];
        for (orbit, values) in wedge.chunks_mut(width.max(1)).enumerate() {
            let Some(first) = self.first_row(orbit) else {
                continue;
            };
            for (row, column) in (first..).zip(self.basis(orbits, orbit).column_iter()) {
                let coordinate = which.vectors.get(row, which.column) * self.normalisation;
                for (value, entry) in values.iter_mut().zip(&column) {
                    *value = *value + narrow(entry * coordinate);
                }
            }
        }
        // For each kind of node, each element and each component: a row of C ⊗ D̄, padded.
        let mut rows = Vec::new();
        for transfer in self.transfers.iter().flatten() {
            for row in (0..components).map(|component| component * d + which.partner) {
                let entry = |k: usize| transfer.get((row, k)).copied().unwrap_or_default();
                rows.extend((0..width).map(|k| narrow(entry(k))));
            }
        }
        let has_one_kind = self.transfers.len() == 1;
        let table = orbits.table().filter(|table| !table.has_factors());
        match (table.filter(|_| has_one_kind && components == 1), d) {
            (Some(table), 1) => return scalars::<T, 1>(table, &rows, &wedge),
            (Some(table), 2) => return scalars::<T, 2>(table, &rows, &wedge),
            (Some(table), 3) => return scalars::<T, 3>(table, &rows, &wedge),
            _ => {}
        }
        map_elements(orbits.unknowns(), |unknown| {
            let (node, component) = orbits.layout.split(unknown);
            let (orbit, element) = orbits.locate(node);
            let kind = if has_one_kind {
                0
            } else {
                orbits.types.of(orbit).kind
            };
            let row = &rows[((kind * order + element) * components + component) * width..][..width];
            let terms = row.iter().zip(&wedge[orbit * width..][..width]);
            let sum = terms.fold(T::default(), |sum, (&a, &b)| sum + a * b);
            sum * narrow(orbits.factor(orbit, element))
        })
    }
}

/// The same for one unknown at every node and D partners, with the dot product unrolled.
fn scalars<T: Number, const D: usize>(table: &OrbitTable, rows: &[T], wedge: &[T]) -> Vec<T> {
    let (rows, wedge) = (rows.as_chunks::<D>().0, wedge.as_chunks::<D>().0);
    map_elements(table.nodes(), |node| {
        let (orbit, element) = table.locate(node);
        let (row, values) = (&rows[element], &wedge[orbit]);
        (1..D).fold(row[0] * values[0], |sum, k| sum + row[k] * values[k])
    })
}
