//! The eigenvectors, kept folded, and unfolded one at a time.

use crate::input::{Geometry, Reduction, Unfolded};
use crate::{Complex, Error};
use isotypic_eigen::{Block, Eigenpairs, Field};
use isotypic_fold::{Partner, Sector, gather};
use isotypic_ranks::Communicator;
use std::ops::Range;

/// The modes that a report has pictures of.
pub(crate) const PICTURED: usize = 8;

/// The wanted pairs of one sector.
pub(crate) struct Solved {
    pub subproblem: usize,
    pub irrep: usize,
    pub conjugate: Option<usize>,
    pub sector: Sector,
    pub pairs: Eigenpairs,
    /// The pairs whose vectors were brought to this rank, or `None` if it holds them all.
    pub gathered: Option<Vec<usize>>,
}

impl Solved {
    /// Its irrep, or the conjugate one that it also stands for.
    pub fn irrep_of(&self, is_conjugate: bool) -> usize {
        let conjugate = self.conjugate.filter(|_| is_conjugate);
        conjugate.unwrap_or(self.irrep)
    }

    /// Where the vector of a pair is kept.
    pub fn column(&self, pair: usize) -> usize {
        let gathered = self.gathered.as_ref();
        let column = gathered.map_or(Ok(pair), |all| all.binary_search(&pair));
        column.expect("the vectors that are used were gathered")
    }

    fn partner(&self, level: &Level) -> Partner<'_> {
        Partner {
            vectors: &self.pairs.vectors,
            column: self.column(level.pair),
            partner: level.partner,
        }
    }
}

/// One eigenvector of the whole problem.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub solved: usize,
    pub pair: usize,
    pub partner: usize,
    /// Whether it is the complex conjugate of the one that was solved for.
    pub is_conjugate: bool,
}

pub(crate) struct Modes {
    pub reduction: Reduction,
    pub solved: Vec<Solved>,
    pub levels: Vec<Level>,
}

impl Modes {
    pub fn new(reduction: Reduction, solved: Vec<Solved>) -> Self {
        Modes {
            reduction,
            solved,
            levels: Vec::new(),
        }
    }

    pub fn value(&self, level: &Level) -> f64 {
        self.solved[level.solved].pairs.values[level.pair]
    }

    pub fn label(&self, level: &Level) -> String {
        self.irrep_label(level.solved, level.is_conjugate)
    }

    /// The label of a sector's irrep, or of the conjugate irrep that the sector also stands for.
    pub fn irrep_label(&self, sector: usize, is_conjugate: bool) -> String {
        let solved = &self.solved[sector];
        self.reduction.subproblems[solved.subproblem].label(solved.irrep_of(is_conjugate))
    }

    /// The first partner of each of the lowest levels, with its index. There are enough for
    /// a report that passes over the six motions of a rigid body.
    pub fn pictured(&self) -> impl Iterator<Item = (usize, &Level)> {
        let is_first = |(_, level): &(usize, &Level)| level.partner == 0 && !level.is_conjugate;
        self.levels
            .iter()
            .enumerate()
            .filter(is_first)
            .take(PICTURED + 6)
    }

    /// Brings the vectors of these levels to rank 0, from the ranks that hold each sector.
    pub fn gather(&mut self, world: &Communicator, holders: &[Range<usize>], levels: Vec<Level>) {
        let mut wanted = vec![Vec::new(); self.solved.len()];
        levels
            .iter()
            .for_each(|level| wanted[level.solved].push(level.pair));
        let is_complex = |solved: &Solved| f64::from(solved.sector.field == Field::Complex);
        let complex = world.sums(self.solved.iter().map(is_complex).collect());
        for (index, (solved, mut pairs)) in self.solved.iter_mut().zip(wanted).enumerate() {
            pairs.sort_unstable();
            pairs.dedup();
            let held = std::mem::take(&mut solved.pairs.vectors);
            if !pairs.is_empty() {
                let field = [Field::Real, Field::Complex][usize::from(complex[index] > 0.0)];
                let own = match holders[index].contains(&world.rank()) {
                    true => held.select(pairs.iter().copied()),
                    false => Block::zeros(0, pairs.len(), field),
                };
                drop(held);
                let orbits = &self.reduction.subproblems[solved.subproblem].orbits;
                if world.leads() {
                    let irrep = &orbits.group().irreps[solved.irrep];
                    solved.sector = Sector::whole(orbits, irrep, field);
                }
                let whole = world.leads().then_some(&solved.sector);
                solved.pairs.vectors = gather(world, orbits, (holders[index].clone(), own), whole);
            }
            solved.gathered = Some(pairs);
        }
    }

    /// The vector on the unknowns of its subproblem.
    fn on_subproblem(&self, level: &Level) -> Vec<Complex> {
        let solved = &self.solved[level.solved];
        let orbits = &self.reduction.subproblems[solved.subproblem].orbits;
        let mut vector = solved.sector.unfold(orbits, solved.partner(level));
        if level.is_conjugate {
            vector.iter_mut().for_each(|value| *value = value.conj());
        }
        vector
    }

    /// Takes a vector on its subproblem back to the user's unknowns and units.
    fn embed(&self, level: &Level, mut values: Vec<Complex>) -> Vec<Complex> {
        let subproblem = &self.reduction.subproblems[self.solved[level.solved].subproblem];
        for (value, scale) in values
            .iter_mut()
            .zip(subproblem.scales.iter().flat_map(|all| &**all))
        {
            *value *= scale;
        }
        if let Geometry::Lattice(space) = &self.reduction.geometry {
            return space.embed(self.solved[level.solved].subproblem, values);
        }
        let Some(unknowns) = &subproblem.unknowns else {
            return values;
        };
        let mut whole = vec![Complex::ZERO; self.reduction.unknowns()];
        for (&unknown, value) in unknowns.iter().zip(values) {
            whole[unknown as usize] = value;
        }
        if let Some(eliminated) = &self.reduction.eliminated {
            eliminated.restore(self.value(level), &mut whole);
        }
        whole
    }

    pub fn vector(&self, level: &Level) -> Vec<Complex> {
        self.embed(level, self.on_subproblem(level))
    }

    /// For a real problem: real vectors that span the same eigenspaces.
    pub fn real_vectors(&self) -> impl Iterator<Item = Result<Vec<f64>, Error>> {
        let mut bases: Vec<Option<RealBasis>> = Vec::new();
        bases.resize_with(self.reduction.subproblems.len(), || None);
        self.levels.iter().map(move |level| {
            let solved = &self.solved[level.solved];
            let subproblem = &self.reduction.subproblems[solved.subproblem];
            let is_users_own = subproblem.scales.is_none()
                && subproblem.unknowns.is_none()
                && self.reduction.subproblems.len() == 1;
            if solved.sector.field == Field::Real && is_users_own {
                return Ok(solved
                    .sector
                    .unfold_real(&subproblem.orbits, solved.partner(level)));
            }
            let part = |part: fn(Complex) -> f64| {
                let values = self.on_subproblem(level).into_iter();
                values.map(move |value| Complex::from(part(value)))
            };
            let vector = match (solved.sector.field, solved.conjugate, level.is_conjugate) {
                (Field::Real, ..) => part(|z| z.re).collect(),
                (_, Some(_), false) => part(|z| z.re * 2f64.sqrt()).collect(),
                (_, Some(_), true) => part(|z| z.im * 2f64.sqrt()).collect(),
                (_, None, _) => {
                    let basis = match &mut bases[solved.subproblem] {
                        Some(basis) => basis,
                        empty => empty.insert(RealBasis {
                            operator: self.reduction.subproblems[solved.subproblem].unfolded()?,
                            vectors: Vec::new(),
                        }),
                    };
                    basis.extend(self.copies_of(level).map(|copy| self.on_subproblem(copy)))
                }
            };
            Ok(self
                .embed(level, vector)
                .into_iter()
                .map(|z| z.re)
                .collect())
        })
    }

    /// The levels of the same subproblem whose eigenvalues cannot be told from this one's.
    fn copies_of(&self, level: &Level) -> impl Iterator<Item = &Level> {
        let error = |level: &Level| {
            let pairs = &self.solved[level.solved].pairs;
            pairs.residuals[level.pair] + pairs.floors[level.pair]
        };
        self.levels.iter().filter(move |other| {
            let (own, theirs) = (&self.solved[level.solved], &self.solved[other.solved]);
            (own.subproblem, own.sector.field, None)
                == (theirs.subproblem, theirs.sector.field, theirs.conjugate)
                && (self.value(level) - self.value(other)).abs() <= error(level) + error(other)
        })
    }
}

/// Real vectors for a complex sector that has no conjugate, as of a quaternionic irrep. There the
/// conjugate of a vector is some mixture of its copies, so Gram-Schmidt has to sort them out.
struct RealBasis {
    operator: Unfolded,
    vectors: Vec<Block>,
}

impl RealBasis {
    /// Adds the real or imaginary part of a candidate that has most to add, and returns it.
    fn extend(&mut self, candidates: impl Iterator<Item = Vec<Complex>>) -> Vec<Complex> {
        let mut pencil = self.operator.pencil();
        let mut weighted = Block::default();
        let mut best = (-1.0, Block::default());
        for candidate in candidates {
            for turn in [Complex::ONE, Complex::I] {
                let entry = |row: usize, _| turn * candidate[row];
                let mut part = Block::from_fn(candidate.len(), 1, Field::Real, entry);
                pencil.apply_mass(&part, &mut weighted);
                for earlier in &self.vectors {
                    part.add_scaled(earlier, [-earlier.dots(&weighted)[0]]);
                }
                let weight = part.dots(&weighted)[0];
                if weight > best.0 {
                    best = (weight, part);
                }
            }
        }
        let (weight, mut vector) = best;
        vector.scale_columns([weight.sqrt().recip()]);
        let values = (0..vector.rows()).map(|row| vector.get(row, 0)).collect();
        self.vectors.push(vector);
        values
    }
}
