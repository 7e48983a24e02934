//! Densities and orbitals on an even grid over the whole molecule, for plotting.

use std::f64::consts::SQRT_2;

use isotypic_eigen::Complex;
use isotypic_eigen::kernel::map_tasks;
use isotypic_fold::Ghost;

use crate::adapted::unfolded_at;
use crate::mesh::{Mesh, Node, Row};
use crate::{GroundState, Level};

/// A function at evenly spaced points centred on the grid's origin. Among the atoms these are the
/// nodes of finite differences. Elsewhere, and for elements, the function is interpolated.
pub struct Picture {
    pub counts: [usize; 3],
    pub spacing: f64,
    /// For each x of the nodes, the function at the points of that plane.
    planes: Vec<Vec<f64>>,
    /// The planes that each x of the points is interpolated from.
    across: Vec<Row>,
}

impl Picture {
    fn new(mesh: &Mesh, at_node: &(dyn Fn(Node, Ghost) -> f64 + Sync)) -> Self {
        let (domain, spacing) = (&mesh.domain, mesh.domain.discretisation.spacing);
        let counts = [0, 1, 2].map(|axis| domain.even_count(axis));
        let [across, along_y, along_z] = [0, 1, 2].map(|axis| {
            let place = |i: usize| (i as f64 - 0.5 * (counts[axis] - 1) as f64) * spacing;
            Vec::from_iter((0..counts[axis]).map(|i| domain.axes[axis].interpolation(place(i))))
        });
        let plane = |i: usize| {
            let line = |j: usize| {
                let value = |k: usize| {
                    mesh.locate([i, j, k])
                        .map_or(0.0, |at| at_node([i, j, k], at))
                };
                let values = Vec::from_iter((0..domain.side()).map(value));
                Vec::from_iter(along_z.iter().map(|row| combine(row, |k| values[k])))
            };
            let lines = &Vec::from_iter((0..domain.side()).map(line));
            let points = |row| (0..counts[2]).map(move |k| combine(row, |j| lines[j][k]));
            Vec::from_iter(along_y.iter().flat_map(points))
        };
        Self {
            counts,
            spacing,
            planes: map_tasks(domain.side(), &plane),
            across,
        }
    }

    /// Where a point lies, in the frame of the grid.
    pub fn place(&self, point: [usize; 3]) -> [f64; 3] {
        [0, 1, 2].map(|a| (point[a] as f64 - 0.5 * (self.counts[a] - 1) as f64) * self.spacing)
    }

    pub fn value(&self, [i, j, k]: [usize; 3]) -> f64 {
        combine(&self.across[i], |plane| {
            self.planes[plane][j * self.counts[2] + k]
        })
    }
}

fn combine(row: &Row, value: impl Fn(usize) -> f64) -> f64 {
    row.iter().map(|&(node, share)| share * value(node)).sum()
}

impl GroundState {
    /// 2 on the nodes that are stored, and 1 on their images.
    pub fn cell_picture(&self) -> Picture {
        let at_node = |node, place: Ghost| 1.0 + f64::from(node == self.mesh.node(place.orbit));
        Picture::new(&self.mesh, &at_node)
    }

    /// The sum of the spins' densities, each times its entry of `signs`.
    pub fn density_picture(&self, signs: [f64; 2]) -> Picture {
        let at_node = move |_, place: Ghost| {
            let spins = self.density[place.orbit..]
                .iter()
                .step_by(self.mesh.count());
            spins.zip(signs).map(|(density, sign)| sign * density).sum()
        };
        Picture::new(&self.mesh, &at_node)
    }

    /// A real orbital of length one. A conjugate pair gives its real and its imaginary part.
    pub fn orbital_picture(&self, level: &Level) -> Picture {
        let space = &self.spaces[level.space];
        let (sector, partners) = (&space.sector, space.sector.partners);
        let vectors = &self.states[level.spin].subspaces[level.space].ritz.vectors;
        let phase = match (space.multiplicity > partners, level.member < partners) {
            (false, _) => Complex::ONE,
            (true, true) => Complex::new(SQRT_2, 0.0),
            (true, false) => Complex::new(0.0, -SQRT_2),
        };
        let at_node = move |node, place| {
            let mut sum = Complex::ZERO;
            unfolded_at(
                &self.mesh,
                sector,
                place,
                level.member % partners,
                |row, value| sum += value * vectors.get(row, level.column),
            );
            (phase * sum).re / self.mesh.weight(node).sqrt()
        };
        Picture::new(&self.mesh, &at_node)
    }
}
