//! Tabulated pseudopotentials, and sums of filtered functions over grids.

use std::f64::consts::{PI, SQRT_2};

use isotypic_dft::Functional::LdaTeter;
use isotypic_dft::{ChannelTable, Pseudopotential, Radial, TableError, Tables, solid_harmonics};

const OFFSETS: [[f64; 3]; 4] = [[0.0; 3], [0.5; 3], [0.5, 0.0, 0.0], [0.13, 0.37, 0.71]];
/// Carbon's LDA parameters, from Hartwigsen, Goedecker and Hutter (1998).
const LOCAL_WIDTH: f64 = 0.34883045;
const LOCAL_COEFFICIENTS: [f64; 2] = [-8.5137711, 1.22843203];
const PROJECTOR_WIDTH: f64 = 0.30455321;
const STRENGTH: f64 = 9.52284179;

fn gaussian(r: f64, width: f64) -> f64 {
    (-0.5 * (r / width).powi(2)).exp()
}

fn smeared_coulomb(r: f64, width: f64) -> f64 {
    libm::erf(r.max(1e-9) / (SQRT_2 * width)) / r.max(1e-9)
}

fn carbon_local(r: f64) -> f64 {
    let polynomial = LOCAL_COEFFICIENTS[0] + LOCAL_COEFFICIENTS[1] * (r / LOCAL_WIDTH).powi(2);
    polynomial * gaussian(r, LOCAL_WIDTH) - 4.0 * smeared_coulomb(r, LOCAL_WIDTH)
}

/// ∫ r^(2l + 2) times two Gaussians.
fn gaussian_overlap(l: usize, a: f64, b: f64) -> f64 {
    let power = l as f64 + 1.5;
    0.5 * libm::tgamma(power) * (0.5 / (a * a) + 0.5 / (b * b)).powf(-power)
}

/// Carbon, with its projector given the angular momentum `l`.
pub fn carbon(radii: Vec<f64>, l: usize) -> Tables {
    let norm = gaussian_overlap(l, PROJECTOR_WIDTH, PROJECTOR_WIDTH).sqrt();
    let projector = |&r: &f64| r.powi(l as i32 + 1) * gaussian(r, PROJECTOR_WIDTH) / norm;
    Tables {
        number: 6,
        valence: 4.0,
        local: radii.iter().map(|&r| carbon_local(r)).collect(),
        channels: vec![ChannelTable {
            angular_momentum: l,
            projectors: vec![
                radii
                    .iter()
                    .take_while(|&&r| r < 3.0)
                    .map(projector)
                    .collect(),
            ],
            coupling: vec![vec![STRENGTH]],
        }],
        radii,
        ..Tables::default()
    }
}

pub fn linear_mesh() -> Vec<f64> {
    (0..600).map(|i| 0.01 * f64::from(i)).collect()
}

/// h³ Σ radial(r) weight(point, r) over the nodes of a grid shifted by `offset` spacings.
fn grid_sum(
    radial: &Radial,
    spacing: f64,
    offset: [f64; 3],
    weight: impl Fn([f64; 3], f64) -> f64,
) -> f64 {
    let reach = (radial.cutoff() / spacing) as i32 + 1;
    let axis = |a: usize| (-reach..=reach).map(move |i| (f64::from(i) - offset[a]) * spacing);
    let points = axis(0).flat_map(|x| axis(1).flat_map(move |y| axis(2).map(move |z| [x, y, z])));
    let term = |point: [f64; 3]| {
        let r = point[0].hypot(point[1]).hypot(point[2]);
        radial.value(r) * weight(point, r)
    };
    spacing.powi(3) * points.map(term).sum::<f64>()
}

#[test]
fn tables_on_either_mesh_give_the_builtin_atom() {
    let expected = Pseudopotential::builtin(6, LdaTeter)
        .unwrap()
        .atom_energy(LdaTeter);
    let logarithmic = (0..1000)
        .map(|i| (0.0125 * f64::from(i) - 7.0).exp() / 6.0)
        .collect();
    for radii in [linear_mesh(), logarithmic] {
        let pseudopotential = Pseudopotential::tabulated(carbon(radii, 0)).unwrap();
        assert!((pseudopotential.atom_energy(LdaTeter) - expected).abs() < 1e-7);
    }
}

#[test]
fn projections_stay_within_the_filters_error_wherever_the_atom_sits() {
    // Unfiltered, these sums would ripple by several per cent.
    let (spacing, orbital_width) = (0.6, 1.5);
    for l in 0..=3 {
        let species = Pseudopotential::tabulated(carbon(linear_mesh(), l))
            .unwrap()
            .on_grid(spacing);
        let projector = &species.projectors[0];
        assert!(projector.radial.cutoff() < 7.0 * spacing);
        let expected = STRENGTH * gaussian_overlap(l, PROJECTOR_WIDTH, orbital_width).powi(2)
            / gaussian_overlap(l, PROJECTOR_WIDTH, PROJECTOR_WIDTH);
        for (offset, m) in OFFSETS.into_iter().zip([0, l, 2 * l, l / 2]) {
            let overlap = grid_sum(&projector.radial, spacing, offset, |point, r| {
                let mut harmonics = [0.0; 7];
                solid_harmonics(l, point, &mut harmonics);
                harmonics[m].powi(2) * gaussian(r, orbital_width)
            });
            let error = projector.strength * overlap * overlap / expected - 1.0;
            // The filter bounds the error in hartree, and this orbital barely meets d and f projectors.
            let energy = expected / gaussian_overlap(l, orbital_width, orbital_width);
            assert!(error.abs() < (2e-4 / energy).max(5e-3), "l = {l}: {error}");
        }
    }
}

#[test]
fn local_energy_and_core_charge_are_exact_wherever_the_atom_sits() {
    let (spacing, core_width) = (0.35, 0.25);
    let mut tables = carbon(linear_mesh(), 0);
    tables.core_density = Some(
        tables
            .radii
            .iter()
            .map(|&r| gaussian(r, core_width))
            .collect(),
    );
    let species = Pseudopotential::tabulated(tables).unwrap().on_grid(spacing);

    let density = |r: f64| 0.3 * gaussian(r, 1.0);
    let shells = (0..1000).map(|i| 0.01 * (f64::from(i) + 0.5)).map(|r| {
        let short_range = carbon_local(r) + 4.0 * smeared_coulomb(r, species.gaussian_width);
        0.01 * 4.0 * PI * r * r * short_range * density(r)
    });
    let energy: f64 = shells.sum();
    let charge = (2.0 * PI * core_width * core_width).powf(1.5);
    let core = species.core_density.as_ref().unwrap();
    for offset in OFFSETS {
        let error = grid_sum(&species.local, spacing, offset, |_, r| density(r)) - energy;
        assert!(error.abs() < 5e-5, "{error}");
        let error = grid_sum(core, spacing, offset, |_, _| 1.0) - charge;
        assert!(error.abs() < 5e-5, "{error}");
    }
}

#[test]
fn splines_are_flat_at_both_ends_and_their_slopes_are_true() {
    let species = Pseudopotential::builtin(14, LdaTeter).unwrap().on_grid(0.4);
    let projectors = species.projectors.iter().map(|projector| &projector.radial);
    for radial in projectors.chain([&species.local, &species.valence_density]) {
        assert_eq!(radial.value_and_slope(0.0).1, 0.0);
        let (value, slope) = radial.value_and_slope(radial.cutoff() - 1e-9);
        assert!(value.abs() < 1e-12 && slope.abs() < 1e-7);
        assert_eq!(radial.value_and_slope(radial.cutoff() + 1e-9), (0.0, 0.0));
        for r in [0.01, 0.37, 1.234] {
            let difference = (radial.value(r + 1e-6) - radial.value(r - 1e-6)) / 2e-6;
            assert!((radial.value_and_slope(r).1 - difference).abs() < 1e-7);
        }
    }
}

#[test]
fn faulty_tables_are_refused_with_the_cause() {
    let refusal = |spoil: fn(&mut Tables)| {
        let mut tables = carbon(linear_mesh(), 0);
        spoil(&mut tables);
        Pseudopotential::tabulated(tables).unwrap_err()
    };
    assert_eq!(refusal(|t| t.number = 0), TableError::Number(0));
    assert!(matches!(
        refusal(|t| t.valence = 7.0),
        TableError::Valence { .. }
    ));
    assert_eq!(refusal(|t| t.radii.swap(3, 4)), TableError::Mesh);
    assert_eq!(refusal(|t| t.radii.clear()), TableError::Mesh);
    assert!(matches!(
        refusal(|t| t.local.truncate(9)),
        TableError::Length { found: 9, .. }
    ));
    assert!(matches!(
        refusal(|t| t.channels[0].projectors[0][5] = f64::NAN),
        TableError::Value(_)
    ));
    assert_eq!(
        refusal(|t| t.channels[0].angular_momentum = 4),
        TableError::AngularMomentum(4)
    );
    assert!(matches!(
        refusal(|t| t.channels[0].coupling.clear()),
        TableError::Coupling { .. }
    ));
    let in_rydberg = refusal(|t| t.local.iter_mut().for_each(|v| *v *= 2.0));
    assert!(matches!(in_rydberg, TableError::Tail { .. }));
}
