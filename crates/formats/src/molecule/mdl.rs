//! MDL's molfiles, V2000 and V3000, alone or as the first record of an SD file.
//!
//! Three lines of header come before the counts. Of the properties, charges and radicals are read.

use super::atoms::{Atom, Line, Molecule, columns, element, position, words};
use crate::error::quoted;
use crate::{Error, Text, number};

/// The formal charges, and the unpaired electrons.
#[derive(Default)]
struct Electrons {
    charge: f64,
    unpaired: u32,
}

impl Electrons {
    /// A radical is 1 for a singlet, 2 for a doublet and 3 for a triplet.
    fn add(&mut self, key: &str, value: &str) -> Result<(), String> {
        match key {
            "CHG" => self.charge += number::finite(value)?,
            "RAD" => {
                self.unpaired = self
                    .unpaired
                    .saturating_add(number::whole(value)?.clamp(1, 3) as u32 - 1)
            }
            _ => {}
        }
        Ok(())
    }
}

/// It is the fourth line, unless blank lines of the header were lost or added.
pub(super) fn counts_line(text: &Text) -> Option<Line<'_>> {
    let is_counts = |(_, line): &Line| {
        let line = line.trim_ascii().to_ascii_uppercase();
        line.starts_with(|c: char| c.is_ascii_digit())
            && (line.ends_with("V2000") || line.ends_with("V3000"))
    };
    let unversioned = || {
        let has_end = text
            .lines()
            .take(5000)
            .any(|(_, line)| words(line) == ["M", "END"]);
        text.lines().take(4).find(|line| has_end && line.0 == 4)
    };
    text.lines().take(6).find(is_counts).or_else(unversioned)
}

pub(super) fn read(text: &Text) -> Result<Molecule, Error> {
    let counts = counts_line(text).ok_or_else(|| text.error("the line of counts is missing"))?;
    let mut rest = text.lines().skip_while(|line| line.0 <= counts.0);
    let mut record = rest
        .by_ref()
        .take_while(|(_, line)| !line.starts_with("$$$$"));
    let mut molecule = Molecule::default();
    let electrons = match counts.1.trim_ascii_end().ends_with("3000") {
        true => read_v3000(text, &mut record, &mut molecule)?,
        false => read_v2000(text, counts.1, &mut record, &mut molecule)?,
    };
    if rest.next().is_some() {
        molecule
            .notes
            .push("the file holds several molecules; only the first is used".into());
    }
    let mut header = text.lines().take_while(|line| line.0 < counts.0);
    if header.any(|(_, line)| columns(line, 20, 22) == "2D")
        && molecule.positions.iter().all(|p| p[2] == 0.0)
    {
        let note = "the file is marked 2D: its coordinates may be a drawing's, not the molecule's";
        molecule.notes.push(note.into());
    }
    molecule.set_formal_charge(electrons.charge);
    molecule.multiplicity = (electrons.unpaired > 0).then(|| electrons.unpaired.saturating_add(1));
    molecule.note_missing_hydrogen();
    Ok(molecule)
}

fn read_v2000(
    text: &Text,
    counts: &str,
    lines: &mut dyn Iterator<Item = Line>,
    molecule: &mut Molecule,
) -> Result<Electrons, Error> {
    // The counts of atoms and of bonds touch when the second has three digits.
    let first = words(counts)[0];
    let count = first
        .get(..first.len().saturating_sub(3))
        .filter(|count| !count.is_empty());
    let count =
        number::whole(count.unwrap_or(first)).map_err(|cause| text.error_at(counts, cause))?;
    let mut of_atoms = Electrons::default();
    for (number, line) in lines.take(count) {
        molecule.add(text, (number, line), v2000_atom(line))?;
        match words(line).get(5).and_then(|code| code.parse::<u8>().ok()) {
            Some(4) => of_atoms.unpaired += 1,
            Some(code @ 1..=7) => of_atoms.charge += 4.0 - f64::from(code),
            _ => {}
        }
    }
    if molecule.numbers.len() < count {
        let cause = format!(
            "this line counts {count} atoms, but only {} follow",
            molecule.numbers.len()
        );
        return Err(text.error_at(counts, cause));
    }

    // These properties supersede all the codes of the atoms.
    let (mut listed, mut has_ended) = (None, false);
    for (_, line) in lines {
        match words(line)[..] {
            ["M", "END"] => has_ended = true,
            ["M", key @ ("CHG" | "RAD"), _, ref pairs @ ..] if !has_ended => {
                let listed: &mut Electrons = listed.get_or_insert_default();
                for value in pairs.iter().skip(1).step_by(2) {
                    listed
                        .add(key, value)
                        .map_err(|cause| text.error_at(line, cause))?;
                }
            }
            _ => {}
        }
    }
    match has_ended {
        true => Ok(listed.unwrap_or(of_atoms)),
        false => Err(text.error_at_end("the file is truncated: `M  END` is missing")),
    }
}

fn v2000_atom(line: &str) -> Atom {
    match words(line)[..] {
        [x, y, z, name, ..] => position([x, y, z], 1.0).and_then(|at| Ok((element(name)?, at))),
        _ => Err(format!(
            "expected three coordinates and an element, found {}",
            quoted(line)
        )),
    }
}

fn read_v3000(
    text: &Text,
    lines: &mut dyn Iterator<Item = Line>,
    molecule: &mut Molecule,
) -> Result<Electrons, Error> {
    let (mut electrons, mut is_in_atoms, mut has_ended) = (Electrons::default(), false, false);
    let mut entry = String::new();
    for (number, line) in lines {
        let Some((_, part)) = line.split_once("V30") else {
            continue;
        };
        // A dash continues an entry on the next line.
        let part = part.strip_prefix(' ').unwrap_or(part).trim_ascii_end();
        entry += part.strip_suffix('-').unwrap_or(part);
        if part.ends_with('-') {
            continue;
        }
        match words(&entry)[..] {
            ["BEGIN", "ATOM"] => is_in_atoms = !has_ended,
            ["END", "ATOM"] => (is_in_atoms, has_ended) = (false, true),
            [_, name, x, y, z, ref rest @ ..] if is_in_atoms => {
                let atom = element(name).and_then(|number| Ok((number, position([x, y, z], 1.0)?)));
                molecule.add(text, (number, line), atom)?;
                for (key, value) in rest.iter().filter_map(|word| word.split_once('=')) {
                    electrons
                        .add(key, value)
                        .map_err(|cause| text.error_at(line, cause))?;
                }
            }
            _ if is_in_atoms => {
                return Err(
                    text.error_at(line, "expected an index, an element and three coordinates")
                );
            }
            _ => {}
        }
        entry.clear();
    }
    match has_ended {
        true => Ok(electrons),
        false => Err(text.error_at_end("the file is truncated: `END ATOM` is missing")),
    }
}
