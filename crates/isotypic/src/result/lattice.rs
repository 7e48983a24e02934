//! A spectrum as a physicist reads it: quantum numbers, basis states and expectation values.
//!
//! For the partner l of an irrep D, an operator O needs only the representative states a:
//!
//! ```text
//! ⟨uₗ|O|uₗ⟩ = Σ D(g)ₗₘ D̄(g)ₗₙ Σ ūₘ(a) (U(g)† O U(g) uₙ)(a) / |S(a)|,
//! ```
//!
//! summed over g, m, n and a, where S is the stabiliser. A term has few distinct images.

use super::{Level, Spectrum};
use crate::input::{Geometry, StateSpace, for_each_product};
use crate::{Complex, Error, memory};
use isotypic_eigen::kernel::{for_each_chunk, map_elements, map_tasks};
use isotypic_lattice::{Operator, Term};
use isotypic_symmetry::DMatrix;

/// The orbits, or the states, in one task.
const BATCH: usize = 1024;

impl Spectrum {
    pub(crate) fn state_space(&self) -> Result<&StateSpace, Error> {
        match &self.modes.reduction.geometry {
            Geometry::Lattice(space) => Ok(space),
            _ => Err(Error::input("this is not the spectrum of a lattice model")),
        }
    }

    /// Adds the quantum numbers of a lattice model, given the spin of each sector's pairs.
    pub(crate) fn add_quantum_numbers(&mut self, spins: Option<Vec<Vec<f64>>>) {
        let Geometry::Lattice(space) = &self.modes.reduction.geometry else {
            return;
        };
        let (solved, levels) = (&self.modes.solved, self.modes.levels.iter());
        let block = |level: &Level| &space.blocks[solved[level.solved].subproblem].block;
        let numbers = || levels.clone().map(|level| block(level).space.numbers);
        let (first, modes) = (&space.blocks[0].block, space.model.modes());
        if first.space.numbers.sz(modes).is_some() {
            self.sz = numbers().map(|numbers| numbers.sz(modes)).collect();
        }
        if first.space.numbers.particles(modes).is_some() {
            self.particles = numbers().map(|numbers| numbers.particles(modes)).collect();
        }
        let spin = |level: &Level| spins.as_ref()?[level.solved].get(level.pair).copied();
        self.total_spin = spins
            .as_ref()
            .and_then(|_| levels.clone().map(spin).collect());
        let momentum = |level: &Level| {
            let irrep = solved[level.solved].irrep_of(level.is_conjugate);
            Some(block(level).group.momenta.as_ref()?[irrep][level.partner].clone())
        };
        if first.group.momenta.is_some() {
            self.momenta = levels.map(momentum).collect();
        }
    }

    /// For a lattice model: the basis states of the [vectors](Spectrum::vector), in their order.
    ///
    /// A state has one number for each site: S - Sz for a spin S, and otherwise the occupation.
    /// An electron site has two, up and then down. The states ascend, with site 0 the slowest.
    pub fn basis_states(&self) -> Result<Vec<u8>, Error> {
        let space = &self.state_space()?.model.space;
        let width = space.modes.count();
        let bytes = self.unknowns as f64 * width as f64;
        memory::check(
            "the basis",
            bytes,
            memory::available(None),
            "use expectation values",
        )?;
        let mut levels = vec![0; self.unknowns * width];
        for_each_chunk(&mut levels, BATCH * width, &|task, rows| {
            for (rank, row) in (task * BATCH..).zip(rows.chunks_mut(width)) {
                let state = space.state(rank);
                for (mode, level) in row.iter_mut().enumerate() {
                    *level = space.modes.level(state, mode) as u8;
                }
            }
        });
        Ok(levels)
    }

    /// For a lattice model: the expectation value of an operator, such as `"Sz Sz"`, on each list of
    /// sites, in the state [`vector(index)`](Spectrum::vector). That vector is not unfolded.
    pub fn expectations(
        &self,
        index: usize,
        operator: &str,
        on: &[Vec<usize>],
    ) -> Result<Vec<Complex>, Error> {
        let space = self.state_space()?;
        let missing = || Error::input(format!("there is no eigenvector {index}"));
        let level = self.modes.levels.get(index).ok_or_else(missing)?;
        let solved = &self.modes.solved[level.solved];
        let (block, sector) = (&space.blocks[solved.subproblem], &solved.sector);
        let orbits = &*self.modes.reduction.subproblems[solved.subproblem].orbits;
        let irrep = &orbits.group().irreps[solved.irrep_of(level.is_conjugate)];
        let (d, column) = (irrep.dimension, solved.column(level.pair));
        let values = map_elements(orbits.count() * d, |i| {
            let value = sector.wedge_value(orbits, (i / d, i % d), &solved.pairs.vectors, column);
            if level.is_conjugate {
                value.conj()
            } else {
                value
            }
        });
        let value = |orbit: usize, partner: usize| values[orbit * d + partner];

        // The inner sum, for each m and n.
        let on_wedge = |operator: &Operator| {
            let rows = block.rows_of(operator);
            let sums = map_tasks(orbits.count().div_ceil(BATCH), &|task| {
                let (mut sum, first) = (DMatrix::<Complex>::zeros(d, d), task * BATCH);
                let batch = first..orbits.count().min(first + BATCH);
                for_each_product(&*rows, irrep, batch, &value, &mut |orbit, product| {
                    let weight = orbits.size(orbit) as f64 / orbits.order() as f64;
                    for (i, sum) in sum.iter_mut().enumerate() {
                        *sum += weight * value(orbit, i % d).conj() * product[i / d];
                    }
                });
                sum
            });
            sums.into_iter().sum::<DMatrix<Complex>>()
        };
        let expectation = |sites: &Vec<usize>| {
            let term = Term::new(operator, [sites.clone()]);
            let term = Operator::of_terms(space.model.modes(), &[term]).map_err(Error::input)?;
            let images = block.block.group.images(&term);
            // With one partner D drops out, and one pass serves all the images.
            if d == 1 {
                let mut sum = term.emptied();
                for (image, elements) in &images {
                    sum.add_scaled(image, elements.len() as f64);
                }
                return Ok(on_wedge(&sum)[0]);
            }
            let mut total = Complex::ZERO;
            for (image, elements) in &images {
                let sums = on_wedge(image);
                for row in elements
                    .iter()
                    .map(|&g| irrep.matrices[g].row(level.partner))
                {
                    total += (row * &sums).dot(&row.conjugate());
                }
            }
            Ok(total)
        };
        on.iter().map(expectation).collect()
    }

    /// Refuses a lattice model whose vectors are too large to unfold.
    ///
    /// For the bindings alone, and no stable API.
    #[doc(hidden)]
    pub fn check_unfolding(&self) -> Result<(), Error> {
        match self.state_space() {
            Ok(_) => memory::check_unfolding(self.unknowns),
            Err(_) => Ok(()),
        }
    }

    /// Each quantum number that is known, with its heading and its text for each eigenvalue.
    ///
    /// For the command line alone, and no stable API.
    #[doc(hidden)]
    pub fn quantum_numbers(&self) -> Vec<(&'static str, Vec<String>)> {
        let fractions = |all: &Vec<f64>| all.iter().map(|&x| fraction(x)).collect();
        let columns = [
            (
                "particles",
                self.particles
                    .as_ref()
                    .map(|all| all.iter().map(usize::to_string).collect()),
            ),
            ("Sz", self.sz.as_ref().map(fractions)),
            ("S", self.total_spin.as_ref().map(fractions)),
            (
                "momentum",
                self.momenta
                    .as_ref()
                    .map(|all| all.iter().map(|k| momentum_text(k)).collect()),
            ),
        ];
        columns
            .into_iter()
            .filter_map(|(heading, texts)| Some((heading, texts?)))
            .collect()
    }
}

fn momentum_text(momentum: &[f64]) -> String {
    match &Vec::from_iter(momentum.iter().map(|&k| fraction(k)))[..] {
        [only] => only.clone(),
        all => format!("({})", all.join(",")),
    }
}

/// A number whose denominator is small, as in `-3/8`.
fn fraction(number: f64) -> String {
    let is_whole = |x: f64| (x - x.round()).abs() < 1e-9;
    match (1..1000).find(|&below| is_whole(number * f64::from(below))) {
        None | Some(1) => (number + 0.0).to_string(),
        Some(below) => format!("{}/{below}", (number * f64::from(below)).round()),
    }
}
