//! From each kind of input to its orbits and its cell. From there on all share one path.

mod components;
mod file;
mod grid;
mod matrices;
mod meshed_cell;
mod periodic;
mod products;
mod waves;

pub(crate) use file::GridFile;
pub(crate) use periodic::{Periodic, Site};

use crate::problem::Source;
use crate::{Error, GroupSummary, Options, Points, Problem, Seconds};
use isotypic_eigen::{Field, Pencil, SparseMatrix};
use isotypic_fold::{
    Cell, Orbits, Portion, Profile, RealForm, Row, Sector, SectorPencil, Term, averaged_rows,
    wedge_rows,
};
use isotypic_grid::Grid;
use isotypic_ranks::Communicator;
use isotypic_symmetry::{Action, Irrep, NodeMap};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

/// If the largest defect is below this, the typical one is below the rounding of a product, and
/// averaging over the group would change nothing that can be measured.
const ROUNDING: f64 = 5e-14;

/// The orbits, and the portion of them that this rank holds.
type Wedge<'a> = (&'a Orbits, &'a Portion);

/// A source of K and M.
pub(crate) trait Supplier: Send + Sync {
    /// The operator on a portion of the wedge, `averaged` over the group or as it stands there.
    fn fold(self: Arc<Self>, wedge: Wedge<'_>, averaged: bool) -> Result<Box<dyn Folded>, Error>;

    /// Whether it can fold a portion that is not the whole wedge.
    fn is_divisible(&self) -> bool {
        true
    }

    /// Whether M is positive definite by construction.
    fn has_definite_mass(&self) -> bool {
        false
    }
}

/// What serves all the sectors of one operator.
pub(crate) trait Folded: Send + Sync {
    fn sector(&self, orbits: &Orbits, irrep: &Irrep) -> Sector;

    fn pencil<'a>(&'a self, orbits: &Orbits, sector: &'a Sector) -> Box<dyn Pencil + 'a>;
}

impl Folded for Cell {
    fn sector(&self, orbits: &Orbits, irrep: &Irrep) -> Sector {
        Sector::new(orbits, irrep, &self.border, self.field())
    }

    fn pencil<'a>(&'a self, _: &Orbits, sector: &'a Sector) -> Box<dyn Pencil + 'a> {
        Box::new(SectorPencil::new(self, sector))
    }
}

/// The cell of an operator that can give any row of K, and of M if it has one.
fn cell_of_rows<Scratch: Default>(
    (orbits, portion): Wedge<'_>,
    averaged: bool,
    has_mass: bool,
    source: impl Fn(Term, usize, &mut Scratch, &mut Row) + Sync,
) -> Result<Cell, Error> {
    let rows = |term: Term| {
        let source = |unknown, scratch: &mut Scratch, row: &mut Row| {
            source(term, unknown, scratch, row);
        };
        let rows: SparseMatrix = if averaged {
            averaged_rows(orbits, portion, source)
        } else {
            wedge_rows(orbits, portion, source)
        };
        let is_in_range = rows.real_parts().iter().all(|value| value.abs() < 1e150);
        match portion.team.meeting().any(!is_in_range) {
            true => Err(isotypic_eigen::Error::Overflow),
            false => Ok(rows),
        }
    };
    let mass = has_mass.then(|| rows(Term::Mass)).transpose()?;
    Ok(Cell::new(
        orbits,
        portion.clone(),
        rows(Term::Stiffness)?,
        mass,
    ))
}

/// Unknowns that couple to no others, with their symmetry. Most problems are one piece.
pub(crate) struct Piece {
    pub orbits: Orbits,
    /// The order to show, which leaves out multiples of the identity.
    pub order: usize,
    pub profile: Profile,
    pub supplier: Arc<dyn Supplier>,
    /// The operator as the user gave it, where `supplier` has made it Hermitian.
    pub original: Option<Arc<dyn Supplier>>,
    pub defect: f64,
    /// An antiunitary symmetry: complex conjugation, and then this.
    pub reversal: Option<NodeMap>,
    /// Its unknowns in the whole problem, unless it has them all.
    pub unknowns: Option<Vec<u32>>,
}

impl Piece {
    fn new(
        action: Action,
        wedge: Vec<u32>,
        profile: Profile,
        supplier: Arc<dyn Supplier>,
        defect: f64,
    ) -> Self {
        Piece {
            order: action.order(),
            orbits: Orbits::new(action, wedge),
            profile,
            supplier,
            original: None,
            defect,
            reversal: None,
            unknowns: None,
        }
    }

    /// Folds this rank's portion, together with the rest of its team.
    pub fn fold(&self, team: &Communicator) -> Result<Box<dyn Folded>, Error> {
        let averaged = self.defect > ROUNDING && self.orbits.order() > 1;
        let portion = Portion::new(&self.orbits, team);
        self.supplier
            .clone()
            .fold((&self.orbits, &portion), averaged)
    }

    /// The real form of a complex sector, if time reversal gives it one.
    pub fn real_form(&self, sector: &Sector) -> Option<RealForm> {
        RealForm::new(&self.orbits, sector, self.reversal.as_ref()?)
    }

    /// The user's own operator, with its unknowns in their order.
    pub fn unfolded(&self) -> Result<Unfolded, Error> {
        let orbits = Orbits::trivial(self.orbits.unknowns());
        let supplier = self.original.as_ref().unwrap_or(&self.supplier);
        let folded = supplier
            .clone()
            .fold((&orbits, &Portion::whole(&orbits)), false)?;
        let sector = folded.sector(&orbits, &orbits.group().irreps[0]);
        Ok(Unfolded {
            orbits,
            folded,
            sector,
        })
    }
}

/// A piece under the group of order 1.
pub(crate) struct Unfolded {
    orbits: Orbits,
    folded: Box<dyn Folded>,
    sector: Sector,
}

impl Unfolded {
    pub fn pencil(&self) -> Box<dyn Pencil + '_> {
        self.folded.pencil(&self.orbits, &self.sector)
    }
}

/// Where the unknowns lie.
pub(crate) enum Geometry {
    Unknown,
    Grid(Arc<Grid>),
    Points(Points),
}

impl Geometry {
    pub fn points(&self) -> Option<Points> {
        match self {
            Geometry::Unknown => None,
            Geometry::Points(points) => Some(points.clone()),
            Geometry::Grid(grid) => {
                let places = (0..grid.unknowns()).map(|unknown| grid.place(grid.index(unknown)));
                Some(Points::of(places.collect(), grid.dimension()))
            }
        }
    }
}

/// A problem whose symmetry is known.
pub(crate) struct Reduction {
    /// The largest comes first.
    pub pieces: Vec<Piece>,
    pub geometry: Geometry,
    pub warnings: Vec<String>,
    pub file: Option<PathBuf>,
    pub read_seconds: f64,
    pub symmetry_seconds: f64,
}

impl Reduction {
    fn new(pieces: Vec<Piece>, geometry: Geometry, warnings: Vec<String>) -> Self {
        Reduction {
            pieces,
            geometry,
            warnings,
            file: None,
            read_seconds: 0.0,
            symmetry_seconds: 0.0,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.pieces.iter().map(|p| p.orbits.unknowns()).sum()
    }

    /// The times so far, with those of a solve.
    pub fn seconds(&self, solve: f64) -> Seconds {
        Seconds {
            read: self.read_seconds,
            symmetry: self.symmetry_seconds,
            solve,
            total: self.read_seconds + self.symmetry_seconds + solve,
        }
    }

    pub fn defect(&self) -> f64 {
        self.pieces.iter().map(|p| p.defect).fold(0.0, f64::max)
    }

    pub fn is_real(&self) -> bool {
        self.pieces.iter().all(|p| p.profile.0.field == Field::Real)
    }

    pub fn group(&self) -> GroupSummary {
        GroupSummary {
            name: self.pieces[0].orbits.group().name.clone(),
            order: self.pieces[0].order,
        }
    }
}

/// Finds the symmetry that the options ask for. Disconnected parts are `split` on request.
pub(crate) fn reduce(
    problem: &Problem,
    options: &Options,
    split: bool,
) -> Result<Reduction, Error> {
    let start = Instant::now();
    options.report("finding the symmetry", 0, 1);
    let mut reduction = match &problem.source {
        Source::Grid(file) => grid::reduce(file, problem, options, split),
        Source::Matrix(stiffness) => matrices::reduce(stiffness, problem, options, split),
    }?;
    options.cancellation.check()?;
    reduction.file = problem.file();
    reduction.read_seconds = problem.read_seconds();
    reduction.symmetry_seconds = start.elapsed().as_secs_f64();
    Ok(reduction)
}

/// The warning that more symmetry holds at a looser tolerance.
fn looser_notice(name: &str, order: usize, tolerance: f64) -> String {
    format!(
        "the larger group {name} (order {order}) holds only approximately, as after a rounded \
         export; --symmetry-tol {tolerance:.0e} would use it"
    )
}
