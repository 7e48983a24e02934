//! One symmetry: a permutation π of the modes, perhaps after the reflection n → top - n of every
//! level, with signs.
//!
//! ```text
//! U |n⟩ = (-1)^(c + Σ lₘ nₘ + inversions) |n'⟩,    n'(π m) = nₘ or top - nₘ.
//! ```
//!
//! The inversions are the pairs of occupied fermions whose order π reverses. The reflection is the
//! spin flip of spins, and the exchange of particles and holes otherwise. The spin flip of
//! electrons is a permutation.

use super::binary::Equations;
use crate::modes::{ModeSet, State, is_odd, members};
use crate::operator::{Factor, Monomial, jumps, sorts_oddly};
use crate::{Modes, Numbers, Operator};

/// What a symmetry does beside moving the sites.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Internal {
    pub swaps_spins: bool,
    pub reflects: bool,
}

impl Internal {
    /// All but the identity.
    pub fn all(modes: Modes) -> impl Iterator<Item = Internal> {
        let all = [(true, false), (false, true), (true, true)].into_iter();
        let possible = all.filter(move |&(swaps, _)| !swaps || modes.per_site() == 2);
        possible.map(|(swaps_spins, reflects)| Internal {
            swaps_spins,
            reflects,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symmetry {
    pub image: Vec<u8>,
    pub reflects: bool,
    /// The l and the c of the formula.
    pub signs: ModeSet,
    pub is_negated: bool,
}

impl Symmetry {
    /// Without signs.
    pub(super) fn new(modes: Modes, sites: &[usize], internal: Internal) -> Self {
        let image = |mode: usize| {
            let species = modes.species(mode) ^ usize::from(internal.swaps_spins);
            (sites[mode / modes.per_site()] * modes.per_site() + species) as u8
        };
        Symmetry {
            image: (0..modes.count()).map(image).collect(),
            reflects: internal.reflects,
            signs: 0,
            is_negated: false,
        }
    }

    pub(super) fn identity(modes: Modes) -> Self {
        Self::new(modes, &Vec::from_iter(0..modes.sites), Internal::default())
    }

    /// Whether it is a bare permutation or flip, whose overall sign is a matter of course.
    pub(super) fn is_plain(&self, modes: Modes) -> bool {
        self.signs == 0 && !(self.reflects && modes.are_fermions())
    }

    pub(super) fn keeps(&self, modes: Modes, numbers: Numbers) -> bool {
        let full = modes.count() * modes.top();
        let negates_difference = (modes.species(self.image[0].into()) == 1) != self.reflects;
        let keeps_total = numbers.total.is_none_or(|total| 2 * total == full)
            && (numbers.is_odd.is_none() || full.is_multiple_of(2));
        (keeps_total || !self.reflects)
            && (!negates_difference || numbers.difference.is_none_or(|fixed| fixed == 0))
    }

    /// The level that a mode's image gets.
    pub fn level(&self, modes: Modes, level: usize) -> usize {
        if self.reflects {
            modes.top() - level
        } else {
            level
        }
    }

    pub fn state(&self, modes: Modes, state: State) -> State {
        let moved = |(mode, &image): (usize, &u8)| {
            (self.level(modes, modes.level(state, mode)) as State) << modes.shift(image.into())
        };
        self.image.iter().enumerate().map(moved).sum()
    }

    /// For each mode, the later ones that it exchanges places with. Bosons and spins have none.
    pub fn inversions(&self, modes: Modes) -> Vec<ModeSet> {
        let mut by_image = vec![0; self.image.len()];
        for (mode, &image) in self.image.iter().enumerate() {
            by_image[image as usize] = mode;
        }
        let (mut inversions, mut lower) = (vec![0; self.image.len()], 0);
        for mode in by_image.into_iter().filter(|_| modes.are_fermions()) {
            inversions[mode] = lower >> mode << mode;
            lower |= 1 << mode;
        }
        inversions
    }

    /// Whether it negates a state in which these modes have odd levels.
    pub fn negates(&self, inversions: &[ModeSet], odd: ModeSet) -> bool {
        let exchanges = members(odd).fold(0, |all, mode| all ^ inversions[mode]);
        self.is_negated ^ is_odd(odd & (self.signs ^ exchanges))
    }

    /// The product that applies `first`, and then this, which has these inversions.
    pub(super) fn after(&self, inversions: &[ModeSet], first: &Symmetry, modes: Modes) -> Symmetry {
        let flips_parities = first.reflects && modes.top() % 2 == 1;
        let of_vacuum = if flips_parities { modes.all() } else { 0 };
        let (mut image, mut signs) = (Vec::with_capacity(first.image.len()), first.signs);
        for (mode, &between) in first.image.iter().enumerate() {
            let last = self.image[between as usize];
            // A hole has as many inversions as its place changes, modulo two.
            let as_hole = first.reflects && modes.are_fermions() && (between + last) % 2 == 1;
            signs ^= ((self.signs >> between) & 1 ^ ModeSet::from(as_hole)) << mode;
            image.push(last);
        }
        Symmetry {
            image,
            reflects: self.reflects != first.reflects,
            signs,
            is_negated: first.is_negated ^ self.negates(inversions, of_vacuum),
        }
    }

    /// U times a monomial times U†, and whether that is negated.
    fn monomial(&self, modes: Modes, monomial: &Monomial) -> (Monomial, bool) {
        let mut is_negated = is_odd(self.signs & odd_jumps(monomial));
        let moved = |&(mode, factor): &(u8, Factor)| {
            let image = self.image[mode as usize];
            let level = |level: u8| self.level(modes, level.into()) as u8;
            let (factor, reflection_negates) = match factor {
                Factor::Polynomial(degree) => (factor, degree % 2 == 1),
                Factor::Jump { from, to } => {
                    let (from, to) = (level(from), level(to));
                    // Reflected, each mode before a fermion changes the sign of its string.
                    (
                        Factor::Jump { from, to },
                        modes.are_fermions() && image % 2 == 1,
                    )
                }
            };
            is_negated ^= self.reflects && reflection_negates;
            (image, factor)
        };
        let mut moved: Monomial = monomial.iter().map(moved).collect();
        let anticommutes =
            |factor: &(u8, Factor)| modes.are_fermions() && matches!(factor.1, Factor::Jump { .. });
        is_negated ^= sorts_oddly(&mut moved, |factor| factor.0.into(), anticommutes);
        (moved, is_negated)
    }

    /// U O U†
    pub fn operator(&self, operator: &Operator) -> Operator {
        let mut moved = operator.emptied();
        for (monomial, coefficient) in &operator.monomials {
            let (image, is_negated) = self.monomial(operator.modes, monomial);
            let sign = if is_negated { -1.0 } else { 1.0 };
            moved.add(image, sign * coefficient.value, coefficient.term);
        }
        moved
    }

    /// The same map with signs that make it commute with the operator, if there are any.
    pub(super) fn signed_for(self, operator: &Operator) -> Option<Symmetry> {
        let mut equations = Equations::default();
        for (monomial, own) in &operator.monomials {
            let (image, is_negated) = self.monomial(operator.modes, monomial);
            let theirs = operator.monomials.get(&image)?;
            let is_opposite = !own.equals(theirs, |value| value);
            if is_opposite && !own.equals(theirs, |value| -value) {
                return None;
            }
            equations.add(odd_jumps(monomial), is_opposite != is_negated)?;
        }
        let signs = self.signs ^ equations.solution();
        Some(Symmetry { signs, ..self })
    }
}

/// The modes whose level a monomial changes by an odd number.
fn odd_jumps(monomial: &Monomial) -> ModeSet {
    let bit = |(mode, from, to): (usize, usize, usize)| (((from + to) % 2) as ModeSet) << mode;
    jumps(monomial).map(bit).sum()
}
