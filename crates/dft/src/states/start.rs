//! First guesses at a sector's orbitals.

use isotypic_eigen::Block;
use isotypic_symmetry::Irrep;

use super::hamiltonian::Space;
use crate::adapted::Adapted;
use crate::mesh::Mesh;
use crate::terms::ions::Ions;

/// Noise keeps every vector independent, gives it a part in every symmetry that the grid does not
/// hold, and keeps the vacuum clear of subnormal numbers, which are slow.
const NOISE: f64 = 1e-8;

/// The adapted orbitals that the free atoms occupy or bind; if there are none, one of noise.
pub(crate) fn from_atoms(mesh: &Mesh, ions: &Ions, space: &Space, irrep: &Irrep) -> Block {
    let mut shells = Vec::new();
    for site in &ions.sites {
        for orbital in &ions.species[site.atom.kind].orbitals {
            if orbital.occupation > 0.0 || orbital.energy < -0.03 {
                let l = orbital.angular_momentum;
                shells.push(Adapted::new(mesh, irrep, site, l, &orbital.radial));
            }
        }
    }
    let count: usize = shells.iter().map(|shell| shell.count).sum();
    let mut vectors = noise(space, count.max(1));
    let (stride, parts) = (vectors.stride(), vectors.field().parts());
    let (reals, mut first) = (vectors.reals_mut(), 0);
    for shell in shells {
        shell.for_each_term(mesh, &space.sector, |function, row, term| {
            let at = row * stride + (first + function) * parts;
            reals[at] += term.re;
            if parts == 2 {
                reals[at + 1] -= term.im;
            }
        });
        first += shell.count;
    }
    match count > space.size {
        true => vectors.select(0..space.size),
        false => vectors,
    }
}

pub(crate) fn noise(space: &Space, columns: usize) -> Block {
    let mut vectors = space.random(columns, space.irrep as u64);
    vectors.scale_rows(|_| NOISE);
    vectors
}
