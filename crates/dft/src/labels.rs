//! Naming orbitals in the molecule's full point group, of which the grid may hold only a part.
//!
//! The weight of irrep Γ in ψ is (d / |G|) Σ_g χ̄(g) ⟨ψ | g ψ⟩. The overlaps are estimated from ψ at
//! the images of a few points near the atoms, and the heaviest irrep names the orbital.

use isotypic_eigen::kernel::map_tasks;
use isotypic_eigen::{Block, Complex, SparseMatrix};
use isotypic_symmetry::{NamedGroup, Vector3};

use crate::System;
use crate::adapted::unfolded_at;
use crate::mesh::Mesh;
use crate::states::Space;

/// There is a point near every atom, and at least this many in all.
const LEAST_POINTS: usize = 24;
/// How far they lie from their atom along each axis, in bohr.
const SCATTER: f64 = 1.5;

pub(crate) struct Labeller<'a> {
    mesh: &'a Mesh,
    full: &'a NamedGroup,
    /// The images of each point under the full group. None are needed if the grid holds it all.
    points: Vec<Vector3<f64>>,
}

impl<'a> Labeller<'a> {
    pub fn new(system: &System, mesh: &'a Mesh, full: &'a NamedGroup) -> Self {
        let mut points = Vec::new();
        if full.group.order() != system.group.group.order() {
            let operations = full.transformations.as_deref().unwrap_or_default();
            let positions = system.atoms.iter().map(|atom| atom.position);
            let centre = positions.sum::<Vector3<f64>>() / system.atoms.len() as f64;
            let mut random = fastrand::Rng::with_seed(1);
            for index in 0..LEAST_POINTS.max(system.atoms.len()) {
                let offset = Vector3::from_fn(|_, _| SCATTER * (2.0 * random.f64() - 1.0));
                let point = system.atoms[index % system.atoms.len()].position + offset;
                points.extend(operations.iter().map(|g| centre + g * (point - centre)));
            }
        }
        Self { mesh, full, points }
    }

    /// For each of the first `count` vectors, its label and that of its complex conjugate.
    pub fn labels(&self, space: &Space, vectors: &Block, count: usize) -> Vec<[&'a str; 2]> {
        let pair = |group: &'a NamedGroup, irrep: usize| {
            [irrep, group.irreps[irrep].conjugate].map(|index| &group.irreps[index].label[..])
        };
        if self.points.is_empty() {
            return vec![pair(self.mesh.orbits.group(), space.irrep); count];
        }
        let mut samples = Block::default();
        self.interpolation(space).apply(vectors, &mut samples);
        let samples = samples.summed_over(space.sector.team());
        let mut irreps = map_tasks(count, &|column| self.heaviest(&samples, column));
        if space.multiplicity == 1 {
            pair_conjugates(self.full, &mut irreps);
        }
        irreps.iter().map(|&irrep| pair(self.full, irrep)).collect()
    }

    /// Takes a sector's vectors to their first partner at the points.
    fn interpolation(&self, space: &Space) -> SparseMatrix {
        let (mesh, sector) = (self.mesh, &space.sector);
        SparseMatrix::from_rows(
            self.points.len(),
            sector.size(),
            |point, _: &mut (), out| {
                let rows = mesh.interpolation(self.points[point]);
                mesh.for_each_in_product(rows.each_ref(), |node, place, share| {
                    let share = share / mesh.weight(node).sqrt();
                    unfolded_at(mesh, sector, place, 0, |row, value| {
                        out.push(row, share * value)
                    });
                });
            },
        )
    }

    fn heaviest(&self, samples: &Block, column: usize) -> usize {
        let group = &self.full.group;
        let values = Vec::from_iter((0..samples.rows()).map(|row| samples.get(row, column)));
        // ⟨ψ | g ψ⟩ = Σ ψ̄(g x) ψ(x)
        let overlap = |g: usize| {
            let on_orbit = |orbit: &[Complex]| {
                let term = |h: usize| orbit[group.product(g, h)].conj() * orbit[h];
                (0..orbit.len()).map(term).sum::<Complex>()
            };
            values.chunks(group.order()).map(on_orbit).sum::<Complex>()
        };
        let overlaps: Vec<Complex> = (0..group.order()).map(overlap).collect();
        heaviest_irrep(self.full, &overlaps)
    }
}

/// The irrep that has most weight in a function with these overlaps ⟨ψ | g ψ⟩.
pub(crate) fn heaviest_irrep(group: &NamedGroup, overlaps: &[Complex]) -> usize {
    let weight = |&index: &usize| {
        let irrep = &group.irreps[index];
        let terms = irrep.characters.iter().zip(overlaps);
        irrep.dimension as f64 * terms.map(|(chi, s)| (chi.conj() * s).re).sum::<f64>()
    };
    (0..group.irreps.len())
        .max_by(|a, b| weight(a).total_cmp(&weight(b)))
        .unwrap_or(0)
}

/// A real function lies half in each irrep of a conjugate pair. Two of them make the pair.
pub(crate) fn pair_conjugates(group: &NamedGroup, irreps: &mut [usize]) {
    let mut is_open = vec![false; group.irreps.len()];
    for irrep in irreps {
        let (one, other) = (*irrep, group.irreps[*irrep].conjugate);
        let first = one.min(other);
        *irrep = if is_open[first] {
            one.max(other)
        } else {
            first
        };
        is_open[first] ^= true;
    }
}
