//! The choice of a way to solve one pencil, and of the way to try when that one is too slow.

use crate::{
    Controls, Cost, Definiteness, Error, Fronts, Method, Pencil, Preconditioning, Shape, Start,
    Target,
};

/// A pencil is ordered, for the exact cost of its factor, if the rough one is within this factor of
/// the best way.
const CONTENDING: f64 = 1.25;
/// The rough cost of a thin body is several times too high. So this factor is enough where ordering
/// adds no more than the next part to the best way.
const DOUBTFUL: f64 = 6.0;
const AFFORDABLE: f64 = 0.12;
/// An iteration may take this many times its prediction before another way is tried.
const OVERRUN: f64 = 2.0;

pub(super) struct Planner {
    pub shape: Shape,
    pub target: Target,
    pub mass: Definiteness,
    /// The preconditioners that have been tried, in order.
    pub preconditioners: Vec<Preconditioning>,
    forced: Option<Method>,
    memory: f64,
    ranks: usize,
    /// Whether the solver starts from the eigenvectors of a nearby pencil.
    is_warm_start: bool,
    /// The symbolic factorisation, until Lanczos takes it.
    fronts: Option<Fronts>,
}

impl Planner {
    pub fn new(
        pencil: &dyn Pencil,
        mut shape: Shape,
        target: Target,
        mass: Definiteness,
        controls: &Controls,
    ) -> Self {
        if pencil.team().is_alone() {
            shape.measure_spread(pencil.bounds());
        }
        // A guess and a limit on the iterations are meant for a block.
        shape.has_dear_products &=
            matches!(controls.start, Start::Random) && controls.max_iterations == usize::MAX;
        Planner {
            shape,
            target,
            mass,
            preconditioners: Vec::new(),
            forced: controls.method,
            memory: controls.memory,
            ranks: pencil.team().size(),
            is_warm_start: matches!(controls.start, Start::Nearby(_)),
            fronts: None,
        }
    }

    /// The cheapest way for `count` pairs, by what is known of the pencil so far.
    pub fn cheapest(&self, count: usize) -> Cost {
        let Planner { shape, memory, .. } = self;
        if self.ranks > 1 {
            shape.polynomial(count)
        } else if self.is_warm_start && self.forced.is_none() {
            shape.cheapest_correction(count, *memory)
        } else {
            shape.chosen(self.forced, count, self.target, *memory)
        }
    }

    /// Orders the pencil if a factor may be the cheapest way, so that its cost is known exactly.
    pub fn order_if_contending(&mut self, pencil: &dyn Pencil, count: usize) {
        let rough = self.cheapest(count);
        // An iteration on a solid often overruns, so all its sectors are likely to use the order.
        let is_solid = self.shape.components > 1.0;
        let share = if is_solid {
            1.0
        } else {
            self.shape.ordered_share
        };
        let ordering = self.shape.ordering().nominal_seconds() / share;
        let margin = match ordering <= AFFORDABLE * rough.seconds {
            true => DOUBTFUL,
            false => CONTENDING,
        };
        let contends = |way: &Cost| {
            way.method == Method::ShiftInvert
                && way.seconds <= margin * rough.seconds
                && way.bytes() <= 3.0 * self.memory
        };
        let ways = self.shape.ways(self.forced, count, self.target);
        if self.ranks == 1 && ways.iter().any(contends) {
            // A pencil without entries has no factor, as starting one would find out.
            let _ = self.order(pencil);
        }
    }

    fn order(&mut self, pencil: &dyn Pencil) -> Result<(), Error> {
        if self.fronts.is_none() {
            let fronts = self.fronts.insert(Fronts::of(pencil, self.mass)?);
            self.shape.factor = Some(fronts.counts());
        }
        Ok(())
    }

    /// The symbolic factorisation, if the factor fits in memory.
    pub fn take_fronts(&mut self, pencil: &dyn Pencil) -> Result<Fronts, Error> {
        self.order(pencil)?;
        let bytes = self.shape.shift_invert(1).bytes();
        let fronts = self.fronts.take().filter(|_| bytes <= self.memory);
        fronts.ok_or(Error::OutOfMemory { bytes })
    }

    /// The cheapest way that fits in memory and has not been tried.
    pub fn fallback(&self, count: usize) -> Option<Cost> {
        let mut ways = self.shape.ways(Some(Method::Lobpcg), count, self.target);
        ways.retain(|way| way.method == Method::Lobpcg && self.ranks == 1);
        ways.retain(|way| !self.preconditioners.contains(&way.preconditioner));
        ways.extend(self.shape.separator.map(|_| self.shape.shift_invert(count)));
        Cost::best(ways, self.memory).filter(|way| way.bytes() <= self.memory)
    }

    /// Whether a factor fits, and costs no more than an iteration may overrun.
    pub fn is_factor_affordable(&self, count: usize) -> bool {
        let (factor, iteration) = (self.shape.shift_invert(count), self.cheapest(count));
        let is_possible = self.ranks == 1 && self.shape.separator.is_some();
        is_possible
            && factor.bytes() <= self.memory
            && factor.seconds <= OVERRUN * iteration.seconds
    }

    /// The nominal seconds that LOBPCG may spend. Its speed depends on gaps that no prediction
    /// knows, so it gives way once it is far past its prediction and has spent what the fallback
    /// would cost.
    pub fn budget(&self, count: usize, preconditioner: Preconditioning) -> f64 {
        let is_allowed = |way: &Cost| self.forced.is_none_or(|only| only == way.method);
        let Some(fallback) = self.fallback(count).filter(is_allowed) else {
            return f64::INFINITY;
        };
        let own = match self.is_warm_start {
            true => self.shape.cheapest_correction(count, f64::INFINITY),
            false => self.shape.iterative(count, preconditioner),
        };
        // A team gets through more work than the one rank that would take over.
        (fallback.seconds * self.ranks as f64).max(OVERRUN * own.seconds)
    }
}
