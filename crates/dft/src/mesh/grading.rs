//! Where the nodes of finite differences lie: evenly among the atoms, and ever farther apart in the
//! vacuum, where orbitals are smooth.
//!
//! Nodes have half-integer indices u, and lie at x(u) with dx/du = h J(u). The stretch J is 1 on a
//! plateau, then grows by a fixed ratio from node to node, and levels off. It is analytic, so
//! differences in u keep their order.

use std::f64::consts::PI;

use isotypic_grid::quadrature::lobatto;

use crate::System;

/// The growth of J over one `Grading::scale`, as a logarithm.
const GROWTH: f64 = 0.17;
/// The half-width of the onset of that growth, and its distance from the atoms, in the same unit.
const ONSET: f64 = 3.0;
const MARGIN: f64 = 6.0;
/// The widest spacing, in bohr, of a grid that just resolves the atoms.
const WIDEST: f64 = 1.5;
/// The width of the Gaussian window of [`cardinal`], and where that is cut off, in nodes.
const WINDOW: f64 = 3.0;
pub(crate) const CARDINAL_REACH: f64 = 15.0;

/// How the spacing grows away from the atoms. Lengths are in bohr.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grading {
    /// A spacing that just resolves the atoms. The shape of J(x) depends on this alone, so a finer
    /// grid is finer everywhere.
    pub scale: f64,
    /// How far from the origin atoms may lie along each axis.
    pub extents: [f64; 3],
}

impl Grading {
    pub(crate) fn new(system: &System, scale: f64) -> Self {
        // Whole steps let nearby geometries share their nodes.
        let extent = |axis: usize| {
            let places = system.atoms.iter().map(|atom| atom.position[axis].abs());
            (places.fold(0.0, f64::max) / scale).round() * scale
        };
        Self {
            scale,
            extents: [0, 1, 2].map(extent),
        }
    }

    /// Whether these atoms lie on the plateau, or hardly beyond it.
    pub(crate) fn holds(&self, system: &System) -> bool {
        let is_inside = |position: &[f64]| {
            let mut pairs = position.iter().zip(self.extents);
            pairs.all(|(x, extent)| x.abs() <= extent + self.scale)
        };
        let mut atoms = system.atoms.iter();
        atoms.all(|atom| is_inside(atom.position.as_slice()))
    }
}

/// x(u) along one axis.
#[derive(Clone)]
pub(crate) struct Map {
    spacing: f64,
    /// These three are in nodes.
    plateau: f64,
    onset: f64,
    growth: f64,
    /// The limit of J.
    pub most: f64,
    rule: Vec<(f64, f64)>,
    /// x at u = 0, 1, 2, ...
    faces: Vec<f64>,
}

impl Map {
    /// The map of an axis that reaches ±`extent`. Without a grading it is even.
    pub fn new(spacing: f64, grading: Option<Grading>, axis: usize, extent: f64) -> Self {
        let scale = grading.map_or(WIDEST, |grading| grading.scale);
        let atoms = grading.map_or(0.0, |grading| grading.extents[axis]);
        let mut map = Self {
            spacing,
            plateau: (atoms + MARGIN * scale) / spacing,
            onset: ONSET * scale / spacing,
            growth: GROWTH * spacing / scale,
            most: (WIDEST / scale).max(1.0),
            rule: lobatto(4),
            faces: vec![0.0],
        };
        while map.faces[map.cells()] < extent {
            map.faces.push(map.place(map.faces.len() as f64));
        }
        map
    }

    /// The number of nodes at x > 0 that cover the extent.
    pub fn cells(&self) -> usize {
        self.faces.len() - 1
    }

    pub fn is_even(&self) -> bool {
        self.most == 1.0
    }

    /// J(u)
    pub fn stretch(&self, u: f64) -> f64 {
        let ramp = |t: f64| {
            let s = t / self.onset;
            0.5 * (t * libm::erfc(-s) + self.onset * (-s * s).exp() / PI.sqrt())
        };
        let decay = (-self.growth * (ramp(u - self.plateau) + ramp(-u - self.plateau))).exp();
        self.most / (1.0 + (self.most - 1.0) * decay)
    }

    /// x(u)
    pub fn place(&self, u: f64) -> f64 {
        if self.is_even() {
            return u * self.spacing;
        }
        let face = (u.abs() as usize).min(self.cells());
        let (mut from, mut x) = (face as f64, self.faces[face]);
        while from < u.abs() {
            let half = 0.5 * (u.abs() - from).min(1.0);
            let term = |&(t, weight): &(f64, f64)| weight * self.stretch(from + half * (1.0 + t));
            x += half * self.spacing * self.rule.iter().map(term).sum::<f64>();
            from += 1.0;
        }
        x.copysign(u)
    }

    /// u(x). Since x(u) is convex, Newton's method descends on it from the even grid's index.
    pub fn index(&self, x: f64) -> f64 {
        let mut u = x.abs() / self.spacing;
        loop {
            let step = (self.place(u) - x.abs()) / (self.spacing * self.stretch(u));
            u -= step;
            if step.abs() < 1e-8 {
                return u.copysign(x);
            }
        }
    }
}

/// The weight of a node at a distance of t nodes, in a smooth interpolation that halves waves at
/// `band` times Nyquist's wavenumber, and within 0.3 of that passes or stops them to 2e-3.
pub(crate) fn cardinal(t: f64, band: f64) -> f64 {
    match t.abs() {
        ..1e-9 => band,
        CARDINAL_REACH.. => 0.0,
        _ => (PI * band * t).sin() / (PI * t) * (-0.5 * (t / WINDOW).powi(2)).exp(),
    }
}
