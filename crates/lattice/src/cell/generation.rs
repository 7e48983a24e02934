//! Listing the largest state of each orbit, by orderly generation (Read, Ann. Discrete Math. 2,
//! 107, 1978).
//!
//! If no permutation makes a state larger, the same holds once its last raised mode is set to zero.
//! So states are grown one raised mode at a time, and a branch ends at the first that is not the
//! largest of its images. The work goes as the number of orbits, not as that of the states.

use super::images::{Images, largest, untagged};
use super::word::Word;
use crate::Space;
use crate::modes::State;
use crate::space::Charges;
use isotypic_eigen::kernel::{map_tasks, vectorized};

/// The branches that are handed to the threads, at least.
const BRANCHES: usize = 2048;
/// Fewer images of states than this are not worth the threads.
const THREADED: u64 = 1 << 20;

/// A state whose modes from `next` on are still zero.
#[derive(Clone, Copy)]
struct Stem<W> {
    state: W,
    charges: Charges,
    next: usize,
}

#[derive(Clone, Copy)]
enum Task<W> {
    /// The stem alone.
    Itself(Stem<W>),
    /// The stem and all that grow from it.
    Branch(Stem<W>),
}

/// In ascending order: the states that only the identity fixes, and the others.
pub(super) type Found<W> = [Vec<W>; 2];

struct Generation<'a, W> {
    space: &'a Space,
    images: &'a Images<W>,
}

pub(super) fn generate<W: Word>(space: &Space, images: &Images<W>) -> Found<W> {
    let generation = Generation { space, images };
    let mut tasks = vec![Task::Branch(Stem {
        state: W::default(),
        charges: [0, 0],
        next: 0,
    })];
    let is_branch = |task: &Task<W>| matches!(task, Task::Branch(_));
    while space.dimension() > THREADED && tasks.len() < BRANCHES && tasks.iter().any(is_branch) {
        tasks = tasks
            .into_iter()
            .flat_map(|task| generation.split(task))
            .collect();
    }
    let parts = map_tasks(tasks.len(), &|index| {
        let (Task::Itself(stem) | Task::Branch(stem)) = tasks[index];
        let (mut found, mut stack) = (Found::default(), generation.stack(stem));
        generation.grow(stem, &mut stack, is_branch(&tasks[index]), &mut found);
        found
    });
    [0, 1].map(|kind| Vec::from_iter(parts.iter().map(|part| &part[kind][..])).concat())
}

impl<W: Word> Generation<'_, W> {
    /// The images of a stem, with room for those of every stem that can grow from it.
    fn stack(&self, stem: Stem<W>) -> Vec<W> {
        let mut stack = self.images.of_vacuum.clone();
        self.images.update(&mut stack, W::default(), stem.state);
        stack.resize(
            stack.len() * (self.space.modes.count() + 1 - stem.next),
            W::default(),
        );
        stack
    }

    fn split(&self, task: Task<W>) -> Vec<Task<W>> {
        let Task::Branch(stem) = task else {
            return vec![task];
        };
        let (mut tasks, stack) = (vec![Task::Itself(stem)], self.stack(stem));
        self.for_each_child(stem, &stack, |child, _| tasks.push(Task::Branch(child)));
        tasks
    }

    /// Visits, in ascending order, the stems with one more raised mode that no permutation makes
    /// larger and that can be completed. Each comes with the change of its images.
    #[inline(always)]
    fn for_each_child(&self, stem: Stem<W>, images: &[W], mut visit: impl FnMut(Stem<W>, &[W])) {
        let (space, modes) = (self.space, self.space.modes);
        let permuted = &images[..self.images.unreflected];
        let can_start = |&mode: &usize| space.ways(mode, stem.charges) > 0;
        let end = stem.next + (stem.next..modes.count()).take_while(can_start).count();
        for mode in (stem.next..end).rev() {
            for level in 1..=modes.top() {
                let child = Stem {
                    state: stem.state ^ W::of((level as State) << modes.shift(mode)),
                    charges: space.raised(stem.charges, mode, level),
                    next: mode + 1,
                };
                let [none, change] = [0, level].map(|level| self.images.raised(mode, level));
                if space.ways(child.next, child.charges) > 0
                    && untagged(largest(permuted, change, none)).0 == child.state
                {
                    visit(child, change);
                }
            }
        }
    }

    fn grow(&self, stem: Stem<W>, stack: &mut [W], is_branch: bool, found: &mut Found<W>) {
        let (images, rest) = stack.split_at_mut(self.images.of_vacuum.len());
        vectorized(
            #[inline(always)]
            || {
                if self.space.numbers.allow(stem.charges) {
                    let none = self.images.raised(0, 0);
                    // Of the elements that fix the state, the last one gives the largest.
                    let (state, element) = untagged(largest(images, none, none));
                    if state == stem.state {
                        found[usize::from(element > 0)].push(state);
                    }
                }
                if !is_branch {
                    return;
                }
                self.for_each_child(
                    stem,
                    images,
                    #[inline(always)]
                    |child, change| {
                        for ((new, &old), &change) in rest.iter_mut().zip(&*images).zip(change) {
                            *new = old ^ change;
                        }
                        self.grow(child, rest, true, found);
                    },
                );
            },
        );
    }
}
