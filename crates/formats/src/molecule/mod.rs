//! Molecules, from XYZ, PDB, MDL and Turbomole files. The content tells which.

mod atoms;
mod comment;
mod mdl;
mod pdb;
mod turbomole;
mod xyz;

pub use atoms::{BOHR, Molecule};

use crate::{Error, Text};

const MAX_MEBIBYTES: u64 = 1024;

type Reader = fn(&Text) -> Result<Molecule, Error>;

pub fn read_molecule(text: &Text) -> Result<Molecule, Error> {
    text.check_size(MAX_MEBIBYTES, "a molecule")?;
    let molecule = marked_reader(text).unwrap_or(xyz::read)(text)?;
    match molecule.numbers.is_empty() {
        true => Err(text.error("the file holds no atoms")),
        false => Ok(molecule),
    }
}

/// Whether a file has the marks of one of the formats that have any, which XYZ has not.
pub(crate) fn is_marked(text: &Text) -> bool {
    marked_reader(text).is_some()
}

fn marked_reader(text: &Text) -> Option<Reader> {
    if turbomole::is_coord(text) {
        Some(turbomole::read)
    } else if mdl::counts_line(text).is_some() {
        Some(mdl::read)
    } else if pdb::is_pdb(text) {
        Some(pdb::read)
    } else {
        None
    }
}
