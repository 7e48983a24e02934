//! Turbomole's `coord`, as xtb writes it too: `$coord`, then lines of `x y z element` in bohr.

use super::atoms::{BOHR, Molecule, element, position, words};
use crate::error::quoted;
use crate::{Error, Text, number};

fn content(text: &Text) -> impl Iterator<Item = (usize, &str)> {
    let lines = text
        .lines()
        .map(|(number, line)| (number, line.trim_ascii()));
    lines.filter(|(_, line)| !line.starts_with('#'))
}

fn is_group(line: &str, name: &str) -> bool {
    words(line)[0].eq_ignore_ascii_case(name)
}

pub(super) fn is_coord(text: &Text) -> bool {
    let mut lines = content(text).peekable();
    lines.peek().is_some_and(|(_, line)| line.starts_with('$'))
        && lines.take(1000).any(|(_, line)| is_group(line, "$coord"))
}

pub(super) fn read(text: &Text) -> Result<Molecule, Error> {
    // There is a unit only within `$coord`.
    let (mut molecule, mut unit) = (Molecule::default(), None);
    for (number, line) in content(text) {
        if line.starts_with('$') {
            unit = read_group(line, &mut molecule).map_err(|cause| text.error_at(line, cause))?;
            if is_group(line, "$end") {
                break;
            }
        } else if let Some(unit) = unit {
            let atom = match words(line)[..] {
                [x, y, z, name, ..] => {
                    position([x, y, z], unit).and_then(|at| Ok((element(name)?, at)))
                }
                _ => Err(format!(
                    "expected three coordinates and an element, found {}",
                    quoted(line)
                )),
            };
            molecule.add(text, (number, line), atom)?;
        }
    }
    Ok(molecule)
}

/// Reads the line that opens a data group. Returns the unit of the atoms, if they follow.
fn read_group(line: &str, molecule: &mut Molecule) -> Result<Option<f64>, String> {
    let lower = line.to_ascii_lowercase();
    match words(&lower)[..] {
        ["$coord", "angs", ..] => return Ok(Some(1.0)),
        ["$coord", "frac", ..] => return Err("fractional coordinates are not supported".into()),
        ["$coord", file, ..] if file.starts_with("file=") => {
            return Err("the atoms are in the file that this line names; give that one".into());
        }
        ["$coord", ..] => return Ok(Some(BOHR)),
        ["$periodic", dimensions, ..] if dimensions != "0" => {
            molecule
                .notes
                .push("the lattice is ignored: the atoms form one isolated molecule".into());
        }
        ["$eht", ref settings @ ..] => {
            for (key, value) in settings.iter().filter_map(|word| word.split_once('=')) {
                match key {
                    "charge" => molecule.charge = Some(number::finite(value)?),
                    "unpaired" => {
                        molecule.multiplicity = Some(number::whole(value)?.min(1 << 30) as u32 + 1)
                    }
                    _ => {}
                }
            }
        }
        _ => {}
    }
    Ok(None)
}
