//! The nodes of a calculation, their orbits, and calculus on symmetric fields.
//!
//! A *field*, such as a density or a potential, has the symmetry of the molecule, so it is stored
//! as one value for each orbit.

use std::cmp::Ordering;

use isotypic_eigen::kernel::map_elements;
use isotypic_eigen::{Complex, SparseMatrix};
use isotypic_fold::{Cell, Ghost, Orbits, Subdomain};
use isotypic_symmetry::{Action, NamedGroup, NodeMap, Vector3};

use super::axis::{Row, for_each_run};
use super::domain::{Domain, Node};

const OUTSIDE: u32 = u32::MAX;

pub(crate) struct Mesh {
    pub domain: Domain,
    pub orbits: Orbits,
    /// The quadrature weight of each whole orbit.
    pub volumes: Vec<f64>,
    /// The number that `orbits` knows each node of the box by.
    numbers: Vec<u32>,
}

/// A node near an atom.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub place: Ghost,
    /// From the atom to the node.
    pub offset: [f64; 3],
    pub distance: f64,
    /// The quadrature weight of this node alone.
    pub weight: f64,
}

impl Mesh {
    pub fn new(mut domain: Domain, group: &NamedGroup) -> Self {
        let (count, bounds) = (domain.side(), domain.bounds);
        let offset = |node: Node| bounds.offset(node).expect("the box is symmetric");
        let mut numbers = vec![OUTSIDE; bounds.volume()];
        let mut nodes = Vec::with_capacity(domain.unknowns());
        // The identity comes first, so the wedge's nodes get the lowest numbers.
        for operation in &domain.operations {
            for node in &domain.wedge {
                let image = operation.node(node.map(usize::from), count);
                let number = &mut numbers[offset(image)];
                if *number == OUTSIDE {
                    *number = nodes.len() as u32;
                    nodes.push(image.map(|index| index as u16));
                }
            }
        }
        let map = |&generator: &usize| {
            let operation = domain.operations[generator];
            let image = |node: &[u16; 3]| operation.node(node.map(usize::from), count);
            NodeMap {
                image: Vec::from_iter(nodes.iter().map(|node| numbers[offset(image(node))])),
                factors: None,
            }
        };
        let action = Action {
            group: group.clone(),
            nodes: nodes.len(),
            components: 1,
            vectors: None,
            generators: group.group.generators().iter().map(map).collect(),
        };
        let orbits = Orbits::new(action, (0..domain.wedge.len() as u32).collect());
        domain.wedge = Vec::from_iter((0..orbits.count()).map(|j| nodes[orbits.image(j, 0)]));

        let mut mesh = Self {
            domain,
            orbits,
            volumes: Vec::new(),
            numbers,
        };
        let volume = |orbit| mesh.weight(mesh.node(orbit)) * mesh.orbits.size(orbit) as f64;
        mesh.volumes = (0..mesh.count()).map(volume).collect();
        mesh
    }

    /// The number of orbits, and so the length of a field.
    pub fn count(&self) -> usize {
        self.orbits.count()
    }

    /// The wedge's node of an orbit.
    #[inline]
    pub fn node(&self, orbit: usize) -> Node {
        self.domain.wedge[orbit].map(usize::from)
    }

    #[inline]
    pub fn weight(&self, node: Node) -> f64 {
        (0..3)
            .map(|a| self.domain.axes[a].weights[node[a]])
            .product()
    }

    #[inline]
    pub fn place(&self, node: Node) -> Vector3<f64> {
        Vector3::from_fn(|a, _| self.domain.axes[a].coordinates[node[a]])
    }

    #[inline]
    fn number(&self, node: Node) -> Option<usize> {
        let number = self.numbers[self.domain.bounds.offset(node)?];
        (number != OUTSIDE).then_some(number as usize)
    }

    /// A node as an image of the wedge, if it is in the domain.
    #[inline]
    pub fn locate(&self, node: Node) -> Option<Ghost> {
        let (orbit, element) = self.orbits.locate(self.number(node)?);
        Some(Ghost { orbit, element })
    }

    /// Visits the domain's nodes within a sphere.
    pub fn for_each_near(&self, centre: Vector3<f64>, radius: f64, mut visit: impl FnMut(Sample)) {
        self.for_each_distinct(centre, radius, &[], |sample, _| visit(sample));
    }

    /// Visits one node of each orbit of `stabiliser`, a group that fixes the centre, with the size
    /// of that orbit. That is enough for a sum whose terms are the same along an orbit.
    pub fn for_each_distinct(
        &self,
        centre: Vector3<f64>,
        radius: f64,
        stabiliser: &[usize],
        mut visit: impl FnMut(Sample, f64),
    ) {
        let (axes, side) = (&self.domain.axes, self.domain.side());
        let orbit_size = |node: Node| {
            let mut fixing = 0;
            for &element in stabiliser {
                match self.domain.operations[element].node(node, side).cmp(&node) {
                    Ordering::Greater => return None,
                    Ordering::Equal => fixing += 1,
                    Ordering::Less => {}
                }
            }
            Some(stabiliser.len().checked_div(fixing).unwrap_or(1) as f64)
        };
        for_each_run(axes, centre, radius, |i, j, run| {
            for node in run.map(|k| [i, j, k]) {
                if let Some(size) = orbit_size(node)
                    && let Some(place) = self.locate(node)
                {
                    let offset: [f64; 3] =
                        std::array::from_fn(|a| axes[a].coordinates[node[a]] - centre[a]);
                    let sample = Sample {
                        place,
                        offset,
                        distance: offset.iter().map(|x| x * x).sum::<f64>().sqrt(),
                        weight: self.weight(node),
                    };
                    visit(sample, size);
                }
            }
        });
    }

    /// Visits the domain's nodes in the product of three rows, with the product of their entries.
    pub fn for_each_in_product(&self, rows: [&Row; 3], mut visit: impl FnMut(Node, Ghost, f64)) {
        for &(i, x) in rows[0] {
            for &(j, y) in rows[1] {
                for &(k, z) in rows[2] {
                    if let Some(place) = self.locate([i, j, k]) {
                        visit([i, j, k], place, x * y * z);
                    }
                }
            }
        }
    }

    /// The rows of interpolation at a point.
    pub fn interpolation(&self, point: Vector3<f64>) -> [Row; 3] {
        [0, 1, 2].map(|a| self.domain.axes[a].interpolation(point[a]))
    }

    /// The entries, on the domain, of a matrix that acts along one axis.
    #[inline]
    fn along<'a>(
        &'a self,
        matrix: &'a [Row],
        orbit: usize,
        axis: usize,
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        let mut node = self.node(orbit);
        matrix[node[axis]]
            .iter()
            .filter_map(move |&(other, entry)| {
                node[axis] = other;
                Some((self.number(node)?, entry))
            })
    }

    /// A subdomain's rows of −½∇².
    pub fn kinetic_cell(&self, subdomain: Subdomain) -> Cell {
        let (rows, columns) = (subdomain.count(), self.orbits.unknowns());
        let matrix = SparseMatrix::from_rows(rows, columns, |row, _: &mut (), out| {
            let orbit = subdomain.orbit(row);
            for axis in 0..3 {
                for (number, entry) in self.along(&self.domain.axes[axis].kinetic, orbit, axis) {
                    out.push(number, Complex::from(entry));
                }
            }
        });
        Cell::new(&self.orbits, subdomain, matrix.into(), None)
    }

    /// The gradient of a field, at the wedge's nodes.
    pub fn gradient(&self, field: &[f64]) -> Vec<[f64; 3]> {
        let derivative = |orbit: usize, axis: usize| {
            let entries = self.along(&self.domain.axes[axis].derivative, orbit, axis);
            entries
                .map(|(number, entry)| entry * field[self.orbits.locate(number).0])
                .sum()
        };
        let gradient = |orbit: usize| [0, 1, 2].map(|axis| derivative(orbit, axis));
        map_elements(self.count(), gradient)
    }

    /// The divergence of a symmetric vector field: minus the adjoint of [`Mesh::gradient`].
    pub fn divergence(&self, vectors: &[[f64; 3]]) -> Vec<f64> {
        let derivative = |orbit: usize, axis: usize| {
            let term = |(number, entry): (usize, f64)| {
                let (orbit, element) = self.orbits.locate(number);
                entry * self.domain.operations[element].component(&vectors[orbit], axis)
            };
            let entries = self.along(&self.domain.axes[axis].derivative, orbit, axis);
            entries.map(term).sum::<f64>()
        };
        let divergence = |orbit: usize| (0..3).map(|axis| derivative(orbit, axis)).sum();
        map_elements(self.count(), divergence)
    }

    /// ∫ f over the whole domain, summed over the fields that lie one after another in `values`.
    pub fn integral(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        let volumes = self.volumes.iter().cycle();
        values.into_iter().zip(volumes).map(|(f, w)| f * w).sum()
    }

    /// ∫ a b, likewise.
    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.integral(a.iter().zip(b).map(|(a, b)| a * b))
    }

    /// A field of another mesh in the same frame, at this one's nodes.
    pub fn resample(&self, other: &Mesh, field: &[f64]) -> Vec<f64> {
        let rows = [0, 1, 2].map(|a| {
            let places = self.domain.axes[a].coordinates.iter();
            Vec::from_iter(places.map(|&x| other.domain.axes[a].interpolation(x)))
        });
        map_elements(self.count(), |orbit| {
            let (node, mut sum) = (self.node(orbit), 0.0);
            let rows = [0, 1, 2].map(|a| &rows[a][node[a]]);
            other.for_each_in_product(rows, |_, place, share| sum += share * field[place.orbit]);
            sum
        })
    }

    /// This mesh's node at the place of a node of another mesh that shares its nodes.
    pub fn node_from(&self, other: &Mesh, node: Node) -> Node {
        let half = |mesh: &Mesh| mesh.domain.side() / 2;
        node.map(|index| (index + half(self)).wrapping_sub(half(other)))
    }
}
