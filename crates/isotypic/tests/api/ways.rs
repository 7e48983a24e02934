//! The choice among the solvers, and the ways that only large or complex problems take.

use crate::checker::{Reference, assert_close, real};
use isotypic::{Complex, Matrix, Options, Points, Problem, Solver, Spectrum};
use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// A square of hops in a magnetic field, in a gauge that `phase` changes, with its points.
fn square(side: usize, field: f64, phase: impl Fn(usize) -> f64) -> Problem {
    let place =
        |node: usize| [node % side, node / side].map(|i| i as f64 - 0.5 * (side - 1) as f64);
    let mut entries = Vec::new();
    for a in 0..side * side {
        entries.push((a, a, Complex::from(4.0)));
        for b in [1, side]
            .into_iter()
            .filter(|step| a / step % side < side - 1)
            .map(|step| a + step)
        {
            let ([x, y], [u, v]) = (place(a), place(b));
            let hop = -Complex::cis(field * (x * v - y * u) + phase(a) - phase(b));
            entries.extend([(a, b, hop), (b, a, hop.conj())]);
        }
    }
    let points = Vec::from_iter((0..side * side).flat_map(place));
    Problem::new(Matrix::from_triplets(side * side, entries).unwrap())
        .with_points(Points::new(2, &points).unwrap())
}

fn solve_with_log(problem: &Problem, options: Options) -> (Spectrum, String) {
    let log = Arc::new(Mutex::new(String::new()));
    let shared = log.clone();
    let options = options.on_decision(move |line| shared.lock().unwrap().push_str(line));
    let spectrum = problem.solve(&options).unwrap();
    (spectrum, log.lock().unwrap().clone())
}

#[test]
fn multigrid_serves_every_sector_of_a_fine_grid() {
    let side = 500;
    let options = Options::default().count(12).solver(Solver::Iterate);
    let (spectrum, log) = solve_with_log(&square(side, 0.0, |_| 0.0), options);
    let wave = |mode: usize| 2.0 - 2.0 * (PI * mode as f64 / (side + 1) as f64).cos();
    let mut exact = Vec::from_iter((0..64).map(|mode| wave(1 + mode % 8) + wave(1 + mode / 8)));
    exact.sort_by(f64::total_cmp);
    assert!(spectrum.converged && spectrum.group.order == 8);
    assert_close(&spectrum.eigenvalues, &exact[..12], 1e-13);
    for sector in &spectrum.sectors {
        assert!(sector.iterations <= 25, "{log}");
    }
    assert_eq!(
        log.matches("with multigrid").count(),
        2 * spectrum.sectors.len(),
        "{log}"
    );
}

#[test]
fn sectors_in_a_magnetic_field_keep_their_pairs_when_they_are_made_real() {
    let gauges: [fn(usize) -> f64; 2] = [|_| 0.0, |node| (node as f64).sin()];
    for (side, gauge) in [14, 15].into_iter().zip(gauges) {
        let problem = square(side, 0.03, gauge);
        let reference = Reference::of(&problem);
        for solver in [Solver::Dense, Solver::Factor] {
            let spectrum = problem.solve(&Options::default().count(24).solver(solver));
            reference.check(&spectrum.unwrap(), &reference.eigenvalues()[..24]);
        }
    }
}

#[test]
fn an_unknown_that_is_held_by_itself_does_not_spoil_the_plan() {
    let plan = |held: Option<usize>| {
        let (side, mut entries) = (120, Vec::new());
        for a in 0..side * side {
            entries.push((a, a, 4.0 + (a as f64).sin().abs()));
            let later = [1, side]
                .into_iter()
                .filter(|step| a / step % side < side - 1);
            for b in later
                .map(|step| a + step)
                .filter(|&b| held != Some(a) && held != Some(b))
            {
                entries.extend([(a, b, -1.0), (b, a, -1.0)]);
            }
        }
        let entries = entries
            .into_iter()
            .map(|(a, b, value)| (a, b, Complex::from(value)));
        let problem = Problem::new(Matrix::from_triplets(side * side, entries).unwrap());
        let inspection = problem.inspect(&Options::default().count(20)).unwrap();
        (
            inspection.sectors[0].method,
            inspection.predicted_bytes as f64,
        )
    };
    let (free, held) = (plan(None), plan(Some(0)));
    assert_eq!(free.0, held.0);
    assert!(
        (held.1 / free.1 - 1.0).abs() < 0.05,
        "{free:?} against {held:?}"
    );
}

/// Three equal chains and a fourth that is a little lower, by their products alone.
#[test]
fn a_single_vector_finds_every_copy_with_few_products() {
    let (length, offsets) = (300, [0.0, 0.0, 0.0, -1e-4]);
    let products = Arc::new(AtomicUsize::new(0));
    let counter = products.clone();
    let matrix = Matrix::from_product(4 * length, move |x, y, columns| {
        counter.fetch_add(columns, Relaxed);
        for (at, sum) in y.iter_mut().enumerate() {
            let (chain, place) = (at / columns / length, at / columns % length);
            let before = if place > 0 { x[at - columns] } else { 0.0 };
            let after = if place < length - 1 {
                x[at + columns]
            } else {
                0.0
            };
            *sum = (2.0 + offsets[chain] + 1e-2 * place as f64) * x[at] - before - after;
        }
    });
    let chain = real(length, |i, j| match i.abs_diff(j) {
        0 => 2.0 + 1e-2 * i as f64,
        apart => -f64::from(apart == 1),
    });
    let values = Reference::standard(chain).eigenvalues();
    let mut exact = Vec::from_iter(
        offsets
            .iter()
            .flat_map(|a| values.iter().map(move |b| a + b)),
    );
    exact.sort_by(f64::total_cmp);

    let problem = Problem::new(matrix.unwrap());
    let counted = |options: Options| {
        let spectrum = problem.solve(&options.count(6)).unwrap();
        assert!(spectrum.converged);
        assert_close(&spectrum.eigenvalues, &exact[..6], 1e-12);
        (spectrum.sectors[0].method, products.swap(0, Relaxed))
    };
    let single = counted(Options::default());
    let block = counted(Options::default().solver(Solver::Iterate));
    assert_eq!((single.0, block.0), ("lanczos", "lobpcg"));
    assert!(single.1 < block.1, "{single:?} against {block:?}");
}

/// Unlinked chains with these lengths and potentials.
fn chains(parts: &[(usize, f64)]) -> (Problem, Vec<f64>) {
    let (mut entries, mut exact) = (Vec::new(), Vec::new());
    for &(length, potential) in parts {
        let first = exact.len();
        for (mode, node) in (1..=length).zip(first..) {
            entries.push((node, node, Complex::from(2.0 + potential)));
            let links = [(node, node.wrapping_sub(1)), (node.wrapping_sub(1), node)];
            entries.extend(
                links
                    .iter()
                    .filter(|_| mode > 1)
                    .map(|&(a, b)| (a, b, -Complex::ONE)),
            );
            exact.push(potential + 2.0 - 2.0 * (PI * mode as f64 / (length + 1) as f64).cos());
        }
    }
    exact.sort_by(f64::total_cmp);
    let matrix = Matrix::from_triplets(exact.len(), entries).unwrap();
    (Problem::new(matrix), exact)
}

#[test]
fn a_sector_that_has_freed_its_factor_can_still_give_far_more_than_its_share() {
    let (problem, exact) = chains(&[(900, 0.5), (700, 0.0), (800, 0.7)]);
    let factor = || Options::default().solver(Solver::Factor);
    let between = 0.5 * (exact[59] + exact[60]);
    for options in [factor().count(60), factor().interval(-1.0, between)] {
        let spectrum = problem.solve(&options).unwrap();
        assert!(spectrum.converged, "{spectrum:?}");
        assert_close(&spectrum.eigenvalues, &exact[..60], 1e-12);
    }
}

#[test]
fn a_factor_finds_the_zero_of_a_mass_without_springs() {
    let stiffness = real(6, |i, j| if i == j { (i / 2) as f64 } else { 0.0 });
    let mass = real(6, |i, j| if i == j { 1.3 + i as f64 } else { 0.0 });
    let mass = Some(mass);
    let options = Options::default().count(2).solver(Solver::Factor);
    let spectrum = Reference { stiffness, mass }
        .problem()
        .solve(&options)
        .unwrap();
    assert!(spectrum.converged, "{spectrum:?}");
    assert_eq!(spectrum.eigenvalues, [0.0; 2]);
}

/// Blades that hang on a ring, whose lowest family has one mode of each wave number.
#[test]
fn the_plan_gives_each_nodal_diameter_of_a_bladed_ring_its_share() {
    let (blades, length) = (24, 30);
    let (mut entries, mut points) = (Vec::new(), Vec::new());
    for node in 0..blades * length {
        let (angle, along) = (
            2.0 * PI * (node / length) as f64 / blades as f64,
            node % length,
        );
        let place = Complex::from_polar(10.0 + along as f64, angle);
        points.extend([place.re, place.im]);
        let other = if along > 0 {
            node - 1
        } else {
            (node + length) % (blades * length)
        };
        let own = Complex::from(if along > 0 { 2.0 } else { 4.0 });
        entries.extend([
            (node, node, own),
            (node, other, -Complex::ONE),
            (other, node, -Complex::ONE),
        ]);
    }
    let problem = Problem::new(Matrix::from_triplets(blades * length, entries).unwrap())
        .with_points(Points::new(2, &points).unwrap());
    let options = Options::default().count(3 * blades);
    let (plan, spectrum) = (
        problem.inspect(&options).unwrap(),
        problem.solve(&options).unwrap(),
    );
    assert_eq!(plan.sectors.len(), blades / 2 + 1);
    for (planned, solved) in plan.sectors.iter().zip(&spectrum.sectors) {
        let miss = planned.predicted - solved.computed as f64;
        assert!(miss.abs() < 1.5, "{planned:?} against {solved:?}");
    }
}
