//! The operators that users name, as sums of products of ladders. Spins have ħ = 1.

use crate::operator::{Ladder, Product};
use crate::{Error, Modes, Operator, Site};
use isotypic_symmetry::Complex;

/// The most monomials in an operator, and the most factors in a product.
pub(crate) const MAX_MONOMIALS: usize = 1 << 18;
const MAX_FACTORS: usize = 16;

/// An operator, summed over lists of sites.
#[derive(Clone, Debug, Default)]
pub struct Term {
    /// Names with spaces between them, each perhaps with a power, as in `Sz^2 Sx`.
    pub operator: String,
    pub members: Vec<Member>,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub sites: Vec<usize>,
    pub strength: f64,
    /// The product is multiplied by exp(i phase). In `hop`, its conjugate half gets the conjugate.
    pub phase: f64,
}

impl Term {
    /// With strength one on each list of sites.
    pub fn new(operator: &str, on: impl IntoIterator<Item = Vec<usize>>) -> Self {
        let member = |sites| Member {
            sites,
            strength: 1.0,
            phase: 0.0,
        };
        Term {
            operator: operator.into(),
            members: on.into_iter().map(member).collect(),
        }
    }
}

type Sum = Vec<Product>;

fn scaled(mut sum: Sum, factor: Complex) -> Sum {
    sum.iter_mut().for_each(|product| product.0 *= factor);
    sum
}

fn times(left: &[Product], right: &[Product]) -> Sum {
    let row = |a: &Product| Vec::from_iter(right.iter().map(|b| a.times(b)));
    left.iter().flat_map(row).collect()
}

fn names(site: Site) -> &'static [&'static str] {
    match site {
        Site::Spin(_) => &["Sx", "Sy", "Sz", "S+", "S-", "S.S"],
        Site::Fermion => &["c+", "c", "n", "hop"],
        Site::Boson(_) => &["c+", "c", "n", "hop", "double"],
        Site::Electron => &[
            "n", "nup", "ndown", "hop", "double", "Sx", "Sy", "Sz", "S+", "S-", "S.S",
        ],
    }
}

fn site_count(name: &str) -> usize {
    1 + usize::from(matches!(name, "S.S" | "hop"))
}

fn ladder(modes: Modes, mode: usize, shift: isize, weight: impl Fn(f64) -> f64) -> Sum {
    let stays_inside =
        |level: usize| (0..=modes.top() as isize).contains(&(level as isize + shift));
    let weight = |level| {
        if stays_inside(level) {
            weight(level as f64)
        } else {
            0.0
        }
    };
    let ladder = Ladder {
        mode,
        shift,
        weights: (0..=modes.top()).map(weight).collect(),
    };
    vec![Product(Complex::ONE, vec![ladder])]
}

/// A named operator on its one or two sites. Only `hop` takes the phase factor.
pub(crate) fn named(modes: Modes, name: &str, sites: &[usize], phase: Complex) -> Sum {
    let (top, first) = (modes.top() as f64, sites[0] * modes.per_site());
    let on = |name, site: usize| named(modes, name, &sites[site..], phase);
    let create = |mode| ladder(modes, mode, 1, |n| (n + 1.0).sqrt());
    let destroy = |mode| ladder(modes, mode, -1, f64::sqrt);
    let number = |mode| ladder(modes, mode, 0, |n| n);
    let mix = |a, b, weight: Complex| [scaled(a, weight), scaled(b, weight.conj())].concat();
    match (name, modes.site == Site::Electron) {
        ("c+", _) => create(first),
        ("c", _) => destroy(first),
        ("n", false) | ("nup", _) => number(first),
        ("ndown", _) => number(first + 1),
        ("n", true) => [number(first), number(first + 1)].concat(),
        ("double", false) => ladder(modes, first, 0, |n| 0.5 * n * (n - 1.0)),
        ("double", true) => times(&number(first), &number(first + 1)),
        ("Sz", false) => ladder(modes, first, 0, |n| 0.5 * top - n),
        ("S+", false) => ladder(modes, first, -1, |n| (n * (top - n + 1.0)).sqrt()),
        ("S-", false) => ladder(modes, first, 1, |n| ((n + 1.0) * (top - n)).sqrt()),
        ("Sz", true) => {
            let half = |mode, sign: f64| scaled(number(mode), (0.5 * sign).into());
            [half(first, 1.0), half(first + 1, -1.0)].concat()
        }
        ("S+", true) => times(&create(first), &destroy(first + 1)),
        ("S-", true) => times(&create(first + 1), &destroy(first)),
        ("Sx", _) => mix(on("S+", 0), on("S-", 0), 0.5.into()),
        ("Sy", _) => mix(on("S+", 0), on("S-", 0), -0.5 * Complex::I),
        ("S.S", _) => {
            let pair = |a, b| times(&on(a, 0), &on(b, 1));
            [
                pair("Sz", "Sz"),
                mix(pair("S+", "S-"), pair("S-", "S+"), 0.5.into()),
            ]
            .concat()
        }
        ("hop", _) => {
            let of_species = |species: usize| {
                let (i, j) = (first + species, sites[1] * modes.per_site() + species);
                let move_to = |to, from| times(&create(to), &destroy(from));
                mix(move_to(i, j), move_to(j, i), phase)
            };
            (0..modes.per_site()).flat_map(of_species).collect()
        }
        _ => unreachable!("names are checked when they are parsed"),
    }
}

/// Each name with its power.
fn parse(text: &str, site: Site) -> Result<Vec<(&'static str, usize)>, String> {
    let factor = |word: &str| {
        let (name, power) = word.split_once('^').unwrap_or((word, "1"));
        let known = names(site)
            .iter()
            .find(|known| known.eq_ignore_ascii_case(name));
        let unknown = || {
            format!(
                "these sites have no operator `{name}`, only {}",
                names(site).join(", ")
            )
        };
        let power = power
            .parse()
            .ok()
            .filter(|power| (1..=MAX_FACTORS).contains(power));
        let bad_power = || format!("the power in `{word}` must be from 1 to {MAX_FACTORS}");
        Ok((*known.ok_or_else(unknown)?, power.ok_or_else(bad_power)?))
    };
    let factors = text
        .split_whitespace()
        .map(factor)
        .collect::<Result<Vec<_>, String>>()?;
    match factors.iter().map(|factor| factor.1).sum() {
        1..=MAX_FACTORS => Ok(factors),
        _ => Err(format!("an operator needs 1 to {MAX_FACTORS} factors")),
    }
}

impl Operator {
    pub fn of_terms(modes: Modes, terms: &[Term]) -> Result<Self, Error> {
        let mut operator = Operator::zero(modes);
        for (term, given) in terms.iter().enumerate() {
            let added = operator.add_term(given, term);
            added.map_err(|cause| Error::Term { term, cause })?;
        }
        Ok(operator.tidied())
    }

    fn add_term(&mut self, term: &Term, index: usize) -> Result<(), String> {
        let (modes, factors) = (self.modes, parse(&term.operator, self.modes.site)?);
        let needed: usize = factors.iter().map(|factor| site_count(factor.0)).sum();
        let too_many =
            || format!("the terms expand to more products than the limit of {MAX_MONOMIALS}");
        // Terms that cancel or merge cost time too.
        let mut products_left = 4 * MAX_MONOMIALS;
        for member in &term.members {
            let mut sites = &member.sites[..];
            if sites.len() != needed {
                let (name, plural) = (term.operator.trim(), if needed == 1 { "" } else { "s" });
                return Err(format!(
                    "`{name}` acts on {needed} site{plural}, but is put on {sites:?}"
                ));
            }
            if let Some(site) = sites.iter().find(|&&site| site >= modes.sites) {
                let (count, last) = (modes.sites, modes.sites - 1);
                return Err(format!(
                    "there is no site {site}: the {count} sites count from 0 to {last}"
                ));
            }
            let phase = Complex::cis(member.phase);
            let (inner, outer) = match factors[..] {
                [("hop", 1)] => (phase, Complex::ONE),
                _ => (Complex::ONE, phase),
            };
            let mut sum = vec![Product(member.strength * outer, Vec::new())];
            for &(name, power) in &factors {
                let factor = named(modes, name, sites, inner);
                for _ in 0..power {
                    let products = sum.len() * factor.len();
                    products_left = products_left.checked_sub(products).ok_or_else(too_many)?;
                    sum = times(&sum, &factor);
                }
                sites = &sites[site_count(name)..];
            }
            for product in sum {
                let room = MAX_MONOMIALS.saturating_sub(self.monomials.len());
                self.add_product(product, index, room)
                    .ok_or_else(too_many)?;
            }
        }
        Ok(())
    }
}
