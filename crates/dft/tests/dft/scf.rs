//! Ground states against the radial atom, finite differences of the energy, and no symmetry.

use isotypic_dft::Functional::{LdaTeter, Pbe};
use isotypic_dft::{
    Atom, Discretisation, Domain, Functional, GroundState, Method, Pseudopotential, Scf, Start,
    System,
};
use isotypic_symmetry::molecule::{generated_by, subgroups_of};
use isotypic_symmetry::{Matrix3, NamedGroup, Vector3};

use crate::pseudo_grid::{carbon, linear_mesh};

const DIFFERENCES: Method = Method::Differences { order: 12 };

/// The images of some atoms (kind, position) under a group.
fn system(
    group: NamedGroup,
    pseudopotentials: Vec<Pseudopotential>,
    distinct: &[(usize, [f64; 3])],
    functional: Functional,
    electrons: &[f64],
) -> System {
    let mut atoms: Vec<Atom> = Vec::new();
    for &(kind, position) in distinct {
        for operation in group.transformations.iter().flatten() {
            let position = operation * Vector3::from(position);
            if atoms
                .iter()
                .all(|atom| (atom.position - position).norm() > 1e-6)
            {
                atoms.push(Atom { position, kind });
            }
        }
    }
    System {
        atoms,
        pseudopotentials,
        group,
        functional,
        electrons: electrons.to_vec(),
        temperature: 3e-3,
        orbitals: 0,
        occupations: Vec::new(),
        guesses: Vec::new(),
    }
}

fn builtin(numbers: &[u8], functional: Functional) -> Vec<Pseudopotential> {
    let find = |&number: &u8| Pseudopotential::builtin(number, functional).unwrap();
    numbers.iter().map(find).collect()
}

fn coarse(system: &System, method: Method) -> Domain {
    let spacing = if method == DIFFERENCES { 0.6 } else { 0.45 };
    let discretisation =
        Discretisation::choose_smooth(system, method, 0.1, (Some(spacing), Some(0.0)));
    Domain::new(system, discretisation)
}

fn solve(system: &System, domain: Domain, tolerance: f64) -> GroundState {
    let mut scf = Scf::new(system.clone(), domain, Start::Atoms, &Default::default()).unwrap();
    let converged = (0..80).any(|_| scf.step(tolerance, &Default::default()).unwrap().converged);
    assert!(converged, "{}", system.group.name);
    scf.finish(&system.group, true)
}

#[test]
fn symmetry_on_and_off_agree() {
    let standard = |name| NamedGroup::standard(name).unwrap();
    let cycle = Matrix3::new(0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0);
    let c3 = NamedGroup::from_transformations(&[cycle], &[]).unwrap();
    let elements = Method::Elements { degree: 3 };
    let centre = (1, [0.0; 3]);
    // Real and complex irreps, atoms on and off the axes, both spins, and both methods.
    let cases = [
        (
            standard("Td"),
            [centre, (0, [1.6; 3])],
            Pbe,
            &[8.0][..],
            DIFFERENCES,
        ),
        (
            standard("Td"),
            [centre, (0, [1.6; 3])],
            Pbe,
            &[8.0],
            elements,
        ),
        (
            standard("S4"),
            [centre, (0, [2.1, 0.9, 1.5])],
            LdaTeter,
            &[8.0],
            DIFFERENCES,
        ),
        (
            c3,
            [(1, [0.2; 3]), (0, [2.4, -0.7, -1.2])],
            Pbe,
            &[4.0, 3.0],
            DIFFERENCES,
        ),
    ];
    for (group, atoms, functional, electrons, method) in cases {
        let on = system(
            group,
            builtin(&[1, 14], functional),
            &atoms,
            functional,
            electrons,
        );
        let off = System {
            group: NamedGroup::trivial(),
            ..on.clone()
        };
        let [on, off] = [on, off].map(|system| solve(&system, coarse(&system, method), 1e-7));
        let name = &on.system.group.name;
        assert_eq!(on.domain().unknowns(), off.domain().unknowns());
        assert!(
            (on.energies.total - off.energies.total).abs() < 1e-8,
            "{name}"
        );
        assert!(
            (on.energies.nonlocal - off.energies.nonlocal).abs() < 1e-5,
            "{name}"
        );
        assert!((on.dipole - off.dipole).norm() < 1e-5, "{name}");
        assert_eq!(on.levels.len(), off.levels.len(), "{name}");
        for (a, b) in on.levels.iter().zip(&off.levels) {
            let tolerance = if a.occupation > 0.1 { 1e-6 } else { 5e-5 };
            assert!(
                (a.energy - b.energy).abs() < tolerance,
                "{name}: {a:?} {b:?}"
            );
        }
        for (a, b) in on.forces.iter().flatten().zip(off.forces.iter().flatten()) {
            assert!((a - b).norm() < 1e-5, "{name}: {a} {b}");
        }
    }
}

#[test]
fn forces_are_the_derivatives_of_the_energy() {
    let mut with_core = carbon(linear_mesh(), 0);
    let core = with_core.radii.iter().map(|r| 0.2 * (-r * r).exp());
    with_core.core_density = Some(core.collect());
    let mut kinds = builtin(&[1, 16], Pbe);
    kinds.push(Pseudopotential::tabulated(with_core).unwrap());
    let atoms = [
        (2, [0.1, -1.3, 0.0]),
        (1, [-0.2, 1.8, 0.0]),
        (0, [1.9, -2.2, 0.0]),
    ];
    let mirror = NamedGroup::standard("Cs").unwrap();
    let directions = [[0.6, 0.3, 0.0], [-0.4, 0.9, 0.0], [0.2, -0.7, 0.0]].map(Vector3::from);

    let methods = [DIFFERENCES, Method::Elements { degree: 2 }];
    for (method, electrons) in methods.into_iter().zip([&[6.0, 5.0][..], &[10.0]]) {
        let base = system(mirror.clone(), kinds.clone(), &atoms, Pbe, electrons);
        let at = |step: f64| {
            let mut moved = base.clone();
            for (atom, direction) in moved.atoms.iter_mut().zip(&directions) {
                atom.position += step * direction;
            }
            solve(&moved, coarse(&base, method), 1e-7)
        };
        let slope = (at(5e-4).free_energy() - at(-5e-4).free_energy()) / 1e-3;
        let forces = at(0.0).forces.unwrap();
        let work: f64 = forces.iter().zip(&directions).map(|(f, d)| f.dot(d)).sum();
        assert!(
            work.abs() > 1e-2 && (work + slope).abs() < 5e-6,
            "{work} {slope}"
        );
    }
}

#[test]
fn default_grids_give_the_radial_atom() {
    let cube = NamedGroup::standard("Oh").unwrap();
    let cases = [
        (2, Pbe, 1e-3, DIFFERENCES),
        (14, LdaTeter, 2e-4, DIFFERENCES),
        (53, Pbe, 1e-3, DIFFERENCES),
        (36, LdaTeter, 1e-3, Method::Elements { degree: 4 }),
    ];
    for (number, functional, error, method) in cases {
        let kinds = builtin(&[number], functional);
        let (exact, valence) = (kinds[0].atom_energy(functional), kinds[0].valence);
        let atom = system(
            cube.clone(),
            kinds,
            &[(0, [0.0; 3])],
            functional,
            &[valence],
        );
        let discretisation = Discretisation::choose(&atom, method, error, (None, None));
        let found = solve(&atom, Domain::new(&atom, discretisation), 1e-4)
            .energies
            .total;
        assert!((found - exact).abs() < error, "{number}: {found} {exact}");
    }
}

/// PySCF 2.15 gives this energy with 18 s and 17 d Gaussians, each 1.6 times as tight as the last.
#[test]
fn the_radial_solver_gives_the_energy_of_zinc() {
    let energy = builtin(&[30], LdaTeter)[0].atom_energy(LdaTeter);
    assert!((energy + 60.408_907_8).abs() < 1e-5, "{energy}");
}

/// Neon ripples in exchange and correlation. The others feel the tails of their projectors.
#[test]
fn fine_grids_hold_for_hard_atoms() {
    const FINE: f64 = 2e-4;
    for (number, functional) in [(10, Pbe), (30, LdaTeter), (80, LdaTeter)] {
        let pseudopotential = Pseudopotential::builtin(number, functional).unwrap();
        let atom = System::free_atom(pseudopotential, functional);
        let grid = Discretisation::choose(&atom, DIFFERENCES, FINE, (None, None));
        let error = atom.free_atom_error(&grid).unwrap();
        assert!(error.abs() < FINE, "element {number}: {error:e}");
    }
}

#[test]
fn an_open_f_shell_settles_into_the_fermi_distribution() {
    let cube = NamedGroup::standard("Oh").unwrap();
    let mut cerium = system(cube, builtin(&[58], Pbe), &[(0, [0.0; 3])], Pbe, &[12.0]);
    cerium.temperature = 1e-3;
    let grid = Discretisation::choose(&cerium, DIFFERENCES, 0.1, (Some(0.3), Some(8.0)));
    let mut scf = Scf::new(
        cerium.clone(),
        Domain::new(&cerium, grid),
        Start::Atoms,
        &Default::default(),
    )
    .unwrap();
    assert!((0..25).any(|_| scf.step(1e-6, &Default::default()).unwrap().converged));

    let state = scf.finish(&cerium.group, false);
    let fermi = state.fermi_levels()[0];
    for level in &state.levels {
        let expected = 2.0 / (1.0 + ((level.energy - fermi) / cerium.temperature).exp());
        assert!((level.occupation - expected).abs() < 2e-3, "{level:?}");
    }
    let electrons: f64 = state.levels.iter().map(|level| level.occupation).sum();
    assert!((electrons - 12.0).abs() < 1e-6, "{electrons}");
}

#[test]
fn thinning_out_the_vacuum_leaves_the_energy() {
    let atoms = [(1, [0.0; 3]), (0, [0.0, 1.83, 1.76])];
    let sulfane = system(
        NamedGroup::standard("C2v").unwrap(),
        builtin(&[1, 16], Pbe),
        &atoms,
        Pbe,
        &[8.0],
    );
    let graded = Discretisation::choose(&sulfane, DIFFERENCES, 1e-3, (None, None));
    let even = Discretisation {
        grading: None,
        ..graded.clone()
    };
    let [graded, even] =
        [graded, even].map(|grid| solve(&sulfane, Domain::new(&sulfane, grid), 1e-5));
    assert!(2 * graded.domain().unknowns() < even.domain().unknowns());
    let difference = graded.energies.total - even.energies.total;
    assert!(difference.abs() < 5e-5, "{difference}");
    assert!((graded.dipole - even.dipole).norm() < 1e-3);
}

/// The first step from a converged state is converged too, if its orbitals arrive whole.
#[test]
fn a_state_carries_over_to_its_subgroups() {
    let atoms = [(1, [0.0; 3]), (0, [1.6; 3])];
    for name in ["Td", "S4"] {
        let group = NamedGroup::standard(name).unwrap();
        let silane = system(
            group.clone(),
            builtin(&[1, 14], LdaTeter),
            &atoms,
            LdaTeter,
            &[8.0],
        );
        let state = solve(&silane, coarse(&silane, DIFFERENCES), 1e-7);
        let mut subgroups = subgroups_of(&group);
        subgroups.dedup_by_key(|subgroup| subgroup.members.len());
        for subgroup in subgroups {
            let subgroup = generated_by(&group, &subgroup.generators, &[]).unwrap();
            let lower = silane.moved(&silane.positions(), &subgroup);
            let domain = coarse(&lower, DIFFERENCES);
            let mut scf =
                Scf::new(lower, domain, Start::Nearby(&state), &Default::default()).unwrap();
            let step = scf.step(1e-2, &Default::default()).unwrap();
            assert!(
                step.residual < 1e-5,
                "{name} to {}: {step:?}",
                subgroup.name
            );
        }
    }
}
