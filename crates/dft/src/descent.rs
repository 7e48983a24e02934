//! The ways in which a symmetric state could lower its energy by giving up symmetry.
//!
//! A partly filled shell splits in a subgroup, and its electrons can then fill whole levels. An
//! unstable closed shell needs a subgroup in which a full and an empty level share an irrep. Each
//! way is only a start: the iteration from it is free, and may come back.

use std::cmp::Ordering;

use isotypic_symmetry::molecule::{generated_by, subgroups_of};
use isotypic_symmetry::{Complex, Irrep, NamedGroup};

use crate::states::{LevelIndex, PARTLY, Seed};
use crate::{GroundState, System};

/// The most fillings of a shell that are tried.
const MOST_FILLINGS: usize = 6;
/// A shell of more orbitals than this is a metal's band.
const LARGEST_SHELL: usize = 8;

/// A system with less symmetry and both spins, and what pushes it away from the symmetric state.
pub struct Descent {
    pub system: System,
    pub seed: Seed,
    /// Whether the cause is a partly filled level, rather than an unstable closed shell.
    pub is_open_shell: bool,
}

/// The partly filled levels of one spin.
#[derive(Default)]
struct Shell {
    below: Vec<LevelIndex>,
    levels: Vec<LevelIndex>,
    /// The number of their orbitals that the electrons would fill.
    filled: usize,
}

/// A subgroup, with the index of each of its elements in the state's group.
struct Subgroup<'a> {
    state: &'a GroundState,
    group: NamedGroup,
    elements: Vec<usize>,
}

/// For each spin, the character of the shell's filled orbitals at each of the state's elements.
/// It is missing outside the subgroup.
type Characters = [Vec<Option<f64>>; 2];

impl GroundState {
    /// The starts that may lead to a lower state, the most symmetric first. A closed shell with a
    /// wide gap has none.
    pub fn descents(&self) -> Vec<Descent> {
        let shells = [0, self.states.len() - 1].map(|spin| self.shell(spin));
        let is_open = shells.iter().any(|shell| !shell.levels.is_empty());
        if !is_open && self.stability.unstable.is_none() {
            return Vec::new();
        }
        let (group, atoms) = (&self.system.group, self.system.positions());
        let named = |generators: &[usize]| {
            let group = generated_by(group, generators, &atoms).ok()?;
            Some(Subgroup {
                state: self,
                elements: self.system.elements_of(&group)?,
                group,
            })
        };
        let subgroups = Vec::from_iter(
            subgroups_of(group)
                .iter()
                .filter_map(|s| named(&s.generators)),
        );
        let mut descents = Vec::new();
        if is_open {
            descents = self.fillings(&shells, &subgroups);
        }
        if let Some(pair) = self.stability.unstable {
            descents.extend(subgroups.iter().find_map(|subgroup| subgroup.mixing(pair)));
        }
        descents
    }

    fn shell(&self, spin: usize) -> Shell {
        let (mut shell, mut orbitals, mut electrons) = (Shell::default(), 0, 0.0);
        for (level, _, filling) in self.states[spin].levels() {
            if filling >= 1.0 - PARTLY {
                shell.below.push(level);
            } else if filling > PARTLY {
                let multiplicity = self.spaces[level.0].multiplicity;
                shell.levels.push(level);
                orbitals += multiplicity;
                electrons += multiplicity as f64 * filling;
            }
        }
        shell.filled = electrons.round() as usize;
        let is_whole = (electrons - electrons.round()).abs() < 0.1;
        match is_whole && (1..orbitals).contains(&shell.filled) && orbitals <= LARGEST_SHELL {
            true => shell,
            false => Shell::default(),
        }
    }

    /// The fillings that are neither images of each other nor a more symmetric one in disguise.
    fn fillings(&self, shells: &[Shell; 2], subgroups: &[Subgroup]) -> Vec<Descent> {
        let is_unpolarised = self.states.len() == 1;
        let (mut descents, mut known) = (Vec::new(), Vec::new());
        for subgroup in subgroups {
            let [ups, downs] = shells.each_ref().map(|shell| subgroup.choices(shell));
            for (up, down) in ups
                .iter()
                .flat_map(|up| downs.iter().map(move |down| (up, down)))
            {
                let characters = [up, down].map(|counts| subgroup.character(counts));
                // Exchange is gained by keeping the spins apart.
                let is_paired = is_unpolarised && up == down;
                if is_paired
                    || known
                        .iter()
                        .any(|larger| self.includes(larger, &characters))
                {
                    continue;
                }
                let seed = Seed {
                    fillings: [
                        subgroup.fill(&shells[0], up),
                        subgroup.fill(&shells[1], down),
                    ],
                    mixed: None,
                };
                descents.push(subgroup.descent(seed));
                if descents.len() == MOST_FILLINGS {
                    return descents;
                }
                if is_unpolarised {
                    known.push([characters[1].clone(), characters[0].clone()]);
                }
                known.push(characters);
            }
        }
        descents
    }

    /// Whether some image of the `larger` filling restricts to the `smaller`.
    fn includes(&self, larger: &Characters, smaller: &Characters) -> bool {
        let group = &self.system.group.group;
        let agrees = |g: usize, h: usize| {
            let image = group.product(group.product(g, h), group.inverse(g));
            larger.iter().zip(smaller).all(|(larger, smaller)| {
                smaller[h].is_none_or(|own| larger[image].is_some_and(|x| (x - own).abs() < 1e-6))
            })
        };
        (0..group.order()).any(|g| (0..group.order()).all(|h| agrees(g, h)))
    }
}

impl Subgroup<'_> {
    /// The orbitals in a level of each irrep. A conjugate pair counts at its first.
    fn sizes(&self) -> Vec<usize> {
        let size = |(index, irrep): (usize, &Irrep)| match index.cmp(&irrep.conjugate) {
            Ordering::Less => 2 * irrep.dimension,
            Ordering::Equal => irrep.dimension,
            Ordering::Greater => 0,
        };
        self.group.irreps.iter().enumerate().map(size).collect()
    }

    /// How many levels of one irrep some of the state's levels split into.
    fn count(&self, levels: &[LevelIndex], irrep: usize) -> usize {
        let characters = &self.group.irreps[irrep].characters;
        let of_level = |&(space, _): &LevelIndex| {
            let space = &self.state.spaces[space];
            let own = &self.state.system.group.irreps[space.irrep];
            let copies = (space.multiplicity / own.dimension) as f64;
            let term = |(&g, chi): (&usize, &Complex)| own.characters[g].re * chi.re;
            copies * self.elements.iter().zip(characters).map(term).sum::<f64>()
        };
        (levels.iter().map(of_level).sum::<f64>() / self.elements.len() as f64).round() as usize
    }

    /// The ways to fill whole levels of the split shell, as a number of them for each irrep.
    fn choices(&self, shell: &Shell) -> Vec<Vec<usize>> {
        let mut partial = vec![(Vec::new(), 0)];
        for (irrep, size) in self.sizes().into_iter().enumerate() {
            let most = if size == 0 {
                0
            } else {
                self.count(&shell.levels, irrep)
            };
            let extend = |(counts, filled): &(Vec<usize>, usize)| {
                Vec::from_iter(
                    (0..=most).map(|n| ([&counts[..], &[n]].concat(), filled + n * size)),
                )
            };
            partial = partial.iter().flat_map(extend).collect();
        }
        partial.retain(|choice| choice.1 == shell.filled);
        partial.into_iter().map(|choice| choice.0).collect()
    }

    fn character(&self, counts: &[usize]) -> Vec<Option<f64>> {
        let (mut values, sizes) = (
            vec![None; self.state.system.group.group.order()],
            self.sizes(),
        );
        for (h, &g) in self.elements.iter().enumerate() {
            let term = |index: usize| {
                let irrep = &self.group.irreps[index];
                (counts[index] * sizes[index] / irrep.dimension) as f64 * irrep.characters[h].re
            };
            values[g] = Some((0..counts.len()).map(term).sum());
        }
        values
    }

    fn fill(&self, shell: &Shell, counts: &[usize]) -> Vec<(usize, usize, bool)> {
        let mut fillings = Vec::new();
        for (irrep, &full) in counts.iter().enumerate() {
            let first = self.count(&shell.below, irrep);
            let levels = 0..self.count(&shell.levels, irrep);
            fillings.extend(levels.map(|level| (irrep, first + level, level < full)));
        }
        fillings
    }

    /// The start that mixes two levels, if they share a real irrep here.
    fn mixing(&self, (full, empty): (LevelIndex, LevelIndex)) -> Option<Descent> {
        let is_shared = |&irrep: &usize| {
            self.group.irreps[irrep].is_real
                && self.count(&[full], irrep) * self.count(&[empty], irrep) > 0
        };
        let irrep = (0..self.group.irreps.len()).find(is_shared)?;
        let levels = Vec::from_iter(self.state.states[0].levels().iter().map(|level| level.0));
        let column = |level: LevelIndex| {
            let place = levels.iter().position(|&other| other == level)?;
            Some(self.count(&levels[..place], irrep))
        };
        Some(self.descent(Seed {
            mixed: Some((irrep, [column(full)?, column(empty)?])),
            ..Seed::default()
        }))
    }

    fn descent(&self, seed: Seed) -> Descent {
        let mut system = self.state.system.clone();
        system.group = self.group.clone();
        if let [both] = system.electrons[..] {
            system.electrons = vec![0.5 * both; 2];
        }
        Descent {
            system,
            is_open_shell: seed.mixed.is_none(),
            seed,
        }
    }
}
