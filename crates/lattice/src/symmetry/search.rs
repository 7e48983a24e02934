//! Generators of the symmetries of an operator, from the graph of its sites and terms.
//!
//! Each pair of sites has a colour, made of the terms that join them. Backtracking finds
//! permutations that keep the colours, and the operator itself decides on each. For every site in
//! turn it seeks those that fix the earlier sites and move this one, which together generate all.
//! The search of a matrix's graph would not do: it passes over symmetries that move few nodes,
//! and here each of them moves most states.

use super::element::{Internal, Symmetry};
use crate::modes::members;
use crate::operator::Factor;
use crate::{Model, Operator};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

/// The steps after which the search goes on with what it has. Testing a permutation counts as many
/// as the operator has monomials.
const MAX_STEPS: usize = 5_000_000;

/// Bit s stands for site s.
type SiteSet = u128;

struct Search<'a> {
    operator: &'a Operator,
    colours: Vec<Vec<u64>>,
    steps_left: usize,
}

/// Those that a physicist would name come first, in case the group is too large to take them all.
pub(super) fn generators(model: &Model, operator: &Operator) -> Vec<Symmetry> {
    let modes = model.modes();
    let on_sites = |sites: &[usize]| Symmetry::new(modes, sites, Internal::default());
    let mut search = Search {
        operator,
        colours: colours(operator),
        steps_left: MAX_STEPS,
    };
    let mut generators = Vec::new();
    if let Some(lattice) = &model.lattice {
        let steps = lattice
            .periods()
            .into_iter()
            .map(|(axis, _)| lattice.translation(axis));
        generators.extend(steps.filter_map(|step| on_sites(&step).signed_for(operator)));
    }
    for internal in Internal::all(modes) {
        search.steps_left = MAX_STEPS / 16;
        generators.extend(search.complete(search.candidates(), 0, internal));
    }
    if let Some(lattice) = &model.lattice {
        let turns = lattice.point_operations().into_iter();
        generators.extend(turns.filter_map(|turn| on_sites(&turn.image).signed_for(operator)));
    }
    search.steps_left = MAX_STEPS;
    generators.extend(search.permutations());
    generators
}

/// A hash of what no symmetry changes of the monomials on each pair of sites, or on one.
fn colours(operator: &Operator) -> Vec<Vec<u64>> {
    let modes = operator.modes;
    let mut colours = vec![vec![0u64; modes.sites]; modes.sites];
    for (monomial, coefficient) in &operator.monomials {
        let kind = |factor: Factor| match factor {
            Factor::Polynomial(degree) => (true, degree),
            Factor::Jump { from, to } => (false, from.abs_diff(to)),
        };
        // The offset keeps round numbers away from the boundaries of rounding.
        let size = (coefficient.value.norm().ln() * 1e6 + 0.37).floor() as i64;
        for &(first, first_factor) in monomial {
            for &(second, second_factor) in monomial {
                let mut hasher = FxHasher::default();
                (
                    size,
                    monomial.len(),
                    kind(first_factor),
                    kind(second_factor),
                )
                    .hash(&mut hasher);
                let [i, j] = [first, second].map(|mode| mode as usize / modes.per_site());
                let hash = hasher.finish();
                colours[i][j] = colours[i][j].wrapping_add(hash.wrapping_mul(hash | 1));
            }
        }
    }
    colours
}

impl Search<'_> {
    /// For each site, those that it may go to.
    fn candidates(&self) -> Vec<SiteSet> {
        let sites = 0..self.colours.len();
        let alike = |site: usize| {
            let is_alike = |&other: &usize| self.colours[other][other] == self.colours[site][site];
            sites.clone().filter(is_alike).map(|other| 1 << other).sum()
        };
        sites.clone().map(alike).collect()
    }

    /// What is left of the candidates once a site goes to this image.
    fn narrowed(&self, candidates: &[SiteSet], site: usize, image: usize) -> Option<Vec<SiteSet>> {
        let narrow = |(other, &set): (usize, &SiteSet)| {
            let fits = |&to: &usize| {
                (to == image) == (other == site)
                    && self.colours[image][to] == self.colours[site][other]
            };
            Some(members(set).filter(fits).map(|to| 1 << to).sum()).filter(|&set| set != 0)
        };
        candidates.iter().enumerate().map(narrow).collect()
    }

    /// A symmetry within the candidates, which have been narrowed for the `settled` sites. Sites
    /// stay where they are if they can.
    fn complete(
        &mut self,
        candidates: Vec<SiteSet>,
        settled: SiteSet,
        internal: Internal,
    ) -> Option<Symmetry> {
        self.steps_left = self.steps_left.checked_sub(candidates.len())?;
        let open = (0..candidates.len()).filter(|&site| (settled >> site) & 1 == 0);
        let Some(site) = open.min_by_key(|&site| candidates[site].count_ones()) else {
            self.steps_left = self
                .steps_left
                .saturating_sub(self.operator.monomials.len());
            let sites = Vec::from_iter(candidates.iter().map(|set| set.ilog2() as usize));
            return Symmetry::new(self.operator.modes, &sites, internal).signed_for(self.operator);
        };
        let own = candidates[site] & 1 << site;
        members(own)
            .chain(members(candidates[site] ^ own))
            .find_map(|image| {
                let narrowed = self.narrowed(&candidates, site, image)?;
                self.complete(narrowed, settled | 1 << site, internal)
            })
    }

    /// Generators of the symmetries that only move sites.
    fn permutations(&mut self) -> Vec<Symmetry> {
        let (modes, mut found) = (self.operator.modes, Vec::<Symmetry>::new());
        let mut chain = vec![self.candidates()];
        for site in 1..modes.sites {
            let narrowed = self.narrowed(&chain[site - 1], site - 1, site - 1);
            chain.push(narrowed.expect("the identity keeps the colours"));
        }
        // From the last site back, so that all that were found fix the sites before this one.
        for (site, candidates) in chain.iter().enumerate().rev() {
            let mut orbit: SiteSet = 1 << site;
            for image in members(candidates[site]) {
                if (orbit >> image) & 1 == 1 {
                    continue;
                }
                let settled = (2 << site) - 1;
                let narrowed = self.narrowed(candidates, site, image);
                found.extend(
                    narrowed.and_then(|rest| self.complete(rest, settled, Internal::default())),
                );
                let mut before = 0;
                while before != orbit {
                    before = orbit;
                    for (from, symmetry) in
                        members(before).flat_map(|s| found.iter().map(move |g| (s, g)))
                    {
                        orbit |= 1
                            << (symmetry.image[from * modes.per_site()] as usize
                                / modes.per_site());
                    }
                }
            }
        }
        found.reverse();
        found
    }
}
