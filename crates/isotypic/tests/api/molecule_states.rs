//! States that break the symmetry, other spins, and fixed occupations.

use crate::molecules::{askew, coarse, ring, sulfane};
use isotypic::scf::{Fill, GroundState, Molecule, Options};

fn says(state: &GroundState, words: &str) -> bool {
    state.warnings.iter().any(|warning| warning.contains(words))
}

fn has_whole_occupations(state: &GroundState) -> bool {
    state
        .occupations
        .iter()
        .all(|n| (n - n.round()).abs() < 0.02)
}

fn pair(distance: f64) -> Molecule {
    askew(&[1, 1], &[[0.0; 3], [0.0, 0.0, distance]])
}

#[test]
fn a_stretched_bond_gives_two_free_atoms() {
    let options = Options::default().spacing(0.2).vacuum(4.0);
    let atom = askew(&[1], &[[0.0; 3]]).ground_state(&options).unwrap();
    for distance in [4.0, 8.0] {
        let found = pair(distance).ground_state(&options).unwrap();
        assert!((found.energy - 2.0 * atom.energy).abs() < 2e-3, "{found:?}");
        assert_eq!((found.spin, &*found.group.name), (0.0, "C4v"));
        assert!(says(&found, "breaks the symmetry"));

        let opposed = pair(distance)
            .with_charges_and_moments(&[], &[-1.0, 1.0])
            .unwrap();
        let opposed = opposed.ground_state(&options).unwrap();
        assert!((opposed.energy - found.energy).abs() < 1e-6 && opposed.warnings.is_empty());
    }
    let even = pair(4.0).ground_state(&options.fill(Fill::Even)).unwrap();
    assert!(even.energy > 2.0 * atom.energy + 0.05 && even.group.name == "D4h");
}

#[test]
fn a_closed_shell_with_a_wide_gap_is_solved_once() {
    let options = coarse().on_stage(|stage| panic!("{stage}"));
    for molecule in [pair(0.75), sulfane(0.97), ring(6, 1.0)] {
        assert!(molecule.ground_state(&options).unwrap().warnings.is_empty());
    }
}

/// The grid's group holds the degeneracy, splits it over two sectors, or has only one sector.
#[test]
fn a_hole_takes_one_orbital_of_its_level_in_any_group() {
    let radical = askew(&[16, 1], &[[0.0; 3], [0.0, 0.0, 1.35]]);
    let options = Options::default().spacing(0.25).vacuum(3.4);
    let fixed = radical
        .ground_state(&options.clone().group("C2v").occupy("B1=1"))
        .unwrap();
    for group in ["auto", "C2v", "C2"] {
        let found = radical.ground_state(&options.clone().group(group)).unwrap();
        assert!(found.converged && has_whole_occupations(&found), "{group}");
        assert!(
            (found.energy - fixed.energy).abs() < 3e-4,
            "{group}: {found:?} {fixed:?}"
        );
    }
    let even = radical.ground_state(&options.fill(Fill::Even)).unwrap();
    assert!(even.energy > fixed.energy + 2e-3);
}

/// The gain is so small that a free iteration falls back to the symmetric state.
#[test]
fn a_weak_splitting_is_found() {
    let (triangle, options) = (ring(3, 0.63), Options::default());
    let fixed = triangle
        .ground_state(&options.clone().group("C2v").occupy("A1=2/1"))
        .unwrap();
    let found = triangle.ground_state(&options).unwrap();
    assert!(found.energy < fixed.energy + 3e-4, "{found:?} {fixed:?}");
}

#[test]
fn silicon_is_a_triplet() {
    let (atom, options) = (
        askew(&[14], &[[0.0; 3]]),
        Options::default().spacing(0.3).vacuum(4.0),
    );
    let singlet = atom
        .ground_state(&options.clone().fill(Fill::Even))
        .unwrap();
    assert!(says(&singlet, "--spin auto"));
    let lowest = atom.ground_state(&options.lowest_spin()).unwrap();
    assert!(
        lowest.spin == 2.0 && has_whole_occupations(&lowest),
        "{lowest:?}"
    );
    assert!(lowest.energy < singlet.energy - 0.02);
}

#[test]
fn electrons_stay_in_the_irreps_that_they_are_given() {
    let cation = sulfane(0.97)
        .with_charges_and_moments(&[0.4, 0.3, 0.3], &[])
        .unwrap();
    let solve = |list: &str| cation.ground_state(&coarse().occupy(list)).unwrap();
    let ground = cation.ground_state(&coarse()).unwrap();
    assert!((solve("B1=1").energy - ground.energy).abs() < 1e-6);

    let excited = solve("b2 = 0/1");
    assert!(excited.converged && excited.spin == 1.0 && excited.energy > ground.energy + 0.1);
    let in_irrep = |label: &str| {
        let levels = excited.irreps.iter().zip(&excited.occupations);
        levels
            .filter(|level| level.0 == label)
            .map(|level| level.1)
            .sum::<f64>()
    };
    for (label, electrons) in [("A1", 4.0), ("B1", 2.0), ("B2", 1.0)] {
        assert!((in_irrep(label) - electrons).abs() < 1e-6, "{label}");
    }
}
