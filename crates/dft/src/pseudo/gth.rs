//! The dual-space Gaussian pseudopotentials of Goedecker, Teter and Hutter.
//!
//! V_local = −Z erf(x/√2) / r + exp(−x²/2) Σ_k C_k x^2k, with x = r / r_local, and
//! β_i ∝ r^(l + 2i) exp(−r² / 2r_l²) of unit norm, for i = 0, 1, 2, coupled by a matrix h.
//! `gth.txt` holds the parameters, their layout and their sources.

use nalgebra::DMatrix;

use crate::atom::ion::{Ion, NonlocalTerm, gaussian_potential};
use crate::radial::Curve;
use crate::xc::Functional;

const TABLE: &str = include_str!("gth.txt");
/// Gaussians are tabulated out to this many widths, at this many points in each.
const WIDTHS: usize = 8;
const POINTS_PER_WIDTH: usize = 32;

/// One line of the table.
pub struct Parameters {
    pub electrons: [f64; 4],
    /// r_local and the C_k.
    local: Vec<f64>,
    /// For each l, r_l and the upper triangle of h by rows.
    channels: Vec<Vec<f64>>,
}

impl Parameters {
    pub fn find(number: u8, functional: Functional) -> Option<Self> {
        Self::read("", number, functional)
    }

    pub fn superseded(number: u8, functional: Functional) -> Option<Self> {
        Self::read("former ", number, functional)
    }

    fn read(prefix: &str, number: u8, functional: Functional) -> Option<Self> {
        let family = if functional.needs_gradient() {
            "pbe"
        } else {
            "lda"
        };
        let key = format!("{prefix}{family} {number} |");
        let line = TABLE.lines().find_map(|line| line.strip_prefix(&key))?;
        let numbers = |field: &str| {
            field
                .split_whitespace()
                .map(|word| word.parse().ok())
                .collect()
        };
        let fields: Option<Vec<Vec<f64>>> = line.split('|').map(numbers).collect();
        let mut fields = fields?.into_iter();
        Some(Self {
            electrons: fields.next()?.try_into().ok()?,
            local: fields.next()?,
            channels: fields.collect(),
        })
    }

    pub fn ion(&self) -> Ion {
        let valence: f64 = self.electrons.iter().sum();
        let (width, coefficients) = (self.local[0], &self.local[1..]);
        let local = |r: f64| {
            let x2 = (r / width).powi(2);
            let polynomial = coefficients.iter().rfold(0.0, |sum, c| sum * x2 + c);
            polynomial * (-0.5 * x2).exp() - valence * gaussian_potential(r, width)
        };
        let channels = self.channels.iter().enumerate();
        Ion {
            valence,
            electrons: self.electrons,
            inner_potential: Curve::new(mesh(width).into_iter().map(|r| (r, local(r)))),
            nonlocal: channels
                .flat_map(|(l, field)| channel(l, field[0], &field[1..]))
                .collect(),
            core_density: None,
            valence_density: None,
        }
    }
}

fn mesh(width: f64) -> Vec<f64> {
    (0..=WIDTHS * POINTS_PER_WIDTH)
        .map(|i| width * i as f64 / POINTS_PER_WIDTH as f64)
        .collect()
}

fn channel(l: usize, width: f64, triangle: &[f64]) -> Vec<NonlocalTerm> {
    let count = (2 * triangle.len()).isqrt();
    let mut coupling = DMatrix::zeros(count, count);
    let positions = (0..count).flat_map(|i| (i..count).map(move |j| (i, j)));
    for ((i, j), &entry) in positions.zip(triangle) {
        coupling[(i, j)] = entry;
        coupling[(j, i)] = entry;
    }
    let radii = mesh(width);
    let betas = DMatrix::from_fn(radii.len(), count, |point, i| {
        let (x, power) = (radii[point] / width, (l + 2 * i) as i32);
        let norm_squared = 0.5 * width.powi(3) * libm::tgamma(f64::from(power) + 1.5);
        x.powi(power) * (-0.5 * x * x).exp() / norm_squared.sqrt()
    });
    NonlocalTerm::diagonalize(l, &radii, &betas, coupling)
}
