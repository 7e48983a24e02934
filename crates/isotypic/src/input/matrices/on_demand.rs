//! Matrices that make their rows on demand. Only those of the cell are ever stored.

use crate::input::operator::{Folded, Operator, Rows, Wedge};
use crate::input::subproblem::Subproblem;
use crate::{Error, Matrix};
use isotypic_eigen::{Complex, SparseMatrix};
use isotypic_fold::{Orbits, Profile, Row, Term};
use std::sync::Arc;

struct OnDemand {
    stiffness: Matrix,
    mass: Option<Matrix>,
}

/// The subproblem that products have checked, folded by rows instead if both matrices have them.
pub(super) fn by_rows(
    checked: Subproblem,
    stiffness: &Matrix,
    mass: Option<&Matrix>,
) -> Subproblem {
    if !(stiffness.has_rows() && mass.is_none_or(Matrix::has_rows)) {
        return checked;
    }
    let operator = OnDemand {
        stiffness: stiffness.clone(),
        mass: mass.cloned(),
    };
    let of_cell = |term: Term| operator.quotient_graph(term, &checked.orbits);
    let masses = mass.map(|_| of_cell(Term::Mass));
    let cell = Profile::of_matrices(&of_cell(Term::Stiffness), masses.as_ref(), 1);
    let mut profile = cell.of_whole_body(checked.orbits.unknowns());
    profile.0.field = checked.profile.0.field;
    Subproblem {
        profile,
        operator: Arc::new(operator),
        ..checked
    }
}

impl OnDemand {
    /// The pattern of the cell's rows, with each column taken to its orbit.
    fn quotient_graph(&self, term: Term, orbits: &Orbits) -> SparseMatrix {
        let (width, size) = (orbits.components(), orbits.count() * orbits.components());
        SparseMatrix::from_rows(size, size, |own, row: &mut Row, out| {
            self.row(
                term,
                orbits.image(own / width, 0) * width + own % width,
                row,
            );
            for column in row.drain(..).map(|entry| entry.0 as usize) {
                out.push(
                    orbits.locate(column / width).0 * width + column % width,
                    Complex::ONE,
                );
            }
        })
    }
}

impl Rows for OnDemand {
    fn has_mass(&self) -> bool {
        self.mass.is_some()
    }

    fn row(&self, term: Term, unknown: usize, row: &mut Row) {
        match (term, &self.mass) {
            (Term::Mass, Some(mass)) => mass.row(unknown, row),
            _ => self.stiffness.row(unknown, row),
        }
    }
}

impl Operator for OnDemand {
    fn fold(self: Arc<Self>, wedge: Wedge<'_>, averaged: bool) -> Result<Box<dyn Folded>, Error> {
        self.cell(wedge, averaged)
    }

    fn rows(self: Arc<Self>) -> Option<Arc<dyn Rows>> {
        Some(self)
    }
}
