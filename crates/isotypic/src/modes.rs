//! The eigenvectors, kept folded, and unfolded one at a time.

use crate::supply::{Reduction, Unfolded};
use crate::{Complex, Error};
use isotypic_eigen::{Block, Eigenpairs, Field, Pencil};
use isotypic_fold::{Sector, gather};
use isotypic_ranks::Communicator;
use std::ops::Range;

/// Vectors that are unfolded at a time to measure them.
const PANEL: usize = 8;
/// The modes that a report has pictures of.
pub(crate) const PICTURED: usize = 8;

/// The wanted pairs of one sector.
pub(crate) struct Solved {
    pub piece: usize,
    pub irrep: usize,
    pub mirror: Option<usize>,
    pub sector: Sector,
    pub pairs: Eigenpairs,
    /// The pairs that have vectors, unless all do.
    pub gathered: Option<Vec<usize>>,
}

/// One eigenvector of the whole problem.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub solved: usize,
    pub pair: usize,
    pub partner: usize,
    /// Whether it is the complex conjugate of the one that was solved for.
    pub is_mirror: bool,
}

pub(crate) struct Modes {
    pub reduction: Reduction,
    pub solved: Vec<Solved>,
    pub levels: Vec<Level>,
}

impl Modes {
    pub fn value(&self, level: &Level) -> f64 {
        self.solved[level.solved].pairs.values[level.pair]
    }

    pub fn label(&self, level: &Level) -> &str {
        let solved = &self.solved[level.solved];
        let irrep = solved.mirror.filter(|_| level.is_mirror);
        let group = self.reduction.pieces[solved.piece].orbits.group();
        &group.irreps[irrep.unwrap_or(solved.irrep)].label
    }

    /// The first partner of each of the lowest levels.
    pub fn pictured(&self) -> impl Iterator<Item = &Level> {
        let is_first = |level: &&Level| level.partner == 0 && !level.is_mirror;
        self.levels.iter().filter(is_first).take(PICTURED)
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
                let orbits = &self.reduction.pieces[solved.piece].orbits;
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

    /// The vector on the unknowns of its piece.
    fn on_piece(&self, level: &Level) -> Vec<Complex> {
        let Solved {
            piece,
            sector,
            pairs,
            gathered,
            ..
        } = &self.solved[level.solved];
        let orbits = &self.reduction.pieces[*piece].orbits;
        let column = gathered
            .as_ref()
            .map_or(Ok(level.pair), |all| all.binary_search(&level.pair));
        let column = column.expect("the vectors that are used were gathered");
        let mut vector = sector.unfold(orbits, &pairs.vectors, column, level.partner);
        if level.is_mirror {
            vector.iter_mut().for_each(|value| *value = value.conj());
        }
        vector
    }

    fn embed<T: Copy + Default>(&self, level: &Level, values: Vec<T>) -> Vec<T> {
        let piece = &self.reduction.pieces[self.solved[level.solved].piece];
        let Some(unknowns) = &piece.unknowns else {
            return values;
        };
        let mut whole = vec![T::default(); self.reduction.unknowns()];
        for (&unknown, value) in unknowns.iter().zip(values) {
            whole[unknown as usize] = value;
        }
        whole
    }

    pub fn vector(&self, level: &Level) -> Vec<Complex> {
        self.embed(level, self.on_piece(level))
    }

    /// For a real problem: real vectors that span the same eigenspaces.
    pub fn real_vectors(&self) -> impl Iterator<Item = Result<Vec<f64>, Error>> {
        let mut bases: Vec<Option<RealBasis>> = Vec::new();
        bases.resize_with(self.reduction.pieces.len(), || None);
        self.levels.iter().map(move |level| {
            let solved = &self.solved[level.solved];
            let part = |part: fn(Complex) -> f64| self.on_piece(level).into_iter().map(part);
            let vector = match (solved.sector.field, solved.mirror, level.is_mirror) {
                (Field::Real, ..) => part(|z| z.re).collect(),
                (_, Some(_), false) => part(|z| z.re * 2f64.sqrt()).collect(),
                (_, Some(_), true) => part(|z| z.im * 2f64.sqrt()).collect(),
                (_, None, _) => {
                    let basis = match &mut bases[solved.piece] {
                        Some(basis) => basis,
                        empty => empty.insert(RealBasis {
                            operator: self.reduction.pieces[solved.piece].unfolded()?,
                            vectors: Vec::new(),
                        }),
                    };
                    basis.extend(self.copies_of(level).map(|copy| self.on_piece(copy)))
                }
            };
            Ok(self.embed(level, vector))
        })
    }

    /// The levels of the same piece whose eigenvalues cannot be told from this one's.
    fn copies_of(&self, level: &Level) -> impl Iterator<Item = &Level> {
        let error = |level: &Level| {
            let pairs = &self.solved[level.solved].pairs;
            pairs.residuals[level.pair] + pairs.floors[level.pair]
        };
        self.levels.iter().filter(move |other| {
            let (own, theirs) = (&self.solved[level.solved], &self.solved[other.solved]);
            (own.piece, own.sector.field, None)
                == (theirs.piece, theirs.sector.field, theirs.mirror)
                && (self.value(level) - self.value(other)).abs() <= error(level) + error(other)
        })
    }

    fn pairs(&self, level: &Level) -> &Eigenpairs {
        &self.solved[level.solved].pairs
    }

    /// What a level's residual is relative to.
    fn unit(&self, level: &Level, (scale, tolerance): (f64, f64)) -> f64 {
        let unit = scale.max(self.pairs(level).floors[level.pair] / tolerance);
        unit.max(f64::MIN_POSITIVE)
    }

    /// The indices of the levels whose residuals feel the difference between the user's operator
    /// and its average. The defect changes a residual as a rounding of that size would.
    pub fn affected(&self, goal @ (_, tolerance): (f64, f64)) -> Vec<usize> {
        let is_affected = |&index: &usize| {
            let level = &self.levels[index];
            let defect = self.reduction.pieces[self.solved[level.solved].piece].defect;
            self.pairs(level).effect_of(defect, level.pair)
                > 0.1 * tolerance * self.unit(level, goal)
        };
        (0..self.levels.len()).filter(is_affected).collect()
    }

    /// The residuals, relative to the scale of the goal and floored at rounding. Those of the
    /// `affected` levels are measured against the user's own operator.
    pub fn residuals(&self, goal: (f64, f64), mut affected: Vec<usize>) -> Result<Vec<f64>, Error> {
        let unit = |level: &Level| self.unit(level, goal);
        let folded = |level: &Level| self.pairs(level).residuals[level.pair] / unit(level);
        let mut residuals: Vec<f64> = self.levels.iter().map(folded).collect();
        let piece_of = |&index: &usize| self.solved[self.levels[index].solved].piece;
        affected.sort_by_key(piece_of);
        for indices in affected.chunk_by(|a, b| piece_of(a) == piece_of(b)) {
            let operator = self.reduction.pieces[piece_of(&indices[0])].unfolded()?;
            let mut pencil = operator.pencil();
            for panel in indices.chunks(PANEL) {
                for (&index, residual) in panel.iter().zip(self.measure(&mut *pencil, panel)) {
                    residuals[index] = residual / unit(&self.levels[index]);
                }
            }
        }
        Ok(residuals)
    }

    /// ‖K u - λ M u‖ / ‖M u‖ for the listed levels.
    fn measure(&self, pencil: &mut dyn Pencil, indices: &[usize]) -> Vec<f64> {
        let levels = || indices.iter().map(|&index| &self.levels[index]);
        let vectors: Vec<Vec<Complex>> = levels().map(|level| self.on_piece(level)).collect();
        let field = pencil.field().max(Field::of(vectors.iter().flatten()));
        let x = Block::from_fn(pencil.dimension(), indices.len(), field, |i, j| {
            vectors[j][i]
        });
        let (mut residual, mut weighted) = (Block::default(), Block::default());
        pencil.apply_stiffness(&x, &mut residual);
        pencil.apply_mass(&x, &mut weighted);
        residual.add_scaled(&weighted, levels().map(|level| -self.value(level)));
        let norms = residual.norms().into_iter().zip(weighted.norms());
        norms.map(|(residual, weight)| residual / weight).collect()
    }
}

/// Real vectors for a complex sector that has no mirror, as of a quaternionic irrep. There the
/// conjugate of a vector is some mixture of its copies, so Gram-Schmidt has to sort them out.
struct RealBasis {
    operator: Unfolded,
    vectors: Vec<Block>,
}

impl RealBasis {
    /// Adds the real or imaginary part of a candidate that has most to add, and returns it.
    fn extend(&mut self, candidates: impl Iterator<Item = Vec<Complex>>) -> Vec<f64> {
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
        let values = (0..vector.rows())
            .map(|row| vector.get(row, 0).re)
            .collect();
        self.vectors.push(vector);
        values
    }
}
