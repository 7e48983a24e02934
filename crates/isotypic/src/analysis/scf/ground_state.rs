//! The result of a self-consistent calculation.

use super::pose::Pose;
use super::{Grid, Relaxation, Step, Vibrations, pseudopotentials, setup};
use crate::ranks::RankReport;
use crate::write::{create_folder, write_file, write_json};
use crate::{Completeness, Error, FORMAT, GroupSummary, Seconds, SectorReport};
use isotypic_dft::{Level, SectorWork};
use isotypic_formats::{BOHR, write_xyz};
use isotypic_symmetry::Vector3;
use serde::Serialize;
use std::fmt;
use std::path::Path;

/// A level counts as full or as empty within this share.
const PARTLY: f64 = 0.01;

/// The terms that add up to [`GroundState::energy`], in hartree.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Energies {
    /// Of the orbitals.
    pub kinetic: f64,
    /// Of the electrons in the local part of the pseudopotentials.
    pub local: f64,
    /// Of the electrons in their nonlocal part.
    pub nonlocal: f64,
    /// The repulsion of the valence density.
    pub hartree: f64,
    /// Exchange and correlation.
    pub xc: f64,
    /// The repulsion of the ions.
    pub ions: f64,
}

/// Energies, orbitals and forces, in hartree and bohr. It serialises to the command line's JSON.
#[derive(Serialize)]
#[non_exhaustive]
pub struct GroundState {
    format: u32,
    /// The molecule's full group: a Schoenflies name, `Cinfv`, `Dinfh` or `Kh`.
    pub point_group: String,
    /// The part of it that was used.
    pub group: GroupSummary,
    /// The farthest that symmetrising moved an atom.
    pub displacement: f64,
    /// The name of the functional.
    pub xc: &'static str,
    /// The number of valence electrons.
    pub electrons: f64,
    /// The number of unpaired ones.
    pub spin: f64,
    /// The grid.
    pub grid: Grid,
    /// The nodes in the whole domain.
    pub unknowns: usize,
    /// The total energy.
    pub energy: f64,
    /// Its terms.
    pub energies: Energies,
    /// The energy less the smearing's T S. The forces are its derivatives.
    pub free_energy: f64,
    /// The occupied levels and at least the next, counted from the vacuum level. They ascend,
    /// repeat by multiplicity, and hold both spins if those differ.
    pub eigenvalues: Vec<f64>,
    /// The irrep of each in `group`.
    pub irreps: Vec<String>,
    /// The irrep of each in `point_group`.
    pub labels: Vec<String>,
    /// The electrons in each: up to 2, or up to 1 if the spins differ.
    pub occupations: Vec<f64>,
    /// The spin of each: 0 for the majority or for both, 1 for the minority.
    pub spins: Vec<usize>,
    /// The norm of H u - λ u for each.
    pub residuals: Vec<f64>,
    /// One for each spin. In a gap it lies near the middle.
    pub fermi_levels: Vec<f64>,
    /// From the highest level that holds electrons to the lowest with room for one; 0 if a level
    /// is partly filled.
    pub gap: f64,
    /// The dipole moment about the origin of the input's frame.
    pub dipole: [f64; 3],
    /// The force on each atom in the input's frame, if it was asked for.
    pub forces: Option<Vec<[f64; 3]>>,
    /// Where the atoms went, if they were relaxed. All else is of that geometry.
    #[serde(flatten)]
    pub relaxation: Option<Relaxation>,
    /// The harmonic vibrations, if they were asked for and every solve converged.
    #[serde(flatten)]
    pub vibrations: Option<Vibrations>,
    /// Whether the last step's residual is within `tolerance`. If not, all else is of that step.
    /// It is false too if a relaxation or a displaced solve did not finish, as a warning then says.
    pub converged: bool,
    /// The residual that was asked for.
    pub tolerance: f64,
    /// How it is known that no level is missing.
    pub completeness: Completeness,
    /// The number of steps, with those before a checkpoint.
    pub steps: usize,
    /// The steps that this run took to this state.
    pub history: Vec<Step>,
    /// The sectors that were solved.
    pub sectors: Vec<SectorReport>,
    /// Where the time went.
    pub seconds: Seconds,
    /// What the user should know.
    pub warnings: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) ranks: Vec<RankReport>,
    #[serde(skip)]
    pub(super) solution: isotypic_dft::GroundState,
    #[serde(skip)]
    pub(super) pose: Pose,
}

/// How the iteration went.
pub(super) struct Record {
    pub history: Vec<Step>,
    pub converged: bool,
    pub tolerance: f64,
    pub warnings: Vec<String>,
    pub seconds: Seconds,
    pub ranks: Vec<RankReport>,
    pub relaxation: Option<Relaxation>,
    pub vibrations: Option<Vibrations>,
}

impl fmt::Debug for GroundState {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("GroundState")
            .field("point_group", &self.point_group)
            .field("energy", &self.energy)
            .field("eigenvalues", &self.eigenvalues)
            .field("converged", &self.converged)
            .finish_non_exhaustive()
    }
}

impl GroundState {
    pub(super) fn new(solution: isotypic_dft::GroundState, pose: Pose, record: Record) -> Self {
        let (system, energies) = (&solution.system, solution.energies);
        let (levels, irreps) = (solution.levels.iter(), &system.group.irreps);
        let electrons: f64 = system.electrons.iter().sum();
        let offset = system.charge() / BOHR * pose.symmetry.centre;
        let to_input = |forces: &Vec<_>| forces.iter().map(|&f| pose.vector_to_input(f)).collect();
        let sector = |work: SectorWork| {
            let irrep = &irreps[work.irrep];
            SectorReport {
                irrep: irrep.label.clone(),
                conjugate: (irrep.conjugate != work.irrep)
                    .then(|| irreps[irrep.conjugate].label.clone()),
                dimension: irrep.dimension,
                unknowns: work.unknowns,
                computed: work.levels,
                method: "chebyshev",
                iterations: work.iterations,
                applications: work.applications,
                seconds: work.seconds,
            }
        };
        let mut state = GroundState {
            format: FORMAT,
            point_group: pose.symmetry.name.clone(),
            group: pose.group(),
            displacement: pose.symmetry.displacement / BOHR,
            xc: pseudopotentials::name(system.functional),
            electrons,
            spin: system.electrons[0] - system.electrons[system.electrons.len() - 1],
            grid: setup::grid(&solution.domain().discretisation),
            unknowns: solution.domain().unknowns(),
            energy: energies.total,
            energies: Energies {
                kinetic: energies.kinetic,
                local: energies.local,
                nonlocal: energies.nonlocal,
                hartree: energies.hartree,
                xc: energies.exchange_correlation,
                ions: energies.ions,
            },
            free_energy: solution.free_energy(),
            eigenvalues: levels.clone().map(|level| level.energy).collect(),
            irreps: levels
                .clone()
                .map(|level| irreps[level.irrep].label.clone())
                .collect(),
            labels: levels.clone().map(|level| level.label.clone()).collect(),
            occupations: levels.clone().map(|level| level.occupation).collect(),
            spins: levels.clone().map(|level| level.spin).collect(),
            residuals: levels.map(|level| level.residual).collect(),
            fermi_levels: solution.fermi_levels(),
            gap: 0.0,
            dipole: (Vector3::from(pose.vector_to_input(solution.dipole)) + offset).into(),
            forces: solution.forces.as_ref().map(to_input),
            relaxation: record.relaxation,
            vibrations: record.vibrations,
            converged: record.converged,
            tolerance: record.tolerance,
            completeness: Completeness::Guard,
            steps: record.history.last().map_or(0, |step| step.number),
            history: record.history,
            sectors: solution.work().into_iter().map(sector).collect(),
            seconds: record.seconds,
            warnings: record.warnings,
            ranks: record.ranks,
            solution,
            pose,
        };
        if let (Some(highest), Some(lowest)) = (state.homo(), state.lumo()) {
            state.gap = (state.eigenvalues[lowest] - state.eigenvalues[highest]).max(0.0);
        }
        if state.converged
            && state
                .homo()
                .is_some_and(|index| state.eigenvalues[index] > 0.0)
        {
            state.warnings.push(
                "the highest occupied level lies above the vacuum level: its electrons are not \
                 bound, and the result depends on --vacuum"
                    .into(),
            );
        }
        state
    }

    /// The index of the highest orbital that holds electrons.
    pub fn homo(&self) -> Option<usize> {
        let levels = &self.solution.levels;
        levels
            .iter()
            .rposition(|level| self.filling(level) > PARTLY)
    }

    /// The index of the lowest orbital that has room for more.
    pub fn lumo(&self) -> Option<usize> {
        let levels = &self.solution.levels;
        levels
            .iter()
            .position(|level| self.filling(level) < 1.0 - PARTLY)
    }

    fn filling(&self, level: &Level) -> f64 {
        level.occupation / self.solution.system.capacity()
    }

    /// Writes `result.json`, `report.html` and any `relaxed.xyz` to a folder, which is created if
    /// need be.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        create_folder(folder.as_ref())?;
        write_json(&folder.as_ref().join("result.json"), self)?;
        if let Some(relaxation) = &self.relaxation {
            self.write_geometry(&relaxation.geometry, &folder.as_ref().join("relaxed.xyz"))?;
        }
        self.write_report(&folder.as_ref().join("report.html"))
    }

    /// The file states the charge, the spin and the atoms' own, so that it gives this state again.
    fn write_geometry(&self, geometry: &[[f64; 3]], path: &Path) -> Result<(), Error> {
        let system = &self.solution.system;
        let (charges, moments) = system.guesses.iter().copied().unzip();
        let molecule = isotypic_formats::Molecule {
            numbers: self.pose.numbers().to_vec(),
            positions: geometry.iter().map(|atom| atom.map(|x| x * BOHR)).collect(),
            charge: Some(system.charge()),
            multiplicity: (self.electrons.fract() == 0.0).then_some(self.spin.round() as u32 + 1),
            charges,
            moments,
            masses: self.pose.masses.clone(),
            ..Default::default()
        };
        write_file(path, |out| write_xyz(out, &molecule))
    }
}
