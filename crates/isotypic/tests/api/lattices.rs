//! Lattice models against exact results. The Python tests hold them against Kronecker products.

use isotypic::{ErrorKind, Options, Problem, Solver, Spectrum};
use std::f64::consts::{PI, TAU};

fn model(keys: &str, terms: &[&str]) -> Result<Problem, isotypic::Error> {
    let terms = terms
        .iter()
        .map(|term| format!("[[model.term]]\n{}\n", term.replace("; ", "\n")));
    Problem::from_toml(&format!(
        "[model]\n{}\n{}",
        keys.replace("; ", "\n"),
        String::from_iter(terms)
    ))
}

const EXCHANGE: &str = "operator = 'S.S'; on = 'nearest'";
const HOP: &str = "operator = 'hop'; on = 'nearest'; strength = -1";

fn ring(sites: usize) -> Problem {
    model(
        &format!("site = 'spin-1/2'; lattice = 'chain'; size = {sites}; sz = 0"),
        &[EXCHANGE],
    )
    .unwrap()
}

#[track_caller]
fn assert_close(spectrum: &Spectrum, exact: &[f64], tolerance: f64) {
    assert!(spectrum.converged, "{spectrum:?}");
    assert_eq!(spectrum.eigenvalues.len(), exact.len());
    let mut pairs = spectrum.eigenvalues.iter().zip(exact);
    assert!(
        pairs.all(|(a, b)| (a - b).abs() < tolerance),
        "{spectrum:?} against {exact:?}"
    );
}

/// The ground state of the Heisenberg ring, from Bethe's equations for its rapidities.
fn bethe_energy(sites: usize) -> f64 {
    let mut rapidities = vec![0.0; sites / 2];
    for _ in 0..500 {
        let next = |(j, own): (usize, &f64)| {
            let scattering: f64 = rapidities.iter().map(|other| (own - other).atan()).sum();
            let number = j as f64 - 0.5 * (sites / 2 - 1) as f64;
            0.5 * ((PI * number + scattering) / sites as f64).tan()
        };
        rapidities = rapidities.iter().enumerate().map(next).collect();
    }
    0.25 * sites as f64 - rapidities.iter().map(|x| 0.5 / (0.25 + x * x)).sum::<f64>()
}

#[test]
fn a_ring_has_the_energy_of_the_bethe_ansatz() {
    let spectrum = ring(24)
        .solve(&Options::default().count(1).irrep("trivial"))
        .unwrap();
    assert_close(&spectrum, &[bethe_energy(24)], 1e-10);
    assert_eq!((spectrum.unknowns, spectrum.group.order), (2_704_156, 96));
    assert_eq!(spectrum.total_spin, Some(vec![0.0]));
    let bond = spectrum.expectations(0, "Sz Sz", &[vec![5, 6]]).unwrap()[0];
    assert!((3.0 * 24.0 * bond - bethe_energy(24)).norm() < 1e-7);
}

/// The lowest sums of so many of the one-particle energies.
fn free_levels(energies: &[f64], particles: u32, count: usize) -> Vec<f64> {
    let fillings = (0u32..1 << energies.len()).filter(|set| set.count_ones() == particles);
    let sum = |set: u32| {
        (0..energies.len())
            .filter(|k| set >> k & 1 == 1)
            .map(|k| energies[k])
            .sum()
    };
    let mut levels: Vec<f64> = fillings.map(sum).collect();
    levels.sort_by(f64::total_cmp);
    levels[..count].to_vec()
}

#[test]
fn one_vector_and_a_block_find_every_copy() {
    for (flux, group) in [(0.0, "auto"), (0.0, "none"), (0.1, "auto"), (0.1, "none")] {
        let hop = format!("{HOP}; phase = {flux}");
        let problem = model(
            "site = 'fermion'; lattice = 'chain'; size = 18; particles = 8",
            &[&hop],
        )
        .unwrap();
        let energies =
            Vec::from_iter((0..18).map(|k| -2.0 * (TAU * f64::from(k) / 18.0 + flux).cos()));
        for (count, solver, tolerance) in [
            (1, Solver::Auto, 1e-12),
            (2, Solver::Auto, 1e-8),
            (7, Solver::Iterate, 1e-8),
        ] {
            let options = Options::default()
                .count(count)
                .group(group)
                .solver(solver)
                .tolerance(tolerance);
            let spectrum = problem.solve(&options).unwrap();
            assert_close(&spectrum, &free_levels(&energies, 8, count), 1e-9);
        }
    }
}

#[test]
fn rows_that_do_not_fit_are_made_again() {
    let options = Options::default().count(1).irrep("trivial");
    let roomy = ring(24).inspect(&options).unwrap();
    let tight = options.memory(12_000_000);
    let inspection = ring(24).inspect(&tight).unwrap();
    assert!(inspection.predicted_bytes < roomy.predicted_bytes && inspection.warnings.is_empty());
    assert_close(&ring(24).solve(&tight).unwrap(), &[bethe_energy(24)], 1e-10);
}

#[test]
fn states_of_more_than_64_bits() {
    // Two magnons of the XX ring are free fermions with antiperiodic ends.
    let terms = [
        "operator = 'Sx Sx'; on = 'nearest'",
        "operator = 'Sy Sy'; on = 'nearest'",
    ];
    let problem = model(
        "site = 'spin-1/2'; lattice = 'chain'; size = 90; sz = 43",
        &terms,
    )
    .unwrap();
    let [first, second] = [1.0, 3.0].map(|odd| -(odd * PI / 90.0).cos());
    let exact = [
        2.0 * first,
        first + second,
        first + second,
        first + second,
        first + second,
    ];
    assert_close(
        &problem.solve(&Options::default().count(5)).unwrap(),
        &exact,
        1e-11,
    );
}

#[test]
fn inspect_counts_sectors_without_listing_states() {
    let square = model(
        "site = 'spin-1/2'; lattice = 'square'; size = [6, 6]; sz = 0",
        &[EXCHANGE],
    )
    .unwrap();
    let inspection = square
        .inspect(&Options::default().count(1).irrep("trivial"))
        .unwrap();
    // The size of this sector is well known.
    assert_eq!(
        (inspection.unknowns, inspection.sectors[0].unknowns),
        (9_075_135_300, 15_804_956)
    );

    let keys = "site = 'electron'; lattice = 'square'; size = [4, 2]; up = 4; down = 4";
    let hubbard = model(keys, &[HOP, "operator = 'double'; on = 'sites'"]).unwrap();
    let options = Options::default();
    let counted = hubbard.inspect(&options).unwrap().sectors;
    let listed = hubbard.decompose(&options).unwrap().sectors;
    for sector in &counted {
        let same = listed
            .iter()
            .find(|other| other.irrep == sector.irrep)
            .unwrap();
        assert_eq!(sector.unknowns, same.unknowns, "{}", sector.irrep);
    }
}

#[test]
fn bad_models_are_refused_by_line_and_cause() {
    let chain = "site = 'spin-1/2'; lattice = 'chain'; size = 6";
    let fixed = format!("{chain}; sz = 0");
    let cases = [
        (
            chain,
            "operator = 'S+ S-'; on = 'nearest'",
            6,
            "not Hermitian",
        ),
        (chain, "operator = 'S.S'; on = [[0, 6]]", 6, "no site 6"),
        (
            chain,
            "operator = 'S.S'; on = 'sites'",
            6,
            "acts on 2 sites",
        ),
        (
            chain,
            "operator = 'hop'; on = 'nearest'",
            6,
            "no operator `hop`",
        ),
        (
            chain,
            "operator = 'Sz'; on = 'sites'; strength = [1, 2]",
            8,
            "has 6 members",
        ),
        (
            chain,
            "operator = 'Sz'; on = [0]; strength = 1e200",
            6,
            "too large",
        ),
        (chain, "operator = 'S.S^16'; on = 'nearest'", 6, "limit"),
        (&fixed, "operator = 'Sx'; on = [0]", 7, "does not conserve"),
        (
            "site = 'spin-1'; sites = 3; sz = 0.5",
            EXCHANGE,
            7,
            "need a `lattice`",
        ),
        (
            "site = 'spin-1'; lattice = 'chain'; size = 3; sz = 0.5",
            EXCHANGE,
            5,
            "no state has sz",
        ),
        (
            "site = 'fermion'; lattice = 'chain'; size = 3; particles = 4",
            HOP,
            5,
            "at most 3",
        ),
        (
            "site = 'fermion'; lattice = 'chain'; size = 3; sz = 0",
            HOP,
            5,
            "does not go with",
        ),
        (
            "site = 'boson'; lattice = 'chain'; size = 3",
            HOP,
            2,
            "needs `most`",
        ),
        (
            "site = 'electron'; lattice = 'chain'; size = 3; up = 1",
            HOP,
            5,
            "both",
        ),
        (
            "site = 'spin-1/2'; lattice = 'kagome'; size = [1e9, 1e9]",
            EXCHANGE,
            4,
            "too large",
        ),
        (
            "site = 'spin-1/2'; lattice = 'square'; size = [8, 8]",
            EXCHANGE,
            4,
            "too large",
        ),
    ];
    for (keys, term, line, cause) in cases {
        let error = model(keys, &[term]).unwrap_err();
        assert!(
            error.to_string().contains(cause) && error.line() == Some(line),
            "{error}"
        );
    }
    let error = ring(36)
        .solve(&Options::default().memory(1 << 30))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
}

#[test]
fn the_report_and_the_states_are_written() {
    let (folder, spectrum) = (
        tempfile::tempdir().unwrap(),
        ring(4).solve(&Options::default()).unwrap(),
    );
    spectrum.write(folder.path()).unwrap();
    spectrum.write_vectors(folder.path()).unwrap();
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(
        read("states.txt"),
        "0 0 1 1\n0 1 0 1\n0 1 1 0\n1 0 0 1\n1 0 1 0\n1 1 0 0\n"
    );
    for heading in [
        "The lattice",
        "Levels against momentum",
        "Levels against total spin",
    ] {
        assert!(read("report.html").contains(heading));
    }
}
