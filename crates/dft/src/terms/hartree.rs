//! The potential V(x) = ∫ ρ(y) / |x − y| dy in free space.
//!
//! No two nodes are more than L apart, so the kernel may be cut off there. Its transform is then
//! the smooth function 4π (1 − cos kL) / k², and a Fourier series whose period exceeds the box by L
//! is exact (Vico, Greengard and Ferrando, J. Comput. Phys. 323, 191, 2016).
//!
//! The charge is split into its eight parities under the coordinate mirrors. Each is a product of
//! cosines and sines on one octant, and those that the group forbids are skipped. The transforms
//! are matrix products: they need no padding, and take uneven nodes too.

use std::f64::consts::PI;

use isotypic_eigen::dense::{RowMajor, multiply_real, multiply_real_threaded};
use isotypic_eigen::kernel::for_each_chunk;
use rayon::prelude::*;

use crate::mesh::{CARDINAL_REACH, Domain, Map, Mesh, Node, cardinal};

/// The orbits in one task of a pass over a field.
const TASK_ORBITS: usize = 4096;

pub(crate) struct Hartree {
    transforms: [Transform; 3],
    /// The kernel at every wavevector of the octant, with z running fastest.
    kernel: Vec<f64>,
    /// Whether each allowed class is odd in x, y and z.
    parities: Vec<[bool; 3]>,
    /// One element for each permutation of the axes. The others differ from these by mirrors.
    cosets: Vec<usize>,
}

/// Takes the nodes at x ≥ 0 to the wavenumbers (m + ½) 2π / period below π / resolution. Higher
/// ones would pick up the pattern of elements' weights.
struct Transform {
    nodes: usize,
    wavenumbers: Vec<f64>,
    /// Cosines, then sines; a row for each wavenumber.
    waves: [Vec<f64>; 2],
}

impl Transform {
    fn new(domain: &Domain, axis: usize) -> Self {
        let (nodes, count) = Self::shape(domain, axis);
        let step = PI / (count as f64 * domain.discretisation.resolution);
        let wavenumbers: Vec<f64> = (0..count).map(|m| (m as f64 + 0.5) * step).collect();
        let axis = &domain.axes[axis];
        let graded = axis.map.as_ref().filter(|map| !map.is_even());
        let places = &axis.coordinates[axis.count() / 2..][..nodes];
        let table = |wave: fn(f64) -> f64| {
            let at = |places: &[f64]| {
                let row = |&k: &f64| places.iter().map(move |x| wave(k * x));
                Vec::from_iter(wavenumbers.iter().flat_map(row))
            };
            match graded {
                Some(map) => averaged(map, nodes, at),
                None => at(places),
            }
        };
        Self {
            nodes,
            waves: [table(f64::cos), table(f64::sin)],
            wavenumbers,
        }
    }

    /// The numbers of nodes and of wavenumbers.
    fn shape(domain: &Domain, axis: usize) -> (usize, usize) {
        let (side, grid) = (domain.bounds.counts[axis], &domain.discretisation);
        let period = (domain.even_count(axis) + 2) as f64 * grid.spacing + domain.diameter;
        (
            side.div_ceil(2),
            (0.5 * period / grid.resolution).ceil() as usize,
        )
    }

    fn matrix(&self, odd: bool) -> RowMajor<'_> {
        let waves = &self.waves[usize::from(odd)];
        RowMajor::new(waves, self.wavenumbers.len())
    }
}

/// Waves averaged over each node's cardinal function, so that coarse nodes do not alias the short
/// ones. `at` gives a row of values for each wave.
fn averaged(map: &Map, nodes: usize, at: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let step = (0.5 * map.most + 1.0).ceil().recip();
    let count = ((nodes as f64 + 2.0 * CARDINAL_REACH) / step) as usize;
    let indices = Vec::from_iter((0..count).map(|i| i as f64 * step - CARDINAL_REACH));
    let weights =
        |&u: &f64| (0..nodes).map(move |node| step * cardinal(u - node as f64 - 0.5, 1.0));
    let weights = Vec::from_iter(indices.iter().flat_map(weights));
    let values = at(&Vec::from_iter(indices.iter().map(|&u| map.place(u))));
    let waves = values.len() / count;
    let mut table = vec![0.0; waves * nodes];
    multiply_real(
        RowMajor::new(&values, waves),
        RowMajor::new(&weights, count),
        &mut table,
    );
    table
}

impl Hartree {
    pub fn new(domain: &Domain) -> Self {
        let transforms = [0, 1, 2].map(|axis| Transform::new(domain, axis));
        let [x, y, z] = [0, 1, 2].map(|axis| &transforms[axis].wavenumbers);
        // Each axis brings 2 / period, and its first wavenumber is π / period.
        let measure: f64 = [x, y, z].iter().map(|k| 2.0 * k[0] / PI).product();
        let mut kernel = vec![0.0; x.len() * y.len() * z.len()];
        for_each_chunk(&mut kernel, z.len(), &|line, values| {
            let across = x[line / y.len()].powi(2) + y[line % y.len()].powi(2);
            for (value, kz) in values.iter_mut().zip(z) {
                let k2 = across + kz * kz;
                *value = measure * 4.0 * PI * (1.0 - (k2.sqrt() * domain.diameter).cos()) / k2;
            }
        });

        let operations = &domain.operations;
        let is_allowed = |odd: &[bool; 3]| {
            let mut mirrors = operations.iter().filter(|g| g.source == [0, 1, 2]);
            mirrors.all(|g| (0..3).filter(|&a| odd[a] && g.flips[a]).count() % 2 == 0)
        };
        let classes = (0..8).map(|bits| [0, 1, 2].map(|axis| bits >> axis & 1 == 1));
        let is_first = |&g: &usize| (0..g).all(|h| operations[h].source != operations[g].source);
        Self {
            kernel,
            parities: classes.filter(is_allowed).collect(),
            cosets: (0..operations.len()).filter(is_first).collect(),
            transforms,
        }
    }

    /// The bytes that the solver holds while it runs.
    pub fn memory(domain: &Domain) -> f64 {
        let [x, y, z] = [0, 1, 2].map(|axis| Transform::shape(domain, axis));
        8.0 * (x.1 as f64 * y.1 as f64 * z.1 as f64 + (x.0 + x.1) as f64 * (y.0 * z.0) as f64)
    }

    /// The potential of a field of charge.
    pub fn potential(&self, mesh: &Mesh, charge: &[f64]) -> Vec<f64> {
        let [nx, ny, nz] = [0, 1, 2].map(|axis| self.transforms[axis].nodes);
        let count = mesh.domain.side();
        let mut potential = vec![0.0; mesh.count()];
        let mut octant = vec![0.0; nx * ny * nz];
        let mut planes = vec![0.0; self.transforms[0].wavenumbers.len() * ny * nz];
        for &odd in &self.parities {
            // A node's mirror image in the octant, and the sign that the class has at the node.
            let fold = |node: Node| {
                let [i, j, k] = node.map(|index| index.max(count - 1 - index) - count / 2);
                let flips = (0..3).filter(|&a| odd[a] && node[a] < count / 2).count();
                (
                    (i * ny + j) * nz + k,
                    if flips % 2 == 0 { 1.0 } else { -1.0 },
                )
            };
            octant.fill(0.0);
            for (orbit, (density, volume)) in charge.iter().zip(&mesh.volumes).enumerate() {
                let share = density * volume / self.cosets.len() as f64;
                for &element in &self.cosets {
                    let image = mesh.domain.operations[element].node(mesh.node(orbit), count);
                    let (at, sign) = fold(image);
                    octant[at] += sign * share;
                }
            }
            self.convolve(odd, &mut octant, &mut planes);
            for_each_chunk(&mut potential, TASK_ORBITS, &|task, values| {
                for (orbit, value) in (task * TASK_ORBITS..).zip(values) {
                    let (at, sign) = fold(mesh.node(orbit));
                    *value += sign * octant[at];
                }
            });
        }
        potential
    }

    /// Turns the charges of one class into their potential.
    fn convolve(&self, odd: [bool; 3], octant: &mut [f64], planes: &mut [f64]) {
        let [x, y, z] = [0, 1, 2].map(|axis| self.transforms[axis].matrix(odd[axis]));
        let [(mx, nx), (my, ny), (mz, nz)] = [x, y, z].map(RowMajor::shape);
        multiply_real_threaded(x, RowMajor::new(octant, nx), planes);
        let workspace = || (vec![0.0; my * nz], vec![0.0; my * mz]);
        let tasks = planes
            .par_chunks_mut(ny * nz)
            .zip(self.kernel.par_chunks(my * mz));
        tasks.for_each_init(workspace, |(half, spectrum), (plane, kernel)| {
            multiply_real(y, RowMajor::new(plane, ny), half);
            multiply_real(RowMajor::new(half, my), z.transpose(), spectrum);
            spectrum.iter_mut().zip(kernel).for_each(|(s, k)| *s *= k);
            multiply_real(RowMajor::new(spectrum, my), z, half);
            multiply_real(y.transpose(), RowMajor::new(half, my), plane);
        });
        multiply_real_threaded(x.transpose(), RowMajor::new(planes, mx), octant);
    }
}

#[cfg(test)]
mod tests {
    use isotypic_symmetry::{NamedGroup, Vector3};

    use super::*;
    use crate::{Atom, Discretisation, Functional, Method, System};

    /// Gaussians of width 0.8 at the images of a point: their energy, and its exact value.
    fn energies(group: &str, point: [f64; 3]) -> (f64, f64) {
        let (group, width) = (NamedGroup::standard(group).unwrap(), 0.8);
        let images = group.transformations.iter().flatten();
        let atoms = images.map(|g| Atom {
            position: g * Vector3::from(point),
            kind: 0,
        });
        let system = System {
            atoms: atoms.collect(),
            pseudopotentials: Vec::new(),
            group: group.clone(),
            functional: Functional::Pbe,
            electrons: Vec::new(),
            temperature: 1.0,
            orbitals: 0,
            occupations: Vec::new(),
            guesses: Vec::new(),
        };
        let discretisation = Discretisation {
            method: Method::Differences { order: 12 },
            spacing: 0.4,
            resolution: 0.4,
            vacuum: vec![6.0],
            grading: None,
            is_smooth: false,
        };
        let mesh = Mesh::new(Domain::new(&system, discretisation), &group);

        let (mut charge, mut exact) = (vec![0.0; mesh.count()], 0.0);
        for atom in &system.atoms {
            mesh.for_each_near(atom.position, 6.0, |sample| {
                if sample.place.element == 0 {
                    let exponent = -0.5 * (sample.distance / width).powi(2);
                    charge[sample.place.orbit] +=
                        exponent.exp() / (2.0 * PI * width * width).powf(1.5);
                }
            });
            for other in &system.atoms {
                let r = (atom.position - other.position).norm().max(1e-9);
                exact += 0.5 * libm::erf(0.5 * r / width) / r;
            }
        }
        let potential = Hartree::new(&mesh.domain).potential(&mesh, &charge);
        (0.5 * mesh.dot(&charge, &potential), exact)
    }

    #[test]
    fn gaussian_charges_have_their_exact_energy() {
        for group in ["C1", "Ci", "Cs", "C2v", "S4", "D2d", "T", "Td", "Oh"] {
            for point in [[0.3, 1.1, 2.3], [0.7, -0.2, 9.0]] {
                let (found, exact) = energies(group, point);
                assert!((found - exact).abs() < 1e-7, "{group}: {found}, {exact}");
            }
        }
    }
}
