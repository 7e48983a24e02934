//! Sorting orbits into types, whose kept nodes share a stabiliser and the matrices C.
//!
//! As in crystallography, a node with the smallest stabiliser is in *general* position, and the
//! others, such as those on mirrors and axes, are *special*.

use super::map::OrbitMap;
use super::representation::Representation;
use crate::theorem::Stabiliser;
use isotypic_eigen::{Complex, Field};
use isotypic_symmetry::DMatrix;
use rustc_hash::FxHashMap;

pub(crate) struct OrbitType {
    pub stabiliser: Box<Stabiliser>,
    /// The index of its matrices in [`OrbitTypes::matrices`].
    pub kind: usize,
    /// The number of orbits of this type.
    pub count: usize,
    pub is_general: bool,
}

#[derive(Default)]
pub(crate) struct OrbitTypes {
    pub list: Vec<OrbitType>,
    /// For each orbit, an index into `list`.
    pub of_orbit: Vec<u32>,
    /// For each kind of node, C for each element.
    pub matrices: Vec<Vec<DMatrix<f64>>>,
    /// Complex if any φ is.
    pub field: Field,
    /// The numbers that the special orbits had before they were moved to the end.
    pub special_places: Vec<u32>,
}

impl OrbitTypes {
    pub(super) fn new(
        map: &(impl OrbitMap + ?Sized),
        order: usize,
        representation: &dyn Representation,
    ) -> Self {
        let (mut list, mut of_orbit) = (Vec::new(), Vec::with_capacity(map.count()));
        let (mut matrices, mut kinds) = (Vec::new(), FxHashMap::default());
        let (mut known, mut key) = (FxHashMap::default(), (0, Vec::new()));
        let mut fixing = Vec::new();
        for orbit in 0..map.count() {
            fixing.clear();
            map.stabiliser(orbit, order, &mut fixing);
            if orbit == 0 || !representation.is_uniform() {
                key.0 = representation.kind(map.image(orbit, 0));
            }
            key.1.clear();
            key.1.extend(fixing.iter().copied().map(rounded));
            let index = known.get(&key).copied().unwrap_or_else(|| {
                let kind = *kinds.entry(key.0).or_insert_with(|| {
                    let matrix = |g| representation.matrix(key.0, g);
                    matrices.push((0..order).map(matrix).collect());
                    matrices.len() - 1
                });
                known.insert(key.clone(), list.len());
                list.push(OrbitType {
                    stabiliser: fixing[..].into(),
                    kind,
                    count: 0,
                    is_general: false,
                });
                list.len() - 1
            });
            list[index].count += 1;
            of_orbit.push(index as u32);
        }
        OrbitTypes {
            list,
            of_orbit,
            matrices,
            field: if map.has_phases(order) {
                Field::Complex
            } else {
                Field::Real
            },
            special_places: Vec::new(),
        }
    }

    /// Moves the special orbits to the end. Returns the old number of each orbit, if any moved.
    pub(super) fn put_general_first(&mut self) -> Option<Vec<u32>> {
        let key = |of: &OrbitType| Vec::from_iter(of.stabiliser.iter().copied().map(rounded));
        let smallest = key(self.list.iter().min_by_key(|of| of.stabiliser.len())?);
        for orbit_type in &mut self.list {
            orbit_type.is_general = key(orbit_type) == smallest;
        }
        let is_general = |&orbit: &u32| self.of(orbit as usize).is_general;
        let mut old: Vec<u32>;
        (old, self.special_places) = (0..self.of_orbit.len() as u32).partition(is_general);
        old.extend(&self.special_places);
        if old.is_sorted() {
            return None;
        }
        self.of_orbit = old.iter().map(|&j| self.of_orbit[j as usize]).collect();
        Some(old)
    }

    #[inline]
    pub fn of(&self, orbit: usize) -> &OrbitType {
        &self.list[self.of_orbit[orbit] as usize]
    }

    /// The number of unknowns at a node of a type.
    pub fn width(&self, orbit_type: &OrbitType) -> usize {
        self.matrices[orbit_type.kind][0].nrows()
    }

    /// C for each element, at the nodes of the commonest type that has unknowns.
    pub fn typical_matrices(&self) -> &[DMatrix<f64>] {
        let commonest = self
            .list
            .iter()
            .max_by_key(|of| (self.width(of) > 0, of.count));
        commonest.map_or(&[], |of| &self.matrices[of.kind])
    }
}

/// An element and its φ to six digits, in a form that can be hashed.
fn rounded((element, factor): (usize, Complex)) -> (usize, [i32; 2]) {
    let round = |part: f64| (part * 1e6).round() as i32;
    (element, [round(factor.re), round(factor.im)])
}
