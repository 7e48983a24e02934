//! A whole problem, once it is split into parts and their symmetry is known.

use super::body::Body;
use super::eliminated::Eliminated;
use super::state_space::StateSpace;
use super::structure::Structure;
use super::subproblem::Subproblem;
use crate::{Complex, Points};
use isotypic_eigen::Field;
use isotypic_grid::Grid;
use std::path::PathBuf;
use std::sync::Arc;

/// Where the unknowns lie.
#[derive(Clone)]
pub(crate) enum Geometry {
    Unknown,
    Grid(Arc<Grid>),
    Points(Points),
    Mesh(Arc<Body>),
    /// They are the states of a lattice model.
    Lattice(Arc<StateSpace>),
}

impl Geometry {
    pub fn points(&self) -> Option<Points> {
        match self {
            Geometry::Unknown | Geometry::Lattice(_) => None,
            Geometry::Points(points) => Some(points.clone()),
            Geometry::Mesh(body) => Some(body.points()),
            Geometry::Grid(grid) => {
                let places = (0..grid.unknowns()).map(|unknown| grid.place(grid.index(unknown)));
                Some(Points::of(places.collect(), grid.dimension()))
            }
        }
    }

    pub fn has_listed_unknowns(&self) -> bool {
        matches!(self, Geometry::Points(points) if points.unknowns.is_some())
    }

    /// A vector as the same number of values at each of the [points](Self::points), and that number.
    pub fn at_nodes(&self, vector: Vec<Complex>) -> (Vec<Complex>, usize) {
        match self {
            Geometry::Points(points) => points.at_nodes(vector),
            Geometry::Mesh(body) => body.at_nodes(&vector),
            Geometry::Unknown | Geometry::Grid(_) | Geometry::Lattice(_) => (vector, 1),
        }
    }
}

/// A problem whose symmetry is known.
#[derive(Clone)]
pub(crate) struct Reduction {
    /// The disconnected parts, of which the largest comes first.
    pub subproblems: Vec<Subproblem>,
    pub eliminated: Option<Arc<Eliminated>>,
    pub geometry: Geometry,
    pub structure: Option<Structure>,
    /// Whether the pencil is G and K, in the places of K and M.
    pub is_buckling: bool,
    /// The relative error of the entries of K, if they were rounded for an export, and else 0.
    pub rounding: f64,
    pub warnings: Vec<String>,
    pub file: Option<PathBuf>,
    pub read_seconds: f64,
    pub symmetry_seconds: f64,
}

impl Reduction {
    pub(super) fn new(
        subproblems: Vec<Subproblem>,
        geometry: Geometry,
        warnings: Vec<String>,
    ) -> Self {
        Reduction {
            subproblems,
            eliminated: None,
            geometry,
            structure: None,
            is_buckling: false,
            rounding: 0.0,
            warnings,
            file: None,
            read_seconds: 0.0,
            symmetry_seconds: 0.0,
        }
    }

    /// The number of the user's unknowns.
    pub fn unknowns(&self) -> usize {
        self.kept_unknowns() + self.eliminated.as_ref().map_or(0, |gone| gone.count)
    }

    pub fn kept_unknowns(&self) -> usize {
        self.subproblems.iter().map(|p| p.orbits.unknowns()).sum()
    }

    pub fn defect(&self) -> f64 {
        let defects = self.subproblems.iter().map(|p| p.defect.max(p.skew));
        defects.fold(0.0, f64::max)
    }

    pub fn is_real(&self) -> bool {
        self.subproblems
            .iter()
            .all(|p| p.profile.0.field == Field::Real)
    }
}
