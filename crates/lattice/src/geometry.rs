//! The named lattices: their sites, bonds, translations and point operations.
//!
//! Places are whole multiples of a twelfth of the two lattice vectors, so all comparisons are
//! exact. The site b of the cell (x, y) has the number (x · height + y) · sites in a cell + b.
//! A chain is a square lattice of height 1, and a ladder one of height 2.

use isotypic_symmetry::Matrix3;
use rustc_hash::{FxHashMap, FxHashSet};

const CELL: i64 = 12;

type Place = [i64; 2];
/// Acts on places, row by row.
type Turn = [[i64; 2]; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neighbours {
    Nearest,
    Next,
}

#[derive(Clone, Debug)]
pub struct Lattice {
    size: [usize; 2],
    periodic: [bool; 2],
    /// Whether the lattice vectors are 60 degrees apart, and not 90.
    is_hexagonal: bool,
    /// The sites of one cell, measured from a point of the highest symmetry.
    basis: &'static [Place],
    places: Vec<Place>,
    sites: FxHashMap<Place, usize>,
}

/// A rotation or a mirror that takes the sites to sites.
#[derive(Clone, Debug)]
pub(crate) struct PointOperation {
    pub turn: Turn,
    pub matrix: Matrix3<f64>,
    pub image: Vec<usize>,
}

fn basis_of(name: &str) -> &'static [Place] {
    match name {
        "honeycomb" => &[[4, 4], [8, 8]],
        "kagome" => &[[-6, -6], [0, -6], [-6, 0]],
        _ => &[[0, 0]],
    }
}

/// The cells along both vectors, given those along each that the user may choose.
fn cells_of(name: &str, size: &[usize]) -> [usize; 2] {
    let legs = 1 + usize::from(name == "ladder");
    [size[0], size.get(1).copied().unwrap_or(legs)]
}

impl Lattice {
    /// The sites that [`Lattice::new`] would give, without making them.
    pub fn site_count(name: &str, size: &[usize]) -> usize {
        let cells = cells_of(name, size).into_iter();
        cells.fold(basis_of(name).len(), usize::saturating_mul)
    }

    /// A chain and a ladder have one axis, and the others two.
    pub fn new(name: &str, size: &[usize], periodic: &[bool]) -> Self {
        let (size, basis) = (cells_of(name, size), basis_of(name));
        let periodic = [periodic[0], periodic.get(1) == Some(&true)];
        let mut places = Vec::new();
        for x in 0..size[0] as i64 {
            for y in 0..size[1] as i64 {
                places.extend(basis.iter().map(|b| [b[0] + CELL * x, b[1] + CELL * y]));
            }
        }
        // Along an open axis only the middle can be a fixed point.
        for axis in (0..2).filter(|&axis| !periodic[axis]) {
            let along = || places.iter().map(|place| place[axis]);
            let middle = (along().min().unwrap_or(0) + along().max().unwrap_or(0)) / 2;
            places.iter_mut().for_each(|place| place[axis] -= middle);
        }
        let mut lattice = Lattice {
            size,
            periodic,
            is_hexagonal: matches!(name, "triangular" | "honeycomb" | "kagome"),
            basis,
            places,
            sites: FxHashMap::default(),
        };
        let wrapped = lattice.places.iter().map(|&place| lattice.wrapped(place));
        lattice.sites = wrapped.zip(0..).collect();
        lattice
    }

    fn wrapped(&self, place: Place) -> Place {
        [0, 1].map(|axis| match self.periodic[axis] {
            true => place[axis].rem_euclid(CELL * self.size[axis] as i64),
            false => place[axis],
        })
    }

    fn site_at(&self, place: Place) -> Option<usize> {
        self.sites.get(&self.wrapped(place)).copied()
    }

    fn squared_length(&self, [x, y]: Place) -> i64 {
        x * x + y * y + x * y * i64::from(self.is_hexagonal)
    }

    /// The lattice vectors, as the first two columns.
    fn vectors(&self) -> Matrix3<f64> {
        let lean = 0.5 * f64::from(self.is_hexagonal);
        let rise = (1.0 - lean * lean).sqrt();
        Matrix3::new(1.0, lean, 0.0, 0.0, rise, 0.0, 0.0, 0.0, 1.0)
    }

    /// Where each site lies in the plane.
    pub fn positions(&self) -> Vec<[f64; 2]> {
        let vectors = self.vectors() / CELL as f64;
        let along =
            |axis, [x, y]: Place| vectors[(axis, 0)] * x as f64 + vectors[(axis, 1)] * y as f64;
        let position = |&place| [along(0, place), along(1, place)];
        self.places.iter().map(position).collect()
    }

    /// The forward steps from a site of the cell to its neighbours in the endless lattice.
    fn steps(&self, from: Place, neighbours: Neighbours) -> Vec<Place> {
        let reach = |axis: usize| if axis == 1 && self.is_chain() { 0 } else { 2 };
        let mut steps = Vec::new();
        for x in -reach(0)..=reach(0) {
            for y in -reach(1)..=reach(1) {
                let step = |to: &Place| [to[0] + CELL * x - from[0], to[1] + CELL * y - from[1]];
                steps.extend(self.basis.iter().map(step));
            }
        }
        let mut lengths = Vec::from_iter(steps.iter().map(|&step| self.squared_length(step)));
        lengths.sort_unstable();
        lengths.dedup();
        let length = lengths[1 + usize::from(neighbours == Neighbours::Next)];
        steps.retain(|&step| self.squared_length(step) == length && step > [0, 0]);
        steps
    }

    fn is_chain(&self) -> bool {
        self.size[1] == 1 && !self.periodic[1] && !self.is_hexagonal
    }

    /// Each pair once. It points along the first lattice vector, or else along the second.
    pub fn bonds(&self, neighbours: Neighbours) -> Vec<[usize; 2]> {
        let steps = Vec::from_iter(self.basis.iter().map(|&b| self.steps(b, neighbours)));
        let (mut bonds, mut seen) = (Vec::new(), FxHashSet::default());
        for (site, place) in self.places.iter().enumerate() {
            for step in &steps[site % steps.len()] {
                let other = self.site_at([place[0] + step[0], place[1] + step[1]]);
                let is_new = |&other: &usize| {
                    other != site && seen.insert([site.min(other), site.max(other)])
                };
                bonds.extend(other.filter(is_new).map(|other| [site, other]));
            }
        }
        bonds
    }

    /// The periodic axes, each with its number of cells.
    pub(crate) fn periods(&self) -> Vec<(usize, usize)> {
        let axes = (0..2).filter(|&axis| self.periodic[axis]);
        axes.map(|axis| (axis, self.size[axis])).collect()
    }

    /// Where a step of one cell along a periodic axis takes each site.
    pub(crate) fn translation(&self, axis: usize) -> Vec<usize> {
        let moved = |&(mut place): &Place| {
            place[axis] += CELL;
            self.site_at(place).expect("the axis is periodic")
        };
        self.places.iter().map(moved).collect()
    }

    pub(crate) fn point_operations(&self) -> Vec<PointOperation> {
        let entry = |code: i64, place: u32| code / 3i64.pow(place) % 3 - 1;
        let turns = (0..81).map(|code| [[0, 1], [2, 3]].map(|row| row.map(|i| entry(code, i))));
        turns.filter_map(|turn| self.operation(turn)).collect()
    }

    fn operation(&self, turn: Turn) -> Option<PointOperation> {
        let turned = |[x, y]: Place| turn.map(|row| row[0] * x + row[1] * y);
        let keeps_length = |step| self.squared_length(turned(step)) == self.squared_length(step);
        let keeps_period = |(axis, cells): (usize, usize)| {
            let period = [0, 1].map(|along| i64::from(along == axis) * CELL * cells as i64);
            self.wrapped(turned(period)) == [0, 0]
        };
        let holds = [[1, 0], [0, 1], [1, 1]].into_iter().all(keeps_length)
            && self.periods().into_iter().all(keeps_period)
            && (!self.is_chain() || turn[1] == [0, 1]);
        let images = self.places.iter().map(|&place| self.site_at(turned(place)));
        let image = images.collect::<Option<_>>().filter(|_| holds)?;
        let reduced = Matrix3::from_fn(|i, j| match i.max(j) {
            2 => f64::from(i == j),
            _ => turn[i][j] as f64,
        });
        let matrix = self.vectors() * reduced * self.vectors().try_inverse()?;
        Some(PointOperation {
            turn,
            matrix,
            image,
        })
    }
}
