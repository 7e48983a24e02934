//! Ground states through the public API.

use isotypic::ErrorKind;
use isotypic::scf::{Cube, Fill, GroundState, Molecule, Options, Xc};
use nalgebra::{Matrix3, Rotation3, Vector3};
use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub const BOHR: f64 = 0.529_177_210_903;

pub fn coarse() -> Options {
    Options::default().xc(Xc::Lda).spacing(0.28).vacuum(3.4)
}

pub fn turn() -> Rotation3<f64> {
    Rotation3::from_euler_angles(0.3, -1.1, 2.0)
}

/// The molecule, turned and shifted off every axis.
pub fn askew(numbers: &[u8], positions: &[[f64; 3]]) -> Molecule {
    let place = |&position| (turn() * Vector3::from(position)).add_scalar(1.5).into();
    Molecule::new(numbers, &Vec::from_iter(positions.iter().map(place))).unwrap()
}

pub fn tetrahedron(centre: u8, a: f64) -> Molecule {
    let corners = [[0.0; 3], [a, a, a], [a, -a, -a], [-a, a, -a], [-a, -a, a]];
    askew(&[centre, 1, 1, 1, 1], &corners)
}

pub fn sulfane(across: f64) -> Molecule {
    askew(
        &[16, 1, 1],
        &[[0.0; 3], [0.0, across, 0.93], [0.0, -across, 0.93]],
    )
}

pub fn ring(count: usize, radius: f64) -> Molecule {
    let angles = (0..count).map(|i| TAU * i as f64 / count as f64);
    let positions = angles.map(|angle| [radius * angle.cos(), radius * angle.sin(), 0.0]);
    askew(&vec![1; count], &Vec::from_iter(positions))
}

fn occupied_labels(state: &GroundState) -> String {
    state.labels[..=state.homo().unwrap()].join(" ")
}

/// The values are PySCF's, with the same pseudopotentials and a large even-tempered basis.
#[test]
fn methane_matches_a_gaussian_basis() {
    let methane = tetrahedron(6, 0.629_311_79);
    let cases = [
        (Xc::Lda, -8.033_775_6, [-0.622_768, -0.347_199]),
        (Xc::Pbe, -8.077_468_8, [-0.626_369, -0.346_860]),
    ];
    for (xc, energy, levels) in cases {
        let state = methane.ground_state(&Options::default().xc(xc)).unwrap();
        assert!(
            state.converged && (state.energy - energy).abs() < 2e-3,
            "{state:?}"
        );
        assert!(
            (0..2).all(|i| (state.eigenvalues[i] - levels[i]).abs() < 1e-3),
            "{state:?}"
        );
        assert_eq!(occupied_labels(&state), "A1 T2 T2 T2");
        let e = state.energies;
        let sum = e.kinetic + e.local + e.nonlocal + e.hartree + e.xc + e.ions;
        assert!((sum - state.energy).abs() < 1e-10);
    }
}

#[test]
fn orbitals_are_labelled_in_the_full_group() {
    let cases = [
        (ring(6, 1.0), "auto", "D6h", "D3d", "A1g E1u E1u"),
        (ring(6, 1.0), "d2h", "D6h", "D2h", "A1g E1u E1u"),
        (ring(6, 1.0), "none", "D6h", "C1", "A1g E1u E1u"),
        (ring(10, 1.6), "auto", "D10h", "D2h", "A1g E1u E1u E2g E2g"),
        (askew(&[18], &[[0.0; 3]]), "auto", "Kh", "Oh", "S P P P"),
        (
            askew(&[17, 1], &[[0.0; 3], [1.28, 0.0, 0.0]]),
            "auto",
            "Cinfv",
            "C4v",
            "S+ S+ P P",
        ),
    ];
    for (molecule, asked, full, used, labels) in cases {
        let state = molecule.ground_state(&coarse().group(asked)).unwrap();
        assert_eq!((&*state.point_group, &*state.group.name), (full, used));
        assert_eq!(occupied_labels(&state), labels);
    }
}

#[test]
fn an_even_filling_keeps_the_symmetry() {
    let cation = tetrahedron(14, 0.855)
        .ground_state(&coarse().charge(1.0).fill(Fill::Even))
        .unwrap();
    assert_eq!(
        (cation.spin, cation.gap, &*cation.group.name),
        (1.0, 0.0, "Td")
    );
    let minority = cation
        .occupations
        .iter()
        .zip(&cation.spins)
        .filter(|level| *level.1 == 1);
    for (found, expected) in minority.zip([1.0, 2.0 / 3.0, 2.0 / 3.0, 2.0 / 3.0, 0.0]) {
        assert!(
            (found.0 - expected).abs() < 1e-8,
            "{:?}",
            cation.occupations
        );
    }
}

#[test]
fn one_electron_fills_one_spin() {
    let atom = askew(&[1], &[[0.0; 3]])
        .ground_state(&Options::default().count(5))
        .unwrap();
    // PBE all but cancels the self-interaction of hydrogen.
    assert!(
        atom.converged && (atom.energy + 0.5).abs() < 1e-3,
        "{atom:?}"
    );
    assert!((atom.occupations.iter().sum::<f64>() - 1.0).abs() < 1e-10);
    assert!(atom.spins.iter().filter(|&&spin| spin == 0).count() >= 5);
}

#[test]
fn a_warm_start_follows_the_forces_in_the_frame_of_the_input() {
    let options = coarse().vacuum(4.5).forces(true).tolerance(1e-6);
    let middle = sulfane(1.1).ground_state(&options).unwrap();
    let [narrow, wide] =
        [1.095, 1.105].map(|y| sulfane(y).ground_state_from(&middle, &options).unwrap());
    assert!(wide.converged && wide.steps < middle.steps);

    let forces = middle.forces.as_ref().unwrap();
    let pull = (Vector3::from(forces[1]) - Vector3::from(forces[2])).dot(&(turn() * Vector3::y()));
    let slope = (wide.energy - narrow.energy) / (0.01 / BOHR);
    assert!(
        slope > 0.03 && (pull + slope).abs() < 2e-4,
        "{pull} {slope}"
    );
    let dipole = turn().inverse() * Vector3::from(middle.dipole);
    assert!(dipole.z > 0.2 && dipole.xy().norm() < 1e-8, "{dipole}");

    let cold = sulfane(1.105).ground_state(&options).unwrap();
    assert!((cold.energy - wide.energy).abs() < 1e-7);
    let unrelated = tetrahedron(14, 0.855).ground_state_from(&middle, &coarse());
    assert!(unrelated.unwrap().converged);
}

/// The values of a cube file with their places, and the volume that each stands for.
fn read_cube(state: &GroundState, what: Cube) -> (Vec<(Vector3<f64>, f64)>, f64) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.cube");
    state.write_cube(what, &path).unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    let words = text.lines().skip(2).flat_map(str::split_whitespace);
    let numbers: Vec<f64> = words.map(|word| word.parse().unwrap()).collect();
    let vector = |line: usize| Vector3::from_row_slice(&numbers[4 * line + 1..][..3]);
    let steps = Matrix3::from_columns(&[vector(1), vector(2), vector(3)]);
    let (ny, nz) = (numbers[8] as usize, numbers[12] as usize);
    let node = |n: usize| Vector3::new(n / (ny * nz), n / nz % ny, n % nz).map(|i| i as f64);
    let values = numbers[16 + 5 * numbers[0] as usize..].iter().enumerate();
    let placed = values.map(|(n, &value)| (vector(0) + steps * node(n), value));
    (placed.collect(), steps.determinant())
}

#[test]
fn cube_files_hold_the_density_and_orthonormal_orbitals() {
    let molecule = sulfane(0.97);
    let state = molecule.ground_state(&coarse()).unwrap();
    let (density, volume) = read_cube(&state, Cube::Density);
    assert!((density.iter().map(|point| point.1 * volume).sum::<f64>() - 8.0).abs() < 1e-3);
    let electrons: Vector3<f64> = density.iter().map(|(place, n)| place * *n * volume).sum();
    let ions = molecule.positions().iter().zip([6.0, 1.0, 1.0]);
    let ions: Vector3<f64> = ions
        .map(|(&p, charge)| Vector3::from(p) * charge / BOHR)
        .sum();
    assert!((ions - electrons - Vector3::from(state.dipole)).norm() < 2e-3);

    // S4 has a complex pair of irreps.
    let state = tetrahedron(14, 0.855)
        .ground_state(&coarse().group("S4"))
        .unwrap();
    assert_eq!(occupied_labels(&state), "A1 T2 T2 T2");
    let orbitals = [0, 1, 2, 3].map(|index| read_cube(&state, Cube::Orbital(index)).0);
    for (i, j) in (0..16).map(|n| (n / 4, n % 4)) {
        let products = orbitals[i].iter().zip(&orbitals[j]).map(|(a, b)| a.1 * b.1);
        assert!((products.sum::<f64>() * volume - f64::from(i == j)).abs() < 1e-4);
    }
}

#[test]
fn a_raised_flag_stops_the_iteration() {
    let flag = Arc::new(AtomicBool::new(false));
    let options = coarse().cancel_on(flag.clone()).on_step(move |step| {
        assert_eq!(step.number, 1);
        flag.store(true, Ordering::Relaxed);
    });
    let error = sulfane(0.97).ground_state(&options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}
