//! The orbit map that lists every node, for a group given by the permutations of its generators.

use super::map::OrbitMap;
use isotypic_eigen::{Complex, inverse};
use isotypic_symmetry::Action;
use rayon::prelude::*;

pub(crate) struct OrbitTable {
    order: usize,
    /// The image of kept node j under element g is at j · order + g, and so is φ(g, j).
    images: Vec<u32>,
    factors: Option<Vec<Complex>>,
    /// For each node, its orbit and the first element that takes the kept node to it.
    positions: Vec<(u32, u16)>,
}

impl OrbitTable {
    /// `wedge` holds one node of each orbit.
    pub fn new(action: &Action, wedge: &[u32]) -> Self {
        let group = &action.group.group;
        let order = group.order();
        let mut images = vec![0; wedge.len() * order];
        let rows = images.par_chunks_mut(order).zip(wedge);
        rows.for_each(|(images, &node)| {
            images[0] = node;
            for element in 1..order {
                let (slot, parent) = group.word(element);
                images[element] = action.generators[slot].image[images[parent] as usize];
            }
        });
        let has_factors = action.generators.iter().any(|map| map.factors.is_some());
        let factors = has_factors.then(|| {
            let mut all = vec![Complex::ONE; images.len()];
            let rows = all.par_chunks_mut(order).zip(images.par_chunks(order));
            rows.for_each(|(factors, images)| {
                for element in 1..order {
                    let (slot, parent) = group.word(element);
                    let step = action.generators[slot].factors.as_ref();
                    factors[element] =
                        factors[parent] * step.map_or(Complex::ONE, |f| f[images[parent] as usize]);
                }
            });
            all
        });
        let mut positions = vec![(0, 0); action.nodes];
        for (orbit, images) in images.chunks(order).enumerate() {
            for (element, &node) in images.iter().enumerate().rev() {
                positions[node as usize] = (orbit as u32, element as u16);
            }
        }
        OrbitTable {
            order,
            images,
            factors,
            positions,
        }
    }

    pub fn has_factors(&self) -> bool {
        self.factors.is_some()
    }

    /// Renumbers the orbits, given the old number of each.
    pub fn reorder(&mut self, old: &[u32]) {
        self.images = select_rows(&self.images, self.order, old);
        if let Some(factors) = &mut self.factors {
            *factors = select_rows(factors, self.order, old);
        }
        let new = inverse(old);
        for (orbit, _) in &mut self.positions {
            *orbit = new[*orbit as usize];
        }
    }
}

fn select_rows<T: Copy>(table: &[T], width: usize, rows: &[u32]) -> Vec<T> {
    let mut selected = Vec::with_capacity(table.len());
    for &row in rows {
        selected.extend_from_slice(&table[row as usize * width..][..width]);
    }
    selected
}

impl OrbitMap for OrbitTable {
    fn nodes(&self) -> usize {
        self.positions.len()
    }

    fn count(&self) -> usize {
        self.images.len() / self.order
    }

    #[inline]
    fn locate(&self, node: usize) -> (usize, usize) {
        let (orbit, element) = self.positions[node];
        (orbit as usize, element as usize)
    }

    #[inline]
    fn image(&self, orbit: usize, element: usize) -> usize {
        self.images[orbit * self.order + element] as usize
    }

    #[inline]
    fn factor(&self, orbit: usize, element: usize) -> Complex {
        let factors = self.factors.as_ref();
        factors.map_or(Complex::ONE, |all| all[orbit * self.order + element])
    }
}
