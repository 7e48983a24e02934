//! How a ground state is computed.

use super::Step;
use crate::Error;
use crate::problem::GroupChoice;
use isotypic_eigen::Cancellation;
use isotypic_ranks::Communicator;
use isotypic_symmetry::molecule::DEFAULT_TOLERANCE;
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The approximation to exchange and correlation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Xc {
    /// The local density approximation: the form that the pseudopotential files state, or Teter's.
    Lda,
    /// Perdew, Burke and Ernzerhof's gradient approximation.
    Pbe,
}

/// The error that the default grid may leave in the energy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// 5e-3 hartree an atom.
    Quick,
    /// 1e-3 hartree an atom.
    #[default]
    Normal,
    /// 2e-4 hartree an atom.
    Fine,
}

/// The discretisation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Method {
    /// Central differences, of an even order from 2 to 20; 12 by default.
    #[default]
    #[serde(rename = "fd")]
    FiniteDifferences,
    /// Spectral elements with a diagonal mass, of a degree from 1 to 8; 3 by default.
    #[serde(rename = "fe")]
    FiniteElements,
}

/// How electrons fill a level that has room for more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fill {
    /// In the subgroup and with the spins that give the lowest energy. A closed shell that is
    /// unstable gives up its symmetry too.
    #[default]
    Lowest,
    /// Evenly, so that the density keeps the molecule's symmetry: for spherical atoms and metals.
    Even,
}

#[derive(Clone)]
pub(super) struct Observer<T>(pub Arc<dyn Fn(T) + Send + Sync>);

impl<T> fmt::Debug for Observer<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Observer")
    }
}

/// The model, the grid and the iteration. The default needs nothing but the atoms.
#[derive(Clone, Debug)]
pub struct Options {
    pub(super) xc: Option<Xc>,
    pub(super) pseudopotentials: Vec<PathBuf>,
    pub(super) charge: Option<f64>,
    pub(super) spin: Option<u32>,
    pub(super) tries_spins: bool,
    pub(super) fill: Fill,
    pub(super) occupy: Option<String>,
    pub(super) smearing: f64,
    pub(super) accuracy: Accuracy,
    pub(super) spacing: Option<f64>,
    pub(super) vacuum: Option<f64>,
    pub(super) method: Method,
    order: Option<usize>,
    pub(super) group: GroupChoice,
    pub(super) symmetry_tolerance: f64,
    pub(super) count: usize,
    forces: bool,
    pub(super) relax: bool,
    pub(super) fmax: f64,
    pub(super) frequencies: bool,
    pub(super) tolerance: Option<f64>,
    pub(super) max_steps: usize,
    pub(super) memory: Option<u64>,
    pub(super) checkpoint: Option<PathBuf>,
    pub(super) cancellation: Cancellation,
    pub(super) world: Communicator,
    /// Whether rank 0 is to get the orbitals.
    pub(super) gathers_all: bool,
    pub(super) observer: Option<Observer<Step>>,
    warning_observer: Option<Observer<String>>,
    stage_observer: Option<Observer<String>>,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            xc: None,
            pseudopotentials: Vec::new(),
            charge: None,
            spin: None,
            tries_spins: false,
            fill: Fill::default(),
            occupy: None,
            smearing: 1e-3,
            accuracy: Accuracy::default(),
            spacing: None,
            vacuum: None,
            method: Method::default(),
            order: None,
            group: GroupChoice::Auto,
            symmetry_tolerance: DEFAULT_TOLERANCE,
            count: 0,
            forces: false,
            relax: false,
            fmax: 0.01,
            frequencies: false,
            tolerance: None,
            max_steps: 100,
            memory: None,
            checkpoint: None,
            cancellation: Cancellation::default(),
            world: Communicator::default(),
            gathers_all: false,
            observer: None,
            warning_observer: None,
            stage_observer: None,
        }
    }
}

impl Options {
    /// The default is what the pseudopotential files state, or PBE.
    pub fn xc(mut self, xc: Xc) -> Self {
        self.xc = Some(xc);
        self
    }

    /// Adds a UPF or psp8 file, or a folder of them, in place of the built-in table. For each
    /// element a file named here wins over any folder, and an earlier folder over a later one.
    pub fn pseudopotentials(mut self, path: impl Into<PathBuf>) -> Self {
        self.pseudopotentials.push(path.into());
        self
    }

    /// The net charge. The default is what the molecule's file states, or 0.
    pub fn charge(mut self, charge: f64) -> Self {
        self.charge = Some(charge);
        self
    }

    /// The number of unpaired electrons. The default is what the molecule's file states, or else 0
    /// or 1 by parity. With 0 both spins have the same orbitals, unless [`Fill::Lowest`] parts them.
    pub fn spin(mut self, unpaired: u32) -> Self {
        (self.spin, self.tries_spins) = (Some(unpaired), false);
        self
    }

    /// Tries the spin states next to the default, and returns the lowest.
    pub fn lowest_spin(mut self) -> Self {
        (self.spin, self.tries_spins) = (None, true);
        self
    }

    /// Whether a state may break the molecule's symmetry, as it may by default.
    pub fn fill(mut self, fill: Fill) -> Self {
        self.fill = fill;
        self
    }

    /// Fixes the electrons in some irreps of the grid's group, in all or as up/down:
    /// `"A1=3,B1=1/0"`. The other irreps are filled from the bottom.
    pub fn occupy(mut self, electrons: &str) -> Self {
        self.occupy = Some(electrons.into());
        self
    }

    /// kT of the Fermi-Dirac occupations, in hartree; 0.001 by default.
    pub fn smearing(mut self, temperature: f64) -> Self {
        self.smearing = temperature;
        self
    }

    /// Sets the defaults of the spacing, the vacuum and the tolerance.
    pub fn accuracy(mut self, accuracy: Accuracy) -> Self {
        self.accuracy = accuracy;
        self
    }

    /// The mean distance between nodes, in angstrom.
    pub fn spacing(mut self, angstrom: f64) -> Self {
        self.spacing = Some(angstrom);
        self
    }

    /// How far the domain reaches from each atom, in angstrom.
    pub fn vacuum(mut self, angstrom: f64) -> Self {
        self.vacuum = Some(angstrom);
        self
    }

    /// Finite differences, which are the default, or finite elements.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The order of the differences, or the degree of the elements.
    pub fn order(mut self, order: usize) -> Self {
        self.order = Some(order);
        self
    }

    /// `"auto"` for as much of the point group as a cubic grid can hold, or the Schoenflies name of
    /// a subgroup. With `"none"` the grid is the same as for `"auto"`, and no atom is moved.
    pub fn group(mut self, name: &str) -> Self {
        self.group = crate::Options::default().group(name).group;
        self
    }

    /// How far, in angstrom, an atom may be moved to make the molecule symmetric; 0.01 by default.
    /// Keep it well below the steps of a relaxation or of finite differences.
    pub fn symmetry_tolerance(mut self, angstrom: f64) -> Self {
        self.symmetry_tolerance = angstrom;
        self
    }

    /// Reports at least so many orbitals of each spin. The occupied ones and the next level always are.
    pub fn count(mut self, orbitals: usize) -> Self {
        self.count = orbitals;
        self
    }

    /// Whether to compute the forces.
    pub fn forces(mut self, wanted: bool) -> Self {
        self.forces = wanted;
        self
    }

    /// Whether to move the atoms to the nearest minimum within their point group.
    pub fn relax(mut self, wanted: bool) -> Self {
        self.relax = wanted;
        self
    }

    /// The largest force that a relaxation may leave on an atom, in eV/angstrom; 0.01 by default.
    pub fn fmax(mut self, force: f64) -> Self {
        self.fmax = force;
        self
    }

    /// Whether to compute the harmonic vibrations, after any relaxation.
    pub fn frequencies(mut self, wanted: bool) -> Self {
        self.frequencies = wanted;
        self
    }

    /// The [`Step::residual`] to reach: by accuracy 1e-4, 2e-5 or 4e-6, and a tenth of that for
    /// the forces alone on up to 40 atoms.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Gives up after so many steps; 100 by default.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.max_steps = steps;
        self
    }

    /// Saves the density to this file after every step. If the file is there already, and is of the
    /// same calculation, the iteration goes on from it. Later solves of the run use files beside it,
    /// whose names begin with its name.
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.checkpoint = Some(path.into());
        self
    }

    /// The bytes to plan for. The default is what the machine, its control groups
    /// and the process's limits leave.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Calls `observer` after every step.
    pub fn on_step(mut self, observer: impl Fn(Step) + Send + Sync + 'static) -> Self {
        self.observer = Some(Observer(Arc::new(observer)));
        self
    }

    /// Calls `observer` with each of the result's warnings as soon as it is known, which for most
    /// is before the first step.
    pub fn on_warning(mut self, observer: impl Fn(String) + Send + Sync + 'static) -> Self {
        self.warning_observer = Some(Observer(Arc::new(observer)));
        self
    }

    /// Calls `observer` with a line of text before each further solve of a run: another state, a
    /// geometry on the way to the minimum, or a displacement.
    pub fn on_stage(mut self, observer: impl Fn(String) + Send + Sync + 'static) -> Self {
        self.stage_observer = Some(Observer(Arc::new(observer)));
        self
    }

    /// Stops soon after `flag` is true, with an error of the kind
    /// [`Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancellation = Cancellation::on(flag);
        self
    }

    /// For the command line alone, and no stable API: iterates together with these ranks.
    #[doc(hidden)]
    pub fn on_ranks(mut self, world: &Communicator, gathers_all: bool) -> Self {
        (self.world, self.gathers_all) = (world.clone(), gathers_all);
        self
    }

    pub(super) fn announce(&self, warnings: &[String]) {
        if let Some(observer) = &self.warning_observer {
            warnings.iter().cloned().for_each(&*observer.0);
        }
    }

    pub(super) fn announce_stage(&self, stage: String) {
        if let Some(observer) = &self.stage_observer {
            observer.0(stage);
        }
    }

    pub(super) fn moves_atoms(&self) -> bool {
        self.relax || self.frequencies
    }

    pub(super) fn needs_forces(&self) -> bool {
        self.forces || self.moves_atoms()
    }

    /// In hartree for each atom.
    pub(super) fn energy_error(&self) -> f64 {
        match self.accuracy {
            Accuracy::Quick => 5e-3,
            Accuracy::Normal => 1e-3,
            Accuracy::Fine => 2e-4,
        }
    }

    pub(super) fn density_tolerance(&self) -> f64 {
        // The forces err by about as many hartree/bohr as the residual is large.
        let for_relaxing = if self.relax { self.fmax / 500.0 } else { 1.0 };
        self.tolerance
            .unwrap_or(for_relaxing.min(self.energy_error() / 50.0))
    }

    pub(super) fn scheme(&self) -> isotypic_dft::Method {
        match self.method {
            Method::FiniteDifferences => isotypic_dft::Method::Differences {
                order: self.order.unwrap_or(12),
            },
            Method::FiniteElements => isotypic_dft::Method::Elements {
                degree: self.order.unwrap_or(3),
            },
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        use isotypic_dft::Method::{Differences, Elements};
        let ranges = [
            ("the spacing, in angstrom,", self.spacing, 0.001, 0.6),
            ("the vacuum, in angstrom,", self.vacuum, 0.1, 1000.0),
            ("the smearing, in hartree,", Some(self.smearing), 1e-6, 0.05),
            ("the tolerance", self.tolerance, 1e-12, 0.1),
            (
                "the force to reach, in eV/angstrom,",
                Some(self.fmax),
                1e-4,
                10.0,
            ),
            (
                "the symmetry tolerance, in angstrom,",
                Some(self.symmetry_tolerance),
                0.0,
                0.5,
            ),
        ];
        for (what, value, low, high) in ranges {
            if let Some(value) = value.filter(|value| !(low..=high).contains(value)) {
                let cause =
                    format!("{what} must lie between {low:?} and {high:?}, but it is {value:?}");
                return Err(Error::input(cause));
            }
        }
        let cause = match self.scheme() {
            Differences { order } if order % 2 == 1 || !(2..=20).contains(&order) => {
                format!(
                    "the order of finite differences must be even and from 2 to 20, but it is {order}"
                )
            }
            Elements { degree } if !(1..=8).contains(&degree) => {
                format!("the order of finite elements must be from 1 to 8, but it is {degree}")
            }
            _ if self.max_steps == 0 => "at least one step must be allowed".into(),
            _ if self.occupy.is_some() && self.tries_spins => "--occupy cannot go with --spin auto: it settles the spin".into(),
            _ if self.occupy.is_some() && self.frequencies => "--occupy cannot go with --frequencies: displaced atoms do not keep its irreps apart".into(),
            _ => return Ok(()),
        };
        Err(Error::input(cause))
    }
}
