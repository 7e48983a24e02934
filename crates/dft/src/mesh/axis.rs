//! The nodes along one axis, mirrored about the origin. All three axes have as many.
//!
//! Both methods have a diagonal mass W, so an orbital is stored as √W ψ and the kinetic energy is
//! the symmetric matrix ½ W^(−½) K W^(−½). Functions vanish beyond the ends.

use std::ops::Range;

use isotypic_grid::quadrature::{lagrange, lobatto};
use isotypic_grid::second_difference;
use isotypic_symmetry::Vector3;

use super::grading::{Grading, Map};

/// How derivatives are discretised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Central differences of this even order, on the centres of cells.
    Differences { order: usize },
    /// Spectral elements: Lagrange polynomials on Gauss-Lobatto points, integrated by those points.
    Elements { degree: usize },
}

/// The nodes and entries of one row of a matrix.
pub type Row = Vec<(usize, f64)>;

pub struct Axis {
    pub coordinates: Vec<f64>,
    pub weights: Vec<f64>,
    pub kinetic: Vec<Row>,
    /// d/dx, which is skew-adjoint in the weights.
    pub derivative: Vec<Row>,
    /// For differences, the places between the nodes.
    pub(crate) map: Option<Map>,
}

impl Axis {
    /// Axes that cover ±`extent` with nodes that are on average `spacing` apart among the atoms.
    pub fn all(
        method: Method,
        spacing: f64,
        grading: Option<Grading>,
        extents: [f64; 3],
    ) -> [Self; 3] {
        match method {
            Method::Differences { order } => {
                let maps = [0, 1, 2].map(|axis| Map::new(spacing, grading, axis, extents[axis]));
                let count = 2 * maps.iter().map(Map::cells).fold(1, usize::max);
                maps.map(|map| Self::differences(order / 2, spacing, map, count))
            }
            Method::Elements { degree } => {
                let width = degree as f64 * spacing;
                let cells = (extents.into_iter().fold(0.0, f64::max) / width).ceil();
                extents.map(|_| Self::elements(degree, width, 2 * cells.max(1.0) as usize))
            }
        }
    }

    /// With a = J^(−½), the operator −∂ a² ∂ in the index u is −a ∂² a + a a″. Differences of that
    /// form are symmetric, and take a constant to zero.
    fn differences(reach: usize, spacing: f64, map: Map, count: usize) -> Self {
        let stencil = second_difference(reach);
        let index = |node: usize| node as f64 - 0.5 * (count - 1) as f64;
        let stretches = Vec::from_iter((0..count).map(|node| map.stretch(index(node))));
        let neighbours = |node: usize| {
            let range = node.saturating_sub(reach)..count.min(node + reach + 1);
            range.filter(move |&other| other != node)
        };
        let weight = |node: usize, other: usize| stencil[node.abs_diff(other) - 1];
        let kinetic = |node: usize| {
            let unit = 0.5 / (spacing * spacing * stretches[node]);
            let root = |step: f64| (stretches[node] * map.stretch(index(node) + step)).sqrt();
            let pair = |(step, weight): (i32, &f64)| {
                weight * (root(step.into()).recip() + root((-step).into()).recip())
            };
            let diagonal = (node, unit * (1..).zip(&stencil).map(pair).sum::<f64>());
            let entry = |other| (other, -unit * weight(node, other) / stretches[other]);
            neighbours(node).map(entry).chain([diagonal]).collect()
        };
        let derivative = |node: usize| {
            let unit = 0.5 / (spacing * stretches[node]);
            let entry = |other| {
                (
                    other,
                    unit * (index(other) - index(node)) * weight(node, other),
                )
            };
            neighbours(node).map(entry).collect()
        };
        Self {
            coordinates: (0..count).map(|node| map.place(index(node))).collect(),
            weights: stretches.iter().map(|stretch| spacing * stretch).collect(),
            kinetic: (0..count).map(kinetic).collect(),
            derivative: (0..count).map(derivative).collect(),
            map: Some(map),
        }
    }

    fn elements(degree: usize, width: f64, cells: usize) -> Self {
        let (points, shares): (Vec<f64>, Vec<f64>) = lobatto(degree).into_iter().unzip();
        let slope = |function: usize, at: usize| lagrange(&points, function, points[at]).1;
        let count = degree * cells - 1;
        let mut axis = Self {
            coordinates: vec![0.0; count],
            weights: vec![0.0; count],
            kinetic: vec![Row::new(); count],
            derivative: vec![Row::new(); count],
            map: None,
        };
        for cell in 0..cells {
            let nodes = (0..=degree).filter_map(|local| {
                let node = (cell * degree + local).checked_sub(1)?;
                (node < count).then_some((local, node))
            });
            let middle = cell as f64 - 0.5 * (cells - 1) as f64;
            for (a, node) in nodes.clone() {
                axis.coordinates[node] = (middle + 0.5 * points[a]) * width;
                axis.weights[node] += 0.5 * width * shares[a];
                for (b, other) in nodes.clone() {
                    let products = (0..=degree).map(|q| shares[q] * slope(a, q) * slope(b, q));
                    add(
                        &mut axis.kinetic[node],
                        other,
                        products.sum::<f64>() / width,
                    );
                    add(&mut axis.derivative[node], other, shares[a] * slope(b, a));
                }
            }
        }
        for node in 0..count {
            for (other, entry) in &mut axis.kinetic[node] {
                *entry /= (axis.weights[node] * axis.weights[*other]).sqrt();
            }
            for (_, entry) in &mut axis.derivative[node] {
                *entry /= axis.weights[node];
            }
        }
        axis
    }

    pub fn count(&self) -> usize {
        self.coordinates.len()
    }

    /// The nodes at most `radius` from `centre`.
    pub fn within(&self, centre: f64, radius: f64) -> Range<usize> {
        let nodes = &self.coordinates;
        nodes.partition_point(|&x| x < centre - radius)
            ..nodes.partition_point(|&x| x <= centre + radius)
    }

    /// Gershgorin's bound on the kinetic energy along this axis.
    pub fn highest_kinetic(&self) -> f64 {
        // Scaling by the weights leaves the eigenvalues alone, and tightens the discs of elements.
        let disc = |node: usize| {
            let size = |&(other, entry): &(usize, f64)| {
                entry.abs() * (self.weights[node] / self.weights[other]).sqrt()
            };
            self.kinetic[node].iter().map(size).sum::<f64>()
        };
        (0..self.count()).map(disc).fold(0.0, f64::max)
    }

    /// The nodes and weights of interpolation at x, which is cubic among elements and of degree 7
    /// among differences. There are none beyond the ends.
    pub fn interpolation(&self, x: f64) -> Row {
        let above = self.coordinates.partition_point(|&node| node < x);
        if x.abs() > self.coordinates[self.count() - 1] + 1e-9 {
            return Row::new();
        }
        // A stencil that stays centred does not swing where the nodes thin out.
        let most = if self.map.is_some() { 4 } else { 2 };
        let reach = most.min(above.max(2)).min((self.count() - above).max(2));
        let nodes = above.saturating_sub(reach)..self.count().min(above + reach);
        let places = &self.coordinates[nodes.clone()];
        let weighted = nodes
            .enumerate()
            .map(|(index, node)| (node, lagrange(places, index, x).0));
        weighted.filter(|entry| entry.1.abs() > 1e-9).collect()
    }
}

fn add(row: &mut Row, node: usize, value: f64) {
    match row.iter_mut().find(|entry| entry.0 == node) {
        Some(entry) => entry.1 += value,
        None => row.push((node, value)),
    }
}

/// Visits the runs along z of the nodes within a sphere.
pub(super) fn for_each_run(
    [x, y, z]: &[Axis; 3],
    centre: Vector3<f64>,
    radius: f64,
    mut visit: impl FnMut(usize, usize, Range<usize>),
) {
    let rest = |radius: f64, offset: f64| (radius * radius - offset * offset).max(0.0).sqrt();
    for i in x.within(centre.x, radius) {
        let disc = rest(radius, x.coordinates[i] - centre.x);
        for j in y.within(centre.y, disc) {
            let chord = rest(disc, y.coordinates[j] - centre.y);
            visit(i, j, z.within(centre.z, chord));
        }
    }
}
