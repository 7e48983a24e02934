//! Whether exchange could pay for crossing the gap, judged from the orbitals beside it.
//!
//! Both tests use the local exchange e = −C n^(4/3) of one spin alone, which overstates the gain.
//! They only say when a solve with other spins is worth its cost.

use super::hamiltonian::Hamiltonian;
use super::spin::States;
use crate::mesh::Mesh;
use crate::order::sorted_by;

/// (3/4) (6/π)^⅓
const EXCHANGE: f64 = 0.930_525_736_349_1;
/// A level counts as full or as empty within this share.
pub(crate) const PARTLY: f64 = 0.02;
/// The levels on each side of the gap that are looked at.
const FRONTIER: usize = 3;
/// Other pairs of orbitals may add this factor to the exchange of one.
const COLLECTIVE: f64 = 1.5;
/// Repulsion and correlation leave at most about this share of a flipped spin's gain.
const FLIP_SHARE: f64 = 0.8;

/// A space, and a column in it.
pub(crate) type LevelIndex = (usize, usize);

#[derive(Default)]
pub(crate) struct Stability {
    /// A full and an empty level of a closed shell, which the spins may gain by mixing oppositely.
    pub unstable: Option<(LevelIndex, LevelIndex)>,
    pub may_flip: bool,
}

/// A level beside the gap.
struct Frontier {
    index: LevelIndex,
    energy: f64,
    density: Vec<f64>,
}

impl States {
    /// The reported levels, ascending, with their energies and fillings.
    pub fn levels(&self) -> Vec<(LevelIndex, f64, f64)> {
        let mut levels = Vec::new();
        for (space, subspace) in self.subspaces.iter().enumerate() {
            let pairs = subspace.ritz.values.iter().zip(&subspace.fillings);
            let reported = pairs.take_while(|pair| *pair.0 <= subspace.fermi.edge);
            levels.extend(
                (0..)
                    .zip(reported)
                    .map(|(column, (&e, &f))| ((space, column), e, f)),
            );
        }
        sorted_by(&levels, |level| level.1)
    }
}

impl Stability {
    pub fn new(states: &[States], density: &[f64], mesh: &Mesh, hamiltonian: &Hamiltonian) -> Self {
        let (up, down) = (&states[0], &states[states.len() - 1]);
        let frontier = |states: &States, (index, energy, _): (LevelIndex, f64, f64)| Frontier {
            index,
            energy,
            density: states.level_density(mesh, hamiltonian, index),
        };
        let full = down
            .levels()
            .into_iter()
            .rev()
            .filter(|level| level.2 > PARTLY);
        let full = Vec::from_iter(full.take(FRONTIER).map(|level| frontier(down, level)));
        let empty = up
            .levels()
            .into_iter()
            .filter(|level| level.2 < 1.0 - PARTLY);
        let empty = Vec::from_iter(empty.take(FRONTIER).map(|level| frontier(up, level)));
        let (Some(highest), Some(lowest)) = (full.first(), empty.first()) else {
            return Self::default();
        };

        let share = 0.5 * states.len() as f64;
        let of_spin = |spin: usize| {
            let field = &density[spin * mesh.count()..][..mesh.count()];
            Vec::from_iter(field.iter().map(|n| (share * n).max(1e-30)))
        };
        let (majority, minority) = (of_spin(0), of_spin(states.len() - 1));
        let gain = relaxation(mesh, &majority, &lowest.density, 1.0)
            + relaxation(mesh, &minority, &highest.density, -1.0);
        Self {
            unstable: (states.len() == 1)
                .then(|| weakest_pair(mesh, &majority, &full, &empty))
                .flatten(),
            may_flip: lowest.energy - highest.energy < FLIP_SHARE * gain,
        }
    }
}

/// What exchange gains beyond the first order when an orbital's density is added or taken away.
fn relaxation(mesh: &Mesh, density: &[f64], orbital: &[f64], sign: f64) -> f64 {
    let gain = |(&n, &orbital): (&f64, &f64)| {
        let after = (n + sign * orbital).max(0.0);
        EXCHANGE * (after * after.cbrt() - n.cbrt() * (n + 4.0 / 3.0 * (after - n)))
    };
    mesh.integral(density.iter().zip(orbital).map(gain))
}

/// Mixing a into i by ±θ costs 2 θ² (ε_a − ε_i + 2 ∫ e″ ρ_i ρ_a). Returns the pair for which that
/// is least, if it may be negative.
fn weakest_pair(
    mesh: &Mesh,
    density: &[f64],
    full: &[Frontier],
    empty: &[Frontier],
) -> Option<(LevelIndex, LevelIndex)> {
    let kernel = Vec::from_iter(
        density
            .iter()
            .map(|n| 4.0 / 9.0 * EXCHANGE / n.cbrt().powi(2)),
    );
    let (mut least, mut weakest) = (0.0, None);
    for i in full {
        for a in empty
            .iter()
            .filter(|a| a.index != i.index && a.energy >= i.energy)
        {
            let terms = kernel.iter().zip(&i.density).zip(&a.density);
            let exchange = mesh.integral(terms.map(|((k, i), a)| k * i * a));
            let cost = a.energy - i.energy - 2.0 * COLLECTIVE * exchange;
            if cost < least {
                (least, weakest) = (cost, Some((i.index, a.index)));
            }
        }
    }
    weakest
}
