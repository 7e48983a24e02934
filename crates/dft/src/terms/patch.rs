//! A finer quadrature round one nucleus, which moves with it.
//!
//! Pseudo-densities have a hollow or a sharp core at the nucleus, where a functional of them varies
//! faster than the grid can follow. Its sum over the nodes then ripples as the atom moves. So a
//! smooth share w(|x − R|) of the integrand is summed over the points of a patch in place of the
//! nodes. The density is interpolated to those points, one axis after the other.

use std::f64::consts::{PI, SQRT_2};

use isotypic_eigen::dense::{RowMajor, multiply_real};
use isotypic_symmetry::Vector3;

use crate::Discretisation;
use crate::mesh::{CARDINAL_REACH, Map, Mesh, cardinal};

/// The radius at which w is ½, and the standard deviation of its fall, in grid spacings.
const MIDDLE: f64 = 4.0;
const FALL: f64 = 0.9;
/// w is cut off so many deviations beyond its middle.
const TAIL: f64 = 4.5;
/// The points in a grid spacing.
const REFINEMENT: f64 = 2.0;
/// The density is cut off at this fraction of the wavenumber that the grid resolves. Beyond that it
/// is mostly the alias of shorter waves, which do not move with the atom.
const BAND: f64 = 0.95;
/// The step of the differences that give the interpolant's derivatives, in grid spacings.
const STEP: f64 = 1e-3;

/// How often the interpolant is differentiated along each axis, up to twice.
pub(crate) type Orders = [usize; 3];

/// The share w.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    spacing: f64,
}

impl Share {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            spacing: mesh.domain.discretisation.spacing,
        }
    }

    pub fn reach(self) -> f64 {
        (MIDDLE + TAIL * FALL) * self.spacing
    }

    /// w and its slope. Both vanish at the reach, so that forces stay continuous.
    pub fn value_and_slope(self, r: f64) -> (f64, f64) {
        let width = FALL * self.spacing;
        let t = ((r - MIDDLE * self.spacing) / width).min(TAIL);
        let step = |t: f64| 0.5 * libm::erfc(t / SQRT_2);
        let bell = |t: f64| (-0.5 * t * t).exp() / (2.0 * PI).sqrt();
        (
            step(t) - step(TAIL) + (t - TAIL) * bell(TAIL),
            (bell(TAIL) - bell(t)) / width,
        )
    }

    /// The distances of a patch's points from its centre, along one axis.
    fn offsets(self) -> Vec<f64> {
        let step = self.spacing / REFINEMENT;
        let half = (self.reach() / step).round();
        Vec::from_iter((0..2 * half as usize).map(|i| (i as f64 + 0.5 - half) * step))
    }

    /// The points that count, as indices into a patch's cube, with their volume times w.
    pub fn points(self) -> Vec<(usize, f64)> {
        let (offsets, volume) = (self.offsets(), (self.spacing / REFINEMENT).powi(3));
        let side = offsets.len();
        let point = |at: usize| {
            let offset = [at / (side * side), at / side % side, at % side].map(|i| offsets[i]);
            let r = Vector3::from(offset).norm();
            (r < self.reach()).then(|| (at, volume * self.value_and_slope(r).0))
        };
        (0..side.pow(3)).filter_map(point).collect()
    }
}

/// The interpolation along one axis, from a run of nodes.
struct Line {
    first: usize,
    nodes: usize,
    /// The value and two derivatives; a row for each point.
    matrices: [Vec<f64>; 3],
}

impl Line {
    fn new(map: &Map, count: usize, places: &[f64], grid: &Discretisation) -> Self {
        let (step, band) = (STEP * grid.spacing, BAND * grid.spacing / grid.resolution);
        let index = |x: f64| map.index(x) + 0.5 * (count - 1) as f64;
        let first = (index(places[0]) - CARDINAL_REACH).ceil() as usize;
        let last = (index(places[places.len() - 1]) + CARDINAL_REACH) as usize;
        let mut matrices: [Vec<f64>; 3] = Default::default();
        for x in places {
            let indices = [x - step, *x, x + step].map(index);
            for node in first..=last {
                let [before, at, after] = indices.map(|u| cardinal(u - node as f64, band));
                matrices[0].push(at);
                matrices[1].push((after - before) / (2.0 * step));
                matrices[2].push((after - 2.0 * at + before) / (step * step));
            }
        }
        Self {
            first,
            nodes: last + 1 - first,
            matrices,
        }
    }
}

pub(crate) struct Patch {
    lines: [Line; 3],
    side: usize,
}

impl Patch {
    /// There is none among the uneven nodes of elements.
    pub fn new(mesh: &Mesh, centre: Vector3<f64>) -> Option<Self> {
        let share = Share::new(mesh);
        let offsets = share.offsets();
        let line = |a: usize| {
            let axis = &mesh.domain.axes[a];
            let places = Vec::from_iter(offsets.iter().map(|offset| centre[a] + offset));
            Some(Line::new(
                axis.map.as_ref()?,
                axis.count(),
                &places,
                &mesh.domain.discretisation,
            ))
        };
        Some(Self {
            lines: [line(0)?, line(1)?, line(2)?],
            side: offsets.len(),
        })
    }

    /// The orbit of each node in the box that the patch reads, if that node is in the domain.
    pub fn orbits(&self, mesh: &Mesh) -> Vec<Option<u32>> {
        let [x, y, z] = self.lines.each_ref().map(|l| l.first..l.first + l.nodes);
        let mut orbits = Vec::with_capacity(x.len() * y.len() * z.len());
        for i in x {
            for j in y.clone() {
                let orbit = |k: usize| mesh.locate([i, j, k]).map(|place| place.orbit as u32);
                orbits.extend(z.clone().map(orbit));
            }
        }
        orbits
    }

    fn matrices(&self, orders: Orders) -> [RowMajor<'_>; 3] {
        [0, 1, 2].map(|a| RowMajor::new(&self.lines[a].matrices[orders[a]], self.side))
    }

    /// Takes values on the box of nodes to a derivative on the cube of points.
    pub fn interpolate(&self, values: &[f64], orders: Orders) -> Vec<f64> {
        along_each_axis(values, self.matrices(orders).map(RowMajor::transpose))
    }

    /// The transpose of that.
    pub fn spread(&self, values: &[f64], orders: Orders) -> Vec<f64> {
        along_each_axis(values, self.matrices(orders))
    }

    /// The number of points in the cube.
    pub fn volume(&self) -> usize {
        self.side.pow(3)
    }
}

/// Each product turns the slowest index into the fastest, so three restore the order.
fn along_each_axis(values: &[f64], [x, y, z]: [RowMajor; 3]) -> Vec<f64> {
    let pass = |values: &[f64], matrix: RowMajor| {
        let (from, to) = matrix.shape();
        let mut out = vec![0.0; values.len() / from * to];
        multiply_real(RowMajor::new(values, from).transpose(), matrix, &mut out);
        out
    };
    pass(&pass(&pass(values, x), y), z)
}
