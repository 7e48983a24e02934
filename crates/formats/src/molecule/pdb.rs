//! The `ATOM` and `HETATM` records of the Protein Data Bank's format, version 3.3.
//!
//! Counted from 1, the name is in columns 13 to 16, the alternate location in 17, the coordinates
//! in 31 to 54, the element in 77 and 78, and the charge in 79 and 80.

use super::atoms::{Atom, Element, Molecule, columns, element, position, words};
use crate::error::quoted;
use crate::{Error, Text};

/// Records that a file may begin with.
const OPENINGS: [&str; 10] = [
    "HEADER", "TITLE", "COMPND", "REMARK", "AUTHOR", "CRYST1", "MODEL", "ATOM", "HETATM", "SEQRES",
];

fn is_record(line: &str, name: &str) -> bool {
    let start = line.trim_ascii_start().get(..name.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(name))
}

fn is_atom(line: &str) -> bool {
    let rest = |name: &str| {
        is_record(line, name).then(|| line.trim_ascii_start()[name.len()..].trim_ascii_start())
    };
    let rest = rest("ATOM").or_else(|| rest("HETATM"));
    rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

pub(super) fn is_pdb(text: &Text) -> bool {
    let opens = |(_, line): (usize, &str)| OPENINGS.iter().any(|name| is_record(line, name));
    text.lines().take(3).any(opens)
        && text
            .lines()
            .any(|(_, line)| is_atom(line) && words(line).len() > 4)
}

pub(super) fn read(text: &Text) -> Result<Molecule, Error> {
    let (mut molecule, mut charge) = (Molecule::default(), 0.0);
    let (mut location, mut has_others, mut has_ended) = (None, false, false);
    for (number, line) in text.lines() {
        has_ended |= is_record(line, "END") && !molecule.numbers.is_empty();
        if !is_atom(line) {
            continue;
        }
        if has_ended {
            molecule
                .notes
                .push("the file holds several models; only the first is used".into());
            break;
        }
        if !has_columns(line) {
            let cause = format!(
                "expected coordinates in columns 31 to 54, with their decimal points in 35, 43 and 51, but found {}",
                quoted(line)
            );
            return Err(text.error_at(line, cause));
        }
        let own = columns(line, 16, 17);
        if !own.is_empty() && *location.get_or_insert(own) != own {
            has_others = true;
            continue;
        }
        molecule.add(text, (number, line), read_atom(line))?;
        charge += formal_charge(columns(line, 78, 80));
    }
    if has_others {
        molecule
            .notes
            .push("some atoms have alternate locations; only the first is used".into());
    }
    molecule.set_formal_charge(charge);
    molecule.note_missing_hydrogen();
    Ok(molecule)
}

/// Fields may touch, so a line whose columns have shifted cannot be read safely.
fn has_columns(line: &str) -> bool {
    line.len() >= 54 && [34, 42, 50].iter().all(|&at| line.as_bytes()[at] == b'.')
}

fn read_atom(line: &str) -> Atom {
    let coordinates = [30, 38, 46].map(|first| columns(line, first, first + 8));
    let number = match columns(line, 76, 78) {
        symbol if symbol.starts_with(|c: char| c.is_ascii_alphabetic()) => element(symbol)?,
        _ => named_element(line)?,
    };
    Ok((number, position(coordinates, 1.0)?))
}

/// A name has its element right-justified in its first two columns: ` CA ` is carbon, and `CA  `
/// calcium. Hydrogens with names of four characters start in the first too.
fn named_element(line: &str) -> Result<Element, String> {
    let name = columns(line, 12, 16);
    let letters = name.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_long_hydrogen = name.len() == 4 && name.starts_with('H');
    let is_cased = letters
        .chars()
        .nth(1)
        .is_some_and(|c| c.is_ascii_lowercase());
    let starts_early = columns(line, 12, 13).starts_with(|c: char| c.is_ascii_alphabetic());
    let of = |length: usize| element(letters.get(..length)?).ok();
    let pair = of(2).filter(|_| is_cased || starts_early && !is_long_hydrogen);
    pair.or(of(1))
        .ok_or_else(|| format!("the name {} is of no element", quoted(name)))
}

/// Reads `2+` or `1-`.
fn formal_charge(field: &str) -> f64 {
    let size = field.trim_matches(['+', '-']).parse().unwrap_or(1.0);
    size * (f64::from(field.contains('+')) - f64::from(field.contains('-')))
}
