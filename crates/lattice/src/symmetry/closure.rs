//! The group that symmetries generate on one block.
//!
//! With signs, products may close only up to a factor -1. Where negating some generators mends
//! that, they are negated. Otherwise -1 joins the group, and half of its irreps do not occur.

use super::binary::Equations;
use super::element::Symmetry;
use super::labels;
use crate::modes::ModeSet;
use crate::{Model, Modes, Numbers, Operator};
use isotypic_symmetry::{Group, NamedGroup};
use rustc_hash::FxHashMap;

/// The sets of modes whose levels have a sum of fixed parity, each with whether that is odd. As
/// signs, they are multiples of the identity.
#[derive(Clone, PartialEq)]
pub(super) struct Scalars(Vec<(ModeSet, bool)>);

impl Scalars {
    pub fn of(modes: Modes, numbers: Numbers) -> Self {
        let is_odd = (numbers.total.map(|total| total % 2 == 1))
            .or(numbers.difference.map(|difference| difference % 2 != 0))
            .or(numbers.is_odd);
        let mut scalars = Vec::from_iter(is_odd.map(|is_odd| (modes.all(), is_odd)));
        if let Some((total, difference)) = numbers.total.zip(numbers.difference) {
            let down = (1..modes.count()).step_by(2).map(|mode| 1 << mode).sum();
            scalars.push((down, (total as isize - difference) / 2 % 2 == 1));
        }
        Scalars(scalars)
    }

    /// The one form of all that act alike: no set's first mode has a sign.
    fn normalised(&self, mut symmetry: Symmetry) -> Symmetry {
        for &(set, is_odd) in &self.0 {
            if (symmetry.signs >> set.trailing_zeros()) & 1 == 1 {
                symmetry.signs ^= set;
                symmetry.is_negated ^= is_odd;
            }
        }
        symmetry
    }
}

pub struct BlockGroup {
    pub named: NamedGroup,
    /// For each irrep that occurs and each partner: its momentum along each periodic axis, as a
    /// fraction of the reciprocal vector.
    pub momenta: Option<Vec<Vec<Vec<f64>>>>,
    pub(crate) elements: Vec<Symmetry>,
    has_minus_one: bool,
}

/// Generators, with what multiplying by each needs.
struct Generators<'a> {
    modes: Modes,
    scalars: &'a Scalars,
    list: Vec<(Symmetry, Vec<ModeSet>)>,
}

/// What generators give, as maps of the states.
struct Maps {
    /// Each with the generators that its word holds an odd number of times.
    elements: Vec<(Symmetry, u128)>,
    numbers: FxHashMap<(Vec<u8>, bool), usize>,
    /// The generators to negate so that all products close, if any do.
    negated: Option<u128>,
}

impl Generators<'_> {
    fn product(&self, slot: usize, first: &Symmetry) -> Symmetry {
        let (generator, inversions) = &self.list[slot];
        self.scalars
            .normalised(generator.after(inversions, first, self.modes))
    }

    /// Returns `None` for a group of more than `limit` elements, or with one that moves no state
    /// and is no multiple of the identity.
    fn close(&self, limit: usize) -> Option<Maps> {
        let identity = Symmetry::identity(self.modes);
        let mut numbers = FxHashMap::from_iter([((identity.image.clone(), false), 0)]);
        let (mut elements, mut equations) = (vec![(identity, 0)], Some(Equations::default()));
        let mut parent = 0;
        while parent < elements.len() {
            for slot in 0..self.list.len() {
                let product = self.product(slot, &elements[parent].0);
                let is_free = !self.list[slot].0.is_plain(self.modes);
                let word = elements[parent].1 ^ u128::from(is_free) << slot;
                let key = (product.image.clone(), product.reflects);
                let number = *numbers.entry(key).or_insert(elements.len());
                let Some((known, known_word)) = elements.get(number) else {
                    elements.push((product, word));
                    continue;
                };
                if known.signs != product.signs {
                    return None;
                }
                let differs = known.is_negated != product.is_negated;
                equations.take_if(|all| all.add(word ^ known_word, differs).is_none());
            }
            if elements.len() * (1 + usize::from(equations.is_none())) > limit {
                return None;
            }
            parent += 1;
        }
        Some(Maps {
            elements,
            numbers,
            negated: equations.map(|all| all.solution()),
        })
    }
}

impl BlockGroup {
    /// Takes each candidate in turn, unless the group would get more than `limit` elements.
    pub(super) fn new(
        model: &Model,
        candidates: &[Symmetry],
        scalars: &Scalars,
        limit: usize,
    ) -> Self {
        let modes = model.modes();
        let mut generators = Generators {
            modes,
            scalars,
            list: Vec::new(),
        };
        let mut maps = generators.close(1).expect("the identity is a group");
        for candidate in candidates {
            let is_known = maps
                .numbers
                .contains_key(&(candidate.image.clone(), candidate.reflects));
            if is_known || 2 * maps.elements.len() > limit {
                continue;
            }
            generators
                .list
                .push((candidate.clone(), candidate.inversions(modes)));
            match generators.close(limit) {
                Some(larger) => maps = larger,
                None => drop(generators.list.pop()),
            }
        }
        for (slot, generator) in generators.list.iter_mut().enumerate() {
            generator.0.is_negated ^= maps.negated.is_some_and(|all| (all >> slot) & 1 == 1);
        }

        let identity = Symmetry::identity(modes);
        let mut numbers = FxHashMap::from_iter([(identity.clone(), 0)]);
        let find = |known: &[Symmetry], product: &Symmetry| {
            Some(*numbers.entry(product.clone()).or_insert(known.len()))
                .filter(|&n| n < known.len())
        };
        let product = |slot, first: &Symmetry| generators.product(slot, first);
        let closed = Group::generate(identity, generators.list.len(), product, find, limit);
        let (group, elements) = closed.expect("the generators were shown to close");
        let (named, momenta) = labels::labelled(group, &elements, model);
        BlockGroup {
            named,
            momenta,
            elements,
            has_minus_one: maps.negated.is_none(),
        }
    }

    /// The order without multiples of the identity, which split nothing.
    pub fn order(&self) -> usize {
        self.elements.len() / (1 + usize::from(self.has_minus_one))
    }

    /// The distinct operators U(g)† O U(g), each with its elements g.
    pub fn images(&self, operator: &Operator) -> Vec<(Operator, Vec<usize>)> {
        let mut images: Vec<(Operator, Vec<usize>)> = Vec::new();
        for element in 0..self.elements.len() {
            let image = self.elements[self.named.group.inverse(element)].operator(operator);
            match images
                .iter_mut()
                .find(|known| image.mismatch(&known.0).is_none())
            {
                Some(known) => known.1.push(element),
                None => images.push((image, vec![element])),
            }
        }
        images
    }
}
