//! The seam between the inputs and the solvers.

use crate::Error;
use isotypic_eigen::{Eigenpairs, Pencil};
use isotypic_fold::{
    Cell, CellRows, Orbits, Row, Sector, SectorPencil, Sensitivity, Subdomain, Term, averaged_rows,
    wedge, wedge_rows,
};
use isotypic_symmetry::{Action, Irrep};
use std::sync::Arc;

/// The orbits, and the subdomain of them that this rank holds.
#[derive(Clone, Copy)]
pub(crate) struct Wedge<'a> {
    pub orbits: &'a Orbits,
    pub subdomain: &'a Subdomain,
}

/// K and M of one kind of input. This is all that the solvers need of it, beside its group.
pub(crate) trait Operator: Send + Sync {
    /// The operator on a subdomain of the wedge, `averaged` over the group or as it stands there.
    fn fold(self: Arc<Self>, wedge: Wedge<'_>, averaged: bool) -> Result<Box<dyn Folded>, Error>;

    /// Whether it can fold a subdomain that is not the whole wedge.
    fn is_divisible(&self) -> bool {
        true
    }

    /// Whether M is positive definite by construction.
    fn has_definite_mass(&self) -> bool {
        false
    }

    /// Access to its rows, if they are a user's and so may need scaling.
    fn rows(self: Arc<Self>) -> Option<Arc<dyn Rows>> {
        None
    }

    /// Picks one node of each orbit. These nodes form the cell.
    fn wedge(&self, action: &Action) -> Vec<u32> {
        wedge::lowest(action)
    }

    /// The orbits of its unknowns under a group.
    fn orbits(&self, action: Action) -> Orbits {
        let wedge = self.wedge(&action);
        Orbits::new(action, wedge)
    }

    /// What its cell will take, if its subproblem starts with orbits that are only counted.
    fn unlisted(&self) -> Option<Unlisted> {
        None
    }

    /// Lists such orbits. Its cell will then store this share of the rows.
    fn list(&self, _stored: f64) -> Option<Orbits> {
        None
    }
}

/// The cost of a cell whose rows need not be stored, since they can be made for each product.
#[derive(Clone, Copy)]
pub(crate) struct Unlisted {
    /// The bytes without any rows, and those of all the rows.
    pub cell_bytes: f64,
    pub row_bytes: f64,
    /// The scalar steps that make one entry.
    pub steps: f64,
}

/// K and M as the user exported them, a row at a time.
pub(crate) trait Rows: Send + Sync {
    fn has_mass(&self) -> bool;

    /// Appends the entries of an unknown's row. Those in the same column add up.
    fn row(&self, term: Term, unknown: usize, row: &mut Row);

    fn diagonal(&self, term: Term, unknown: usize) -> f64 {
        let mut row = Row::new();
        self.row(term, unknown, &mut row);
        let own = row.iter().filter(|entry| entry.0 as usize == unknown);
        own.map(|entry| entry.1.re).sum()
    }

    /// The cell of these rows, as [`Operator::fold`] gives it.
    fn cell(&self, wedge: Wedge<'_>, averaged: bool) -> Result<Box<dyn Folded>, Error> {
        let source = |term, unknown, _: &mut (), row: &mut Row| self.row(term, unknown, row);
        Ok(Box::new(cell_of_rows(
            wedge,
            averaged,
            self.has_mass(),
            source,
        )?))
    }
}

/// K and M on the cell, from which each sector's pencil is built.
pub(crate) trait Folded: Send + Sync {
    fn sector(&self, orbits: &Orbits, irrep: &Irrep) -> Sector;

    fn pencil<'a>(&'a self, orbits: &Orbits, sector: &'a Sector) -> Box<dyn Pencil + 'a>;

    /// How far rounding and asymmetry can move each pair, if the entries are at hand to tell.
    fn sensitivities(&self, _: &Orbits, _: &Sector, _: &Eigenpairs) -> Option<Vec<Sensitivity>> {
        None
    }
}

impl Folded for Cell {
    fn sector(&self, orbits: &Orbits, irrep: &Irrep) -> Sector {
        Sector::new(orbits, irrep, &self.border, self.field())
    }

    fn pencil<'a>(&'a self, _: &Orbits, sector: &'a Sector) -> Box<dyn Pencil + 'a> {
        Box::new(SectorPencil::new(self, sector))
    }

    fn sensitivities(
        &self,
        orbits: &Orbits,
        sector: &Sector,
        pairs: &Eigenpairs,
    ) -> Option<Vec<Sensitivity>> {
        Some(Cell::sensitivities(self, orbits, sector, pairs))
    }
}

/// The cell of an operator that can give any row of K, and of M if it has one.
pub(super) fn cell_of_rows<Scratch: Default>(
    Wedge { orbits, subdomain }: Wedge<'_>,
    averaged: bool,
    has_mass: bool,
    source: impl Fn(Term, usize, &mut Scratch, &mut Row) + Sync,
) -> Result<Cell, Error> {
    let rows = |term: Term| {
        let source = |unknown, scratch: &mut Scratch, row: &mut Row| {
            source(term, unknown, scratch, row);
        };
        match averaged {
            true => averaged_rows(orbits, subdomain, source),
            false => wedge_rows(orbits, subdomain, source).into(),
        }
    };
    cell_of(Wedge { orbits, subdomain }, has_mass, &rows)
}

/// The cell, given the wedge's rows of each term.
pub(super) fn cell_of(
    Wedge { orbits, subdomain }: Wedge<'_>,
    has_mass: bool,
    rows: &dyn Fn(Term) -> CellRows,
) -> Result<Cell, Error> {
    let rows = |term: Term| {
        let rows = rows(term);
        let is_in_range = rows
            .entries
            .real_parts()
            .iter()
            .all(|value| value.abs() < 1e150);
        match subdomain.team.meeting().any(!is_in_range) {
            true => Err(isotypic_eigen::Error::Overflow),
            false => Ok(rows),
        }
    };
    let mass = has_mass.then(|| rows(Term::Mass)).transpose()?;
    Ok(Cell::new(
        orbits,
        subdomain.clone(),
        rows(Term::Stiffness)?,
        mass,
    ))
}
