//! Atoms in space.

use crate::Error;
use isotypic_formats::{Kind, Text, element_symbol, kind, read_molecule};
use isotypic_symmetry::Vector3;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Atoms nearer than this, in angstrom, are a mistake.
const LEAST_DISTANCE: f64 = 0.1;

/// Charges and moments that differ by no more than this are the same but for rounding.
pub(super) const ALIKE: f64 = 0.02;

/// A finite set of atoms in free space.
#[derive(Clone, Debug)]
pub struct Molecule {
    pub(super) atoms: isotypic_formats::Molecule,
    file: Option<PathBuf>,
    pub(super) read_seconds: f64,
}

impl Molecule {
    /// Takes atomic numbers, and positions in angstrom.
    pub fn new(numbers: &[u8], positions: &[[f64; 3]]) -> Result<Self, Error> {
        let is_unusable = |position: &[f64; 3]| !position.iter().all(|x| x.abs() <= 1e6);
        let cause = if numbers.is_empty() {
            "the molecule has no atoms".into()
        } else if numbers.len() != positions.len() {
            format!(
                "{} positions were given for {} atoms",
                positions.len(),
                numbers.len()
            )
        } else if let Some(number) = numbers.iter().find(|number| !(1..=118).contains(*number)) {
            format!("there is no element with atomic number {number}")
        } else if let Some(atom) = positions.iter().position(is_unusable) {
            format!(
                "atom {} has a coordinate that is not finite, or is far too large",
                atom + 1
            )
        } else {
            let atoms = isotypic_formats::Molecule {
                numbers: numbers.to_vec(),
                positions: positions.to_vec(),
                ..Default::default()
            };
            return Ok(Molecule {
                atoms,
                file: None,
                read_seconds: 0.0,
            });
        };
        Err(Error::input(cause))
    }

    /// Gives each atom the charge and the magnetic moment that it starts with. Their sums are the
    /// default charge and spin, and atoms that differ in them are not alike. Either may be empty.
    pub fn with_charges_and_moments(
        mut self,
        charges: &[f64],
        moments: &[f64],
    ) -> Result<Self, Error> {
        for (what, values) in [("charges", charges), ("magnetic moments", moments)] {
            let atoms = self.numbers().len();
            if ![0, atoms].contains(&values.len()) || !values.iter().all(|x| x.is_finite()) {
                let cause =
                    format!("the {what} must be a finite number for each of the {atoms} atoms");
                return Err(Error::input(cause));
            }
        }
        (self.atoms.charges, self.atoms.moments) = (charges.to_vec(), moments.to_vec());
        Ok(self)
    }

    /// Gives each atom a mass in daltons for its vibrations, in place of its standard atomic weight.
    pub fn with_masses(mut self, masses: &[f64]) -> Result<Self, Error> {
        let atoms = self.numbers().len();
        if masses.len() != atoms || !masses.iter().all(|mass| (0.01..=1e6).contains(mass)) {
            return Err(Error::input(format!(
                "each of the {atoms} atoms needs a mass from 0.01 to 1e6 daltons"
            )));
        }
        self.atoms.masses = masses.to_vec();
        Ok(self)
    }

    /// Reads the first molecule of an XYZ, extended XYZ, PDB, SDF, MOL or Turbomole `coord` file,
    /// with any charges, multiplicity and magnetic moments that it states.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let start = Instant::now();
        Ok(Molecule {
            atoms: read_molecule(&Text::read(path.as_ref())?)?,
            file: Some(path.as_ref().to_path_buf()),
            read_seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// Whether a file looks like a molecule rather than a problem or a matrix. A pipe is left
    /// unread, and does not.
    pub fn is_in(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        path.is_file() && Text::read(path).is_ok_and(|text| kind(&text) == Kind::Molecule)
    }

    /// The atomic numbers.
    pub fn numbers(&self) -> &[u8] {
        &self.atoms.numbers
    }

    /// The chemical symbol of each atom.
    pub fn symbols(&self) -> Vec<&'static str> {
        self.numbers().iter().copied().map(element_symbol).collect()
    }

    /// In angstrom.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.atoms.positions
    }

    /// The charge and the moment of each atom, or nothing if all are zero.
    pub(super) fn guesses(&self) -> Vec<(f64, f64)> {
        let (charges, moments) = (&self.atoms.charges, &self.atoms.moments);
        if charges.iter().chain(moments).all(|&value| value == 0.0) {
            return Vec::new();
        }
        // The first spin is the majority.
        let sign = if moments.iter().sum::<f64>() < -ALIKE {
            -1.0
        } else {
            1.0
        };
        let at = |values: &[f64], atom: usize| values.get(atom).copied().unwrap_or(0.0);
        Vec::from_iter(
            (0..self.numbers().len()).map(|atom| (at(charges, atom), sign * at(moments, atom))),
        )
    }

    /// A number for each atom, which is the same for those that symmetry may exchange. Isotopes
    /// differ only `by_mass`.
    pub(super) fn species(&self, by_mass: bool) -> Vec<u32> {
        let (mut known, guesses): (Vec<(u8, Vector3<f64>)>, _) = (Vec::new(), self.guesses());
        let class = |(atom, &number): (usize, &u8)| {
            let (charge, moment) = guesses.get(atom).copied().unwrap_or_default();
            let mass = self.atoms.masses.get(atom).filter(|_| by_mass);
            let own = Vector3::new(charge, moment, mass.copied().unwrap_or_default());
            let is_alike =
                |other: &(u8, Vector3<f64>)| other.0 == number && (other.1 - own).amax() <= ALIKE;
            let index = known.iter().position(is_alike).unwrap_or_else(|| {
                known.push((number, own));
                known.len() - 1
            });
            let earlier = known[..index].iter().filter(|other| other.0 == number);
            u32::from(number) + 256 * earlier.count() as u32
        };
        self.numbers().iter().enumerate().map(class).collect()
    }

    /// An error that names the file, and the line of an atom.
    pub(super) fn fault(&self, atom: Option<usize>, cause: String) -> Error {
        let line = atom.and_then(|atom| self.atoms.lines.get(atom).copied());
        Error::input(cause).at(self.file.as_deref(), line)
    }

    pub(super) fn check_distances(&self) -> Result<(), Error> {
        let positions = self.positions();
        let mut bins: HashMap<[i64; 3], Vec<usize>> = HashMap::new();
        for (atom, &position) in positions.iter().enumerate() {
            let bin = position.map(|x| (x / LEAST_DISTANCE).floor() as i64);
            let near = (0..27).map(|n| {
                [
                    bin[0] + n / 9 - 1,
                    bin[1] + n / 3 % 3 - 1,
                    bin[2] + n % 3 - 1,
                ]
            });
            for &other in near.filter_map(|bin| bins.get(&bin)).flatten() {
                let distance = (Vector3::from(position) - Vector3::from(positions[other])).norm();
                if distance < LEAST_DISTANCE {
                    let name =
                        |i: usize| format!("{} ({})", i + 1, element_symbol(self.numbers()[i]));
                    let cause = format!(
                        "atoms {} and {} overlap: they are too close, {distance:.3} angstrom apart",
                        name(other),
                        name(atom)
                    );
                    return Err(self.fault(Some(atom), cause));
                }
            }
            bins.entry(bin).or_default().push(atom);
        }
        Ok(())
    }
}
