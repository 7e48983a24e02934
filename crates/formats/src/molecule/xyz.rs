//! XYZ and extended XYZ: a count of atoms, a comment, then `element x y z` lines.

use super::atoms::{Atom, BOHR, Line, MAX_ATOMS, Molecule, element, position, too_many};
use super::comment::{self, Columns, Comment, MAX_COLUMNS};
use crate::error::quoted;
use crate::{Error, Text, element_number, number};

pub(super) fn read(text: &Text) -> Result<Molecule, Error> {
    let mut lines = text.lines().filter(|(_, line)| !is_remark(line));
    let mut molecule = Molecule::default();
    let first = lines
        .clone()
        .next()
        .ok_or_else(|| text.error("the file holds no atoms"))?;

    let count = atom_count(first.1);
    let comment_line = match count {
        Some(0) => return Err(text.error_at(first.1, "the count of atoms is 0")),
        Some(count) if count > MAX_ATOMS => return Err(text.error_at(first.1, too_many())),
        Some(count) => {
            lines.next();
            find_comment(text, first, count, lines.clone(), &mut molecule.notes)
        }
        None if starts_like_atom(first.1) => None,
        None => {
            let note = format!(
                "the file has no count of atoms; line {} is taken for a comment",
                first.0
            );
            molecule.notes.push(note);
            Some(first)
        }
    };
    let comment = match comment_line {
        Some((_, line)) => Comment::parse(line).map_err(|cause| text.error_at(line, cause))?,
        None => Comment::default(),
    };
    molecule.charge = comment.charge;
    molecule.multiplicity = comment.multiplicity;
    molecule.notes.extend(comment.notes);
    // Psi4 names the unit after the count.
    let names_bohr = count.is_some() && fields(first.1).get(1).is_some_and(|w| comment::is_bohr(w));
    let unit = if comment.is_in_bohr || names_bohr {
        BOHR
    } else {
        1.0
    };

    let mut lines =
        lines.skip_while(|line| comment_line.is_some_and(|comment| line.0 <= comment.0));
    for (number, line) in lines.by_ref().take(count.unwrap_or(usize::MAX)) {
        if count.is_some() && fields(line).len() == 1 && atom_count(line).is_some() {
            break;
        }
        let atom = read_atom(line, &comment.columns, unit);
        molecule.add(text, (number, line), atom)?;
        let (fields, at) = (fields(line), |cause| text.error_at(line, cause));
        if let Some(column) = comment.columns.charge {
            molecule
                .charges
                .push(value(&fields, column, "charge").map_err(at)?);
        }
        if let Some(column) = comment.columns.mass {
            molecule.masses.truncate(molecule.numbers.len() - 1);
            molecule.masses.push(mass(&fields, column).map_err(at)?);
        }
        if let Some(column) = comment.columns.moment {
            molecule
                .moments
                .push(value(&fields, column, "magnetic moment").map_err(at)?);
        }
    }

    let found = molecule.numbers.len();
    if let Some(count) = count.filter(|&count| count > found) {
        let cause = format!("this line counts {count} atoms, but only {found} follow");
        return Err(text.error_at(first.1, cause));
    }
    if found == 0 {
        return Err(text.error("the file holds no atoms; expected lines of `element x y z`"));
    }
    if let Some((number, line)) = lines.next() {
        if read_atom(line, &comment.columns, unit).is_ok() {
            let cause = format!("more atoms than the {found} that line {} counts", first.0);
            return Err(text.error_at(line, cause));
        }
        molecule.notes.push(match atom_count(line) {
            Some(_) => "the file holds several frames; only the first is used".into(),
            None => format!("the text from line {number} on is ignored"),
        });
    }
    Ok(molecule)
}

fn is_remark(line: &str) -> bool {
    line.trim_ascii_start().starts_with('#')
}

/// The fields of a line. Commas separate only where blanks do not, so `0,5` is never two numbers.
fn fields(line: &str) -> Vec<&str> {
    let split = |is_separator: fn(char) -> bool| -> Vec<&str> {
        let fields = line
            .split(is_separator)
            .map(|field| field.trim_end_matches(',').trim_matches('"'));
        fields
            .filter(|field| !field.is_empty())
            .take(MAX_COLUMNS)
            .collect()
    };
    let words = split(|c| c.is_ascii_whitespace() || c == ';');
    match words[..] {
        [word] if word.contains(',') => split(|c| c.is_ascii_whitespace() || c == ','),
        _ => words,
    }
}

/// A whole number that stands alone, or before words.
fn atom_count(line: &str) -> Option<usize> {
    let fields = fields(line);
    let count = number::whole(fields.first()?).ok()?;
    fields
        .get(1)
        .is_none_or(|next| number::parse(next).is_none())
        .then_some(count)
}

fn has_atom_shape(line: &str) -> bool {
    fields(line)
        .iter()
        .skip(1)
        .take(3)
        .filter_map(|field| number::parse(field))
        .count()
        == 3
}

/// Also true of a damaged atom, which must not pass for a title.
fn starts_like_atom(line: &str) -> bool {
    let is_damaged = match fields(line)[..] {
        [element, x, _, ..] => {
            element_number(element).is_some() && number::parse(&x.replace(',', ".")).is_some()
        }
        _ => false,
    };
    is_damaged || has_atom_shape(line)
}

/// The comment that belongs to the count, unless it is blank or was left out.
fn find_comment<'a>(
    text: &'a Text,
    count_line: Line<'a>,
    count: usize,
    below: impl Iterator<Item = Line<'a>> + Clone,
    notes: &mut Vec<String>,
) -> Option<Line<'a>> {
    let next = text.lines().find(|line| line.0 > count_line.0)?;
    let is_adjacent = next.0 == count_line.0 + 1;
    if is_remark(next.1) {
        return Some(next);
    }
    if !has_atom_shape(next.1) {
        return (is_adjacent || !starts_like_atom(next.1)).then_some(next);
    }
    let atoms = below
        .take(count + 1)
        .take_while(|line| has_atom_shape(line.1))
        .count();
    if !is_adjacent || atoms <= count {
        return None;
    }
    if read_atom(next.1, &Columns::default(), 1.0).is_ok() {
        notes.push(format!(
            "line {} looks like an atom, but is taken for the comment",
            next.0
        ));
    }
    Some(next)
}

fn read_atom(line: &str, columns: &Columns, unit: f64) -> Atom {
    let fields = fields(line);
    let (Some(name), Some(&[x, y, z])) = (
        fields.get(columns.element),
        fields.get(columns.position..columns.position + 3),
    ) else {
        return Err(format!(
            "expected an element and three coordinates, found {}",
            quoted(line)
        ));
    };
    Ok((element(name)?, position([x, y, z], unit)?))
}

fn value(fields: &[&str], column: usize, what: &str) -> Result<f64, String> {
    let field = fields.get(column).copied().unwrap_or_default();
    number::finite(field).map_err(|cause| format!("for the {what}, {cause}"))
}

fn mass(fields: &[&str], column: usize) -> Result<f64, String> {
    match value(fields, column, "mass")? {
        mass @ 0.01..=1e6 => Ok(mass),
        mass => Err(format!("{mass} daltons is no atom's mass")),
    }
}
