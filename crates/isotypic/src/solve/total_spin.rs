//! The total spin of each pair of an isotropic lattice model.
//!
//! A level that is alone in its sector is an eigenvector of S², so a few rows of S² x tell its
//! spin. Levels that coincide may mix spins. S² commutes with the Hamiltonian, so the space that it
//! generates from them holds only eigenvectors of their energy. It is split by spin, and the levels
//! are replaced by the pure vectors that lie nearest to them.

use super::solution::Solution;
use crate::input::{Folded, Geometry, for_each_product};
use crate::result::Solved;
use crate::{Complex, Error, Options};
use isotypic_eigen::dense::{add_product, eigendecomposition, gram, hermitian_gram, product};
use isotypic_eigen::{Block, Eigenpairs, Pencil};
use isotypic_fold::{Orbits, TransitionCell, TransitionSource, broadcast, for_each_by_cost};
use std::sync::OnceLock;

/// A vector is sampled at its largest entry in each of so many stretches.
const SAMPLES: usize = 16;
/// A unit vector counts as pure, and adds no new direction, if S² takes it less far than this.
const PURE: f64 = 1e-2;
/// Levels that are closer than so many times their residuals may be mixed.
const APART: f64 = 1e4;
/// The steps that may restore the residual of a pure vector.
const MAX_STEPS: usize = 200;
/// The rows of S² are stored if their number times the square of the sites is below this.
const STORED: f64 = 1e8;

/// The S of an eigenvalue S (S + 1).
fn spin_of(square: f64) -> f64 {
    0.5 * ((1.0 + 4.0 * square.max(0.0)).sqrt() - 1.0).round()
}

/// S² on one block, made when it is first needed.
#[derive(Default)]
struct SpinSquared {
    rows: OnceLock<Box<dyn TransitionSource>>,
    cell: OnceLock<TransitionCell>,
}

/// For each sector, the spin of each pair that is taken. It needs the folded Hamiltonian, which
/// the check of the pairs releases.
pub(super) fn resolve(
    solution: &mut Solution,
    options: &Options,
) -> Result<Option<Vec<Vec<f64>>>, Error> {
    let Solution {
        modes,
        claims,
        cells,
        holders,
        team,
        ..
    } = solution;
    let (subproblems, Geometry::Lattice(space)) =
        (&modes.reduction.subproblems, &modes.reduction.geometry)
    else {
        return Ok(None);
    };
    let Some(operator) = space.model.total_spin(space.blocks[0].block.space.numbers) else {
        return Ok(None);
    };
    options.report("finding the total spins", 0, 1);
    let squares = Vec::from_iter(subproblems.iter().map(|_| SpinSquared::default()));
    let mut spins = vec![Vec::new(); claims.len()];
    let is_due =
        |index: usize| holders[index].contains(&options.world.rank()) && claims[index].taken > 0;
    let jobs = modes.solved.iter_mut().zip(&mut spins).enumerate();
    let outcome = for_each_by_cost(
        jobs.filter(|job| is_due(job.0)),
        |(_, (solved, _))| solved.sector.size() as f64,
        |(index, (solved, spins))| {
            let part = solved.subproblem;
            let (orbits, square) = (&*subproblems[part].orbits, &squares[part]);
            let rows = || space.blocks[part].rows_of(&operator);
            let size = (orbits.count() * space.model.modes().sites.pow(2)) as f64;
            let new_cell = || TransitionCell::new(orbits, rows(), f64::from(size < STORED));
            let hamiltonian = cells[part].as_deref().expect("the sector is held");
            spins.resize(claims[index].taken.min(solved.pairs.values.len()), 0.0);
            for cluster in clusters(&solved.pairs, spins.len(), options.tolerance) {
                let sampled = match cluster[..] {
                    [pair] => sampled(solved, pair, orbits, &**square.rows.get_or_init(rows)),
                    _ => None,
                };
                let found = match sampled {
                    Some(spin) => vec![spin],
                    None => {
                        // A thread that waited for another's cell could be handed this very job.
                        if square.cell.get().is_none() {
                            let _ = square.cell.set(new_cell());
                        }
                        let cells = [hamiltonian, square.cell.get().expect("it was just set")];
                        purify(solved, &cluster, orbits, cells, options.tolerance)?
                    }
                };
                for (&pair, spin) in cluster.iter().zip(found) {
                    spins.get_mut(pair).into_iter().for_each(|own| *own = spin);
                }
            }
            options.cancellation.check()
        },
    );
    let news = spins
        .iter()
        .cloned()
        .enumerate()
        .filter(|news| is_due(news.0));
    for (index, found) in broadcast((&options.world, team), outcome, news)? {
        spins[index] = found;
    }
    Ok(Some(spins))
}

/// The pairs that are taken, and those beyond them that have converged as well.
fn settled(pairs: &Eigenpairs, taken: usize, tolerance: f64) -> Vec<usize> {
    let reached = pairs.residuals[..taken].iter().copied().fold(0.0, f64::max);
    let has_converged =
        |pair: usize| pairs.is_converged(pair, reached.max(tolerance * pairs.values[pair].abs()));
    (0..pairs.values.len())
        .filter(|&pair| has_converged(pair))
        .collect()
}

/// The sets of pairs that coincide, each ascending, of which some are taken.
fn clusters(pairs: &Eigenpairs, taken: usize, tolerance: f64) -> Vec<Vec<usize>> {
    let (mut listed, values) = (settled(pairs, taken, tolerance), &pairs.values);
    listed.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let doubt = |pair: usize| pairs.residuals[pair] + pairs.floors[pair];
    let are_close = |&a: &usize, &b: &usize| values[b] - values[a] <= APART * (doubt(a) + doubt(b));
    let clusters = listed.chunk_by(are_close).map(Vec::from);
    clusters
        .filter(|cluster| cluster.iter().any(|&pair| pair < taken))
        .collect()
}

/// The spin of a vector by a few rows of S², unless they show it to be mixed.
fn sampled(
    solved: &Solved,
    pair: usize,
    orbits: &Orbits,
    rows: &dyn TransitionSource,
) -> Option<f64> {
    let (sector, vectors) = (&solved.sector, &solved.pairs.vectors);
    let value = |orbit, partner| sector.wedge_value(orbits, (orbit, partner), vectors, pair);
    let size = |&row: &usize| vectors.get(row, pair).norm_sqr().to_bits();
    let (length, mut samples) = (sector.size().div_ceil(SAMPLES), Vec::new());
    for first in (0..sector.size()).step_by(length) {
        let row = (first..sector.size().min(first + length)).max_by_key(size)?;
        let (orbit, irrep) = (
            sector.row_nodes[row] as usize,
            &orbits.group().irreps[solved.irrep],
        );
        for_each_product(rows, irrep, orbit..orbit + 1, &value, &mut |_, product| {
            samples.extend(
                (0..)
                    .zip(product)
                    .map(|(partner, &image)| (value(orbit, partner), image)),
            );
        });
    }
    let weight: f64 = samples.iter().map(|(x, _)| x.norm_sqr()).sum();
    let spin = spin_of(
        samples
            .iter()
            .map(|(x, image)| (x.conj() * image).re)
            .sum::<f64>()
            / weight,
    );
    let miss = |(x, image): &(Complex, Complex)| (image - spin * (spin + 1.0) * x).norm_sqr();
    (samples.iter().map(miss).sum::<f64>() <= PURE * PURE * weight).then_some(spin)
}

fn applied(pencil: &mut dyn Pencil, x: &Block) -> Block {
    let mut image = Block::default();
    pencil.apply_stiffness(x, &mut image);
    image
}

/// Removes from some vectors their parts along orthonormal ones.
fn take_out(known: &Block, vectors: &mut Block) {
    if known.columns() > 0 {
        add_product(known, &gram(known, vectors), -1.0, vectors);
    }
}

/// An orthonormal basis of the space that S² generates from `start`, outside that of `others`.
fn generated(
    square: &mut dyn Pencil,
    start: &Block,
    others: &Block,
) -> Result<Block, isotypic_eigen::Error> {
    let (mut basis, mut latest) = (start.clone(), start.clone());
    loop {
        let (mut new, known) = (applied(square, &latest), basis.join(others));
        for _ in 0..2 {
            take_out(&known, &mut new);
        }
        let (squares, directions) = eigendecomposition(&hermitian_gram(&new, &new))?;
        let kept = squares.partition_point(|&size| size < PURE * PURE)..squares.len();
        // No more spins than this fit in a state.
        if kept.is_empty() || basis.columns() > 64 * start.columns() {
            return Ok(basis);
        }
        latest = product(&new, &directions.select(kept.clone()));
        latest.scale_columns(squares[kept].iter().map(|size| size.sqrt().recip()));
        basis = basis.join(&latest);
    }
}

/// A small part of a vector has a larger residual than the whole had. Steps of the conjugate
/// residual method bring it back to the goal. They are polynomials in H, which keep the spin.
fn polished(hamiltonian: &mut dyn Pencil, vectors: Block, others: &Block, goal: f64) -> Eigenpairs {
    let mut pairs = Eigenpairs {
        vectors,
        ..Eigenpairs::default()
    };
    let (mut residuals, mut scratch) = (Block::default(), Block::default());
    // The last step, and what H - λ makes of it.
    let mut last: Option<[Block; 2]> = None;
    let multiples = |target: &Block, along: &Block| {
        let (products, squares) = (target.dots(along), along.dots(along));
        Vec::from_iter(
            products
                .iter()
                .zip(squares)
                .map(|(product, square)| -product / square.max(f64::MIN_POSITIVE)),
        )
    };
    for _ in 0..MAX_STEPS {
        pairs.measure(hamiltonian, &mut residuals, &mut scratch);
        if pairs.converged(goal) == pairs.values.len() {
            break;
        }
        let mut step = residuals.clone();
        take_out(others, &mut step);
        let mut image = applied(hamiltonian, &step);
        image.add_scaled(&step, pairs.values.iter().map(|value| -value));
        if let Some([last_step, last_image]) = &last {
            let factors = multiples(&image, last_image);
            step.add_scaled(last_step, factors.clone());
            image.add_scaled(last_image, factors);
        }
        pairs
            .vectors
            .add_scaled(&step, multiples(&residuals, &image));
        last = Some([step, image]);
    }
    pairs
}

/// Gives the pairs of a cluster pure vectors, and returns their spins.
fn purify(
    solved: &mut Solved,
    cluster: &[usize],
    orbits: &Orbits,
    cells: [&dyn Folded; 2],
    tolerance: f64,
) -> Result<Vec<f64>, isotypic_eigen::Error> {
    let (sector, pairs) = (&solved.sector, &mut solved.pairs);
    let [mut hamiltonian, mut square] = cells.map(|cell| cell.pencil(orbits, sector));
    let last = cluster.iter().max().map_or(0, |last| last + 1);
    let others = settled(pairs, last, tolerance)
        .into_iter()
        .filter(|pair| !cluster.contains(pair));
    let (old, others) = (
        pairs.vectors.select(cluster.iter().copied()),
        pairs.vectors.select(others),
    );
    let basis = generated(&mut *square, &old, &others)?;
    let (squares, rotation) =
        eigendecomposition(&hermitian_gram(&basis, &applied(&mut *square, &basis)))?;

    // For each spin, the directions that the old vectors have most of, with their weights.
    let columns = Vec::from_iter(0..squares.len());
    let mut spaces = Vec::new();
    for alike in columns.chunk_by(|&a, &b| spin_of(squares[a]) == spin_of(squares[b])) {
        let space = product(&basis, &rotation.select(alike.iter().copied()));
        let overlaps = gram(&old, &space);
        let (weights, directions) = eigendecomposition(&hermitian_gram(&overlaps, &overlaps))?;
        spaces.push((
            spin_of(squares[alike[0]]),
            weights,
            product(&space, &directions),
        ));
    }
    let mut ranked = Vec::new();
    for (place, space) in spaces.iter().enumerate() {
        ranked.extend(space.1.iter().map(|&weight| (weight, place)));
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));

    let (mut pure, mut spins) = (Block::zeros(old.rows(), 0, old.field()), Vec::new());
    for (place, (spin, weights, directions)) in spaces.iter().enumerate() {
        let count = ranked[..cluster.len()]
            .iter()
            .filter(|entry| entry.1 == place)
            .count();
        if count > 0 {
            let chosen = directions.select(weights.len() - count..weights.len());
            let energies = hermitian_gram(&chosen, &applied(&mut *hamiltonian, &chosen));
            pure = pure.join(&product(&chosen, &eigendecomposition(&energies)?.1));
            spins.resize(spins.len() + count, *spin);
        }
    }
    let reached = cluster
        .iter()
        .map(|&pair| pairs.residuals[pair])
        .fold(0.0, f64::max);
    let goal = reached.max(0.9 * tolerance * pairs.values[cluster[0]].abs());
    let pure = polished(&mut *hamiltonian, pure, &others, goal);
    let mut order = Vec::from_iter(0..cluster.len());
    order.sort_by(|&a, &b| pure.values[a].total_cmp(&pure.values[b]));
    for (&pair, &column) in cluster.iter().zip(&order) {
        pairs.vectors.place(pair, &pure.vectors, &[column]);
    }
    Ok(order.iter().map(|&column| spins[column]).collect())
}
