//! Sums of products, in a form that is unique. So whether an operator is Hermitian, conserves a
//! number or has a symmetry can be read off its coefficients.
//!
//! A *monomial* is a product over distinct modes, in ascending order. Each factor is a jump
//! |to⟩⟨from|, or a polynomial pₖ(level) of degree k ≥ 1. The polynomials are orthonormal in the
//! mean over the levels, so pₖ(top - n) = (-1)ᵏ pₖ(n). The jumps of fermions anticommute.

use crate::Modes;
use isotypic_symmetry::Complex;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The share of its terms below which a sum is rounding.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Factor {
    Polynomial(u8),
    Jump { from: u8, to: u8 },
}

/// Each factor with its mode.
pub(crate) type Monomial = Vec<(u8, Factor)>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Coefficient {
    pub value: Complex,
    /// The sum of the sizes of what was added up.
    bulk: f64,
    /// The last of the user's terms that went into it.
    pub term: usize,
}

impl Coefficient {
    /// Whether this value is the other's times a factor, but for rounding.
    pub fn equals(&self, other: &Coefficient, change: impl Fn(Complex) -> Complex) -> bool {
        (self.value - change(other.value)).l1_norm() <= ROUNDING * (self.bulk + other.bulk)
    }
}

/// An operator on one mode that takes each level n to n + `shift`, with the weight `weights[n]`.
#[derive(Clone, Debug)]
pub(crate) struct Ladder {
    pub mode: usize,
    pub shift: isize,
    pub weights: Vec<f64>,
}

impl Ladder {
    /// This, after another on the same mode.
    fn after(&self, first: &Ladder) -> Ladder {
        let weight = |(level, weight): (usize, &f64)| {
            let next = level.checked_add_signed(first.shift);
            weight * next.and_then(|next| self.weights.get(next)).unwrap_or(&0.0)
        };
        Ladder {
            mode: self.mode,
            shift: self.shift + first.shift,
            weights: first.weights.iter().enumerate().map(weight).collect(),
        }
    }
}

/// A number times ladders, of which the last acts first.
#[derive(Clone, Debug)]
pub(crate) struct Product(pub Complex, pub Vec<Ladder>);

impl Product {
    pub fn times(&self, right: &Product) -> Product {
        Product(self.0 * right.0, [&self.1[..], &right.1].concat())
    }
}

#[derive(Clone, Debug)]
pub struct Operator {
    pub(crate) modes: Modes,
    pub(crate) monomials: BTreeMap<Monomial, Coefficient>,
    /// The values of each polynomial at the levels.
    pub(crate) polynomials: Arc<[Vec<f64>]>,
}

impl Operator {
    pub(crate) fn zero(modes: Modes) -> Self {
        Operator {
            modes,
            monomials: BTreeMap::new(),
            polynomials: polynomials(modes.top() + 1).into(),
        }
    }

    /// Zero, on the same modes.
    pub fn emptied(&self) -> Self {
        Operator {
            modes: self.modes,
            monomials: BTreeMap::new(),
            polynomials: self.polynomials.clone(),
        }
    }

    pub(crate) fn add(&mut self, monomial: Monomial, value: Complex, term: usize) {
        let bulk = value.l1_norm();
        self.add_coefficient(monomial, Coefficient { value, bulk, term });
    }

    pub(crate) fn add_coefficient(&mut self, monomial: Monomial, added: Coefficient) {
        let add = |sum: &mut Coefficient| {
            (sum.value, sum.bulk) = (sum.value + added.value, sum.bulk + added.bulk);
            sum.term = added.term;
        };
        self.monomials
            .entry(monomial)
            .and_modify(add)
            .or_insert(added);
    }

    /// Adds a multiple of another operator.
    pub fn add_scaled(&mut self, other: &Operator, factor: f64) {
        for (monomial, coefficient) in &other.monomials {
            self.add(
                monomial.clone(),
                coefficient.value * factor,
                coefficient.term,
            );
        }
    }

    /// Returns `None` if the product has more than `limit` monomials.
    pub(crate) fn add_product(
        &mut self,
        product: Product,
        term: usize,
        limit: usize,
    ) -> Option<()> {
        let Product(mut value, mut ladders) = product;
        let anticommutes = |ladder: &Ladder| self.modes.are_fermions() && ladder.shift % 2 != 0;
        if sorts_oddly(&mut ladders, |ladder| ladder.mode, anticommutes) {
            value = -value;
        }
        let mut expansion = vec![(Monomial::new(), value)];
        for on_mode in ladders.chunk_by(|a, b| a.mode == b.mode) {
            let merged = on_mode[1..]
                .iter()
                .fold(on_mode[0].clone(), |all, next| all.after(next));
            let factors = self.factors(&merged);
            if expansion.len() * factors.len() > limit {
                return None;
            }
            let extend =
                |(monomial, value): &(Monomial, Complex), factor: Option<Factor>, weight| {
                    let last = factor.map(|factor| (merged.mode as u8, factor));
                    (
                        monomial.iter().copied().chain(last).collect(),
                        value * weight,
                    )
                };
            let extended = expansion.iter().flat_map(|earlier| {
                let factors = factors.iter();
                factors.map(move |&(factor, weight)| extend(earlier, factor, weight))
            });
            expansion = extended.collect();
        }
        for (monomial, value) in expansion {
            self.add(monomial, value, term);
        }
        Some(())
    }

    /// A ladder as a sum of factors, where `None` is the identity.
    fn factors(&self, ladder: &Ladder) -> Vec<(Option<Factor>, f64)> {
        let weights = &ladder.weights;
        if ladder.shift != 0 {
            let jump = |from: usize| {
                let (weight, to) = (weights[from], (from as isize + ladder.shift) as u8);
                let from = from as u8;
                (weight != 0.0).then_some((Some(Factor::Jump { from, to }), weight))
            };
            return (0..weights.len()).filter_map(jump).collect();
        }
        let size = weights
            .iter()
            .fold(0.0, |size, weight| weight.abs().max(size));
        let part = |(degree, values): (u8, &Vec<f64>)| {
            let factor = (degree > 0).then_some(Factor::Polynomial(degree));
            let weight = mean_product(values, weights);
            (weight.abs() > ROUNDING * size).then_some((factor, weight))
        };
        (0..).zip(&*self.polynomials).filter_map(part).collect()
    }

    /// A monomial as ladders again, so that it can be multiplied.
    pub(crate) fn product(&self, monomial: &Monomial, value: Complex) -> Product {
        let ladder = |&(mode, factor): &(u8, Factor)| {
            let (shift, weights) = match factor {
                Factor::Polynomial(degree) => (0, self.polynomials[degree as usize].clone()),
                Factor::Jump { from, to } => {
                    let levels = 0..=self.modes.top() as u8;
                    let weights = levels.map(|level| f64::from(level == from));
                    (to as isize - from as isize, weights.collect())
                }
            };
            Ladder {
                mode: mode.into(),
                shift,
                weights,
            }
        };
        Product(value, monomial.iter().map(ladder).collect())
    }

    /// Drops what has cancelled.
    pub(crate) fn tidied(mut self) -> Self {
        self.monomials.retain(|_, Coefficient { value, bulk, .. }| {
            let keep = |part: f64| {
                if part.abs() > ROUNDING * *bulk {
                    part
                } else {
                    0.0
                }
            };
            *value = Complex::new(keep(value.re), keep(value.im));
            *value != Complex::ZERO
        });
        self
    }

    pub(crate) fn adjoint(&self) -> Operator {
        let mut adjoint = self.emptied();
        for (monomial, &coefficient) in &self.monomials {
            let reversed = |&(mode, factor): &(u8, Factor)| match factor {
                Factor::Jump { from, to } => (mode, Factor::Jump { from: to, to: from }),
                _ => (mode, factor),
            };
            // Reversing n fermions takes n (n - 1) / 2 exchanges.
            let is_negated = self.modes.are_fermions() && jumps(monomial).count() % 4 >= 2;
            let value = coefficient.value.conj() * if is_negated { -1.0 } else { 1.0 };
            let coefficient = Coefficient {
                value,
                ..coefficient
            };
            adjoint.add_coefficient(monomial.iter().map(reversed).collect(), coefficient);
        }
        adjoint
    }

    /// One of this operator's monomials whose coefficient in the other differs.
    pub(crate) fn mismatch(&self, other: &Operator) -> Option<(&Monomial, &Coefficient)> {
        self.monomials.iter().find(|(monomial, own)| {
            let theirs = other.monomials.get(*monomial);
            !theirs.is_some_and(|theirs| own.equals(theirs, |value| value))
        })
    }

    /// What a monomial adds to the charge of each species.
    pub(crate) fn gain(&self, monomial: &Monomial) -> [isize; 2] {
        let mut gain = [0, 0];
        for (mode, from, to) in jumps(monomial) {
            gain[self.modes.species(mode)] += to as isize - from as isize;
        }
        gain
    }

    pub fn is_real(&self) -> bool {
        self.monomials.values().all(|c| c.value.im == 0.0)
    }
}

/// The mode of each jump, and the levels that it leaves and reaches.
pub(crate) fn jumps(monomial: &Monomial) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
    monomial.iter().filter_map(|&(mode, factor)| match factor {
        Factor::Jump { from, to } => Some((mode.into(), from.into(), to.into())),
        Factor::Polynomial(_) => None,
    })
}

/// Sorts stably, and tells whether that took an odd number of exchanges of anticommuting items.
pub(crate) fn sorts_oddly<T>(
    items: &mut [T],
    key: impl Fn(&T) -> usize,
    anticommutes: impl Fn(&T) -> bool,
) -> bool {
    let mut is_odd = false;
    for mut place in 1..items.len() {
        while place > 0 && key(&items[place - 1]) > key(&items[place]) {
            is_odd ^= anticommutes(&items[place - 1]) && anticommutes(&items[place]);
            items.swap(place - 1, place);
            place -= 1;
        }
    }
    is_odd
}

fn mean_product(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64
}

/// Each is the one before times the centred level, made orthogonal to all earlier ones twice.
fn polynomials(levels: usize) -> Vec<Vec<f64>> {
    let mut all = vec![vec![1.0; levels]];
    let centre = 0.5 * (levels - 1) as f64;
    for degree in 1..levels {
        let raised = all[degree - 1].iter().enumerate();
        let mut next = Vec::from_iter(raised.map(|(level, p)| (level as f64 - centre) * p));
        for earlier in all.iter().chain(&all) {
            let overlap = mean_product(earlier, &next);
            next.iter_mut()
                .zip(earlier)
                .for_each(|(p, q)| *p -= overlap * q);
        }
        let norm = mean_product(&next, &next).sqrt();
        all.push(next.iter().map(|p| p / norm).collect());
    }
    all
}
