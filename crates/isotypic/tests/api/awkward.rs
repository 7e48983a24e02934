//! Pencils as people export them: fixed rows, constraints, stiff links, mixed units and rounding.

use crate::checker::{Dense, Reference, assert_close, real};
use isotypic::{Complex, Matrix, Options, Problem, Solver, Spectrum};
use std::f64::consts::PI;

fn chain(size: usize) -> Dense {
    real(size, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)])
}

/// The eigenvalues of [`chain`].
fn chain_values(size: usize) -> Vec<f64> {
    let value = |i: usize| 4.0 * (0.5 * PI * i as f64 / (size + 1) as f64).sin().powi(2);
    (1..=size).map(value).collect()
}

fn add_spring(matrix: &mut Dense, (i, j): (usize, usize), stiffness: f64) {
    for (row, column, sign) in [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)] {
        matrix[(row, column)] += sign * stiffness;
    }
}

fn pencil(stiffness: Dense, mass: Dense) -> Reference {
    let mass = Some(mass);
    Reference { stiffness, mass }
}

/// Checks that the spectrum has converged, that each error covers the distance from the expected
/// value, itself known to within `doubt`, and that no error is above `largest`.
#[track_caller]
fn assert_bounded(spectrum: &Spectrum, expected: &[f64], (doubt, largest): (f64, f64)) {
    assert!(spectrum.converged, "{spectrum:?}");
    assert_eq!(spectrum.eigenvalues.len(), expected.len(), "{spectrum:?}");
    let found = spectrum.eigenvalues.iter().zip(&spectrum.errors);
    for ((value, &error), expected) in found.zip(expected) {
        let message = format!("{value} ± {error:e} against {expected}");
        assert!((value - expected).abs() <= error + doubt, "{message}");
        assert!(error <= largest, "{message}");
    }
}

/// A chain with unequal grounded weights that are linked to two of its nodes, which mirror each
/// other. Rigid links would give the second pencil.
fn stiffly_linked(stiffness: f64) -> (Reference, Reference) {
    let (size, hosts, grounds) = (24, [5, 18], [0.25, 2.0]);
    let mut linked = chain(size).resize(size + 2, size + 2, Complex::ZERO);
    let (mut rigid, mut mass) = (chain(size), Dense::identity(size, size));
    for (weight, (host, ground)) in (size..).zip(hosts.into_iter().zip(grounds)) {
        add_spring(&mut linked, (host, weight), stiffness);
        linked[(weight, weight)] += ground;
        rigid[(host, host)] += ground;
        mass[(host, host)] += 1.0;
    }
    (Reference::standard(linked), pencil(rigid, mass))
}

#[test]
fn a_false_mirror_below_stiff_links_gives_no_wrong_value() {
    let (linked, rigid) = stiffly_linked(2f64.powi(35));
    let spectrum = linked.problem().solve(&Options::default().count(6));
    assert_bounded(&spectrum.unwrap(), &rigid.eigenvalues()[..6], (1e-10, 1e-4));
}

#[test]
fn an_interval_that_a_false_mirror_leaves_empty_is_not_taken_for_empty() {
    let (linked, rigid) = stiffly_linked(2f64.powi(35));
    let value = rigid.eigenvalues()[0];
    for solver in [Solver::Dense, Solver::Factor] {
        let options = Options::default().interval(value - 5e-4, value + 5e-4);
        let spectrum = linked.problem().solve(&options.solver(solver));
        assert_bounded(&spectrum.unwrap(), &[value], (1e-10, 1e-4));
    }
}

#[test]
fn a_sector_of_a_false_group_is_not_converged_unless_its_average_is_asked_for() {
    let problem = stiffly_linked(2f64.powi(35)).0.problem();
    let options = Options::default().count(2).irrep("trivial");
    let refused = problem.solve(&options).unwrap();
    assert!(!refused.converged && refused.cause.unwrap().contains("holds only to"));

    let options = Options::default().count(6).symmetry_tolerance(1e-10);
    let averaged = problem.solve(&options).unwrap();
    assert_eq!(averaged.group.order, 2);
    let own = stiffly_linked(1.0).1.eigenvalues();
    assert_bounded(&averaged, &own[..6], (1e-10, 2.0));
    assert!((averaged.eigenvalues[0] - own[0]).abs() > 1e-3);
}

#[test]
fn an_iteration_leaves_no_rounding_of_stiff_links_in_the_soft_modes() {
    let (size, links) = (200, 20);
    let mut linked = chain(size).resize(size + links, size + links, Complex::ZERO);
    for link in 0..links {
        add_spring(&mut linked, (3 + 10 * link, size + link), 2f64.powi(28));
        linked[(size + link, size + link)] += 1.0 / (link + 2) as f64;
    }
    let (reference, options) = (Reference::standard(linked), Options::default().count(4));
    let largest_residual = |solver| {
        let spectrum = reference.problem().solve(&options.clone().solver(solver));
        let residuals = reference.residuals(&spectrum.unwrap());
        residuals.into_iter().fold(0.0, f64::max)
    };
    assert!(largest_residual(Solver::Iterate) < 10.0 * largest_residual(Solver::Factor));
}

#[test]
fn links_that_leave_no_digits_are_named_as_the_cause() {
    for count in [1, 10] {
        let problem = stiffly_linked(2f64.powi(50)).0.problem();
        let spectrum = problem.solve(&Options::default().count(count)).unwrap();
        assert!(!spectrum.converged, "{spectrum:?}");
        assert!(spectrum.cause.unwrap().contains("rounding the entries"));
    }
}

#[test]
fn multipliers_in_any_unit_leave_only_the_finite_eigenvalues() {
    for unit in [1e-9, 1.0, 1e9] {
        // Two multipliers fix the ends of a chain.
        let mut stiffness = chain(20).resize(22, 22, Complex::ZERO);
        for (multiplier, end) in [(20, 0), (21, 19)] {
            stiffness[(multiplier, end)] = unit.into();
            stiffness[(end, multiplier)] = unit.into();
        }
        let problem = pencil(stiffness, real(22, |i, j| f64::from(i == j && i < 20))).problem();
        let all = problem.solve(&Options::default().count(22)).unwrap();
        assert_bounded(&all, &chain_values(18), (1e-15, 1e-9));
        let largest = problem.solve(&Options::default().count(2).largest());
        assert_bounded(&largest.unwrap(), &chain_values(18)[16..], (1e-15, 1e-9));
    }
}

#[test]
fn a_singular_mass_in_mixed_units_keeps_its_lowest_mode() {
    // Each mass sits between two nodes, so M has half its rank and no empty row.
    let size = 60;
    let between = real(size, |i, j| f64::from(i == j / 2)).rows(0, size / 2) * Complex::from(0.5);
    let flexibility = &between * chain(size).try_inverse().unwrap() * between.adjoint();
    let inverses = Reference::standard(flexibility).eigenvalues();
    let expected: Vec<f64> = inverses.iter().rev().map(|mu| mu.recip()).collect();
    for decades in [0, 7, 20] {
        let units = real(size, |i, j| {
            f64::from(i == j) * 10f64.powi(decades * (i as i32 % 3 - 1))
        });
        let in_units = |matrix: Dense| &units * matrix * &units;
        let problem = pencil(in_units(chain(size)), in_units(between.ad_mul(&between))).problem();
        for count in [3, size] {
            let spectrum = problem.solve(&Options::default().count(count)).unwrap();
            assert_bounded(&spectrum, &expected[..count.min(size / 2)], (1e-10, 1e-7));
        }
    }
}

#[test]
fn empty_rows_are_fixed_unknowns() {
    let is_free = |i: usize| (1..=30).contains(&i);
    let kept = |matrix: Dense| {
        real(32, |i, j| {
            matrix[(i, j)].re * f64::from(is_free(i) && is_free(j))
        })
    };
    let reference = pencil(kept(chain(32)), kept(Dense::identity(32, 32)));
    let spectrum = reference
        .problem()
        .solve(&Options::default().count(32))
        .unwrap();
    reference.check(&spectrum, &chain_values(30));
    assert_eq!((spectrum.unknowns, spectrum.group.order), (32, 2));
}

#[test]
fn unequal_penalties_keep_the_symmetry_and_their_reactions() {
    let mut stiffness = chain(32);
    (stiffness[(0, 0)], stiffness[(31, 31)]) = (1e22.into(), 1e30.into());
    let reference = Reference::standard(stiffness);
    let problem = reference.problem();
    let spectrum = problem.solve(&Options::default().count(30)).unwrap();
    assert_bounded(&spectrum, &chain_values(30), (1e-15, 1e-9));
    assert_eq!(spectrum.group.order, 2);
    assert_close(&reference.residuals(&spectrum), &[0.0; 30], 1e-10);

    let own = problem.solve(&Options::default().count(2).largest());
    assert_bounded(&own.unwrap(), &[1e22, 1e30], (0.0, 1e18));
    let inside = problem
        .solve(&Options::default().interval(1.0, 2.0))
        .unwrap();
    assert_bounded(&inside, &chain_values(30)[10..15], (1e-15, 1e-9));
}

#[test]
fn an_interval_of_a_finely_graded_rod_is_complete() {
    // Elements halve towards the fixed end, where they change the low modes by next to nothing.
    let rod = |halvings: i32| {
        let graded = (1..=halvings).rev().map(|i| 0.5f64.powi(i));
        let lengths: Vec<f64> = graded.chain([1.0; 40]).collect();
        let size = lengths.len();
        let mut stiffness = real(size, |i, j| f64::from(i + j == 0) / lengths[0]);
        (1..size).for_each(|i| add_spring(&mut stiffness, (i - 1, i), lengths[i].recip()));
        let lumped = |i: usize| 0.5 * (lengths[i] + lengths.get(i + 1).unwrap_or(&0.0));
        (stiffness, real(size, |i, j| f64::from(i == j) * lumped(i)))
    };
    let (stiffness, mass) = rod(45);
    // The flexibility is known without cancellation, and its largest eigenvalues are accurate.
    let size = stiffness.nrows();
    let place = |i: usize| match i {
        ..45 => 0.5f64.powi(44 - i as i32) - 0.5f64.powi(45),
        _ => (i - 43) as f64 - 0.5f64.powi(45),
    };
    let root = |i: usize| mass[(i, i)].re.sqrt();
    let flexibility = real(size, |i, j| place(i.min(j)) * root(i) * root(j));
    let inverses = Reference::standard(flexibility).eigenvalues();
    let mut expected: Vec<f64> = inverses.iter().rev().map(|mu| mu.recip()).collect();
    expected.retain(|value| (0.01..2.0).contains(value));

    let problem = pencil(stiffness, mass).problem();
    for solver in [Solver::Auto, Solver::Dense] {
        let spectrum = problem.solve(&Options::default().interval(0.01, 2.0).solver(solver));
        assert_bounded(&spectrum.unwrap(), &expected, (1e-11, 1e-7));
    }
}

#[test]
fn a_value_far_from_the_spectrum_is_nearest_to_its_end() {
    let (problem, values) = (Reference::standard(chain(300)).problem(), chain_values(300));
    for distance in [1e1, 1e9, 1e300] {
        let near = |value: f64| {
            problem
                .solve(&Options::default().count(3).near(value))
                .unwrap()
        };
        assert_bounded(&near(-distance), &values[..3], (1e-15, 1e-9));
        assert_bounded(&near(distance), &values[297..], (1e-15, 1e-7));
    }
}

#[test]
fn no_value_outside_an_interval_comes_back() {
    let (problem, values) = (Reference::standard(chain(50)).problem(), chain_values(50));
    let between = |low: f64, high: f64| {
        let spectrum = problem
            .solve(&Options::default().interval(low, high))
            .unwrap();
        assert!(
            spectrum
                .eigenvalues
                .iter()
                .all(|x| (low..=high).contains(x))
        );
        spectrum
    };
    assert_bounded(
        &between(values[30], values[33]),
        &values[30..34],
        (1e-15, 1e-9),
    );
    let inside = between(values[30] + 2e-12, values[33] - 2e-12);
    assert_bounded(&inside, &values[31..33], (1e-15, 1e-9));
}

#[test]
fn a_rigid_mode_is_zero_with_its_error() {
    let mut free = Dense::zeros(90, 90);
    (1..90).for_each(|i| add_spring(&mut free, (i - 1, i), 1.0 + (i as f64).sin() / 3.0));
    for solver in [Solver::Dense, Solver::Factor, Solver::Iterate] {
        let options = Options::default().count(2).solver(solver);
        let spectrum = Reference::standard(free.clone())
            .problem()
            .solve(&options)
            .unwrap();
        assert!(
            spectrum.converged && spectrum.eigenvalues[0] == 0.0,
            "{spectrum:?}"
        );
        assert!(spectrum.errors[0] > 0.0 && spectrum.errors[0] < 1e-13);
    }
}

#[test]
fn single_precision_is_safe_in_any_units() {
    for (stiff, heavy) in [(1e45, 1.0), (1e-45, 1.0), (1.0, 1e-50), (1e60, 1e60)] {
        let mass = Dense::identity(200, 200).scale(heavy);
        let problem = pencil(chain(200).scale(stiff), mass).problem();
        let spectrum = problem.solve(&Options::default().count(2).solver(Solver::Iterate));
        let (spectrum, unit) = (spectrum.unwrap(), stiff / heavy);
        assert!(
            spectrum
                .sectors
                .iter()
                .all(|sector| sector.method == "lobpcg")
        );
        let expected = Vec::from_iter(chain_values(200)[..2].iter().map(|value| value * unit));
        assert_bounded(&spectrum, &expected, (0.0, 1e-11 * unit));
    }
}

#[test]
fn the_labels_of_different_parts_differ() {
    let mut parts = chain(17);
    (parts[(9, 10)], parts[(10, 9)]) = (Complex::ZERO, Complex::ZERO);
    let problem = Reference::standard(parts).problem();
    let all = problem.solve(&Options::default().count(17)).unwrap();
    let of_second = all.irreps.iter().filter(|label| label.ends_with("@2"));
    assert_eq!(of_second.count(), 7);

    let lowest = |label: &str| {
        problem
            .solve(&Options::default().count(1).irrep(label))
            .unwrap()
    };
    assert_close(
        &lowest(&all.irreps[1]).eigenvalues,
        &chain_values(7)[..1],
        1e-12,
    );
    assert_close(
        &lowest("trivial@1").eigenvalues,
        &chain_values(10)[..1],
        1e-12,
    );
    assert_eq!(lowest("trivial").sectors.len(), 2);
}

/// A torus of `around` equal slices, whose diagonal is off by up to `flaw` at each node.
fn mistuned_ring(around: usize, side: usize, flaw: f64) -> Problem {
    let (slice, mut rng) = (side * side, fastrand::Rng::with_seed(5));
    let mut entries = Vec::new();
    for node in 0..around * slice {
        let (x, y) = (node % side, node % slice / side);
        let ground = (x + 2 * y) as f64 / slice as f64;
        entries.push((node, node, (6.0 + ground) * (1.0 + flaw * rng.f64())));
        let next = (node + slice) % (around * slice);
        let others = [
            (x > 0).then(|| node - 1),
            (y > 0).then(|| node - side),
            Some(next),
        ];
        for other in others.into_iter().flatten() {
            entries.extend([(node, other, -1.0), (other, node, -1.0)]);
        }
    }
    Problem::new(Matrix::from_triplets(around * slice, entries).unwrap())
}

#[test]
fn a_mistuned_ring_is_solved_by_its_near_group_and_corrected() {
    let problem = mistuned_ring(24, 32, 1e-6);
    for options in [
        Options::default().count(25),
        Options::default().count(9).largest(),
    ] {
        let corrected = problem.solve(&options).unwrap();
        assert_eq!(corrected.group.order, 48, "{corrected:?}");
        assert!(corrected.warnings.is_empty() && corrected.defect > 1e-7);
        assert!(corrected.residuals.iter().all(|&residual| residual <= 1e-8));

        let plain = problem.solve(&options.clone().group("none")).unwrap();
        let doubt = plain.errors.iter().copied().fold(0.0, f64::max);
        assert_bounded(&corrected, &plain.eigenvalues, (doubt, 2e-7));
        assert_close(&corrected.eigenvalues, &plain.eigenvalues, 1e-11);

        // The average has the same labels, but values that only its errors tie to these.
        let averaged = problem.solve(&options.symmetry_tolerance(1e-5)).unwrap();
        assert_eq!(corrected.irreps, averaged.irreps);
        assert_bounded(&averaged, &plain.eigenvalues, (doubt, 1e-3));
    }
}
