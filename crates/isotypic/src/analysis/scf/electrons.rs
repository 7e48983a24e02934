//! How many electrons there are of each spin, from the options and from what the file states.

use super::molecule::ALIKE;
use super::occupy::{self, Entry};
use super::{Molecule, Options};
use crate::Error;
use isotypic_symmetry::NamedGroup;

pub(super) struct Electrons {
    /// All valence electrons, or those of each spin.
    pub by_spin: Vec<f64>,
    /// The same for the irreps in which they are fixed.
    pub occupations: Vec<(usize, Vec<f64>)>,
}

/// The charge that the file states, in all or atom by atom.
fn stated_charge(molecule: &Molecule) -> f64 {
    let sum: f64 = molecule.atoms.charges.iter().sum();
    let rounded = if (sum - sum.round()).abs() <= ALIKE {
        sum.round()
    } else {
        sum
    };
    molecule.atoms.charge.unwrap_or(rounded + 0.0)
}

/// A file's multiplicity goes with the file's charge.
fn multiplicity(molecule: &Molecule, options: &Options) -> Option<u32> {
    let keeps_charge = options
        .charge
        .is_none_or(|charge| charge == stated_charge(molecule));
    molecule.atoms.multiplicity.filter(|_| keeps_charge)
}

fn has_moments(molecule: &Molecule) -> bool {
    molecule.atoms.moments.iter().any(|&moment| moment != 0.0)
}

/// Whether the user has chosen the spin, so that no other is suggested.
pub(super) fn is_spin_chosen(molecule: &Molecule, options: &Options) -> bool {
    let is_stated = multiplicity(molecule, options).is_some() || has_moments(molecule);
    is_stated || options.spin.is_some() || options.occupy.is_some()
}

/// The electrons of each spin. They share their orbitals unless `are_apart` or some are unpaired.
pub(super) fn by_spin(count: f64, unpaired: f64, are_apart: bool) -> Vec<f64> {
    match unpaired != 0.0 || are_apart {
        true => vec![0.5 * (count + unpaired), 0.5 * (count - unpaired)],
        false => vec![count],
    }
}

pub(super) fn count(
    molecule: &Molecule,
    valence: &[f64],
    group: &NamedGroup,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Electrons, Error> {
    let refusal = |cause: String| molecule.fault(None, cause);
    let (neutral, charge): (f64, _) = (
        valence.iter().sum(),
        options.charge.unwrap_or(stated_charge(molecule)),
    );
    let count = neutral - charge;
    if !(count > 0.0 && count <= 2.0 * neutral + 2.0) {
        return Err(refusal(format!(
            "a charge of {charge} is impossible: the neutral molecule has {neutral} valence electrons"
        )));
    }
    for (atom, ((charge, moment), valence)) in molecule.guesses().iter().zip(valence).enumerate() {
        if charge.abs().max(moment.abs()) > valence + 8.0 {
            let cause = format!(
                "atom {} has {valence} valence electrons, so its charge or magnetic moment is impossible",
                atom + 1
            );
            return Err(molecule.fault(Some(atom), cause));
        }
    }

    let parity = (count.fract() == 0.0).then_some(count % 2.0);
    let stated = multiplicity(molecule, options).map(|m| m.saturating_sub(1));
    let asked = options.spin.or(stated).map(f64::from);
    let asked = asked.or_else(|| spin_of_moments(molecule, parity, warnings));
    let unpaired = asked.or(parity).unwrap_or(0.0);
    if unpaired > count || parity.is_some_and(|parity| unpaired % 2.0 != parity) {
        let kind = if parity == Some(1.0) {
            "an odd"
        } else {
            "an even"
        };
        return Err(refusal(format!(
            "the spin is impossible: {count} valence electrons cannot leave {unpaired} unpaired; \
             --spin must be {kind} number, and at most {count}"
        )));
    }
    let Some(list) = &options.occupy else {
        // Opposed moments need orbitals for each spin, though they cancel.
        let is_opposed = [1.0, -1.0]
            .iter()
            .all(|sign| molecule.atoms.moments.iter().any(|m| sign * m > 0.0));
        return Ok(Electrons {
            by_spin: by_spin(count, unpaired, is_opposed),
            occupations: Vec::new(),
        });
    };
    occupy::parse(list, group)
        .and_then(|entries| occupied(&entries, count, asked, group))
        .map_err(|cause| refusal(format!("in --occupy, {cause}")))
}

/// The possible spin that is nearest to the sum of the moments, or the lower of two.
fn spin_of_moments(
    molecule: &Molecule,
    parity: Option<f64>,
    warnings: &mut Vec<String>,
) -> Option<f64> {
    let sum = molecule.atoms.moments.iter().sum::<f64>().abs();
    let nearest = parity.map_or(sum.round(), |parity| {
        parity + 2.0 * (0.5 * (sum - parity - ALIKE)).round().max(0.0)
    });
    if has_moments(molecule) && (nearest - sum).abs() > 0.25 {
        warnings.push(format!(
            "the magnetic moments add up to {sum:.2}; the nearest possible spin is used, with {nearest} unpaired"
        ));
    }
    has_moments(molecule).then_some(nearest)
}

fn occupied(
    entries: &[Entry],
    count: f64,
    asked: Option<f64>,
    group: &NamedGroup,
) -> Result<Electrons, String> {
    let rest = count - entries.iter().map(|entry| entry.total).sum::<f64>();
    let sectors = group
        .irreps
        .iter()
        .enumerate()
        .filter(|(index, irrep)| *index <= irrep.conjugate);
    let has_free_irreps = sectors.count() > entries.len();
    if rest < -1e-9 || rest > 1e-9 && !has_free_irreps {
        return Err(format!(
            "the irreps hold {} electrons, but there are {count} valence electrons",
            count - rest
        ));
    }

    let least = entries
        .iter()
        .map(|entry| entry.excess.unwrap_or(entry.unpaired().0));
    let natural = least.sum::<f64>() + f64::from(rest % 2.0 == 1.0);
    // The first spin is the majority, whichever way round they were written.
    let sign = if natural < 0.0 { -1.0 } else { 1.0 };
    let unpaired = asked.unwrap_or(natural.abs());
    let excesses = occupy::excesses(entries, sign * unpaired);
    let elsewhere = sign * unpaired - excesses.iter().sum::<f64>();
    if elsewhere.abs() > rest + 1e-9 {
        return Err(format!("these electrons cannot leave {unpaired} unpaired"));
    }
    let are_apart = unpaired != 0.0 || excesses.iter().any(|&excess| excess != 0.0);
    let occupation = |(entry, excess): (&Entry, f64)| {
        (entry.irrep, by_spin(entry.total, sign * excess, are_apart))
    };
    Ok(Electrons {
        by_spin: by_spin(count, unpaired, are_apart),
        occupations: entries.iter().zip(excesses).map(occupation).collect(),
    })
}
