//! The way down to the nearest minimum: BFGS from a model Hessian, with steps of limited length.
//!
//! Forces and steps are averaged over the point group, and rigid motions are taken out of them. So
//! the molecule keeps its symmetry and its place on the grid.

use isotypic_symmetry::{DMatrix, NamedGroup, Vector3};
use nalgebra::DVector;

use super::model_hessian::model_hessian;
use super::motions::{Motions, by_atom, flatten, longest, rigid, without};

/// The limits of how far an atom may move in one step, in bohr.
const STRIDES: (f64, f64) = (0.01, 0.3);
/// A rise of the energy by less than this, in hartree, is noise.
const NOISE: f64 = 1e-5;
/// An update leaves at least this fraction of the curvature along its step, as Powell proposed.
const DAMPING: f64 = 0.2;

pub struct Optimiser {
    motions: Motions,
    hessian: DMatrix<f64>,
    stride: f64,
    /// The last step, and the energy and the forces before it.
    last: Option<(DVector<f64>, f64, DVector<f64>)>,
}

impl Optimiser {
    pub fn new(numbers: &[u8], atoms: &[Vector3<f64>], group: &NamedGroup) -> Self {
        Self {
            motions: Motions::new(group, atoms),
            hessian: model_hessian(numbers, atoms),
            stride: STRIDES.1,
            last: None,
        }
    }

    fn allowed(&self, atoms: &[Vector3<f64>], motion: DVector<f64>) -> DVector<f64> {
        self.motions
            .average(&without(motion, &rigid(atoms, &vec![1.0; atoms.len()])))
    }

    /// The largest force on an atom that a step could lessen.
    pub fn largest_force(&self, atoms: &[Vector3<f64>], forces: &[Vector3<f64>]) -> f64 {
        longest(&self.allowed(atoms, flatten(forces)))
    }

    /// The next geometry, after the last one had this energy and these forces.
    pub fn next(
        &mut self,
        atoms: &[Vector3<f64>],
        energy: f64,
        forces: &[Vector3<f64>],
    ) -> Vec<Vector3<f64>> {
        let forces = self.allowed(atoms, flatten(forces));
        if let Some((step, before, earlier)) = self.last.take() {
            let stride = match energy > before + NOISE {
                true => 0.5 * longest(&step),
                false => 1.5 * self.stride,
            };
            self.stride = stride.clamp(STRIDES.0, STRIDES.1);
            self.update(&step, earlier - &forces);
        }
        let factors = self.hessian.clone().cholesky();
        let mut step = self.allowed(atoms, factors.map_or(forces.clone(), |f| f.solve(&forces)));
        step *= (self.stride / longest(&step)).min(1.0);
        let next = by_atom(&(flatten(atoms) + &step));
        self.last = Some((step, energy, forces));
        next
    }

    /// Learns that the gradient changed so along a step.
    fn update(&mut self, step: &DVector<f64>, mut change: DVector<f64>) {
        let predicted = &self.hessian * step;
        let (expected, found) = (step.dot(&predicted), step.dot(&change));
        if found < DAMPING * expected {
            let share = (1.0 - DAMPING) * expected / (expected - found);
            change = share * change + (1.0 - share) * &predicted;
        }
        self.hessian
            .ger(step.dot(&change).recip(), &change, &change, 1.0);
        self.hessian
            .ger(-expected.recip(), &predicted, &predicted, 1.0);
    }
}
