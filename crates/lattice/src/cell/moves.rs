//! An operator in the form that acts on states: a diagonal, and moves.
//!
//! A *move* applies to the states that have given levels on some modes, and changes some of those.

use crate::Operator;
use crate::modes::State;
use crate::operator::{Factor, jumps};
use isotypic_eigen::Complex;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Move {
    /// It applies where the state has the `pattern` under the `mask`.
    pub mask: State,
    pub pattern: State,
    /// The bits that it flips.
    pub change: State,
    /// The fermions that it passes, each of which changes its sign.
    pub string: State,
}

/// A monomial without jumps.
pub(super) struct Diagonal {
    pub value: Complex,
    /// The lowest bit of each factor's mode, and where its polynomial's values start.
    pub factors: Vec<(u32, usize)>,
}

/// Each move with the matrix element from the state that it leaves to the one that it reaches.
pub(super) fn moves(operator: &Operator) -> Vec<(Move, Complex)> {
    let (modes, mut moves) = (operator.modes, BTreeMap::<Move, Complex>::new());
    let place = |mode: usize, level: usize| (level as State) << modes.shift(mode);
    for (monomial, coefficient) in &operator.monomials {
        let (mut mask, mut change, mut string) = (0, 0, 0);
        let mut patterns = vec![(0, coefficient.value)];
        for (mode, from, to) in jumps(monomial) {
            mask |= modes.field(mode);
            change |= place(mode, from ^ to);
            patterns[0].0 |= place(mode, from);
            if modes.are_fermions() {
                string ^= modes.lowest_bits((1 << mode) - 1);
            }
        }
        for &(mode, factor) in monomial.iter().filter(|_| change != 0) {
            let (Factor::Polynomial(degree), mode) = (factor, mode as usize) else {
                continue;
            };
            mask |= modes.field(mode);
            let values = operator.polynomials[degree as usize].iter().enumerate();
            let branch = |(level, &weight): (usize, &f64)| {
                let earlier = patterns.iter();
                earlier.map(move |&(pattern, value)| (pattern | place(mode, level), value * weight))
            };
            patterns = values.flat_map(branch).collect();
        }
        for (pattern, value) in patterns.into_iter().filter(|_| change != 0) {
            *moves
                .entry(Move {
                    mask,
                    pattern,
                    change,
                    string,
                })
                .or_default() += value;
        }
    }
    moves
        .into_iter()
        .filter(|entry| entry.1 != Complex::ZERO)
        .collect()
}

pub(super) fn diagonal(operator: &Operator) -> Vec<Diagonal> {
    let modes = operator.modes;
    let factor = |&(mode, factor): &(u8, Factor)| match factor {
        Factor::Polynomial(degree) => Some((
            modes.shift(mode.into()) as u32,
            degree as usize * (modes.top() + 1),
        )),
        Factor::Jump { .. } => None,
    };
    let monomials = operator.monomials.iter();
    let diagonal = monomials.filter_map(|(monomial, coefficient)| {
        Some(Diagonal {
            value: coefficient.value,
            factors: monomial.iter().map(factor).collect::<Option<_>>()?,
        })
    });
    diagonal.collect()
}
