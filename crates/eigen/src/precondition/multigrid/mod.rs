//! Smoothed aggregation multigrid (Vaněk, Mandel and Brezina, Computing 56, 179, 1996).
//!
//! One cycle in single precision stands for (K - σD)⁻¹, with a lumped mass D and a σ just below the
//! spectrum. Its quality does not fall as a mesh is refined, so a solve takes a time that grows as
//! the number of unknowns.

mod aggregate;
mod coarsest;
mod cycle;
mod galerkin;
mod hierarchy;

use super::interface::{Preconditioner, Request};
use crate::{Block, Eigenpairs, Fronts, Pencil, SparsePencil};
use hierarchy::{Failure, Hierarchy};

/// σ lies this far below a bound on the spectrum, relative to a typical high eigenvalue.
const MARGIN: f64 = 1e-8;

pub(super) struct Multigrid {
    hierarchy: Hierarchy,
    shift: f64,
}

impl Multigrid {
    /// Returns nothing if the pencil has no entries, or if its graph does not coarsen.
    /// `low_modes` are vectors to which K gives next to no energy, away from boundaries.
    pub fn new(pencil: &dyn Pencil, low_modes: &Block) -> Option<Self> {
        let (entries, bounds) = (pencil.entries()?, pencil.bounds());
        let margin = MARGIN * bounds.typical_eigenvalue();
        let (likely, discs) = bounds.lower_bounds(&pencil.team());
        let build = |bound: f64| {
            let shift = bound - margin;
            let hierarchy = Hierarchy::new(&*entries, bounds, shift, low_modes)?;
            Ok(Multigrid { hierarchy, shift })
        };
        match build(likely) {
            Err(Failure::Indefinite) if discs < likely => build(discs).ok(),
            outcome => outcome.ok(),
        }
    }
}

impl Preconditioner for Multigrid {
    fn smooth(&mut self, pencil: &mut dyn Pencil, _: usize, vectors: &mut Block) -> usize {
        let bounds = pencil.bounds();
        vectors.scale_rows(|row| bounds.weight(row));
        self.hierarchy.coarsest.shifts.clear();
        self.hierarchy.load(vectors, 0..vectors.columns());
        self.hierarchy.solve(vectors)
    }

    fn take_coarse_pencil(&mut self) -> Option<(SparsePencil, Fronts)> {
        self.hierarchy.pencil.take()
    }

    /// The random vectors get the length one and then the gain that an eigenvector would have at the
    /// top of the block. So a low mode that the coarse level lacks is there as in any random start.
    fn start_from(
        &mut self,
        pencil: &mut dyn Pencil,
        coarse: Eigenpairs,
        vectors: &mut Block,
    ) -> usize {
        let (size, bounds) = (vectors.columns().min(coarse.values.len()), pencil.bounds());
        if size < vectors.columns() || coarse.values[0] <= 0.0 {
            return self.smooth(pencil, size, vectors);
        }
        let (top, guesses) = (coarse.values[size - 1], coarse.vectors.select(0..size));
        let squares = vectors.weighted_dots(vectors, |row| bounds.weight(row));
        (self.hierarchy.coarsest.pairs, self.hierarchy.coarsest.block) = (coarse, size);
        let applications = self.smooth(pencil, size, vectors);
        vectors.scale_columns(squares.iter().map(|square| top / square.sqrt()));
        vectors.add_scaled(
            &self.hierarchy.prolong(&guesses),
            std::iter::repeat_n(1.0, size),
        );
        applications
    }

    fn correct(
        &mut self,
        _: &mut dyn Pencil,
        pairs: &Eigenpairs,
        request: &Request,
        out: &mut Block,
    ) -> usize {
        let values = pairs.values[request.active.clone()].iter();
        self.hierarchy.coarsest.shifts = values.map(|value| value - self.shift).collect();
        self.hierarchy
            .load(request.residuals, request.active.clone());
        self.hierarchy.solve(out)
    }

    fn needs_no_gap(&self) -> bool {
        !self.hierarchy.coarsest.pairs.values.is_empty() || self.hierarchy.pencil.is_some()
    }

    fn free_workspace(&mut self) {
        self.hierarchy.free_workspace();
    }
}
