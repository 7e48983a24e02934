//! The polynomial preconditioner: which interval and which degree the [`Filter`] takes.
//!
//! It works with a lumped mass D in place of solves with M. As the polynomial acts on the residual,
//! that costs no accuracy in the end. As q has one sign up to the top of the spectrum, the
//! preconditioner is always definite.

use super::filter::{Filter, Interval, Residuals, panels};
use super::interface::{Preconditioner, Request};
use crate::pencil::spectrum_ends;
use crate::{Block, Eigenpairs, Error, Pencil};
use std::ops::Range;

const MAX_DEGREE: f64 = 400.0;
/// One correction in single precision reduces a residual by at most this factor.
const MAX_REDUCTION: f64 = 1e5;
/// The polynomial magnifies the lowest eigenvector by at least this factor.
const LEAST_GAIN: f64 = 100.0;
/// It does so by this factor on random vectors.
const FIRST_GAIN: f64 = 1e4;
/// It does so by at most this factor where D only approximates M.
const LUMPED_GAIN: f64 = 3e3;

pub(super) struct Polynomial {
    /// An estimate of the lowest eigenvalue and a bound on the highest, for (K, D).
    lowest: f64,
    highest: f64,
    /// The filter holds the diagonal D in use, which is heavier than the mass in high walls.
    filter: Filter,
    /// A bound on the highest eigenvalue with that diagonal.
    upper: f64,
    /// Whether that diagonal equals M.
    exact: bool,
}

impl Polynomial {
    pub fn new(pencil: &mut dyn Pencil) -> Result<Self, Error> {
        let bounds = pencil.bounds();
        let diagonal: Vec<f64> = (0..pencil.dimension())
            .map(|row| bounds.weight(row))
            .collect();
        let (team, field) = (pencil.team(), pencil.field());
        let (enclosure, exact) = (bounds.enclosure(&team), bounds.exact_mass);
        let apply = &mut |x: &Block, y: &mut Block| pencil.apply_stiffness(x, y);
        let [low, high] = spectrum_ends(apply, &diagonal, &team, field, 10..10, &|_, _| true)?;
        let margin = high.error + 0.02 * (high.value - low.value);
        let highest = enclosure.1.min(high.value + margin);
        Ok(Polynomial {
            lowest: enclosure.0.max(low.value - low.error),
            highest,
            filter: Filter::new(diagonal),
            upper: highest,
            exact,
        })
    }

    /// Adds weight to rows with a very high potential. The wanted vectors all but vanish there,
    /// and without it those rows alone would set the degree.
    fn soften_walls(&mut self, pencil: &dyn Pencil, cut: f64) {
        let bounds = pencil.bounds();
        let rows = 0..self.filter.diagonal.len();
        let spread = |row: usize| (bounds.upper[row] - bounds.lower[row]) / bounds.weight(row);
        let kinetic = rows.clone().map(spread).fold(0.0, f64::max);
        let kinetic = pencil.team().largest(kinetic);
        let wall = kinetic.max(20.0 * cut.abs());
        let soften = 3.0 * (wall + kinetic) < self.highest;
        for row in rows {
            let least = if soften {
                bounds.lower[row] / wall
            } else {
                0.0
            };
            self.filter.diagonal[row] = bounds.weight(row).max(least);
        }
        self.upper = if soften { wall + kinetic } else { self.highest };
        self.exact = bounds.exact_mass && !soften;
    }

    /// Sets the filter's interval. Returns it with the degree for each panel of the active pairs.
    fn schedule(
        &mut self,
        pencil: &dyn Pencil,
        pairs: &Eigenpairs,
        request: &Request,
    ) -> (Interval, Vec<(Range<usize>, usize)>) {
        let Request {
            wanted, threshold, ..
        } = *request;
        let values = &pairs.values;
        let (last_wanted, last) = (values[wanted - 1], values[values.len() - 1]);
        let lowest = self.lowest.min(values[0]);
        // In a cluster the block may end where the wanted values do, which would leave no gap.
        let cut = last.max(last_wanted + self.width(lowest) * (2.0 / MAX_DEGREE).powi(2));
        let interval = self.unwanted(pencil, lowest, cut);
        let cut = interval.cut();

        // The polynomial magnifies whatever a residual has along lower eigenvectors. The solver
        // removes that only as well as it knows them, and as well as (K, D) shares them.
        let accuracy = pairs.residuals[0] / (cut - lowest);
        let max_gain: f64 = if self.exact {
            (1e5 / accuracy).clamp(1e5, 1e11)
        } else {
            LUMPED_GAIN
        };
        let max_degree = (max_gain.acosh() / interval.growth(lowest)).min(MAX_DEGREE);
        let least_degree = LEAST_GAIN.acosh() / interval.growth(lowest);
        let needed_degree = |pair: usize| {
            let excess = pairs.residuals[pair] / threshold.max(pairs.floors[pair]);
            let reduction = (4.0 * excess).clamp(4.0, MAX_REDUCTION);
            reduction.acosh() / interval.growth(values[pair])
        };
        let mut degrees = Vec::new();
        let mut degree = max_degree;
        for panel in panels(request.active.clone(), request.residuals) {
            // Pairs beyond the wanted ones keep pace with the last wanted.
            let needed = (panel.start..panel.end.min(wanted)).map(needed_degree);
            degree = needed.reduce(f64::max).unwrap_or(degree);
            degree = degree.max(least_degree).min(max_degree).ceil().max(2.0);
            degrees.push((panel, degree as usize));
        }
        (interval, degrees)
    }

    /// The squared norm of D⁻¹ times each column.
    fn squared_norms(&self, pencil: &dyn Pencil, block: &Block) -> Vec<f64> {
        let own = block.weighted_dots(block, |row| self.filter.diagonal[row].powi(-2));
        pencil.team().sums(own)
    }

    fn width(&self, lowest: f64) -> f64 {
        let least = (1e-6 * self.upper.abs()).max(f64::MIN_POSITIVE);
        (self.upper - lowest).max(least)
    }

    /// The interval from about `cut` to the top, with the rows' scales set for it.
    fn unwanted(&mut self, pencil: &dyn Pencil, lowest: f64, cut: f64) -> Interval {
        let width = self.width(lowest);
        let (cut, upper) = (cut.min(lowest + 0.7 * width), lowest + 1.001 * width);
        let interval = Interval::new(cut, upper);
        self.filter.set_interval(interval, pencil.bounds().unit);
        interval
    }
}

impl Preconditioner for Polynomial {
    /// Filters random vectors with no knowledge of the spectrum but of its two ends. The cut is
    /// guessed from Weyl's law, at a few times the last eigenvalue that a block of
    /// `size` columns can hold.
    fn smooth(&mut self, pencil: &mut dyn Pencil, size: usize, vectors: &mut Block) -> usize {
        let fraction = size as f64 / pencil.team().total(vectors.rows()) as f64;
        self.soften_walls(pencil, self.lowest);
        let cut = self.lowest
            + 5.0 * self.width(self.lowest) * fraction.powf(2.0 / pencil.weyl_dimension());
        let interval = self.unwanted(pencil, self.lowest, cut);
        let degree = FIRST_GAIN.acosh() / interval.growth(self.lowest);
        let degree = degree.min(MAX_DEGREE) as usize;
        // With θ just below the interval q has no zeros, so a wrong guess wipes out no eigenvector.
        let point = -(1.5 / degree.max(1) as f64).cosh();
        vectors.scale_rows(|row| self.filter.diagonal[row]);
        let norms = self.squared_norms(pencil, vectors);
        for panel in panels(0..vectors.columns(), vectors) {
            self.filter.load(vectors, panel.clone(), &norms);
            self.filter.recur(pencil, &vec![point; panel.len()], degree);
            self.filter.store(vectors, panel.start, &|_| (0.0, 1.0));
        }
        degree.saturating_sub(1) * vectors.columns()
    }

    fn correct(
        &mut self,
        pencil: &mut dyn Pencil,
        pairs: &Eigenpairs,
        request: &Request,
        out: &mut Block,
    ) -> usize {
        let (interval, degrees) = self.schedule(pencil, pairs, request);
        let norms = self.squared_norms(pencil, request.residuals);
        let mut applications = 0;
        for (panel, degree) in degrees {
            let point = |&value: &f64| interval.map(value).min(-1.0);
            let points: Vec<f64> = pairs.values[panel.clone()].iter().map(point).collect();
            self.filter.load(request.residuals, panel.clone(), &norms);
            self.filter.recur(pencil, &points, degree);
            self.filter
                .store(out, panel.start - request.active.start, &|_| (0.0, 1.0));
            applications += (degree - 1) * panel.len();
        }
        applications
    }

    fn prepare(&mut self, pencil: &dyn Pencil, highest_value: f64) {
        self.soften_walls(pencil, highest_value);
    }

    /// Each x becomes a multiple of C(θ) x + t, which is C(A) x if D equals M.
    fn filter(
        &mut self,
        pencil: &mut dyn Pencil,
        pairs: &mut Eigenpairs,
        request: &Request,
    ) -> Option<usize> {
        // The error of a warm start lies in high modes, for which a lumped mass is as good as M.
        if !(self.exact || request.is_warm_start) {
            return None;
        }
        let (_, degrees) = self.schedule(pencil, pairs, request);
        let residuals = Residuals {
            values: &pairs.values,
            vectors: request.residuals,
            squared_norms: &self.squared_norms(pencil, request.residuals),
        };
        let mut applications = 0;
        for (panel, degree) in degrees {
            applications += (degree - 1) * panel.len();
            self.filter
                .apply(pencil, residuals, panel, degree, &mut pairs.vectors);
        }
        Some(applications)
    }

    /// Takes the bound that always holds, in case Lanczos missed the top of the spectrum.
    fn recover(&mut self, pencil: &dyn Pencil) {
        self.highest = pencil.bounds().enclosure(&pencil.team()).1;
    }

    fn free_workspace(&mut self) {
        self.filter.free_workspace();
    }
}
