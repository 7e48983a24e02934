//! How a group moves the nodes, as answers to questions about one node at a time.

use isotypic_eigen::{Complex, inverse};

/// The action of a group on the nodes, in terms of one kept node from each orbit.
///
/// Cells, borders and sectors ask nothing else about the nodes. So an implementation that computes
/// its answers needs no table of the whole problem's size. Element 0 is the identity.
pub trait OrbitMap: Send + Sync {
    /// The number of nodes in the whole problem.
    fn nodes(&self) -> usize;

    /// The number of orbits. Neighbouring kept nodes should have nearby numbers.
    fn count(&self) -> usize;

    /// A node's orbit, and an element that takes the orbit's kept node to it.
    fn locate(&self, node: usize) -> (usize, usize);

    /// The node to which an element takes the kept node of an orbit.
    fn image(&self, orbit: usize, element: usize) -> usize;

    /// The sign or phase φ of an element at the kept node of an orbit.
    fn factor(&self, _orbit: usize, _element: usize) -> Complex {
        Complex::ONE
    }

    /// Appends the elements that fix the kept node of an orbit, ascending, each with its φ.
    fn stabiliser(&self, orbit: usize, order: usize, out: &mut Vec<(usize, Complex)>) {
        let node = self.image(orbit, 0);
        let fixing = (0..order).filter(|&g| self.image(orbit, g) == node);
        out.extend(fixing.map(|g| (g, self.factor(orbit, g))));
    }

    /// Whether any φ is complex.
    fn has_phases(&self, order: usize) -> bool {
        (0..self.count()).any(|orbit| (0..order).any(|g| self.factor(orbit, g).im != 0.0))
    }
}

/// The same map, with its orbits in another order.
pub(super) struct Reordered {
    map: Box<dyn OrbitMap>,
    /// The old number of each orbit, and the inverse of that permutation.
    old: Vec<u32>,
    new: Vec<u32>,
}

impl Reordered {
    pub fn new(map: Box<dyn OrbitMap>, old: Vec<u32>) -> Self {
        let new = inverse(&old);
        Reordered { map, old, new }
    }
}

impl OrbitMap for Reordered {
    fn nodes(&self) -> usize {
        self.map.nodes()
    }

    fn count(&self) -> usize {
        self.old.len()
    }

    fn locate(&self, node: usize) -> (usize, usize) {
        let (orbit, element) = self.map.locate(node);
        (self.new[orbit] as usize, element)
    }

    fn image(&self, orbit: usize, element: usize) -> usize {
        self.map.image(self.old[orbit] as usize, element)
    }

    fn factor(&self, orbit: usize, element: usize) -> Complex {
        self.map.factor(self.old[orbit] as usize, element)
    }
}
