//! The images of a state under all elements at once.
//!
//! An image is the exclusive or of one entry for each mode. So when a term changes two modes, each
//! image changes by two entries, and the new state's representative is the largest of the results.
//! Each image carries its element in its lowest bits, so the same maximum tells the element. That
//! is three loads and three operations for a register of elements, with no branch.

use super::word::Word;
use crate::modes::{ELEMENT_BITS, ModeSet, State};
use crate::symmetry::Symmetry;
use crate::{Block, Modes};

/// Lists of images are padded to multiples of this with the identity's.
const LANES: usize = 8;

pub(super) struct Images<W> {
    modes: Modes,
    /// The images of the state whose levels are all zero.
    pub of_vacuum: Vec<W>,
    /// How many of the first belong to elements that do not reflect the levels.
    pub unreflected: usize,
    /// For each mode and level, how all images differ from those with that mode at zero.
    raised: Vec<W>,
    signs: Vec<Signs<W>>,
}

/// What an element's sign depends on, as bits of a state.
struct Signs<W> {
    is_negated: bool,
    linear: W,
    /// For each bit, those that it is exchanged with. It is empty if there are none at all.
    inversions: Vec<W>,
}

impl<W: Word> Images<W> {
    pub fn new(block: &Block) -> Self {
        let (modes, elements) = (block.space.modes, &block.group.elements);
        let with = |reflects: bool| {
            let mut lanes =
                Vec::from_iter((0..elements.len()).filter(|&g| elements[g].reflects == reflects));
            lanes.resize(lanes.len().next_multiple_of(LANES), 0);
            lanes
        };
        let (unreflected, lanes) = (with(false).len(), [with(false), with(true)].concat());
        let mut raised = Vec::with_capacity(modes.count() * (modes.top() + 1) * lanes.len());
        for mode in 0..modes.count() {
            for level in 0..=modes.top() {
                raised.extend(lanes.iter().map(|&g| {
                    let change = elements[g].level(modes, level) ^ elements[g].level(modes, 0);
                    W::of((change as State) << modes.shift(elements[g].image[mode].into()))
                        << ELEMENT_BITS
                }));
            }
        }
        let tagged = |&g: &usize| W::of(elements[g].state(modes, 0) << ELEMENT_BITS | g as State);
        Images {
            modes,
            of_vacuum: lanes.iter().map(tagged).collect(),
            unreflected,
            raised,
            signs: elements
                .iter()
                .map(|element| Signs::new(modes, element))
                .collect(),
        }
    }

    #[inline(always)]
    pub fn raised(&self, mode: usize, level: usize) -> &[W] {
        let lanes = self.of_vacuum.len();
        &self.raised[(mode * (self.modes.top() + 1) + level) * lanes..][..lanes]
    }

    /// Turns the images of one state into those of another.
    #[inline(always)]
    pub fn update(&self, images: &mut [W], old: W, new: W) {
        let (modes, mut changed) = (self.modes, (old ^ new).state());
        while changed != 0 {
            let mode = modes.count() - 1 - changed.trailing_zeros() as usize / modes.width();
            changed &= !modes.field(mode);
            for level in [old, new].map(|state| modes.level(state.state(), mode)) {
                if level > 0 {
                    apply(images, self.raised(mode, level));
                }
            }
        }
    }

    /// Whether an element negates a state.
    #[inline(always)]
    pub fn negates(&self, element: usize, state: W) -> bool {
        let signs = &self.signs[element];
        let mut counted = signs.linear;
        let mut left = if signs.inversions.is_empty() {
            0
        } else {
            state.state()
        };
        while left != 0 {
            counted = counted ^ signs.inversions[left.trailing_zeros() as usize];
            left &= left - 1;
        }
        signs.is_negated ^ (counted & state).is_odd()
    }
}

impl<W: Word> Signs<W> {
    fn new(modes: Modes, element: &Symmetry) -> Self {
        let bits = |&set: &ModeSet| W::of(modes.lowest_bits(set));
        let inversions = element.inversions(modes);
        Signs {
            is_negated: element.is_negated,
            linear: bits(&element.signs),
            inversions: match inversions.iter().all(|&set| set == 0) {
                true => Vec::new(),
                false => inversions.iter().rev().map(bits).collect(),
            },
        }
    }
}

#[inline(always)]
pub(super) fn apply<W: Word>(images: &mut [W], change: &[W]) {
    for (image, &change) in images.iter_mut().zip(change) {
        *image = *image ^ change;
    }
}

/// The largest of the images after two changes.
#[inline(always)]
pub(super) fn largest<W: Word>(images: &[W], first: &[W], second: &[W]) -> W {
    let changed = images.iter().zip(first).zip(second);
    changed.fold(W::default(), |best, ((&image, &a), &b)| {
        best.max(image ^ a ^ b)
    })
}

/// An image without its element, and the element.
#[inline(always)]
pub(super) fn untagged<W: Word>(image: W) -> (W, usize) {
    (
        image >> ELEMENT_BITS,
        (image.low() & ((1 << ELEMENT_BITS) - 1)) as usize,
    )
}
