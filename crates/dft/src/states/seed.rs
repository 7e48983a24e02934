//! A first density that breaks a symmetry, made of the symmetric state's orbitals.

use std::f64::consts::FRAC_1_SQRT_2;

use super::hamiltonian::Hamiltonian;
use super::spin::States;
use crate::mesh::Mesh;

/// Levels are given by an irrep of the subgroup, and their place in its sector.
#[derive(Clone, Debug, Default)]
pub struct Seed {
    /// For each spin, the levels that are made full or empty.
    pub(crate) fillings: [Vec<(usize, usize, bool)>; 2],
    /// Two levels of one irrep. One spin fills their sum, and the other their difference.
    pub(crate) mixed: Option<(usize, [usize; 2])>,
}

impl Seed {
    /// The density of one of two spins. The mixed levels stay mixed, as a start.
    pub(crate) fn density(
        &self,
        spin: usize,
        states: &mut States,
        mesh: &Mesh,
        hamiltonian: &Hamiltonian,
    ) -> Vec<f64> {
        let space = |irrep: usize| hamiltonian.spaces.iter().position(|s| s.irrep == irrep);
        let mut fillings = self.fillings[spin].clone();
        if let Some((irrep, [i, a])) = self.mixed
            && let Some(space) = space(irrep)
            && i.max(a) < states.subspaces[space].fillings.len()
        {
            let sine = [FRAC_1_SQRT_2, -FRAC_1_SQRT_2][spin];
            states.subspaces[space].ritz.vectors.update_rows(|_, row| {
                (row[i], row[a]) = (
                    FRAC_1_SQRT_2 * row[i] + sine * row[a],
                    FRAC_1_SQRT_2 * row[a] - sine * row[i],
                );
            });
            fillings.extend([(irrep, i, true), (irrep, a, false)]);
        }
        for (irrep, column, is_full) in fillings {
            let level = space(irrep).and_then(|s| states.subspaces[s].fillings.get_mut(column));
            if let Some(filling) = level {
                *filling = f64::from(is_full);
            }
        }
        states.density(mesh, hamiltonian, 1.0)
    }
}
