//! Forces that do not feel the grid, geometries and vibrations.

use crate::molecules::{BOHR, askew, coarse, sulfane, tetrahedron, turn};
use isotypic::scf::{GroundState, Molecule, Options};
use nalgebra::Vector3;

fn distance(state: &GroundState, i: usize, j: usize) -> f64 {
    let geometry = &state.relaxation.as_ref().unwrap().geometry;
    (Vector3::from(geometry[i]) - Vector3::from(geometry[j])).norm() * BOHR
}

/// The shifts are a quarter of the spacing, so that the ripple cannot hide in its phase.
#[test]
fn water_does_not_feel_where_it_lies_on_the_grid() {
    let options = Options::default().forces(true);
    let water = |shift: f64| {
        let atoms = [[0.0, 0.0, 0.0], [0.0, 0.7655, 0.596], [0.0, -0.7655, 0.596]];
        askew(&[8, 1, 1], &atoms.map(|[x, y, z]| [x, y, z + shift]))
    };
    let first = water(0.0).ground_state(&options).unwrap();
    let step = 0.25 * first.grid.spacing;
    let shifted = [-step, step].map(|shift| {
        water(shift * BOHR)
            .ground_state_from(&first, &options)
            .unwrap()
    });
    let net = |state: &GroundState| {
        let forces = state.forces.iter().flatten();
        forces.map(|&f| Vector3::from(f)).sum::<Vector3<f64>>()
    };
    for state in &shifted {
        assert!(net(state).norm() * 51.42 < 0.003, "{}", net(state));
        let stiffness = (net(state) - net(&first)).dot(&(turn() * Vector3::z())) / step;
        let wavenumber = 219_475.0 * (stiffness.abs() / (18.015 * 1822.9)).sqrt();
        assert!(wavenumber < 30.0, "{wavenumber}");
    }
}

/// The values are PySCF's, with the same pseudopotentials and a large even-tempered basis.
#[test]
fn methane_has_the_vibrations_of_a_gaussian_basis() {
    let options = Options::default().relax(true).frequencies(true);
    let state = tetrahedron(6, 0.6).ground_state(&options).unwrap();
    assert!(state.converged && (distance(&state, 0, 1) - 1.0955).abs() < 2e-3);
    let found = state.vibrations.unwrap();
    let expected = [
        ("T2", 1284.2, 13.31),
        ("E", 1506.9, 0.0),
        ("A1", 2961.2, 0.0),
        ("T2", 3078.9, 18.38),
    ];
    assert_eq!(found.levels(), [0..3, 3..5, 5..6, 6..9]);
    for (level, (label, frequency, infrared)) in found.levels().into_iter().zip(expected) {
        let mode = level.start;
        assert_eq!(found.mode_labels[mode], label);
        assert!(
            (found.frequencies[mode] - frequency).abs() < 8.0,
            "{found:?}"
        );
        assert!((found.infrared[mode] - infrared).abs() < 0.7, "{found:?}");
    }
}

#[test]
fn vibrations_with_and_without_symmetry_agree() {
    let options = coarse().frequencies(true);
    let [on, off] = ["auto", "none"].map(|group| {
        let state = sulfane(0.97).ground_state(&options.clone().group(group));
        state.unwrap().vibrations.unwrap()
    });
    assert_eq!(on.mode_labels, off.mode_labels);
    for mode in 0..3 {
        assert!(
            (on.frequencies[mode] / off.frequencies[mode] - 1.0).abs() < 5e-3,
            "{on:?} {off:?}"
        );
        assert!(
            (on.infrared[mode] - off.infrared[mode]).abs() < 0.1,
            "{on:?} {off:?}"
        );
    }
}

#[test]
fn atoms_that_relax_into_a_larger_group_vibrate_in_it() {
    let scalene = Molecule::new(&[1; 3], &[[0.0; 3], [0.95, 0.0, 0.0], [0.35, 0.8, 0.0]]).unwrap();
    let options = coarse()
        .spacing(0.2)
        .charge(1.0)
        .relax(true)
        .frequencies(true);
    let state = scalene.ground_state(&options).unwrap();
    assert!((distance(&state, 0, 1) - distance(&state, 1, 2)).abs() < 1e-9);
    assert_eq!(state.vibrations.unwrap().mode_labels, ["E'", "E'", "A1'"]);
}

#[test]
fn a_degenerate_state_distorts_its_atoms() {
    let options = Options::default()
        .spacing(0.25)
        .vacuum(3.4)
        .relax(true)
        .fmax(0.05);
    let state = tetrahedron(6, 0.65)
        .ground_state(&options.charge(1.0))
        .unwrap();
    let edges =
        [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4)].map(|(i, j)| distance(&state, i, j));
    let is_distorted = edges.iter().any(|edge| (edge - edges[0]).abs() > 0.1);
    assert!(state.converged && is_distorted, "{edges:?}");
    assert_eq!(state.point_group, state.group.name);
}
