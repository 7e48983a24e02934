//! Every method, forced in turn, on pencils whose spectra are known exactly.

use isotypic_eigen::dense::hermitian_gram;
use isotypic_eigen::{
    Block, Complex, Controls, Definiteness, Field, Method, Pencil, Preconditioning, RowBounds,
    Shape, Solver, SparseMatrix, SparsePencil, SubspaceIteration, Target,
};
use std::f64::consts::{PI, TAU};

const SIDE: usize = 22;
const SIZE: usize = SIDE * SIDE;

/// `centre` on the diagonal and `hop` between the neighbours of a torus, with its eigenvalue for
/// each wave vector.
fn torus(centre: f64, hop: Complex) -> (SparseMatrix, Vec<f64>) {
    let matrix = SparseMatrix::from_rows(SIZE, SIZE, |row, _: &mut (), out| {
        let (x, y) = (row % SIDE, row / SIDE);
        out.push(row, centre.into());
        for (step, hop) in [(1, hop), (SIDE - 1, hop.conj())] {
            out.push(y * SIDE + (x + step) % SIDE, hop);
            out.push((y + step) % SIDE * SIDE + x, hop);
        }
    });
    let wave = |j: usize| 2.0 * (hop * Complex::cis(TAU * j as f64 / SIDE as f64)).re;
    let value = |at: usize| centre + wave(at % SIDE) + wave(at / SIDE);
    (matrix, (0..SIZE).map(value).collect())
}

fn check(method: Method, target: Target, hop: Complex, has_mass: bool) {
    let (stiffness, mut exact) = torus(4.0, hop);
    let mass = has_mass.then(|| {
        let (mass, weights) = torus(1.0, 0.12.into());
        exact
            .iter_mut()
            .zip(weights)
            .for_each(|(value, weight)| *value /= weight);
        mass
    });
    exact.sort_by(|&a, &b| target.key(a).total_cmp(&target.key(b)));
    let shape = Shape {
        dimension: SIZE,
        field: Field::of([&hop]),
        entries_per_row: 5.0,
        separator: Some(2.0 * SIDE as f64),
        graph_dimension: 2.0,
        exact_mass: !has_mass,
        ..Shape::default()
    };
    let pencil = || SparsePencil::new(stiffness.clone(), mass.clone());
    let mut solver = Solver::new(
        Box::new(pencil()),
        shape,
        target,
        Definiteness::Definite,
        Controls {
            memory: 1e9,
            method: Some(method),
            ..Default::default()
        },
    );

    // The second request extends the first, or starts again if that has freed its basis.
    for count in [6, 30] {
        solver.converge(count, 1e-10).unwrap();
        assert_eq!(solver.method(), method);
        let pairs = solver.pairs().unwrap();
        assert!(pairs.converged(1e-10) >= count, "{:?}", pairs.residuals);
        for (found, exact) in pairs.values.iter().zip(&exact).take(count) {
            assert!((found - exact).abs() < 1e-11, "{found} against {exact}");
        }
        let (vectors, mut weighted) = (pairs.vectors.select(0..count), Block::default());
        pencil().apply_mass(&vectors, &mut weighted);
        let mut overlap = hermitian_gram(&vectors, &weighted);
        overlap.add_scaled(&Block::identity(count, shape.field), vec![-1.0; count]);
        assert!(overlap.norms().iter().all(|&error| error < 1e-10));
        if has_mass {
            solver.finish_early(count, 1e-10).unwrap();
        }
    }
}

fn check_every_pencil(method: Method, target: Target) {
    for hop in [Complex::from(-1.0), Complex::from_polar(-1.0, 0.05)] {
        check(method, target, hop, false);
        check(method, target, hop, true);
    }
}

#[test]
fn dense() {
    check_every_pencil(Method::Dense, Target::Lowest);
}

#[test]
fn lobpcg() {
    check_every_pencil(Method::Lobpcg, Target::Lowest);
}

#[test]
fn shift_invert() {
    check_every_pencil(Method::ShiftInvert, Target::Lowest);
    check_every_pencil(Method::ShiftInvert, Target::Near(1.3));
}

/// Fourteen chains that differ only slightly, so that their eigenvalues come in clusters.
#[test]
fn a_cluster_across_the_end_of_the_block_costs_about_as_much_as_all_of_it() {
    let (chains, length) = (14, 100);
    let size = chains * length;
    let shift = |chain: usize| 1e-6 * chain as f64;
    let matrix = SparseMatrix::from_rows(size, size, |row, _: &mut (), out| {
        out.push(row, (2.0 + shift(row % chains)).into());
        let neighbours = [row.wrapping_sub(chains), row + chains];
        for column in neighbours.into_iter().filter(|&column| column < size) {
            out.push(column, (-1.0).into());
        }
    });
    let exact = |index: usize| {
        let angle = PI * (index / chains + 1) as f64 / (length + 1) as f64;
        2.0 - 2.0 * angle.cos() + shift(index % chains)
    };
    let shape = Shape {
        dimension: size,
        field: Field::Real,
        entries_per_row: 3.0,
        separator: None,
        graph_dimension: 1.0,
        exact_mass: true,
        ..Shape::default()
    };
    let products = |count: usize| {
        let controls = Controls {
            memory: 1e9,
            method: Some(Method::Lobpcg),
            ..Default::default()
        };
        let pencil = Box::new(SparsePencil::new(matrix.clone(), None));
        let mut solver = Solver::new(
            pencil,
            shape,
            Target::Lowest,
            Definiteness::Definite,
            controls,
        );
        solver.converge(count, 1e-11).unwrap();
        let pairs = solver.pairs().unwrap();
        assert!(pairs.converged(1e-11) >= count);
        for (index, found) in pairs.values.iter().take(count).enumerate() {
            assert!((found - exact(index)).abs() < 1e-12, "{index}: {found}");
        }
        solver.work().applications
    };
    let (part, whole) = (products(chains + 1), products(2 * chains));
    assert!(part < 2 * whole, "{part} products against {whole}");
}

/// A chain with 0, 1, 2, … on the diagonal and hops of -1, whose lowest eigenvalues are known from
/// a dense solve.
#[test]
fn the_controls_choose_the_preconditioner() {
    let matrix = SparseMatrix::from_rows(SIZE, SIZE, |row, _: &mut (), out| {
        out.push(row, (row as f64).into());
        for column in [row.wrapping_sub(1), row + 1] {
            if column < SIZE {
                out.push(column, (-1.0).into());
            }
        }
    });
    let shape = Shape {
        dimension: SIZE,
        field: Field::Real,
        entries_per_row: 3.0,
        separator: None,
        graph_dimension: 1.0,
        exact_mass: true,
        ..Shape::default()
    };
    let solve = |method, preconditioner, is_diagonal_dominant| {
        let bounds = RowBounds {
            is_diagonal_dominant,
            ..RowBounds::of(&matrix, None)
        };
        let pencil = Box::new(SparsePencil::with_bounds(matrix.clone(), None, bounds));
        let controls = Controls {
            method: Some(method),
            preconditioner,
            ..Default::default()
        };
        let mut solver = Solver::new(
            pencil,
            shape,
            Target::Lowest,
            Definiteness::Definite,
            controls,
        );
        solver.converge(6, 1e-10).unwrap();
        assert_eq!(solver.method(), method);
        assert!(solver.pairs().unwrap().converged(1e-10) >= 6);
        (solver.estimates(), solver.work().applications)
    };
    let (exact, _) = solve(Method::Dense, Preconditioning::Automatic, false);
    let products = |preconditioner, is_diagonal_dominant| {
        let (values, products) = solve(Method::Lobpcg, preconditioner, is_diagonal_dominant);
        for (found, exact) in values.iter().zip(&exact).take(6) {
            assert!((found - exact).abs() < 1e-11, "{found} against {exact}");
        }
        products
    };
    // An explicit choice overrides what the bounds suggest.
    let polynomial = products(Preconditioning::Polynomial, true);
    let diagonal = products(Preconditioning::Diagonal, false);
    assert_ne!(polynomial, diagonal);
    assert_eq!(products(Preconditioning::Automatic, false), polynomial);
    assert_eq!(products(Preconditioning::Automatic, true), diagonal);
}

#[test]
fn subspace_iteration_follows_a_changing_operator_from_a_dependent_start() {
    let (wanted, columns) = (9, 24);
    let mut iteration = SubspaceIteration::default();
    let random = |seed| Block::random(SIZE, columns, Field::Complex, seed);
    iteration.vectors = random(1).select((0..columns).map(|column| column / 2));
    for phase in [0.05, 0.06] {
        let (matrix, mut exact) = torus(3.0, Complex::from_polar(-1.0, phase));
        exact.sort_by(f64::total_cmp);
        let mut pencil = SparsePencil::new(matrix, None);
        let tolerances = vec![1e-9; wanted];
        let converges = (0..30).any(|round| {
            iteration
                .improve(&mut pencil, &tolerances, &Default::default())
                .unwrap();
            iteration.refill(iteration.values.len(), random(2 + round));
            iteration.meets(&tolerances)
        });
        assert!(converges, "{:?}", iteration.residuals);
        for (found, exact) in iteration.values.iter().zip(&exact).take(wanted) {
            assert!((found - exact).abs() < 1e-12, "{found} against {exact}");
        }
    }
}
