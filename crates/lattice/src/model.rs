//! The Hamiltonian of a model, and what it conserves.

use crate::operator::{Factor, Product};
use crate::space::charges;
use crate::terms::named;
use crate::{Error, Lattice, Modes, Numbers, Operator, Site, Space, Term};
use isotypic_symmetry::Complex;
use std::collections::BTreeSet;

/// No group is large enough to bring more states than this within reach.
const MAX_STATES: u64 = 1 << 50;
/// The squares of coefficients must not overflow.
const MAX_COEFFICIENT: f64 = 1e100;

#[derive(Clone, Debug)]
pub struct Model {
    /// The states that the user asked for.
    pub space: Space,
    pub lattice: Option<Lattice>,
    pub hamiltonian: Operator,
}

/// A quantity that may be conserved, as a function of what a monomial adds to the charges.
type Change = fn([isize; 2]) -> isize;

const TOTAL: Change = |[up, down]| up + down;
const DIFFERENCE: Change = |[up, down]| up - down;
const PARITY: Change = |[up, down]| (up + down) % 2;

impl Model {
    /// Some state must have these numbers.
    pub fn new(
        modes: Modes,
        lattice: Option<Lattice>,
        terms: &[Term],
        numbers: Numbers,
    ) -> Result<Self, Error> {
        let model = Model {
            space: Space::new(modes, numbers),
            lattice,
            hamiltonian: Operator::of_terms(modes, terms)?,
        };
        model.check_hamiltonian()?;
        model.check_numbers()?;
        match model.space.dimension() {
            ..=MAX_STATES => Ok(model),
            _ => Err(Error::TooLarge(format!(
                "it has more than {:.0e} states, which no memory holds under any symmetry",
                MAX_STATES as f64
            ))),
        }
    }

    pub fn modes(&self) -> Modes {
        self.space.modes
    }

    fn check_hamiltonian(&self) -> Result<(), Error> {
        let mut coefficients = self.hamiltonian.monomials.values();
        if let Some(large) = coefficients.find(|c| c.value.l1_norm() > MAX_COEFFICIENT) {
            let cause = format!("the strength is too large: the limit is {MAX_COEFFICIENT:e}");
            let term = large.term;
            return Err(Error::Term { term, cause });
        }
        let Some((monomial, coefficient)) = self.hamiltonian.mismatch(&self.hamiltonian.adjoint())
        else {
            return Ok(());
        };
        let site = |factor: &(u8, Factor)| factor.0 as usize / self.modes().per_site();
        let mut sites = Vec::from_iter(monomial.iter().map(site));
        sites.dedup();
        Err(Error::Term {
            term: coefficient.term,
            cause: format!(
                "the sum of the terms is not Hermitian: on the sites {sites:?}, this term lacks a \
                 conjugate of the same strength"
            ),
        })
    }

    fn check_numbers(&self) -> Result<(), Error> {
        let Numbers {
            total, difference, ..
        } = self.space.numbers;
        let is_spin = matches!(self.modes().site, Site::Spin(_));
        let of_total = if is_spin {
            "Sz"
        } else {
            "the number of particles"
        };
        let fixed = [
            (total.is_some(), TOTAL, of_total),
            (difference.is_some(), DIFFERENCE, "Sz"),
        ];
        for (is_fixed, change, name) in fixed {
            if let Some(term) = self.breaker(change).filter(|_| is_fixed) {
                let cause = format!("{name} is fixed, but this term does not conserve it");
                return Err(Error::Term { term, cause });
            }
        }
        Ok(())
    }

    /// A term that does not conserve a quantity.
    fn breaker(&self, change: Change) -> Option<usize> {
        let mut monomials = self.hamiltonian.monomials.iter();
        let breaking = monomials.find(|(monomial, _)| change(self.hamiltonian.gain(monomial)) != 0);
        breaking.map(|(_, coefficient)| coefficient.term)
    }

    /// The values that the conserved quantities take among the user's states.
    pub(crate) fn conserved_numbers(&self) -> BTreeSet<Numbers> {
        let [total, difference, parity] =
            [TOTAL, DIFFERENCE, PARITY].map(|change| self.breaker(change).is_none());
        let has_two_species = self.modes().per_site() == 2;
        let of = |[up, down]: [usize; 2]| Numbers {
            total: total.then_some(up + down),
            difference: (difference && has_two_species).then_some(up as isize - down as isize),
            is_odd: (parity && !total).then_some((up + down) % 2 == 1),
        };
        charges(self.modes(), self.space.numbers).map(of).collect()
    }

    /// The Hamiltonian without a uniform field or chemical potential, as far as these numbers make
    /// them constants. It has the same eigenvectors, and may have more symmetry.
    pub(crate) fn without_constants(&self, numbers: Numbers) -> Operator {
        let (modes, mut rest) = (self.modes(), self.hamiltonian.clone());
        let linear = |mode: usize| vec![(mode as u8, Factor::Polynomial(1))];
        let classes = 1 + usize::from(numbers.difference.is_some());
        for class in (0..classes).filter(|_| numbers.total.is_some()) {
            let members = Vec::from_iter((class..modes.count()).step_by(classes));
            let field = |&mode: &usize| self.hamiltonian.monomials.get(&linear(mode));
            let fields = || {
                members
                    .iter()
                    .map(|mode| field(mode).map_or(0.0, |c| c.value.re))
            };
            // Unlike the mean, the middle of the range cancels a uniform field exactly.
            let middle =
                0.5 * (fields().fold(f64::MAX, f64::min) + fields().fold(f64::MIN, f64::max));
            for &mode in &members {
                rest.add(linear(mode), (-middle).into(), 0);
            }
        }
        rest.tidied()
    }

    /// The square of the total spin, if it commutes with the Hamiltonian on states of these numbers.
    pub fn total_spin(&self, numbers: Numbers) -> Option<Operator> {
        let modes = self.modes();
        numbers.sz(modes)?;
        let hamiltonian = self.without_constants(numbers);
        let mut commutator = hamiltonian.emptied();
        for (monomial, coefficient) in &hamiltonian.monomials {
            let product = hamiltonian.product(monomial, coefficient.value);
            let negated = Product(-product.0, product.1.clone());
            let sites = monomial
                .iter()
                .map(|factor| factor.0 as usize / modes.per_site());
            for site in BTreeSet::from_iter(sites) {
                for raising in named(modes, "S+", &[site], Complex::ONE) {
                    commutator.add_product(product.times(&raising), 0, usize::MAX)?;
                    commutator.add_product(raising.times(&negated), 0, usize::MAX)?;
                }
            }
        }
        if !commutator.tidied().monomials.is_empty() {
            return None;
        }
        let pairs = (0..modes.sites.pow(2)).map(|i| vec![i / modes.sites, i % modes.sites]);
        Operator::of_terms(modes, &[Term::new("S.S", pairs)]).ok()
    }

    /// The pairs of sites that some term joins.
    pub fn bonds(&self) -> BTreeSet<[usize; 2]> {
        let mut bonds = BTreeSet::new();
        for monomial in self.hamiltonian.monomials.keys() {
            let site = |place: usize| monomial[place].0 as usize / self.modes().per_site();
            bonds.extend((1..monomial.len()).map(|place| [site(place - 1), site(place)]));
        }
        bonds.retain(|bond| bond[0] != bond[1]);
        bonds
    }
}
