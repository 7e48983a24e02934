//! A group together with its name and its labelled irreps.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};
use rustc_hash::FxHashMap;

use crate::point::{Schoenflies, classes, closure, frame, mulliken::Mulliken};
use crate::sort::sort_by_key;
use crate::{Complex, Error, Group, Irrep, irreps, structure};

/// A group with its name and its irreps in the conventional order, the trivial one first.
#[derive(Debug, Clone)]
pub struct NamedGroup {
    pub name: String,
    pub group: Group,
    pub irreps: Vec<Irrep>,
    /// For a point group, the orthogonal matrix of each element.
    pub transformations: Option<Vec<Matrix3<f64>>>,
}

impl NamedGroup {
    /// C1, with no generators and the one irrep A.
    pub fn trivial() -> Self {
        let group = Group::trivial();
        Self {
            name: "C1".into(),
            irreps: irreps::arrange(irreps::compute(&group, &[0]), |_| ((), "A".into())),
            group,
            transformations: Some(vec![Matrix3::identity()]),
        }
    }

    /// A group without geometry: named by its structure, with irreps G1, G2, ... by dimension.
    pub fn from_abstract(group: Group) -> Self {
        let elements: Vec<usize> = (0..group.order()).collect();
        Self::from_abstract_preferring(group, &elements)
    }

    /// The same, with bases in which the elements that come first in this list of all are as near
    /// to diagonal as they can be.
    pub fn from_abstract_preferring(group: Group, preferred: &[usize]) -> Self {
        let mut irreps = irreps::arrange(irreps::compute(&group, preferred), |irrep| {
            let on_classes = group.classes().iter().map(|c| irrep.characters[c[0]]);
            let key: Vec<_> = on_classes.map(character_key).collect();
            ((irrep.dimension, key), String::new())
        });
        for (index, irrep) in irreps.iter_mut().enumerate() {
            irrep.label = format!("G{}", index + 1);
        }
        Self {
            name: structure::name(&group, &irreps),
            group,
            irreps,
            transformations: None,
        }
    }

    /// The point group that orthogonal matrices generate, with Mulliken's labels.
    ///
    /// `landmarks` are atoms, relative to the fixed point. They settle which axis or mirror is
    /// which where the group does not; without them the coordinate axes do. Generators may be
    /// rounded to about six digits: the transformations kept form a group to the last digit.
    pub fn from_transformations(
        generators: &[Matrix3<f64>],
        landmarks: &[Vector3<f64>],
    ) -> Result<Self, Error> {
        let (mut group, elements) = closure::close(generators)?;
        let symbol = Schoenflies::classify(&elements);
        let axes = frame::conventional(&elements, symbol, landmarks).ok_or(Error::NotAGroup)?;
        let standard: Vec<_> = elements.iter().map(|g| axes.tr_mul(g) * axes).collect();
        let mulliken = Mulliken::new(symbol, &standard).ok_or(Error::NotAGroup)?;

        // Diagonal elements first, so that cubic irreps come out as signed permutations.
        let mut preferred: Vec<usize> = (0..group.order()).collect();
        sort_by_key(&mut preferred, |&g| {
            standard[g].diagonal().abs().min() < 1.0 - 1e-10
        });
        let irreps = irreps::compute(&group, &preferred);
        group.name_classes(classes::named(symbol, group.classes(), &standard));
        Ok(Self {
            name: symbol.to_string(),
            group,
            irreps: irreps::arrange(irreps, |irrep| mulliken.label(irrep)),
            transformations: Some(elements),
        })
    }

    /// The point group with this Schoenflies name, in any letter case, in standard orientation.
    pub fn standard(name: &str) -> Result<Self, Error> {
        Self::from_transformations(&name.parse::<Schoenflies>()?.generators(), &[])
    }

    /// For each irrep, the m with which its partners go as cos mθ or sin mθ about the main axis,
    /// from 0 to half the order of that. There must be one main axis, of order 3 or more.
    pub fn nodal_diameters(&self) -> Option<Vec<usize>> {
        let elements = self.transformations.as_ref()?;
        let order = Schoenflies::classify(elements).fold().filter(|&n| n >= 3)?;
        let rotations = (1..elements.len()).filter(|&g| elements[g].determinant() > 0.0);
        let step =
            rotations.max_by(|&a, &b| elements[a].trace().total_cmp(&elements[b].trace()))?;
        let of_irrep = |irrep: &Irrep| {
            let cosine = irrep.characters[step].re / irrep.dimension as f64;
            (cosine.clamp(-1.0, 1.0).acos() * order as f64 / TAU).round() as usize
        };
        Some(self.irreps.iter().map(of_irrep).collect())
    }

    /// The name of each of `group.classes()`: `E`, `8C3`, `3sigma_h` for a point group, and
    /// otherwise the order of the elements with letters that count such classes, as in `2A`, `2B`,
    /// `3A`.
    pub fn class_names(&self) -> Vec<String> {
        if !self.group.class_names().is_empty() {
            return self.group.class_names().to_vec();
        }
        let mut counts = FxHashMap::default();
        let name = |class: &Vec<usize>| {
            let order = self.group.element_order(class[0]);
            if order == 1 {
                return "E".to_string();
            }
            let count = counts.entry(order).and_modify(|n| *n += 1).or_insert(0);
            format!("{order}{}", letters(*count))
        };
        self.group.classes().iter().map(name).collect()
    }
}

/// Sorts by descending real part, with a value just before its conjugate.
fn character_key(character: Complex) -> (i64, i64) {
    // An irrational scale keeps rational values away from the boundaries of rounding.
    let quantise = |x: f64| (-x * TAU * 1e7).round() as i64;
    (quantise(character.re), quantise(character.im))
}

/// A, B, ..., Z, AA, AB, ...
fn letters(index: usize) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    match index / 26 {
        0 => last.to_string(),
        rest => format!("{}{last}", letters(rest - 1)),
    }
}
