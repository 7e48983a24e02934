//! Occupations that allow for the shift of the levels by the charge which they move.
//!
//! Where several levels lie at the Fermi level, as in an open d or f shell, a shift of a few kT
//! moves whole electrons, and these shift the levels back by hundreds of kT. No mixing of densities
//! copes with that. So the levels are filled as if they had followed the density to first order,
//!
//! ```text
//! f = Fermi(ε + δ),    δᵢ = (ρᵢ | ρ(f) − ρ_in),
//! ```
//!
//! with a screened Coulomb energy ( | ) and each orbital's density ρᵢ. At self-consistency δ
//! vanishes, so this changes only the way there.

use nalgebra::{DMatrix, DVector};

use super::hamiltonian::Hamiltonian;
use super::occupation::Fermi;
use super::spin::{States, wanted};
use crate::mesh::Mesh;
use crate::order::sorted_by;
use crate::terms::hartree::Hartree;

/// The most levels that take part. Each costs a Poisson problem.
const MAX_LEVELS: usize = 12;
/// Beyond this many kT from the Fermi level, an orbital is full or empty.
const TAIL: f64 = 10.0;
/// About the fraction of the Coulomb energy that exchange and the other orbitals leave.
const SCREENING: f64 = 0.7;
const NEWTON_STEPS: usize = 60;

/// A few levels that share a fixed number of electrons.
struct OpenShell {
    /// The levels, before any electron is moved.
    energies: DVector<f64>,
    multiplicities: Vec<usize>,
    /// The full orbitals that each level had.
    occupations: DVector<f64>,
    /// How far a level rises for each orbital that is filled in another.
    repulsion: DMatrix<f64>,
    temperature: f64,
}

impl States {
    /// Redistributes the electrons near the Fermi level. `change` is ρ − ρ_in for this spin.
    /// Returns whether several levels are near enough for that.
    pub fn redistribute(
        &mut self,
        mesh: &Mesh,
        hartree: &Hartree,
        hamiltonian: &Hamiltonian,
        capacity: f64,
        change: &[f64],
    ) -> bool {
        let spaces = &hamiltonian.spaces;
        let value = |&(space, column): &(usize, usize)| self.subspaces[space].ritz.values[column];
        let distance = |level: &(usize, usize)| (value(level) - self.fermi.level).abs();
        let mut levels = Vec::new();
        for (space, subspace) in self.subspaces.iter().enumerate() {
            if self.fixed[space].is_none() {
                let count = wanted(subspace).min(subspace.ritz.values.len());
                levels.extend((0..count).map(|column| (space, column)));
            }
        }
        let mut levels = sorted_by(&levels, distance);
        levels.truncate(MAX_LEVELS);

        if levels.is_empty() {
            return false;
        }

        let density = |&level: &(usize, usize)| self.level_density(mesh, hamiltonian, level);
        let densities = Vec::from_iter(levels.iter().map(density));
        let shifts = |charge: &[f64], count: usize| {
            let potential = hartree.potential(mesh, charge);
            DVector::from_fn(count, |i, _| {
                SCREENING * mesh.dot(&densities[i], &potential)
            })
        };
        let shifted = shifts(change, levels.len());
        let reach = TAIL * self.temperature + shifted.max() - shifted.min();
        let count = levels.partition_point(|level| distance(level) <= reach);
        if count < 2 {
            return false;
        }
        levels.truncate(count);

        let columns = Vec::from_iter(densities[..count].iter().map(|n| shifts(n, count)));
        let multiplicities = Vec::from_iter(levels.iter().map(|l| spaces[l.0].multiplicity));
        let occupations =
            |i: usize| multiplicities[i] as f64 * self.fermi.filling(value(&levels[i]));
        let shell = OpenShell {
            energies: DVector::from_fn(count, |i, _| value(&levels[i]) + shifted[i]),
            occupations: DVector::from_fn(count, |i, _| occupations(i)),
            multiplicities,
            repulsion: capacity * DMatrix::from_columns(&columns),
            temperature: self.temperature,
        };
        for (&(space, column), &filling) in levels.iter().zip(&shell.settle()) {
            self.subspaces[space].fillings[column] = filling;
        }
        true
    }
}

impl OpenShell {
    /// The fillings if the levels had gained these numbers of full orbitals.
    fn fillings(&self, gains: &DVector<f64>) -> DVector<f64> {
        let energies = &self.energies + &self.repulsion * gains;
        let levels = energies
            .iter()
            .copied()
            .zip(self.multiplicities.iter().copied());
        let fermi = Fermi::new(
            levels.collect(),
            self.occupations.sum(),
            self.temperature,
            0,
        );
        energies.map(|energy| fermi.filling(energy))
    }

    /// The fillings that give the gains which they assume. Those maximise a concave function, whose
    /// gradient is the repulsion times the defect. So Newton's method converges if no step passes
    /// the top.
    fn settle(&self) -> DVector<f64> {
        let count = self.occupations.len();
        let sizes = DVector::from_fn(count, |i, _| self.multiplicities[i] as f64);
        let defect = |gains: &DVector<f64>| {
            self.fillings(gains).component_mul(&sizes) - &self.occupations - gains
        };
        let mut gains = DVector::zeros(count);
        for _ in 0..NEWTON_STEPS {
            let fillings = self.fillings(&gains);
            let slopes = fillings.zip_map(&sizes, |f, n| n * f * (1.0 - f) / self.temperature);
            let response = DMatrix::from_diagonal(&slopes)
                - &slopes * slopes.transpose() / slopes.sum().max(f64::MIN_POSITIVE);
            let jacobian = DMatrix::identity(count, count) + response * &self.repulsion;
            let step = jacobian.lu().solve(&defect(&gains));
            let Some(step) = step.filter(|step| step.amax() > 1e-14) else {
                break;
            };
            let direction = &self.repulsion * &step;
            let mut trials = (0..30).map(|halvings| &gains + &step * 0.5f64.powi(halvings));
            match trials.find(|trial| defect(trial).dot(&direction) >= 0.0) {
                Some(better) => gains = better,
                None => break,
            }
        }
        self.fillings(&gains)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_compact_level_takes_only_what_lifts_it_to_a_diffuse_one() {
        // Each orbital that moves from the second level to the first parts them by 0.5 hartree.
        let shell = OpenShell {
            energies: DVector::from_vec(vec![0.15, -0.1]),
            multiplicities: vec![3, 1],
            occupations: DVector::from_vec(vec![1.0, 0.0]),
            repulsion: DMatrix::from_row_slice(2, 2, &[0.8, 0.25, 0.25, 0.2]),
            temperature: 1e-5,
        };
        let fillings = shell.settle();
        assert!((3.0 * fillings[0] + fillings[1] - 1.0).abs() < 1e-9);
        assert!((fillings[1] - 0.5).abs() < 1e-4, "{fillings}");
    }
}
