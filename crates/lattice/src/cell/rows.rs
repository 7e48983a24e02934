//! An operator's rows on the representative states.
//!
//! Row a holds ⟨a|O|s⟩ for each state s that a move of O† reaches from a. If g takes s to its
//! representative b with the sign φ, then s is the image of b under g⁻¹ with the same sign.

use super::images::{apply, largest, untagged};
use super::index::{EMPTY, Search};
use super::moves::{Diagonal, Move, diagonal, moves};
use super::orbits::Listed;
use super::word::Word;
use crate::Operator;
use isotypic_eigen::Complex;
use isotypic_eigen::kernel::{Transition, Transitions, vectorized};
use isotypic_fold::TransitionSource;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// The representatives of so many rows are looked up together.
const ROWS_AT_ONCE: usize = 32;

pub(super) struct Rows<W> {
    listed: Arc<Listed<W>>,
    /// The mask and the pattern of each move.
    conditions: Vec<[W; 2]>,
    effects: Vec<Effect<W>>,
    /// Each distinct matrix element, followed by its negative.
    amplitudes: Vec<Complex>,
    /// Lists that tell how all images change when one mode jumps. The first changes nothing.
    jumps: Vec<Vec<W>>,
    diagonal: Vec<Diagonal>,
    polynomials: Vec<f64>,
}

struct Effect<W> {
    change: W,
    string: W,
    /// A place in `amplitudes`.
    amplitude: usize,
    /// At least two places in `jumps`.
    jumps: Vec<usize>,
}

impl<W: Word> Rows<W> {
    pub fn new(listed: Arc<Listed<W>>, operator: &Operator) -> Self {
        let (modes, images) = (operator.modes, &listed.images);
        let moves = moves(&operator.adjoint());
        let (mut jumps, mut places) = (vec![images.raised(0, 0).to_vec()], FxHashMap::default());
        let (mut amplitudes, mut known) = (Vec::new(), FxHashMap::default());
        let effect = |(step, value): &(Move, Complex)| {
            let amplitude = *known
                .entry([value.re, value.im].map(f64::to_bits))
                .or_insert_with(|| {
                    amplitudes.extend([value.conj(), -value.conj()]);
                    amplitudes.len() - 2
                });
            let place = |mode: usize| {
                let [from, to] =
                    [step.pattern, step.pattern ^ step.change].map(|s| modes.level(s, mode));
                *places
                    .entry((mode, from.min(to), from.max(to)))
                    .or_insert_with(|| {
                        let mut jump = images.raised(mode, from).to_vec();
                        apply(&mut jump, images.raised(mode, to));
                        jumps.push(jump);
                        jumps.len() - 1
                    })
            };
            let changed = (0..modes.count()).filter(|&mode| modes.level(step.change, mode) > 0);
            let mut jumps = Vec::from_iter(changed.map(place));
            jumps.resize(jumps.len().max(2), 0);
            Effect {
                change: W::of(step.change),
                string: W::of(step.string),
                amplitude,
                jumps,
            }
        };
        Rows {
            conditions: moves
                .iter()
                .map(|(step, _)| [step.mask, step.pattern].map(W::of))
                .collect(),
            effects: moves.iter().map(effect).collect(),
            amplitudes,
            jumps,
            diagonal: diagonal(operator),
            polynomials: operator.polynomials.concat(),
            listed,
        }
    }

    /// The moves that apply to a state, written to `room` without a branch.
    #[inline(always)]
    fn applicable<'a>(&self, state: W, room: &'a mut [usize]) -> &'a [usize] {
        let mut count = 0;
        for (index, &[mask, pattern]) in self.conditions.iter().enumerate() {
            room[count] = index;
            count += usize::from(state & mask == pattern);
        }
        &room[..count]
    }

    /// Makes a move from a state with these images, which are left as they were. Returns the
    /// representative that it reaches, and the transition's block.
    #[inline(always)]
    fn reach(&self, state: W, images: &mut [W], index: usize) -> (W, u32) {
        let effect = &self.effects[index];
        let (pair, further) = effect.jumps.split_at(2);
        further
            .iter()
            .for_each(|&jump| apply(images, &self.jumps[jump]));
        let best = largest(images, &self.jumps[pair[0]], &self.jumps[pair[1]]);
        further
            .iter()
            .for_each(|&jump| apply(images, &self.jumps[jump]));
        let (representative, element) = untagged(best);
        let is_negated = (state & effect.string).is_odd()
            ^ self.listed.images.negates(element, state ^ effect.change);
        let (group, amplitude) = (
            &self.listed.block.group.named.group,
            effect.amplitude + usize::from(is_negated),
        );
        (
            representative,
            (amplitude * group.order() + group.inverse(element)) as u32,
        )
    }
}

impl<W: Word> TransitionSource for Rows<W> {
    fn amplitudes(&self) -> &[Complex] {
        &self.amplitudes
    }

    fn diagonal(&self, orbit: usize) -> Complex {
        let state = self.listed.index.states[orbit];
        let level_mask = (1 << self.listed.block.space.modes.width()) - 1;
        let factor = |&(shift, start): &(u32, usize)| {
            self.polynomials[start + ((state >> shift).low() & level_mask) as usize]
        };
        let term = |term: &Diagonal| term.value * term.factors.iter().map(factor).product::<f64>();
        self.diagonal.iter().map(term).sum()
    }

    fn diagonal_bulk(&self) -> f64 {
        let levels = self.listed.block.space.modes.top() + 1;
        let largest = |&(_, start): &(u32, usize)| {
            let values = self.polynomials[start..start + levels].iter();
            values.fold(0.0, |largest, value| value.abs().max(largest))
        };
        let size =
            |term: &Diagonal| term.value.norm() * term.factors.iter().map(largest).product::<f64>();
        self.diagonal.iter().map(size).sum()
    }

    fn radius(&self, orbit: usize) -> f64 {
        let state = self.listed.index.states[orbit];
        let size = |(&[mask, pattern], effect): (&[W; 2], &Effect<W>)| {
            f64::from(state & mask == pattern) * self.amplitudes[effect.amplitude].l1_norm()
        };
        self.conditions.iter().zip(&self.effects).map(size).sum()
    }

    fn fill(&self, orbits: Range<usize>, out: &mut Transitions) {
        let Listed {
            images: all, index, ..
        } = &*self.listed;
        let (mut images, mut last) = (all.of_vacuum.clone(), W::default());
        let mut room = vec![0; self.conditions.len()];
        let (mut reached, mut blocks, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        let (mut search, mut row) = (Search::default(), Vec::new());
        out.clear();
        for states in index.states[orbits].chunks(ROWS_AT_ONCE) {
            vectorized(
                #[inline(always)]
                || {
                    for &state in states {
                        let moves = self.applicable(state, &mut room);
                        if !moves.is_empty() {
                            all.update(&mut images, std::mem::replace(&mut last, state), state);
                        }
                        for &step in moves {
                            let (representative, block) = self.reach(state, &mut images, step);
                            reached.push(representative);
                            blocks.push(block);
                        }
                        ends.push(reached.len());
                    }
                    index.find(&reached, &mut search);
                },
            );
            let mut start = 0;
            for end in ends.drain(..) {
                let found = search.numbers[start..end].iter().zip(&blocks[start..end]);
                let inside = found.filter(|&(&node, _)| node != EMPTY);
                row.clear();
                row.extend(inside.map(|(&node, &block)| Transition { node, block }));
                out.push(&row);
                start = end;
            }
            reached.clear();
            blocks.clear();
        }
    }
}
