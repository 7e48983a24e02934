//! What is settled before the iteration starts: the grid for an accuracy, and the memory it takes.

use isotypic_eigen::Field;
use isotypic_fold::{Assignment, Load, Team};
use isotypic_symmetry::Irrep;

use crate::mixing::HISTORY;
use crate::order::sorted_by;
use crate::pseudo::GAUSSIAN_WIDTH;
use crate::states::columns_for;
use crate::terms::hartree::Hartree;
use crate::{Atom, Discretisation, Domain, Grading, Method, Pseudopotential, System};

/// The free atom's error is held this many times below the goal, to leave room for bonds and forces.
const MARGIN: f64 = 3.0;
/// The spacing that leaves this error in an atom sets how fast the nodes thin out in the vacuum.
const GRADING_ERROR: f64 = 1e-3;
/// The least that it is taken to be, in bohr. The hardest atoms have sharp shells this far out too.
const LEAST_SCALE: f64 = 0.16;
/// The spacing and the resolution of a smooth grid, over the spacing that the energy needs.
const SMOOTH_RATIOS: (f64, f64) = (0.77, 0.96);
/// A wall at radius R raises a small atom's levels, which decay as exp(−κr), by about this times exp(−2κR).
const WALL: f64 = 60.0;
/// The fraction of the error that the wall may cost a free atom.
const WALL_FRACTION: f64 = 0.25;
/// The spacing of elements' nodes over their resolution. Their quadrature aliases waves as long as
/// an element, so it takes the first ratio to be accurate. Coarser elements go up to the second.
const ELEMENT_RATIOS: (f64, f64) = (0.45, 0.8);
/// The domain holds an ion's Gaussian to this many widths, which leaves out 1e-6 of its charge.
const LEAST_RADIUS: f64 = 5.5;
/// The fastest decay, in 1/bohr, that is assumed of a molecule's orbitals, and of an anion's.
const FASTEST_DECAY: f64 = 0.68;
const ANION_DECAY: f64 = 0.35;
/// The width of a block at which its dense algebra takes as long as its filter.
const BALANCED_WIDTH: f64 = 600.0;
/// The further blocks that a sector holds while it is solved: H X, the residuals and the halo.
const BLOCKS_AT_WORK: f64 = 2.6;
const PROGRAM_BYTES: f64 = 1.5e7;

impl Discretisation {
    /// A grid that leaves the energy within `error` for each atom. Settings that are given are
    /// kept.
    pub fn choose(
        system: &System,
        method: Method,
        error: f64,
        given: (Option<f64>, Option<f64>),
    ) -> Self {
        Self::choose_refining(system, method, error, given, |_| true).graded(system)
    }

    /// The same accuracy, with forces that hardly depend on where the atoms lie between nodes.
    /// Products of orbitals and potentials alias, so the nodes must be closer than either needs.
    pub fn choose_smooth(
        system: &System,
        method: Method,
        error: f64,
        given: (Option<f64>, Option<f64>),
    ) -> Self {
        if let Method::Elements { .. } = method {
            return Self::choose(system, method, error, given);
        }
        let needed =
            Self::choose_refining(system, method, error, (None, given.1), |_| true).spacing;
        let spacing = given.0.unwrap_or(SMOOTH_RATIOS.0 * needed);
        let resolution =
            (SMOOTH_RATIOS.1 * needed).clamp(spacing, spacing * SMOOTH_RATIOS.1 / SMOOTH_RATIOS.0);
        let grid = Self {
            spacing,
            is_smooth: true,
            ..Self::choose_refining(system, method, error, (Some(resolution), given.1), |_| true)
        };
        grid.graded(system)
    }

    fn graded(mut self, system: &System) -> Self {
        if let Method::Differences { .. } = self.method {
            let kinds = system.pseudopotentials.iter();
            let resolving = kinds.map(|p| p.spacing(GRADING_ERROR / MARGIN, 12));
            let scale = resolving
                .fold(f64::INFINITY, f64::min)
                .max(self.spacing)
                .max(LEAST_SCALE);
            self.grading = Some(Grading::new(system, scale));
        }
        self
    }

    /// The even grids that earlier releases chose, on which checkpoints may have been saved. The
    /// second is refined for exchange and correlation only round model cores.
    pub fn former_choices(
        system: &System,
        method: Method,
        error: f64,
        given: (Option<f64>, Option<f64>),
    ) -> [Self; 2] {
        let rules: [fn(&Pseudopotential) -> bool; 2] = [|_| true, Pseudopotential::has_core];
        rules.map(|rule| Self::choose_refining(system, method, error, given, rule))
    }

    fn choose_refining(
        system: &System,
        method: Method,
        error: f64,
        (spacing, vacuum): (Option<f64>, Option<f64>),
        is_refined: fn(&Pseudopotential) -> bool,
    ) -> Self {
        let kinds = system.pseudopotentials.iter();
        let finest = |order: usize| {
            let widest = |p: &Pseudopotential| {
                let spacing = p.spacing(error / MARGIN, order);
                match is_refined(p) {
                    true => p.spacing_for_xc(spacing, error),
                    false => spacing,
                }
            };
            kinds.clone().map(widest).fold(f64::INFINITY, f64::min)
        };
        let (spacing, resolution) = match method {
            Method::Differences { order } => {
                let spacing = spacing.unwrap_or_else(|| finest(order));
                (spacing, spacing)
            }
            Method::Elements { degree } => {
                let (needed, (least, most)) = (finest(12), ELEMENT_RATIOS);
                // Low degrees are limited by their order, and high ones by their quadrature.
                let spacing =
                    spacing.unwrap_or_else(|| (most * finest(2 * degree)).min(least * needed));
                (spacing, needed.clamp(spacing / most, spacing / least))
            }
        };

        let is_anion = system.charge() < -1e-6;
        let fastest = if is_anion { ANION_DECAY } else { FASTEST_DECAY };
        let wall = |p: &Pseudopotential| {
            let in_molecule = (WALL / error).ln() / (2.0 * p.decay_rate().min(fastest));
            in_molecule.max(p.wall_radius(WALL_FRACTION * error))
        };
        let radius = |p: &Pseudopotential| {
            let least = LEAST_RADIUS * GAUSSIAN_WIDTH * resolution;
            vacuum.unwrap_or_else(|| wall(p)).max(least)
        };
        Self {
            method,
            spacing,
            resolution,
            vacuum: kinds.map(radius).collect(),
            grading: None,
            is_smooth: false,
        }
    }
}

impl Domain {
    /// The bytes that a box with so many nodes along each axis takes, however empty it is.
    pub fn least_memory(sides: [f64; 3]) -> f64 {
        let longest = sides.into_iter().fold(0.0, f64::max);
        let wavenumbers = sides.map(|side| 0.5 * (side + longest));
        5.0 * sides.iter().product::<f64>() + 8.0 * wavenumbers.iter().product::<f64>()
    }
}

impl System {
    /// About how many levels of one spin a sector of this size holds.
    pub fn expected_states(&self, domain: &Domain, size: usize) -> f64 {
        let filled = self.electrons[0] / self.capacity();
        filled.max(self.orbitals as f64) * size as f64 / domain.unknowns().max(1) as f64
    }

    /// The rows of a sector's block, and the reals in each.
    fn block(&self, domain: &Domain, size: usize, field: Field) -> (f64, f64) {
        let wanted = self.expected_states(domain, size).ceil() as usize + 1;
        (
            size as f64,
            (columns_for(wanted, field) * field.parts()) as f64,
        )
    }

    /// Those of [`System::sectors`] that are not empty.
    pub(crate) fn solved_sectors(&self, domain: &Domain) -> Vec<(usize, &Irrep, usize)> {
        let is_solved = |(_, irrep, _): &(usize, &Irrep, usize)| domain.sector_size(irrep) > 0;
        self.sectors().filter(is_solved).collect()
    }

    /// Assigns the solved sectors to so many ranks.
    pub fn assign(&self, domain: &Domain, ranks: usize) -> Assignment {
        let load = |block: (f64, f64)| Load {
            alone: work(block),
            divisible: Some(work(block)),
            rows: block.0 as usize,
        };
        Assignment::new(&Vec::from_iter(self.blocks(domain).map(load)), ranks)
    }

    fn blocks(&self, domain: &Domain) -> impl Iterator<Item = (f64, f64)> {
        self.solved_sectors(domain)
            .into_iter()
            .map(|(_, irrep, _)| {
                let field = if irrep.is_real {
                    Field::Real
                } else {
                    Field::Complex
                };
                self.block(domain, domain.sector_size(irrep), field)
            })
    }

    /// About how many times less work the orbitals take than with no symmetry.
    pub fn speedup(&self, domain: &Domain) -> f64 {
        let whole = self.block(domain, domain.unknowns(), Field::Real);
        work(whole) / self.blocks(domain).map(work).sum::<f64>()
    }

    /// The bytes that the iteration will need at its peak, on each rank of a team with this many
    /// threads.
    pub fn memory(&self, domain: &Domain, team: &Team, threads: usize) -> f64 {
        let (sectors, blocks) = (
            self.solved_sectors(domain),
            Vec::from_iter(self.blocks(domain)),
        );
        let blocks = team.sectors.iter().map(|&sector| blocks[sector]);
        let (wedge, spins) = (domain.wedge.len() as f64, self.electrons.len() as f64);
        let entries: usize = domain.axes[0].kinetic.iter().map(Vec::len).sum();
        let row_length = 3.0 * entries as f64 / domain.side() as f64 - 2.0;
        let mesh = 4.0 * domain.bounds.volume() as f64 + 12.0 * domain.unknowns() as f64;
        let cell = 20.0 * row_length * wedge;
        let fields = 8.0 * wedge * (8.0 + spins * (2 * HISTORY + 12) as f64);

        let (mut orbitals, mut workspaces) = (0.0, Vec::new());
        for (rows, width) in blocks.clone() {
            orbitals += rows * 8.0 * width;
            workspaces.push(rows * (BLOCKS_AT_WORK * 8.0 * width + 4.0 * 64.0));
        }
        let iteration = spins * orbitals + largest(workspaces, threads);

        // The start holds every atomic orbital, and most sectors are done before the peak.
        let shells = |atom: &Atom| self.pseudopotentials[atom.kind].atom_occupations();
        let shells = self.atoms.iter().flat_map(shells);
        let functions: usize = shells.map(|shell| 2 * shell.angular_momentum + 1).sum();
        let guess = |(_, irrep, _): (usize, &Irrep, usize)| {
            let rows = domain.sector_size(irrep) as f64;
            let parts = if irrep.is_real { 1.0 } else { 2.0 };
            8.0 * parts * rows * functions as f64 * rows / domain.unknowns() as f64
        };
        let guesses = Vec::from_iter(team.sectors.iter().map(|&sector| guess(sectors[sector])));
        let held = (spins - 1.0) * orbitals + 0.8 * guesses.iter().sum::<f64>();
        let start = held + BLOCKS_AT_WORK * largest(guesses, threads);

        let halos = 60.0 * blocks.map(|block| block.0).sum::<f64>();
        let divided = (cell + halos + iteration.max(start)) / team.ranks.len() as f64;
        PROGRAM_BYTES + mesh + fields + Hartree::memory(domain) + divided
    }
}

fn work((rows, width): (f64, f64)) -> f64 {
    rows * width * (1.0 + width / BALANCED_WIDTH)
}

/// The sum of the `count` largest.
fn largest(sizes: Vec<f64>, count: usize) -> f64 {
    sorted_by(&sizes, |size| -size).iter().take(count).sum()
}
