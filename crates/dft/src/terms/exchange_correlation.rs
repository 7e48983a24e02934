//! E_xc = ∫ e(n, ∇n), with n the valence density plus the ions' model cores.
//!
//! On a smooth grid the nodes sum (1 − Σ w) e, and a [`Patch`] on each atom sums w e. The potential
//! ∂e/∂n − ∇·(∂e/∂∇n) is the exact derivative of that discrete energy, so forces are the exact
//! derivatives of the total.

use isotypic_eigen::kernel::{map_elements, map_tasks};
use isotypic_symmetry::Vector3;

use super::ions::Ions;
use super::patch::{Orders, Patch, Share};
use crate::mesh::Mesh;
use crate::system::Site;
use crate::{Functional, System};

/// A density and its gradient, or the derivatives of e with respect to those.
type Jet = [f64; 4];
const JET_ORDERS: [Orders; 4] = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]];
/// Up to this atomic number the density has no structure at the nucleus, and needs no patch.
const LAST_SMOOTH: u8 = 2;

pub(crate) struct ExchangeCorrelation {
    functional: Functional,
    /// One for each site, if it needs it.
    patches: Vec<Option<Patch>>,
    points: Vec<(usize, f64)>,
    /// The field 1 − Σ w.
    remainder: Vec<f64>,
}

/// The functional of one density.
pub(crate) struct Evaluation {
    pub energy: f64,
    /// The potential of each spin, one after the other.
    pub potential: Vec<f64>,
    /// The field e.
    integrand: Vec<f64>,
}

/// The functional on one patch.
struct PatchSum {
    energy: f64,
    orbits: Vec<Option<u32>>,
    /// For each spin, its density on the patch's box of nodes.
    densities: Vec<Vec<f64>>,
    /// For each spin and each entry of a jet, the energy's derivatives on the cube of points.
    slopes: Vec<Vec<Vec<f64>>>,
}

impl ExchangeCorrelation {
    pub fn new(system: &System, mesh: &Mesh, sites: &[Site]) -> Self {
        let is_smooth = mesh.domain.discretisation.is_smooth;
        let patches: Vec<Option<Patch>> = map_tasks(sites.len(), &|index| {
            let atom = sites[index].atom;
            let is_rough = system.pseudopotentials[atom.kind].number > LAST_SMOOTH;
            (is_smooth && is_rough).then(|| Patch::new(mesh, atom.position))?
        });
        let (share, mut remainder) = (Share::new(mesh), vec![1.0; mesh.count()]);
        for (site, _) in sites.iter().zip(&patches).filter(|pair| pair.1.is_some()) {
            site.superpose(mesh, share.reach(), &mut remainder, |r| {
                -share.value_and_slope(r).0
            });
        }
        Self {
            functional: system.functional,
            patches,
            points: if is_smooth {
                share.points()
            } else {
                Vec::new()
            },
            remainder,
        }
    }

    /// The entries of a jet that the functional reads.
    fn orders(&self) -> &'static [Orders] {
        match self.functional.needs_gradient() {
            true => &JET_ORDERS,
            false => &JET_ORDERS[..1],
        }
    }

    /// For a valence density of one or two spins in a row.
    pub fn evaluate(&self, mesh: &Mesh, ions: &Ions, density: &[f64]) -> Evaluation {
        let densities = with_core(density, &ions.core_density);
        let mut result = self.sum_nodes(mesh, &densities);
        // A few patches at a time bound the memory.
        let sites = Vec::from_iter(ions.sites.iter().zip(&self.patches));
        for sites in sites.chunks(4 * rayon::current_num_threads()) {
            let sums = map_tasks(sites.len(), &|index| {
                let patch = sites[index].1.as_ref()?;
                let sum = self.sum_patch(mesh, patch, &densities);
                let spread = |slopes: &Vec<Vec<f64>>| spread(patch, slopes);
                let potentials = Vec::from_iter(sum.slopes.iter().map(spread));
                Some((sum.energy, sum.orbits, potentials))
            });
            for ((site, _), sum) in sites.iter().zip(sums) {
                let Some((energy, orbits, potentials)) = sum else {
                    continue;
                };
                let atoms = site.images.len() as f64;
                result.energy += atoms * energy;
                for (field, values) in result.potential.chunks_mut(mesh.count()).zip(potentials) {
                    for (orbit, value) in orbits.iter().zip(values) {
                        if let Some(orbit) = orbit.map(|orbit| orbit as usize) {
                            field[orbit] += atoms * value / mesh.volumes[orbit];
                        }
                    }
                }
            }
        }
        result
    }

    fn sum_nodes(&self, mesh: &Mesh, densities: &[Vec<f64>]) -> Evaluation {
        let gradients: Vec<Vec<[f64; 3]>> = match self.functional.needs_gradient() {
            true => densities.iter().map(|n| mesh.gradient(n)).collect(),
            false => Vec::new(),
        };
        let points: Vec<(f64, [Jet; 2])> = map_elements(mesh.count(), |orbit| {
            at_point(self.functional, densities.len(), |spin| {
                let [x, y, z] = gradients.get(spin).map_or([0.0; 3], |field| field[orbit]);
                [densities[spin][orbit], x, y, z]
            })
        });

        let mut potential = Vec::with_capacity(densities.len() * mesh.count());
        for spin in 0..densities.len() {
            let slope =
                |orbit: usize, entry: usize| self.remainder[orbit] * points[orbit].1[spin][entry];
            potential.extend((0..mesh.count()).map(|orbit| slope(orbit, 0)));
            if self.functional.needs_gradient() {
                let flux = |orbit: usize| [1, 2, 3].map(|entry| slope(orbit, entry));
                let fluxes = Vec::from_iter((0..mesh.count()).map(flux));
                let values = potential[spin * mesh.count()..].iter_mut();
                values
                    .zip(mesh.divergence(&fluxes))
                    .for_each(|(v, d)| *v -= d);
            }
        }
        let integrand = Vec::from_iter(points.iter().map(|point| point.0));
        Evaluation {
            energy: mesh.dot(&integrand, &self.remainder),
            potential,
            integrand,
        }
    }

    fn sum_patch(&self, mesh: &Mesh, patch: &Patch, densities: &[Vec<f64>]) -> PatchSum {
        let (orbits, orders) = (patch.orbits(mesh), self.orders());
        let gather = |field: &Vec<f64>| {
            let value = |orbit: &Option<u32>| orbit.map_or(0.0, |orbit| field[orbit as usize]);
            Vec::from_iter(orbits.iter().map(value))
        };
        let densities = Vec::from_iter(densities.iter().map(gather));
        let jets = |values: &Vec<f64>| {
            Vec::from_iter(
                orders
                    .iter()
                    .map(|&orders| patch.interpolate(values, orders)),
            )
        };
        let jets = Vec::from_iter(densities.iter().map(jets));

        let mut slopes = vec![vec![vec![0.0; patch.volume()]; orders.len()]; jets.len()];
        let mut energy = 0.0;
        for &(point, weight) in &self.points {
            let (value, derivatives) = at_point(self.functional, jets.len(), |spin| {
                std::array::from_fn(|entry| jets[spin].get(entry).map_or(0.0, |cube| cube[point]))
            });
            energy += weight * value;
            for (cubes, jet) in slopes.iter_mut().zip(derivatives) {
                for (cube, derivative) in cubes.iter_mut().zip(jet) {
                    cube[point] = weight * derivative;
                }
            }
        }
        PatchSum {
            energy,
            orbits,
            densities,
            slopes,
        }
    }

    /// The force on each site from moving its patch and its share, at a fixed density.
    pub fn forces(
        &self,
        mesh: &Mesh,
        ions: &Ions,
        density: &[f64],
        evaluation: &Evaluation,
    ) -> Vec<Vector3<f64>> {
        let (densities, share) = (with_core(density, &ions.core_density), Share::new(mesh));
        map_tasks(ions.sites.len(), &|index| {
            let Some(patch) = &self.patches[index] else {
                return Vector3::zeros();
            };
            let slope = |r: f64| -share.value_and_slope(r).1;
            let mut force =
                ions.sites[index].force(mesh, share.reach(), &evaluation.integrand, slope);
            let sum = self.sum_patch(mesh, patch, &densities);
            for (values, cubes) in sum.densities.iter().zip(&sum.slopes) {
                for (slopes, orders) in cubes.iter().zip(self.orders()) {
                    force -= Vector3::from_fn(|axis, _| {
                        let mut orders = *orders;
                        orders[axis] += 1;
                        let changes = patch.interpolate(values, orders);
                        changes.iter().zip(slopes).map(|(a, b)| a * b).sum()
                    });
                }
            }
            force
        })
    }
}

fn with_core(density: &[f64], core: &[f64]) -> Vec<Vec<f64>> {
    let spins = (density.len() / core.len()) as f64;
    let add = |spin: &[f64]| spin.iter().zip(core).map(|(n, c)| n + c / spins).collect();
    density.chunks(core.len()).map(add).collect()
}

/// The derivatives of a patch's energy with respect to the density at the nodes of its box.
fn spread(patch: &Patch, slopes: &[Vec<f64>]) -> Vec<f64> {
    let mut total = patch.spread(&slopes[0], JET_ORDERS[0]);
    for (cube, orders) in slopes.iter().zip(JET_ORDERS).skip(1) {
        let terms = total.iter_mut().zip(patch.spread(cube, orders));
        terms.for_each(|(sum, term)| *sum += term);
    }
    total
}

/// e, and its derivatives with respect to the jet of each spin.
#[inline]
fn at_point(functional: Functional, spins: usize, jet: impl Fn(usize) -> Jet) -> (f64, [Jet; 2]) {
    let dot = |a: Jet, b: Jet| a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
    let up = jet(0);
    if spins == 1 {
        let (energy, d_density, d_sigma) = functional.evaluate_unpolarized(up[0], dot(up, up));
        let mut slopes = up.map(|slope| 2.0 * d_sigma * slope);
        slopes[0] = d_density;
        return (energy, [slopes, [0.0; 4]]);
    }
    let down = jet(1);
    let sigmas = [dot(up, up), dot(up, down), dot(down, down)];
    let point = functional.evaluate([up[0], down[0]], sigmas);
    let slopes = |spin: usize, own: Jet, other: Jet| {
        std::array::from_fn(|entry| match entry {
            0 => point.density[spin],
            _ => 2.0 * point.sigma[2 * spin] * own[entry] + point.sigma[1] * other[entry],
        })
    };
    (point.energy, [slopes(0, up, down), slopes(1, down, up)])
}
