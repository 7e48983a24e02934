//! The predicted work and memory of each way to solve a pencil.
//!
//! As in the paper's model, the work of an iterative method has a sparse part, linear in the number
//! of pairs, and a dense part, quadratic in it.

use super::effort::Effort;
use super::lanczos::{basis_limit, block_width};
use super::lobpcg::{block_size, tight_block_size};
use super::shape::Shape;
use super::single_vector::KEPT_BYTES;
use crate::{Method, Preconditioning, Target};
use serde::{Deserialize, Serialize};

/// An array of so many bytes comes half from the caches.
const CACHE_BYTES: f64 = 4e6;
/// Memory that is used for the first time costs as much as so many passes over it.
const FRESH_MEMORY: f64 = 6.0;
/// LOBPCG takes this fraction of its usual time if it starts from a nearby pencil's eigenvectors.
const FROM_NEARBY: f64 = 0.3;
/// What a pencil of transitions holds for each row: its node and its bounds.
const BOUNDS_BYTES: f64 = 24.0;
/// For more pairs, a single vector needs too many runs to find all copies.
const SINGLE_VECTOR_PAIRS: usize = 13;
/// Multigrid needs a graph that grows no faster than about a solid's, and enough rows to coarsen.
const MULTIGRID_DIMENSION: f64 = 3.7;
const MULTIGRID_ROWS: usize = 2000;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Cost {
    pub method: Method,
    pub preconditioner: Preconditioning,
    pub effort: Effort,
    /// At the nominal rates.
    pub seconds: f64,
    /// The part of `seconds` that is spent in sparse products or solves.
    pub sparse_seconds: f64,
    /// The bytes that are held until the end.
    pub held_bytes: f64,
    /// The further bytes that are needed while the solver runs.
    pub working_bytes: f64,
}

impl Cost {
    fn new(method: Method, [dense, sparse]: [Effort; 2], [held, working]: [f64; 2]) -> Self {
        let dense = dense
            + Effort {
                streamed: FRESH_MEMORY * (held + working),
                ..Effort::NONE
            };
        Cost {
            method,
            preconditioner: Preconditioning::Automatic,
            effort: dense + sparse,
            seconds: (dense + sparse).nominal_seconds(),
            sparse_seconds: sparse.nominal_seconds(),
            held_bytes: held,
            working_bytes: working,
        }
    }

    pub fn bytes(&self) -> f64 {
        self.held_bytes + self.working_bytes
    }

    /// The quickest that fits in `memory` bytes, or else the smallest.
    pub(super) fn best(costs: impl IntoIterator<Item = Cost>, memory: f64) -> Option<Cost> {
        let rank = |cost: &Cost| match cost.bytes() <= memory {
            true => (0.0, cost.seconds),
            false => (cost.bytes(), 0.0),
        };
        let costs = costs.into_iter();
        costs.reduce(|a, b| if rank(&b) < rank(&a) { b } else { a })
    }
}

/// The work of passes over an array of so many bytes.
fn passes(count: f64, bytes: f64) -> Effort {
    Effort {
        dense: count * bytes / 3.0,
        streamed: count * bytes * bytes / (bytes + CACHE_BYTES),
        ..Effort::NONE
    }
}

fn dense(multiply_adds: f64) -> Effort {
    Effort {
        dense: multiply_adds,
        ..Effort::NONE
    }
}

impl Shape {
    /// The ways to get `count` pairs: those of a `forced` method if it applies, or else all that do.
    pub(super) fn ways(&self, forced: Option<Method>, count: usize, target: Target) -> Vec<Cost> {
        let can_iterate = target == Target::Lowest && 6 * (count + 12) <= self.dimension;
        let forced = forced.filter(|&method| method != Method::Lobpcg || can_iterate);
        let allows = |method: Method, applies: bool| forced.map_or(applies, |only| only == method);
        let (is_large, mut ways) = (self.suits_iteration(count), Vec::new());
        if allows(Method::Dense, true) {
            ways.push(self.dense());
        }
        if allows(Method::ShiftInvert, is_large && self.separator.is_some()) {
            ways.push(self.shift_invert(count));
        }
        if allows(Method::Lobpcg, is_large && target == Target::Lowest) {
            ways.push(self.polynomial(count));
            let coarsens =
                self.graph_dimension <= MULTIGRID_DIMENSION && self.dimension >= MULTIGRID_ROWS;
            if coarsens && self.low_modes > 0 {
                ways.push(self.multigrid(count));
            }
        }
        let is_few = count <= SINGLE_VECTOR_PAIRS && 30 * (count + 4) <= self.dimension;
        if allows(Method::SingleVector, is_few && target == Target::Lowest) {
            ways.extend(self.has_dear_products.then(|| self.thick_restart(count)));
            ways.extend(self.remaking.map(|_| self.three_term(count)));
        }
        ways
    }

    /// The cheapest way for `count` pairs that fits in `memory` bytes, or else the smallest.
    pub fn cheapest(&self, count: usize, target: Target, memory: f64) -> Cost {
        self.chosen(None, count, target, memory)
    }

    /// The same among the ways of a `forced` method, if that applies.
    pub fn chosen(
        &self,
        forced: Option<Method>,
        count: usize,
        target: Target,
        memory: f64,
    ) -> Cost {
        Cost::best(self.ways(forced, count, target), memory)
            .expect("dense is listed if no other is")
    }

    /// The cheapest way for the lowest pairs, given those of a nearby pencil.
    pub fn cheapest_correction(&self, count: usize, memory: f64) -> Cost {
        let afresh = self.cheapest(count, Target::Lowest, memory);
        // What a polynomial leaves of the error in a solid lies in its bending modes, and stalls it.
        if 6 * (count + 12) > self.dimension || self.components > 1.0 {
            return afresh;
        }
        let mut warm = self.polynomial(count);
        (warm.effort, warm.seconds) = (warm.effort * FROM_NEARBY, warm.seconds * FROM_NEARBY);
        match (warm.bytes() <= memory || afresh.method == Method::Lobpcg)
            && warm.seconds < afresh.seconds
        {
            true => warm,
            false => afresh,
        }
    }

    /// Whether an iterative basis for `count` pairs is any smaller than the whole space.
    pub fn suits_iteration(&self, count: usize) -> bool {
        4 * block_size(count, self.field) < self.dimension
    }

    /// The bytes of one vector.
    fn vector_bytes(&self) -> f64 {
        (8 * self.field.parts() * self.dimension) as f64
    }

    /// The real multiply-adds in one of the field's.
    fn products(&self) -> f64 {
        self.field.parts().pow(2) as f64
    }

    fn eigendecomposition(&self, size: f64) -> Effort {
        (dense(4.0 * size) + Effort::scalar(25.0)) * (self.products() * size * size)
    }

    /// One product of K with so many vectors, whose reals have so many bytes.
    fn product(&self, vectors: f64, real_bytes: f64) -> Effort {
        if self.has_dear_products {
            return Effort::scalar(0.3 * vectors * self.field.parts() as f64 * self.entries());
        }
        if let Some(remaking) = self.remaking {
            return self.transition_product(vectors, real_bytes, remaking);
        }
        if self.partners > 1 {
            let stored = Shape {
                dimension: self.dimension / self.partners,
                partners: 1,
                ..*self
            };
            return stored.product(vectors * self.partners as f64, real_bytes);
        }
        // The kernels work on lines, and half a line takes more than half the time.
        let lines = self.field.parts() as f64 * vectors * real_bytes / 64.0;
        let singles = 16.0 * (lines.floor() + lines.fract().sqrt());
        // Long rows of singles share their columns, and go in tiles.
        let tiled = 8.0 + self.entries_per_row * if real_bytes < 8.0 { 0.45 } else { 1.0 };
        let entries = self.dimension as f64 * (self.entries_per_row.min(tiled) + 4.0);
        let bytes =
            3.0 * 64.0 * lines * self.dimension as f64 + (4.0 + real_bytes) * self.entries();
        Effort {
            sparse: singles * entries,
            dense: 0.0,
            ..passes(1.0, bytes)
        }
    }

    /// Each transition is applied to two partners and one register at a time, and its source lies
    /// anywhere in the block.
    fn transition_product(&self, vectors: f64, real_bytes: f64, remaking: f64) -> Effort {
        let (transitions, parts) = (
            self.entries() / self.partners as f64,
            self.field.parts() as f64,
        );
        let row_bytes = parts * vectors * real_bytes;
        let tiles = self.partners.div_ceil(2) as f64 * (row_bytes / 64.0).ceil() * parts;
        let block = row_bytes * self.dimension as f64;
        let gathered = (row_bytes * self.partners as f64).max(24.0) * block / (block + CACHE_BYTES);
        let each = Effort {
            streamed: 8.0 + gathered,
            ..Effort::scalar(tiles * if vectors > 1.0 { 1.6 } else { 0.45 } + remaking)
        };
        each * transitions
    }

    /// The same for M. That of a vector field couples each component only to itself.
    fn mass_product(&self, vectors: f64) -> Effort {
        let shape = Shape {
            entries_per_row: self.entries_per_row / self.components,
            ..*self
        };
        shape.product(vectors, 8.0) * f64::from(!self.exact_mass)
    }

    pub(super) fn dense(&self) -> Cost {
        let (n, matrix) = (
            self.dimension as f64,
            self.dimension as f64 * self.vector_bytes(),
        );
        Cost::new(
            Method::Dense,
            [self.eigendecomposition(n), Effort::NONE],
            [matrix, 7.0 * matrix],
        )
    }

    /// Finding the order of elimination, by minimum degree and perhaps by nested dissection.
    pub(super) fn ordering(&self) -> Effort {
        let edges = self.ordered_share * self.entries() / self.components.powi(2);
        let is_dissected = self.factor_counts().multiply_adds * self.products() > 5e3 * edges;
        Effort::scalar(edges * if is_dissected { 280.0 } else { 50.0 } + self.entries())
    }

    pub(super) fn shift_invert(&self, count: usize) -> Cost {
        let (n, parts) = (self.dimension as f64, self.field.parts() as f64);
        let (counts, width) = (self.factor_counts(), block_width(count, self.field));
        let basis = (basis_limit(count, width) as f64).min(n);
        // The more dimensions, the closer the next eigenvalues crowd in.
        let vectors = (1.2 + self.graph_dimension) * count as f64 + 7.0 * width as f64;
        let (vectors, factor_bytes) = (vectors.min(n), 8.0 * parts * counts.fill);
        let steps = vectors / width as f64;

        let assembly = 3.0 * self.entries() + parts * (0.6 * counts.updates + counts.fill);
        let factorisation = dense(self.products() * counts.multiply_adds)
            + Effort::scalar(assembly + 600.0 * counts.fronts);
        let solves = dense(3.0 * self.products() * counts.fill * vectors)
            + Effort {
                dense: 0.0,
                ..passes(2.0 * vectors * parts / 8.0, factor_bytes)
            }
            + self.mass_product(width as f64) * (2.0 * steps);
        let mean_basis = 0.5 * vectors.min(1.5 * basis);
        // Products with such narrow blocks run at half the rate.
        let orthogonalisation =
            dense(self.products() * n * vectors * (4.0 * mean_basis + count as f64))
                + passes(2.0 * steps, mean_basis * self.vector_bytes()) * 0.6
                + passes(25.0 * steps, width as f64 * self.vector_bytes())
                + self.eigendecomposition(vectors.min(basis)) * 3.0;
        // One factorisation serves the solves, and a second counts.
        let sparse = self.ordering() + factorisation * 2.0 + solves;
        // Only the pairs outlast the work on a sector.
        let held = count.next_multiple_of(8) as f64 * self.vector_bytes();
        let working = factor_bytes
            + (8.0 * parts * counts.workspace)
                .max((vectors.min(basis) + 3.0 * count as f64) * self.vector_bytes());
        Cost::new(
            Method::ShiftInvert,
            [orthogonalisation, sparse],
            [held, working],
        )
    }

    /// The steps in which one vector finds a pair.
    fn run_steps(&self) -> f64 {
        15.0 + 8.0 * self.graph_dimension
    }

    /// The room for the vectors of such a run, which spares making them twice.
    pub(super) fn kept_bytes(&self) -> f64 {
        (2.5 * self.run_steps() * self.vector_bytes()).min(KEPT_BYTES)
    }

    fn three_term(&self, count: usize) -> Cost {
        let (vector, runs) = (self.vector_bytes(), count as f64);
        let again = (self.run_steps() - self.kept_bytes() / vector).max(0.0);
        let steps = runs * (self.run_steps() + again);
        // The pairs are measured as a block.
        let block = block_size(count, self.field) as f64;
        let products = self.product(1.0, 8.0) * steps + self.product(block, 8.0) * 3.0;
        let sums = passes(steps * (6.0 + runs), vector);
        let held = (runs + block) * vector + BOUNDS_BYTES * self.dimension as f64;
        let working = self.kept_bytes() + (5.0 + block) * vector;
        Cost::new(Method::SingleVector, [sums, products], [held, working])
    }

    fn thick_restart(&self, count: usize) -> Cost {
        let ratio = (self.dimension as f64).powf(self.graph_dimension.recip());
        let (steps, basis) = (ratio * (12.0 + 2.0 * count as f64), (2 * count + 15) as f64);
        let orthogonalisation = passes(1.5 * steps, basis * self.vector_bytes());
        let products = self.product(1.0, 8.0) * steps;
        let bytes = [1.5 * basis, 4.0 * count as f64].map(|vectors| vectors * self.vector_bytes());
        Cost::new(Method::SingleVector, [orthogonalisation, products], bytes)
    }

    /// LOBPCG with a preconditioner.
    pub(super) fn iterative(&self, count: usize, preconditioner: Preconditioning) -> Cost {
        match preconditioner {
            Preconditioning::Multigrid => self.multigrid(count),
            _ => self.polynomial(count),
        }
    }

    /// The one way that several ranks can share.
    pub fn polynomial(&self, count: usize) -> Cost {
        let m = block_size(count, self.field) as f64;
        let ratio = (self.dimension as f64 / m)
            .max(1.0)
            .powf(2.0 / self.graph_dimension);
        let gap = 1.0 - (count as f64 / m).powf(2.0 / self.graph_dimension);
        // Solids bend at far lower frequencies than they are compressed. Discs overstate the spread.
        let degree = 10.0 * (ratio * self.spread.sqrt() * self.components / gap).sqrt();
        let iterations = f64::max(degree / 400.0, if self.exact_mass { 5.0 } else { 10.0 });
        let block = m * self.vector_bytes();
        Cost::new(
            Method::Lobpcg,
            [
                self.iteration(count, Preconditioning::Polynomial) * iterations,
                self.application(count, Preconditioning::Polynomial) * (degree * m),
            ],
            [
                block
                    + self.remaking.map_or(13.0 * self.entries(), |_| {
                        1.5 * BOUNDS_BYTES * self.dimension as f64
                    }),
                block * if self.exact_mass { 2.0 } else { 4.0 },
            ],
        )
    }

    fn multigrid(&self, count: usize) -> Cost {
        let (m, parts) = (
            tight_block_size(count, self.field) as f64,
            self.field.parts() as f64,
        );
        // Long rows come from vector fields and from elements of high order, which converge slowly.
        let iterations = (4.0 + 2.2 * self.entries_per_row.sqrt()) * parts;
        // Partners meet across the cut faces, where the aggregates stop.
        let iterations = iterations * (self.partners as f64).powf(0.25);
        // Short rows give small aggregates with all their neighbours, and so heavy coarse levels.
        let coarse = (3f64.powf(self.graph_dimension) / self.entries_per_row).max(1.0);
        let setup = self.entries() * (40.0 + 5.0 * self.low_modes as f64)
            + 500.0 * coarse.powi(2) * self.dimension as f64;
        let cycles = self.application(count, Preconditioning::Multigrid)
            * ((3.3 + 0.06 * self.entries_per_row.min(80.0)) * m * iterations);
        let block = m * self.vector_bytes();
        let cost = Cost::new(
            Method::Lobpcg,
            [
                self.iteration(count, Preconditioning::Multigrid) * iterations,
                cycles + Effort::scalar(parts * setup),
            ],
            [
                block + 22.0 * parts * self.entries(),
                ((3.0 + 2.0 * self.search_blocks()) * block).max(16.0 * parts * self.entries()),
            ],
        );
        Cost {
            preconditioner: Preconditioning::Multigrid,
            ..cost
        }
    }

    /// Where multigrid converges slowly, LOBPCG searches along its last step too.
    fn search_blocks(&self) -> f64 {
        1.0 + f64::from(self.entries_per_row > 30.0)
    }

    /// One iteration of LOBPCG, without its preconditioner.
    pub(super) fn iteration(&self, count: usize, preconditioner: Preconditioning) -> Effort {
        // The width of the search block in blocks. A filter needs none.
        let (m, search) = match preconditioner {
            Preconditioning::Multigrid => {
                (tight_block_size(count, self.field), self.search_blocks())
            }
            _ => (block_size(count, self.field), f64::from(!self.exact_mass)),
        };
        let m = m as f64;
        dense(self.products() * self.dimension as f64 * m * m * (3.0 + 4.0 * search))
            + passes(12.0 + 9.0 * search, m * self.vector_bytes())
            + self.product(m, 8.0) * (1.0 + search.max(1.0))
            + self.mass_product(m) * (1.0 + 2.0 * search)
            + self.eigendecomposition(m * (1.0 + search))
    }

    /// One of the preconditioner's products with K, for one vector.
    pub(super) fn application(&self, count: usize, preconditioner: Preconditioning) -> Effort {
        let m = block_size(count, self.field) as f64;
        match preconditioner {
            // It has a matrix of its own. Each product stands for its share of the coarser levels.
            Preconditioning::Multigrid => {
                Shape {
                    partners: 1,
                    ..*self
                }
                .product(m, 4.0)
                    * (1.8 / m)
            }
            _ => {
                let panel = m.min(16.0 / self.field.parts() as f64);
                self.product(panel, 4.0) * panel.recip()
            }
        }
    }
}
