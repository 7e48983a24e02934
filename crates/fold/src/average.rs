//! The rows of a portion of the wedge, with the columns of the whole problem.
//!
//! An operator A that is symmetric only to a tolerance is replaced by the mean of U(g)⁻¹ A U(g).
//! Only one g is needed for each node of an orbit: the sectors average over the stabiliser anyway.

use crate::{Orbits, Portion};
use isotypic_eigen::{Complex, SparseBuilder, SparseMatrix};
use rustc_hash::FxHashMap;
use std::array::from_fn;

/// The columns and values of one row.
pub type Row = Vec<(u32, Complex)>;

/// Appends the entries of an unknown's row. The scratch value is its thread's own.
pub trait RowSource<Scratch>: Fn(usize, &mut Scratch, &mut Row) + Sync {}
impl<Scratch, F: Fn(usize, &mut Scratch, &mut Row) + Sync> RowSource<Scratch> for F {}

/// The wedge's own rows, for an operator that is symmetric to rounding.
pub fn wedge_rows<Scratch: Default>(
    orbits: &Orbits,
    portion: &Portion,
    source: impl RowSource<Scratch>,
) -> SparseMatrix {
    let components = orbits.components();
    let fill = |row: usize, (scratch, entries): &mut (Scratch, Row), out: &mut SparseBuilder| {
        source(
            orbits.image(portion.orbit(row / components), 0) * components + row % components,
            scratch,
            entries,
        );
        entries
            .drain(..)
            .for_each(|(column, value)| out.push(column as usize, value));
    };
    SparseMatrix::from_rows(portion.count() * components, orbits.unknowns(), fill)
}

/// The wedge's rows of the operator averaged over the group.
pub fn averaged_rows<Scratch: Default>(
    orbits: &Orbits,
    portion: &Portion,
    source: impl RowSource<Scratch>,
) -> SparseMatrix {
    let components = orbits.components();
    let fill = |row: usize, mean: &mut Mean<Scratch>, out: &mut SparseBuilder| {
        let (orbit, a) = (portion.orbit(row / components), row % components);
        if mean.orbit != Some(orbit) {
            match components {
                1 => mean.compute::<1>(orbits, orbit, &source),
                2 => mean.compute::<2>(orbits, orbit, &source),
                _ => mean.compute::<3>(orbits, orbit, &source),
            }
        }
        let weight = (orbits.size(orbit) as f64).recip();
        for (&node, sum) in mean
            .nodes
            .iter()
            .zip(mean.sums.chunks(components * components))
        {
            // Turning components leaves rounding where there were zeros.
            let rounding = 4.0 * f64::EPSILON * sum.iter().map(Complex::l1_norm).sum::<f64>();
            for (b, value) in sum[a * components..][..components].iter().enumerate() {
                if value.l1_norm() > rounding {
                    out.push(node * components + b, value * weight);
                }
            }
        }
    };
    SparseMatrix::from_rows(portion.count() * components, orbits.unknowns(), fill)
}

/// The sum over an orbit of its nodes' rows, each taken back to the wedge.
#[derive(Default)]
struct Mean<Scratch> {
    orbit: Option<usize>,
    slots: FxHashMap<usize, usize>,
    nodes: Vec<usize>,
    /// For each of `nodes`, the coupling of its components to the wedge node's, row after row.
    sums: Vec<Complex>,
    entries: [Row; 3],
    scratch: Scratch,
}

impl<Scratch> Mean<Scratch> {
    fn compute<const N: usize>(
        &mut self,
        orbits: &Orbits,
        orbit: usize,
        source: &impl RowSource<Scratch>,
    ) {
        self.orbit = Some(orbit);
        self.slots.clear();
        self.nodes.clear();
        self.sums.clear();
        for element in 0..orbits.order() {
            let node = orbits.image(orbit, element);
            if orbits.size(orbit) == orbits.order() || orbits.locate(node).1 == element {
                for (a, entries) in self.entries[..N].iter_mut().enumerate() {
                    entries.clear();
                    source(node * N + a, &mut self.scratch, entries);
                }
                self.add::<N>(orbits, orbit, element);
            }
        }
    }

    /// Adds the rows at the image of the wedge node, with each coupling A taken back as Cᵀ A C.
    fn add<const N: usize>(&mut self, orbits: &Orbits, orbit: usize, element: usize) {
        let group = &orbits.group().group;
        let (back, row_factor) = (group.inverse(element), orbits.factor(orbit, element).conj());
        let turn: [[f64; N]; N] = from_fn(|i| from_fn(|j| orbits.turn(element, i, j)));
        let mut rows: [&[(u32, Complex)]; N] = from_fn(|a| &self.entries[a][..]);
        let node_of = |entry: &(u32, Complex)| entry.0 as usize / N;
        while let Some(column) = rows.iter().filter_map(|row| row.first().map(node_of)).min() {
            let mut coupling = [[Complex::ZERO; N]; N];
            for (row, coupling) in rows.iter_mut().zip(&mut coupling) {
                while let Some(entry) = row.first().filter(|entry| node_of(entry) == column) {
                    coupling[entry.0 as usize % N] += entry.1;
                    *row = &row[1..];
                }
            }
            let (other, forth) = orbits.locate(column);
            let relative = group.product(back, forth);
            let factor =
                row_factor * orbits.factor(other, forth) * orbits.factor(other, relative).conj();
            let node = orbits.image(other, relative);
            let slot = *self.slots.entry(node).or_insert_with(|| {
                self.nodes.push(node);
                self.sums.resize(self.nodes.len() * N * N, Complex::ZERO);
                self.nodes.len() - 1
            });
            let turned = turned_transpose(&turn, &turned_transpose(&turn, &coupling));
            for (sum, value) in self.sums[slot * N * N..]
                .iter_mut()
                .zip(turned.as_flattened())
            {
                *sum += factor * value;
            }
        }
    }
}

/// (A C)ᵀ. Twice over, that is Cᵀ A C.
#[inline(always)]
fn turned_transpose<const N: usize>(
    turn: &[[f64; N]; N],
    matrix: &[[Complex; N]; N],
) -> [[Complex; N]; N] {
    let mut result = [[Complex::ZERO; N]; N];
    for (i, row) in matrix.iter().enumerate() {
        for (entry, turn) in row.iter().zip(turn) {
            for (result, turn) in result.iter_mut().zip(turn) {
                result[i] += entry * turn;
            }
        }
    }
    result
}
