//! Labels that a physicist reads: momentum, the little group's irrep, and parities.
//!
//! A translation by t multiplies a state of momentum k by exp(-2πi k·t). In an irrep of character
//! χ, the states of momentum k carry a representation of the point operations p that keep k:
//!
//! ```text
//! χₖ(p) = (1/|T|) Σ exp(2πi k·t) χ(t p),    summed over the translations T.
//! ```
//!
//! A label is `k2_0.A1.e`: the momentum in units of 1/size, Mulliken's name of χₖ, and `e` or `o`
//! for each flip under which the irrep is even or odd. A group with more than the lattice's own
//! symmetry may join several of those in one irrep, with `~` between them.

use super::element::{Internal, Symmetry};
use crate::geometry::PointOperation;
use crate::{Lattice, Model, Modes};
use isotypic_symmetry::{Complex, Group, Irrep, Matrix3, NamedGroup};
use rustc_hash::FxHashMap;
use std::f64::consts::TAU;

/// A multiplicity is a whole number to within this.
const WHOLE: f64 = 1e-6;

/// A momentum in units of 1/size, or a translation in cells.
type Steps = [usize; 2];
type Momenta = Vec<Vec<Vec<f64>>>;

/// The lattice's own symmetry among the elements.
struct SpaceGroup<'a> {
    group: &'a Group,
    /// The periodic axes, and the cells along both axes, where an open one counts as one.
    axes: Vec<usize>,
    periods: Steps,
    translations: Vec<(Steps, usize)>,
    operations: Vec<(PointOperation, usize)>,
}

/// One star of momenta.
struct Star {
    k: Steps,
    little: NamedGroup,
    /// The model's element for each of the little group's.
    elements: Vec<usize>,
}

/// The element that makes this map. Of a pair that differ in sign, it is the one without.
fn element_of(elements: &[Symmetry], map: &Symmetry) -> Option<usize> {
    let is_alike =
        |&g: &usize| (&elements[g].image, elements[g].reflects) == (&map.image, map.reflects);
    (0..elements.len())
        .filter(is_alike)
        .min_by_key(|&g| elements[g].is_negated)
}

pub(super) fn labelled(
    group: Group,
    elements: &[Symmetry],
    model: &Model,
) -> (NamedGroup, Option<Momenta>) {
    let modes = model.modes();
    let lattice = model.lattice.as_ref();
    let space = lattice.and_then(|lattice| SpaceGroup::new(&group, elements, lattice, modes));
    // With translations diagonal as far as they can be, partners have momenta and D is sparse.
    let translations = space.iter().flat_map(|space| &space.translations);
    let preferred = Vec::from_iter(translations.map(|step| step.1).chain(0..group.order()));
    let mut named = NamedGroup::from_abstract_preferring(group.clone(), &preferred);

    let unmoved = Vec::from_iter(0..modes.sites);
    let flips = Internal::all(modes)
        .map(|flip| element_of(elements, &Symmetry::new(modes, &unmoved, flip)));
    // The product of the two flips of electrons tells something only if one of them is missing.
    let flips = Vec::from_iter(flips.flatten().take(2));
    let stars = space.as_ref().and_then(SpaceGroup::stars);
    let mut counts = FxHashMap::default();
    for irrep in &mut named.irreps {
        let spatial = space.as_ref().zip(stars.as_ref());
        let spatial = spatial.and_then(|(space, stars)| space.label(stars, irrep));
        let mut label = spatial.unwrap_or_else(|| irrep.label.clone());
        let parity = |&flip: &usize| match irrep.characters[flip].re / irrep.dimension as f64 {
            mean if mean > 1.0 - WHOLE => 'e',
            mean if mean < WHOLE - 1.0 => 'o',
            _ => 'x',
        };
        if !flips.is_empty() {
            label = format!("{label}.{}", String::from_iter(flips.iter().map(parity)));
        }
        irrep.label = match *counts
            .entry(label.clone())
            .and_modify(|n| *n += 1)
            .or_insert(1)
        {
            1 => label,
            count => format!("{label}.{count}"),
        };
    }
    let periodic = space.filter(|space| !space.axes.is_empty());
    let momenta = periodic.map(|space| named.irreps.iter().map(|i| space.momenta(i)).collect());
    (named, momenta)
}

impl<'a> SpaceGroup<'a> {
    /// Returns `None` unless a step along each periodic axis is a symmetry without signs.
    fn new(
        group: &'a Group,
        elements: &[Symmetry],
        lattice: &Lattice,
        modes: Modes,
    ) -> Option<Self> {
        let find = |sites: &[usize]| {
            element_of(elements, &Symmetry::new(modes, sites, Internal::default()))
        };
        let (mut periods, mut translations) = ([1, 1], vec![([0, 0], 0)]);
        for (axis, cells) in lattice.periods() {
            let is_bare = |&g: &usize| elements[g].signs == 0 && !elements[g].is_negated;
            let step = find(&lattice.translation(axis)).filter(is_bare)?;
            let before = translations.len();
            for earlier in 0..before * (cells - 1) {
                let (mut steps, element) = translations[earlier];
                steps[axis] += 1;
                translations.push((steps, group.product(step, element)));
            }
            periods[axis] = cells;
        }
        let with_element =
            |operation: PointOperation| find(&operation.image).map(|g| (operation, g));
        Some(SpaceGroup {
            group,
            axes: lattice.periods().iter().map(|period| period.0).collect(),
            periods,
            translations,
            operations: lattice
                .point_operations()
                .into_iter()
                .filter_map(with_element)
                .collect(),
        })
    }

    /// The mean over the translations t of exp(2πi k·t) times a function of t.
    fn projected(&self, k: Steps, function: impl Fn(usize) -> Complex) -> Complex {
        let term = |&(steps, element): &(Steps, usize)| {
            let turns =
                [0, 1].map(|axis| (k[axis] * steps[axis]) as f64 / self.periods[axis] as f64);
            Complex::cis(TAU * (turns[0] + turns[1])) * function(element)
        };
        self.translations.iter().map(term).sum::<Complex>() / self.translations.len() as f64
    }

    /// The momenta are as many as the translations, and numbered alike.
    fn all_momenta(&self) -> impl Iterator<Item = Steps> + '_ {
        self.translations.iter().map(|translation| translation.0)
    }

    fn turned(&self, k: Steps, operation: &PointOperation) -> Steps {
        [0, 1].map(|to| {
            let part = |from: usize| {
                (operation.turn[from][to] * k[from] as i64) as f64 / self.periods[from] as f64
            };
            let steps = ((part(0) + part(1)) * self.periods[to] as f64).round() as i64;
            steps.rem_euclid(self.periods[to] as i64) as usize
        })
    }

    /// Each is named by the member that is nearest to the first axis.
    fn stars(&self) -> Option<Vec<Star>> {
        let key = |k: Steps| (k[1], k[0]);
        let is_first = |&k: &Steps| {
            self.operations
                .iter()
                .all(|p| key(self.turned(k, &p.0)) >= key(k))
        };
        let star = |k: Steps| {
            let keeping = self.operations.iter().filter(|p| self.turned(k, &p.0) == k);
            let matrices = Vec::from_iter(keeping.clone().map(|p| p.0.matrix));
            let little = NamedGroup::from_transformations(&matrices, &[]).ok()?;
            let element = |matrix: &Matrix3<f64>| {
                keeping
                    .clone()
                    .find(|p| (p.0.matrix - matrix).norm() < WHOLE)
            };
            let elements = little.transformations.iter().flatten();
            let elements = elements
                .map(|matrix| Some(element(matrix)?.1))
                .collect::<Option<_>>()?;
            Some(Star {
                k,
                little,
                elements,
            })
        };
        self.all_momenta().filter(is_first).map(star).collect()
    }

    /// Returns `None` if signs keep the point operations from forming a group.
    fn label(&self, stars: &[Star], irrep: &Irrep) -> Option<String> {
        let mut parts = Vec::new();
        for star in stars {
            let character =
                |&p: &usize| self.projected(star.k, |t| irrep.characters[self.group.product(t, p)]);
            if character(&0).norm() < 0.5 {
                continue;
            }
            let characters = Vec::from_iter(star.elements.iter().map(character));
            let steps = Vec::from_iter(self.axes.iter().map(|&axis| star.k[axis].to_string()));
            for little in &star.little.irreps {
                let terms = little.characters.iter().zip(&characters);
                let count =
                    terms.map(|(a, b)| a.conj() * b).sum::<Complex>() / characters.len() as f64;
                if (count - count.re.round().abs()).norm() > WHOLE {
                    return None;
                }
                let name = match (steps.is_empty(), characters.len()) {
                    (true, _) => little.label.clone(),
                    (false, 1) => format!("k{}", steps.join("_")),
                    (false, _) => format!("k{}.{}", steps.join("_"), little.label),
                };
                parts.extend(std::iter::repeat_n(name, count.re.round() as usize));
            }
        }
        let says_something = !self.axes.is_empty() || self.operations.len() > 1;
        says_something.then(|| parts.join("~"))
    }

    /// Gives each momentum of an irrep to the partner that has most of it.
    fn momenta(&self, irrep: &Irrep) -> Vec<Vec<f64>> {
        let count = |k| self.projected(k, |t| irrep.characters[t]).re.round() as usize;
        let copies = |k| std::iter::repeat_n(k, count(k));
        let mut left = Vec::from_iter(self.all_momenta().flat_map(copies));
        let of_partner = |partner: usize| {
            let weight = |&place: &usize| {
                let share = self.projected(left[place], |t| irrep.matrices[t][(partner, partner)]);
                (-share.re / WHOLE).round() as i64
            };
            let best = (0..left.len()).min_by_key(weight);
            let k = left.remove(best.expect("each partner has a momentum"));
            let fraction = |&axis: &usize| {
                let (steps, period) = (k[axis] as f64, self.periods[axis] as f64);
                (if 2.0 * steps > period {
                    steps - period
                } else {
                    steps
                }) / period
            };
            self.axes.iter().map(fraction).collect()
        };
        (0..irrep.dimension).map(of_partner).collect()
    }
}
