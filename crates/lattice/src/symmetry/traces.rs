//! The trace of a symmetry on a space, without listing states.
//!
//! In a state that it fixes, the level of one mode settles those of its whole cycle. The sign of
//! such a state is a product over the cycles. So the fixed states are counted cycle by cycle, for
//! each value of the charges.

use super::element::Symmetry;
use crate::Space;
use crate::modes::State;
use crate::space::{Charges, up_to};

/// The levels of one cycle in a fixed state.
#[derive(Clone, Copy)]
struct Filling {
    state: State,
    charges: Charges,
}

/// The sum of the signs of the states that it fixes, and their number.
pub(super) fn fixed_states(space: &Space, symmetry: &Symmetry) -> [f64; 2] {
    let (modes, cycles) = (space.modes, fillings(space, symmetry));
    if cycles.iter().any(Vec::is_empty) {
        return [0.0, 0.0];
    }
    let inversions = symmetry.inversions(modes);
    let sign = |state| {
        if symmetry.negates(&inversions, modes.odd(state)) {
            -1.0
        } else {
            1.0
        }
    };
    let base: State = cycles.iter().map(|cycle| cycle[0].state).sum();
    let most = space.most;
    let place = |[up, down]: Charges| up * (most[1] + 1) + down;
    let mut sums = vec![[0.0; 2]; place(most) + 1];
    sums[0] = [sign(base), 1.0];
    for cycle in &cycles {
        let mut next = vec![[0.0; 2]; sums.len()];
        for filling in cycle {
            let change = sign(base ^ cycle[0].state ^ filling.state) * sign(base);
            for before in up_to(most) {
                let after = [0, 1].map(|species| before[species] + filling.charges[species]);
                if after[0] <= most[0] && after[1] <= most[1] {
                    next[place(after)][0] += change * sums[place(before)][0];
                    next[place(after)][1] += sums[place(before)][1];
                }
            }
        }
        sums = next;
    }
    let allowed = || up_to(most).filter(|&charges| space.numbers.allow(charges));
    [0, 1].map(|which| allowed().map(|charges| sums[place(charges)][which]).sum())
}

/// For each cycle of the modes, the ways in which a fixed state can fill it.
fn fillings(space: &Space, symmetry: &Symmetry) -> Vec<Vec<Filling>> {
    let modes = space.modes;
    let next = |mode: usize| symmetry.image[mode] as usize;
    let cycle = |first: usize| {
        std::iter::successors(Some(first), move |&mode| {
            Some(next(mode)).filter(|&m| m != first)
        })
    };
    let fill = |first: usize, start: usize| {
        let (mut state, mut charges, mut level) = (0, [0, 0], start);
        for mode in cycle(first) {
            state |= (level as State) << modes.shift(mode);
            charges = space.raised(charges, mode, level);
            level = symmetry.level(modes, level);
        }
        (level == start).then_some(Filling { state, charges })
    };
    let firsts = (0..modes.count()).filter(|&first| cycle(first).all(|mode| mode >= first));
    let ways = |first| {
        (0..=modes.top())
            .filter_map(|start| fill(first, start))
            .collect()
    };
    firsts.map(ways).collect()
}
