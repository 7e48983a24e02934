//! The orbits of a block's states, answered from the representatives alone.

use super::generation::generate;
use super::images::{Images, largest, untagged};
use super::index::{Index, Search};
use super::word::Word;
use crate::Block;
use isotypic_eigen::Complex;
use isotypic_eigen::kernel::{map_tasks, vectorized};
use isotypic_fold::OrbitMap;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The states whose stabilisers one task finds.
const TASK_STATES: usize = 256;

/// The elements that fix a state, each with whether it negates it.
type Stabiliser = Vec<(u16, bool)>;

pub(super) struct Listed<W> {
    pub block: Block,
    pub images: Images<W>,
    /// The states with the smallest stabiliser come first, as `fold` numbers them.
    pub index: Index<W>,
    /// For each of the last states, which some element fixes, a place in `stabilisers`.
    special: Vec<u32>,
    stabilisers: Vec<Stabiliser>,
}

impl<W: Word> Listed<W> {
    pub fn new(block: &Block) -> Self {
        let images = Images::new(block);
        let [general, fixed] = generate(&block.space, &images);
        let (mut stabilisers, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut special = Vec::with_capacity(fixed.len());
        for batch in fixed.chunks(256 * TASK_STATES) {
            let tasks = Vec::from_iter(batch.chunks(TASK_STATES));
            let found = map_tasks(tasks.len(), &|task| stabilisers_of(&images, tasks[task]));
            for stabiliser in found.into_iter().flatten() {
                special.push(
                    *numbers
                        .entry(stabiliser)
                        .or_insert_with_key(|new: &Stabiliser| {
                            stabilisers.push(new.clone());
                            stabilisers.len() as u32 - 1
                        }),
                );
            }
        }
        let smallest = (0..stabilisers.len()).min_by_key(|&place| stabilisers[place].len());
        let mut ordered = Vec::from_iter(special.into_iter().zip(fixed));
        ordered.sort_by_key(|&(place, _)| Some(place as usize) != smallest);
        let (special, fixed): (Vec<u32>, Vec<W>) = ordered.into_iter().unzip();
        Listed {
            block: block.clone(),
            images,
            index: Index::new(&[&general, &fixed]),
            special,
            stabilisers,
        }
    }
}

fn stabilisers_of<W: Word>(all: &Images<W>, states: &[W]) -> Vec<Stabiliser> {
    let (mut images, mut last) = (all.of_vacuum.clone(), W::default());
    let stabiliser = |&state: &W| {
        vectorized(
            #[inline(always)]
            || all.update(&mut images, std::mem::replace(&mut last, state), state),
        );
        let fixing = images
            .iter()
            .map(|&image| untagged(image))
            .filter(|image| image.0 == state);
        let mut fixing = Vec::from_iter(fixing.map(|(_, g)| (g as u16, all.negates(g, state))));
        fixing.sort_unstable();
        fixing.dedup();
        fixing
    };
    states.iter().map(stabiliser).collect()
}

pub(super) struct Map<W>(pub Arc<Listed<W>>);

fn sign(is_negated: bool) -> Complex {
    if is_negated {
        -Complex::ONE
    } else {
        Complex::ONE
    }
}

impl<W: Word> OrbitMap for Map<W> {
    fn nodes(&self) -> usize {
        self.0.block.space.dimension() as usize
    }

    fn count(&self) -> usize {
        self.0.index.states.len()
    }

    fn locate(&self, node: usize) -> (usize, usize) {
        let Listed {
            block,
            images,
            index,
            ..
        } = &*self.0;
        let state = W::of(block.space.state(node));
        let mut own = images.of_vacuum.clone();
        let (largest, element) = vectorized(
            #[inline(always)]
            || {
                images.update(&mut own, W::default(), state);
                untagged(largest(&own, images.raised(0, 0), images.raised(0, 0)))
            },
        );
        let mut search = Search::default();
        index.find(&[largest], &mut search);
        (
            search.numbers[0] as usize,
            block.group.named.group.inverse(element),
        )
    }

    fn image(&self, orbit: usize, element: usize) -> usize {
        let (block, state) = (&self.0.block, self.0.index.states[orbit].state());
        block.space.rank(match element {
            0 => state,
            _ => block.group.elements[element].state(block.space.modes, state),
        })
    }

    fn factor(&self, orbit: usize, element: usize) -> Complex {
        sign(self.0.images.negates(element, self.0.index.states[orbit]))
    }

    fn stabiliser(&self, orbit: usize, _: usize, out: &mut Vec<(usize, Complex)>) {
        let Listed {
            special,
            stabilisers,
            ..
        } = &*self.0;
        let fixing = match orbit.checked_sub(self.count() - special.len()) {
            Some(place) => &stabilisers[special[place] as usize][..],
            None => &[(0, false)],
        };
        out.extend(
            fixing
                .iter()
                .map(|&(element, negates)| (element.into(), sign(negates))),
        );
    }

    fn has_phases(&self, _: usize) -> bool {
        false
    }
}
