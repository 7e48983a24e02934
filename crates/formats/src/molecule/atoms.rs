//! A molecule as a file gives it, and the parts of an atom that every format has.

use crate::error::quoted;
use crate::{Error, Text, element_mass, element_number, number};

/// In angstrom (CODATA 2018).
pub const BOHR: f64 = 0.529_177_210_903;
pub(super) const MAX_ATOMS: usize = 1_000_000;
/// In angstrom. Beyond this, double precision cannot resolve a bond well.
const MAX_COORDINATE: f64 = 1e6;

/// The first frame of a file, with at least one atom.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Molecule {
    /// Atomic numbers.
    pub numbers: Vec<u8>,
    /// In angstrom.
    pub positions: Vec<[f64; 3]>,
    /// The line of each atom.
    pub lines: Vec<usize>,
    pub charge: Option<f64>,
    pub multiplicity: Option<u32>,
    /// The charge and the magnetic moment that each atom starts with. Either may be empty.
    pub charges: Vec<f64>,
    pub moments: Vec<f64>,
    /// In daltons, or empty for the standard atomic weights.
    pub masses: Vec<f64>,
    /// What was assumed or left unread, to be shown as warnings.
    pub notes: Vec<String>,
}

pub(super) type Line<'a> = (usize, &'a str);
/// An element and a position, or why a line holds none.
pub(super) type Atom = Result<(Element, [f64; 3]), String>;

#[derive(Clone, Copy)]
pub(super) struct Element {
    number: u8,
    /// The mass, if the name is an isotope's.
    isotope: Option<f64>,
}

impl Molecule {
    pub(super) fn add(
        &mut self,
        text: &Text,
        (number, line): Line,
        atom: Atom,
    ) -> Result<(), Error> {
        let (element, position) = atom.map_err(|cause| text.error_at(line, cause))?;
        if self.numbers.len() == MAX_ATOMS {
            return Err(text.error_at(line, too_many()));
        }
        self.numbers.push(element.number);
        if element.isotope.is_some() || !self.masses.is_empty() {
            let unweighed = &self.numbers[self.masses.len()..];
            self.masses
                .extend(unweighed.iter().copied().map(element_mass));
        }
        if let Some(mass) = element.isotope {
            self.masses[self.numbers.len() - 1] = mass;
        }
        self.positions.push(position);
        self.lines.push(number);
        Ok(())
    }

    /// Takes the sum of formal charges. They do not seed the density, since they would tell apart
    /// atoms that resonance makes alike.
    pub(super) fn set_formal_charge(&mut self, charge: f64) {
        self.charge = Some(charge).filter(|&charge| charge != 0.0);
    }

    /// Drawings and crystal structures often leave hydrogen out.
    pub(super) fn note_missing_hydrogen(&mut self) {
        if self.numbers.contains(&6) && !self.numbers.contains(&1) {
            let note = "the file has carbon but no hydrogen; hydrogen atoms that are only implied are not added";
            self.notes.push(note.into());
        }
    }
}

pub(super) fn too_many() -> String {
    format!("too many atoms: the limit is {MAX_ATOMS}")
}

pub(super) fn element(name: &str) -> Result<Element, String> {
    let number = element_number(name).ok_or_else(|| format!("unknown element {}", quoted(name)))?;
    let isotope = match (number, name.trim_ascii().as_bytes()) {
        (1, [b'D' | b'd', ..]) => Some(2.014_102),
        (1, [b'T' | b't', ..]) => Some(3.016_049),
        _ => None,
    };
    Ok(Element { number, isotope })
}

/// In angstrom, from coordinates in a `unit` of so many.
pub(super) fn position(fields: [&str; 3], unit: f64) -> Result<[f64; 3], String> {
    let coordinate = |field: &str| match unit * number::finite(field.trim_ascii())? {
        x if x.abs() <= MAX_COORDINATE => Ok(x),
        _ => Err(format!(
            "{} is beyond the limit of {MAX_COORDINATE} angstrom",
            quoted(field)
        )),
    };
    Ok([
        coordinate(fields[0])?,
        coordinate(fields[1])?,
        coordinate(fields[2])?,
    ])
}

/// The trimmed text in these columns, counted from 0, as far as the line reaches.
pub(super) fn columns(line: &str, first: usize, end: usize) -> &str {
    let field = line.get(first..end.min(line.len()));
    field.unwrap_or_default().trim_ascii()
}

/// The first words of a line.
pub(super) fn words(line: &str) -> Vec<&str> {
    line.split_ascii_whitespace().take(64).collect()
}
