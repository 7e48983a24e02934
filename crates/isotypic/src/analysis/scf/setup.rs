//! From a molecule and options to a system and its domain, refusing what cannot be computed.

use super::pose::Pose;
use super::{Method, Molecule, Options, electrons, pseudopotentials};
use crate::problem::GroupChoice;
use crate::{Error, memory, ranks};
use isotypic_dft::{Atom, Discretisation, Domain, System};
use isotypic_formats::BOHR;
use isotypic_ranks::Communicator;
use serde::Serialize;

const ADVICE: &str = "try --accuracy quick, a wider --spacing or less --vacuum, \
    and check that the coordinates are in angstrom";

/// A smooth grid takes three times as long. Larger molecules get one only if their atoms are to move.
const MOST_SMOOTH_ATOMS: usize = 40;

/// The discretisation that was used, in bohr.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Grid {
    /// Differences or elements.
    pub method: Method,
    /// Their order or degree.
    pub order: usize,
    /// The mean distance between nodes, among the atoms.
    pub spacing: f64,
    /// The farthest that the domain reaches from an atom.
    pub vacuum: f64,
}

/// The warnings about the molecule's file and its pose.
pub(super) fn notes(molecule: &Molecule, pose: &Pose, options: &Options) -> Vec<String> {
    let mut notes = molecule.atoms.notes.clone();
    let used = &pose.symmetry.grid.name;
    if let GroupChoice::Named(name) = &options.group
        && !name.eq_ignore_ascii_case(used)
    {
        notes.push(format!("of the group {name}, a cubic grid holds {used}"));
    }
    notes
}

pub(super) fn system(
    molecule: &Molecule,
    pose: &Pose,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<System, Error> {
    molecule.check_distances()?;
    let mut elements = molecule.numbers().to_vec();
    elements.sort_unstable();
    elements.dedup();
    let (pseudopotentials, functional) =
        pseudopotentials::load(molecule, &elements, options, warnings)?;
    let kind = |number: &u8| elements.partition_point(|other| other < number);
    let kinds = molecule.numbers().iter().map(kind);
    let valence = kinds.clone().map(|kind| pseudopotentials[kind].valence);
    let (group, valence) = (&pose.symmetry.grid, Vec::from_iter(valence));
    let electrons = electrons::count(molecule, &valence, group, options, warnings)?;
    let atom = |(kind, position)| Atom { position, kind };
    Ok(System {
        atoms: kinds.zip(pose.positions()).map(atom).collect(),
        pseudopotentials,
        group: group.clone(),
        functional,
        electrons: electrons.by_spin,
        occupations: electrons.occupations,
        guesses: molecule.guesses(),
        temperature: options.smearing,
        orbitals: options.count,
    })
}

fn is_smooth(options: &Options, atoms: usize) -> bool {
    options.moves_atoms() || options.needs_forces() && atoms <= MOST_SMOOTH_ATOMS
}

/// The options with the default residual for this molecule. Smooth forces may go into the caller's
/// own finite differences, where the usual residual would be the largest noise.
pub(super) fn with_tolerance(options: &Options, molecule: &Molecule) -> Options {
    let is_default = options.tolerance.is_none() && !options.moves_atoms();
    match is_default && is_smooth(options, molecule.numbers().len()) {
        true => options.clone().tolerance(0.1 * options.density_tolerance()),
        false => options.clone(),
    }
}

/// The spacing and the vacuum that were asked for, in bohr.
pub(super) fn given(options: &Options) -> (Option<f64>, Option<f64>) {
    let in_bohr = |length: Option<f64>| length.map(|length| length / BOHR);
    (in_bohr(options.spacing), in_bohr(options.vacuum))
}

pub(super) fn discretisation(
    system: &System,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Discretisation {
    let (spacing, vacuum) = given(options);
    let choose = match is_smooth(options, system.atoms.len()) {
        true => Discretisation::choose_smooth,
        false => Discretisation::choose,
    };
    let chosen = choose(
        system,
        options.scheme(),
        options.energy_error(),
        (spacing, vacuum),
    );
    if vacuum.is_some_and(|asked| chosen.vacuum[0] > asked) {
        warnings.push(format!(
            "the vacuum was widened to {:.2} angstrom, the least that this spacing allows",
            chosen.vacuum[0] * BOHR
        ));
    }
    chosen
}

/// Builds the domain, or refuses it if even its bounding box is too large.
pub(super) fn domain(
    system: &System,
    discretisation: Discretisation,
    given: Option<u64>,
) -> Result<Domain, Error> {
    let sides = discretisation.box_size(system);
    let needed = Domain::least_memory(sides);
    memory::check("the grid", needed, memory::available(given), ADVICE)?;
    let domain = Domain::new(system, discretisation);
    if system.orbitals > domain.unknowns() / 10 {
        return Err(Error::input(format!(
            "{} orbitals are too many for a grid of {} nodes",
            system.orbitals,
            domain.unknowns()
        )));
    }
    Ok(domain)
}

pub(super) fn predicted_bytes(system: &System, domain: &Domain) -> f64 {
    let assignment = system.assign(domain, 1);
    system.memory(domain, assignment.of_rank(0), rayon::current_num_threads())
}

pub(super) fn check_memory(
    system: &System,
    domain: &Domain,
    world: &Communicator,
    given: Option<u64>,
) -> Result<(), Error> {
    let assignment = system.assign(domain, world.size());
    ranks::check_in_step(world, [domain.unknowns(), system.orbitals], &assignment)?;
    let team = assignment.of_rank(world.rank());
    let needed = system.memory(domain, team, rayon::current_num_threads());
    let available = world.least(memory::available(given));
    ranks::check_memory(world, "the calculation", (needed, available), ADVICE)
}

pub(super) fn grid(discretisation: &Discretisation) -> Grid {
    let (method, order) = match discretisation.method {
        isotypic_dft::Method::Differences { order } => (Method::FiniteDifferences, order),
        isotypic_dft::Method::Elements { degree } => (Method::FiniteElements, degree),
    };
    Grid {
        method,
        order,
        spacing: discretisation.spacing,
        vacuum: discretisation.vacuum.iter().copied().fold(0.0, f64::max),
    }
}
