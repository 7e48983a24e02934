//! H = −½∇² + V(x) + V_nonlocal: the cell's rows with the potential on their diagonal, seen through
//! each sector's halo, plus that sector's projectors.

use std::ops::Range;

use isotypic_eigen::kernel::{Recurrence, map_tasks};
use isotypic_eigen::{Block, Field, Pencil, RowBounds};
use isotypic_fold::{Assignment, Border, Cell, Halo, Sector, Subdomain};
use isotypic_ranks::Communicator;

use crate::System;
use crate::mesh::Mesh;
use crate::terms::ions::Ions;
use crate::terms::nonlocal::{self, Nonlocal, Scratch};

/// A sector that is solved.
pub(crate) struct Space {
    /// An index into the group's irreps.
    pub irrep: usize,
    /// The number of orbitals that each vector stands for.
    pub multiplicity: usize,
    /// The number of rows, summed over the ranks that hold it.
    pub size: usize,
    /// Those ranks.
    pub holders: Range<usize>,
    pub is_held: bool,
    /// This rank's rows, which are none if another team holds it.
    pub sector: Sector,
    pub nonlocal: Nonlocal,
}

pub(crate) struct Hamiltonian {
    pub spaces: Vec<Space>,
    /// All ranks, and the team with which this one solves its spaces.
    pub world: Communicator,
    pub team: Communicator,
    cell: Cell,
    kinetic_diagonal: Vec<f64>,
    /// An interval that holds the spectrum without the local potential.
    bare_enclosure: (f64, f64),
    /// An interval that holds the spectrum.
    enclosure: (f64, f64),
}

/// The Hamiltonian in one sector, with its scratch space.
pub(crate) struct Operator<'a> {
    hamiltonian: &'a Hamiltonian,
    space: &'a Space,
    bounds: RowBounds,
    double: (Halo<'a, f64>, Scratch<f64>),
    single: (Halo<'a, f32>, Scratch<f32>),
}

impl Hamiltonian {
    pub fn new(
        system: &System,
        mesh: &Mesh,
        ions: &Ions,
        world: &Communicator,
        assignment: &Assignment,
    ) -> Self {
        let (team, sectors) = (assignment.join(world), system.solved_sectors(&mesh.domain));
        let holders = assignment.holders(sectors.len());
        let cell = mesh.kinetic_cell(match assignment.of_rank(world.rank()).sectors.is_empty() {
            true => Subdomain::none(),
            false => Subdomain::new(&mesh.orbits, &team),
        });
        let nothing = Border::none(Subdomain::none());
        let space = |place: usize| {
            let ((index, irrep, multiplicity), holders) = (sectors[place], holders[place].clone());
            let is_held = holders.contains(&world.rank());
            let (border, sites) = match is_held {
                true => (&cell.border, &ions.sites[..]),
                false => (&nothing, &[][..]),
            };
            let sector = Sector::new(&mesh.orbits, irrep, border, Field::Real);
            Space {
                irrep: index,
                multiplicity,
                size: mesh.domain.sector_size(irrep),
                holders,
                is_held,
                nonlocal: Nonlocal::new(mesh, sites, &ions.species, &sector, irrep),
                sector,
            }
        };
        let (attraction, repulsion) = nonlocal::enclosure(&ions.species);
        let enclosure = (
            attraction,
            mesh.domain
                .axes
                .iter()
                .map(|axis| axis.highest_kinetic())
                .sum::<f64>()
                + repulsion,
        );
        Self {
            spaces: map_tasks(sectors.len(), &space),
            world: world.clone(),
            team,
            kinetic_diagonal: Vec::from_iter(
                (0..cell.stiffness.row_count()).map(|j| cell.stiffness.get(j, j).re),
            ),
            bare_enclosure: enclosure,
            enclosure,
            cell,
        }
    }

    pub fn set_potential(&mut self, potential: &[f64]) {
        let subdomain = self.cell.border.subdomain.clone();
        self.cell
            .set_diagonal(&|row| self.kinetic_diagonal[row] + potential[subdomain.orbit(row)]);
        let peak = potential.iter().copied().fold(0.0, f64::max);
        let trough = potential.iter().copied().fold(0.0, f64::min);
        self.enclosure = (self.bare_enclosure.0 + trough, self.bare_enclosure.1 + peak);
    }

    pub fn ranks(&self) -> (&Communicator, &Communicator) {
        (&self.world, &self.team)
    }

    pub fn operator<'a>(&'a self, space: &'a Space) -> Operator<'a> {
        Operator {
            hamiltonian: self,
            space,
            bounds: RowBounds {
                lower: vec![self.enclosure.0; space.sector.size()],
                upper: vec![self.enclosure.1; space.sector.size()],
                mass: None,
                exact_mass: true,
                unit: self.cell.bounds.unit,
                is_diagonal_dominant: false,
            },
            double: (Halo::new(&self.cell, &space.sector), Default::default()),
            single: (Halo::new(&self.cell, &space.sector), Default::default()),
        }
    }
}

impl Space {
    /// This rank's rows of random vectors.
    pub fn random(&self, columns: usize, seed: u64) -> Block {
        let sector = &self.sector;
        Block::random_over(sector.team(), sector.size(), (columns, sector.field), seed)
    }
}

impl Pencil for Operator<'_> {
    fn dimension(&self) -> usize {
        self.space.sector.size()
    }

    fn team(&self) -> Communicator {
        self.space.sector.team().clone()
    }

    fn field(&self) -> Field {
        self.space.sector.field
    }

    fn bounds(&self) -> &RowBounds {
        &self.bounds
    }

    fn apply_stiffness(&mut self, x: &Block, y: &mut Block) {
        let (halo, scratch) = &mut self.double;
        halo.apply(&self.hamiltonian.cell.stiffness, x, None, y);
        self.space.nonlocal.double.add(x, 1.0, y, scratch);
    }

    fn apply_mass(&mut self, x: &Block, y: &mut Block) {
        y.copy_from(x);
    }

    /// All rows have the same bounds and the same mass, so the step gives them the same scale.
    fn apply_recurrence(&mut self, x: &Block<f32>, step: Recurrence<'_, f32>, y: &mut Block<f32>) {
        let scale = step.row_scales.first().copied().unwrap_or_default();
        let factor = f64::from(scale) / self.bounds.unit;
        let (halo, scratch) = &mut self.single;
        halo.apply(self.hamiltonian.cell.single(), x, Some(step), y);
        self.space.nonlocal.single.add(x, factor, y, scratch);
    }
}
