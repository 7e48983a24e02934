//! Displacements and relaxation on networks of springs, whose Hessian is known.

use isotypic_dft::nuclei::{Displacements, Optimiser};
use isotypic_symmetry::{DMatrix, Molecular, Vector3, detect};

/// A spring of this stiffness joins every pair of atoms, at rest in the given geometry.
fn stiffness(length: f64) -> f64 {
    length.powi(-3)
}

fn springs(rest: &[Vector3<f64>], atoms: &[Vector3<f64>]) -> (f64, Vec<Vector3<f64>>) {
    let (mut energy, mut forces) = (0.0, vec![Vector3::zeros(); atoms.len()]);
    for (i, j) in (0..atoms.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (length, bond) = ((rest[i] - rest[j]).norm(), atoms[i] - atoms[j]);
        let stretch = bond.norm() - length;
        energy += 0.5 * stiffness(length) * stretch * stretch;
        forces[i] -= stiffness(length) * stretch * bond.normalize();
        forces[j] += stiffness(length) * stretch * bond.normalize();
    }
    (energy, forces)
}

/// The eigenvalues of the mass-weighted Hessian, ascending.
fn exact(atoms: &[Vector3<f64>], masses: &[f64]) -> Vec<f64> {
    let mut hessian = DMatrix::<f64>::zeros(3 * atoms.len(), 3 * atoms.len());
    for (i, j) in (0..atoms.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let bond = atoms[i] - atoms[j];
        let block = stiffness(bond.norm()) * bond * bond.transpose() / bond.norm_squared();
        for (a, b, sign) in [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)] {
            let mut view = hessian.fixed_view_mut::<3, 3>(3 * a, 3 * b);
            view += sign / (masses[a] * masses[b]).sqrt() * block;
        }
    }
    let mut values = hessian.symmetric_eigenvalues().as_slice().to_vec();
    values.sort_by(f64::total_cmp);
    values
}

/// The truncated icosahedron: the cyclic shifts of three points, with every sign.
fn fullerene() -> Vec<[f64; 3]> {
    let t = 1.25f64.sqrt() + 0.5;
    let mut atoms = Vec::new();
    for point in [
        [0.0, 1.0, 3.0 * t],
        [1.0, 2.0 + t, 2.0 * t],
        [t, 2.0, 2.0 * t + 1.0],
    ] {
        for n in 0..24 {
            let sign = |a: usize| if n >> a & 1 == 1 { -1.36 } else { 1.36 };
            let atom = [0, 1, 2].map(|a| sign(a) * point[(a + n / 8) % 3]);
            if !atoms.contains(&atom) {
                atoms.push(atom);
            }
        }
    }
    atoms
}

fn posed(atoms: &[[f64; 3]], species: &[u32]) -> Molecular {
    detect(
        &Vec::from_iter(atoms.iter().map(|&p| p.into())),
        species,
        1e-3,
    )
    .unwrap()
}

/// The number of solves, and each mode's label and whether it is Raman active.
fn check(atoms: &[[f64; 3]], species: &[u32], rigid: usize) -> (usize, Vec<(String, bool)>) {
    let Molecular {
        positions,
        full,
        grid,
        ..
    } = posed(atoms, species);
    let masses = Vec::from_iter(species.iter().copied().map(f64::from));
    let plan = Displacements::new(&positions, &masses, &full, &grid);
    let change =
        |(atoms, _): (&[Vector3<f64>], _)| (springs(&positions, atoms).1, Vector3::zeros());
    let modes = plan.modes(&Vec::from_iter(plan.geometries().map(change)), &full);
    let exact = exact(&positions, &masses);
    assert_eq!(modes.len(), exact.len() - rigid, "{}", full.name);
    for (mode, value) in modes.iter().zip(&exact[rigid..]) {
        let error = (mode.curvature - value) / exact[exact.len() - 1];
        assert!(error.abs() < 3e-4, "{}: {error}", full.name);
    }
    let modes = modes
        .into_iter()
        .map(|mode| (mode.label, mode.is_raman_active));
    (plan.geometries().len(), modes.collect())
}

#[test]
fn a_handful_of_displacements_give_every_mode_of_the_fullerene() {
    let (solves, modes) = check(&fullerene(), &[12; 60], 6);
    assert!(solves <= 5, "{solves}");
    let levels = [
        ("Ag", 2),
        ("T1g", 9),
        ("T2g", 12),
        ("Gg", 24),
        ("Hg", 40),
        ("Au", 1),
        ("T1u", 12),
        ("T2u", 15),
        ("Gu", 24),
        ("Hu", 35),
    ];
    for (label, count) in levels {
        let expected = (label.to_string(), matches!(label, "Ag" | "Hg"));
        assert_eq!(
            modes.iter().filter(|&mode| *mode == expected).count(),
            count,
            "{label}"
        );
    }
}

#[test]
fn displacements_span_the_motions_in_any_group() {
    let water = [[0.0; 3], [0.0, 1.4, 1.1], [0.0, -1.4, 1.1]];
    assert_eq!(check(&water, &[16, 1, 1], 6).0, 5);
    assert_eq!(check(&water, &[16, 1, 2], 6).0, 6);
    let line = [[0.0; 3], [0.0, 0.0, 2.2], [0.0, 0.0, -2.2]];
    assert_eq!(check(&line, &[12, 16, 16], 5).1[0].0, "Pu");
    assert_eq!(check(&line[..1], &[12], 3).0, 0);

    // C3 and C5 have complex irreps, and the grid holds none of the second.
    for fold in [3, 5] {
        let turned = |n: usize| {
            let (radius, turn, z) = [(2.0, 0.0, 0.0), (3.1, 0.4, 1.3)][n / fold];
            let angle = std::f64::consts::TAU * n as f64 / fold as f64 + turn;
            [radius * angle.cos(), radius * angle.sin(), z]
        };
        let species = Vec::from_iter((0..2 * fold).map(|n| [12, 1][n / fold]));
        check(&Vec::from_iter((0..2 * fold).map(turned)), &species, 6);
    }
}

#[test]
fn the_optimiser_finds_the_rest_lengths() {
    let Molecular {
        positions: rest,
        full,
        ..
    } = posed(&fullerene(), &[6; 60]);
    let mut atoms = Vec::from_iter(rest.iter().map(|atom| 1.1 * atom));
    let mut optimiser = Optimiser::new(&[6; 60], &atoms, &full);
    for _ in 0..12 {
        let (energy, forces) = springs(&rest, &atoms);
        if optimiser.largest_force(&atoms, &forces) < 1e-7 {
            break;
        }
        atoms = optimiser.next(&atoms, energy, &forces);
    }
    assert!(atoms.iter().zip(&rest).all(|(a, b)| (a - b).norm() < 1e-5));
}
