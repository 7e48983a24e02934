//! What is known of a pencil before it is solved.

use crate::{FactorCounts, Field, RowBounds};

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub dimension: usize,
    pub field: Field,
    pub entries_per_row: f64,
    /// The number of unknowns that cut its graph in two, or `None` if the entries are not known.
    pub separator: Option<f64>,
    /// The exponent with which the graph grows around a vertex: 3 for a solid.
    pub graph_dimension: f64,
    /// Whether M is diagonal.
    pub exact_mass: bool,
    /// Whether a product costs as much for each vector of a block as for a single one, and M is the
    /// identity.
    pub has_dear_products: bool,
    /// If its rows are transitions that all sectors share: the scalar steps that a product spends
    /// on each to make it afresh, which are none if it is stored.
    pub remaking: Option<f64>,
    /// The unknowns at a node of the whole problem.
    pub components: f64,
    /// The rows that share one stored row of K, as the partners of an irrep do.
    pub partners: usize,
    /// How many low modes multigrid would be given, or zero if they are not known.
    pub low_modes: usize,
    /// Its share of the work of ordering, as that of a cell serves all its sectors.
    pub ordered_share: f64,
    /// How far the stiffest rows lie above typical ones, as small elements do.
    pub spread: f64,
    /// The counts of its factor, once it has been ordered.
    pub factor: Option<FactorCounts>,
}

impl Default for Shape {
    /// An operator of scalars that is known only by its products.
    fn default() -> Self {
        Shape {
            dimension: 0,
            field: Field::Real,
            entries_per_row: 1.0,
            separator: None,
            graph_dimension: 3.0,
            exact_mass: true,
            has_dear_products: false,
            remaking: None,
            components: 1.0,
            partners: 1,
            low_modes: 0,
            ordered_share: 1.0,
            spread: 1.0,
            factor: None,
        }
    }
}

impl Shape {
    pub(super) fn entries(&self) -> f64 {
        self.dimension as f64 * self.entries_per_row
    }

    /// The exact counts, or else those of nested dissection on a regular mesh with this separator.
    pub(super) fn factor_counts(&self) -> FactorCounts {
        let n = self.dimension as f64;
        let separator = self.separator.unwrap_or(n).min(n);
        let fill =
            1.5 * self.entries() + 3.0 * separator.powi(2) + 3.0 * n * separator.max(2.0).log2();
        let fill = fill.min(0.5 * n * n);
        self.factor.unwrap_or(FactorCounts {
            fill,
            multiply_adds: (3.0 * separator.powi(3) + 30.0 * fill).min(n.powi(3) / 6.0),
            updates: 1.6 * fill,
            workspace: (6.0 * separator * separator).min(2.0 * n * n),
            fronts: n / (5.0 + 0.2 * self.entries_per_row),
        })
    }

    /// Takes from the rows' discs how unevenly stiff the pencil is. A high potential does not count,
    /// since the preconditioners flatten it.
    pub(super) fn measure_spread(&mut self, bounds: &RowBounds) {
        let width = |row: usize| (bounds.upper[row] - bounds.lower[row]) / bounds.weight(row);
        let widths = (0..bounds.lower.len()).map(width);
        let mut widths = Vec::from_iter(widths.filter(|width| width.is_finite() && *width > 0.0));
        if !widths.is_empty() {
            let (largest, middle) = (widths.iter().copied().fold(0.0, f64::max), widths.len() / 2);
            self.spread = largest / *widths.select_nth_unstable_by(middle, f64::total_cmp).1;
        }
    }
}
