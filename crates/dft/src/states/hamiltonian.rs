//! H = −½∇² + V(x) + V_nonlocal: the cell's rows with the potential on their diagonal, seen through
//! each sector's halo, plus that sector's projectors.

use isotypic_eigen::Block;
use isotypic_eigen::kernel::Recurrence;
use isotypic_fold::{Cell, Halo, Sector};
use rayon::prelude::*;

use crate::System;
use crate::mesh::Mesh;
use crate::terms::ions::Ions;
use crate::terms::nonlocal::{self, Nonlocal};

/// A sector that is solved.
pub(crate) struct Space {
    /// An index into the group's irreps.
    pub irrep: usize,
    /// The orbitals that each vector stands for.
    pub multiplicity: usize,
    pub sector: Sector,
    pub nonlocal: Nonlocal,
}

pub(crate) struct Hamiltonian {
    pub spaces: Vec<Space>,
    cell: Cell,
    kinetic_diagonal: Vec<f64>,
    /// A bound on the spectrum without the local potential.
    highest_without_potential: f64,
    /// A bound on the spectrum.
    pub highest: f64,
}

/// The Hamiltonian in one sector, with its scratch space.
pub(crate) struct Operator<'a> {
    hamiltonian: &'a Hamiltonian,
    pub space: &'a Space,
    double: (Halo<'a, f64>, [Block; 2]),
    single: (Halo<'a, f32>, [Block<f32>; 2]),
}

impl Hamiltonian {
    pub fn new(system: &System, mesh: &Mesh, ions: &Ions) -> Self {
        let cell = mesh.kinetic_cell();
        let space = |(index, irrep, multiplicity)| {
            let sector = Sector::new(&mesh.orbits, irrep, &cell.border, cell.field());
            Space {
                irrep: index,
                multiplicity,
                nonlocal: Nonlocal::new(mesh, ions, &sector, irrep),
                sector,
            }
        };
        let mut sectors = Vec::from_iter(system.sectors());
        sectors.retain(|(_, irrep, _)| mesh.domain.sector_size(irrep) > 0);
        let repulsion = ions.species.iter().map(nonlocal::highest);
        let highest = 3.0 * mesh.domain.axis.highest_kinetic() + repulsion.fold(0.0, f64::max);
        Self {
            spaces: sectors.into_par_iter().map(space).collect(),
            kinetic_diagonal: Vec::from_iter(
                (0..mesh.count()).map(|j| cell.stiffness.get(j, j).re),
            ),
            highest_without_potential: highest,
            highest,
            cell,
        }
    }

    pub fn set_potential(&mut self, potential: &[f64]) {
        let diagonal = |orbit: usize| self.kinetic_diagonal[orbit] + potential[orbit];
        let Cell {
            stiffness,
            single,
            bounds,
            ..
        } = &mut self.cell;
        rayon::join(
            || stiffness.set_diagonal(diagonal),
            || single.set_diagonal(|orbit| diagonal(orbit) / bounds.unit),
        );
        let peak = potential.iter().copied().fold(0.0, f64::max);
        self.highest = self.highest_without_potential + peak;
    }

    pub fn operator<'a>(&'a self, space: &'a Space) -> Operator<'a> {
        Operator {
            hamiltonian: self,
            space,
            double: (Halo::new(&self.cell, &space.sector), Default::default()),
            single: (Halo::new(&self.cell, &space.sector), Default::default()),
        }
    }
}

impl Operator<'_> {
    pub fn highest(&self) -> f64 {
        self.hamiltonian.highest
    }

    /// What the single-precision rows have been divided by.
    pub fn unit(&self) -> f64 {
        self.hamiltonian.cell.bounds.unit
    }

    /// y = H x
    pub fn apply(&mut self, x: &Block, y: &mut Block) {
        let (halo, scratch) = &mut self.double;
        halo.apply(&self.hamiltonian.cell.stiffness, x, None, y);
        self.space.nonlocal.double.add(x, 1.0, y, scratch);
    }

    /// One step of a recurrence with H / `unit`, whose rows all have the same scale.
    pub fn recur(&mut self, x: &Block<f32>, step: Recurrence<'_, f32>, y: &mut Block<f32>) {
        let factor = f64::from(step.row_scales[0]) / self.unit();
        let (halo, scratch) = &mut self.single;
        halo.apply(&self.hamiltonian.cell.single, x, Some(step), y);
        self.space.nonlocal.single.add(x, factor, y, scratch);
    }
}
