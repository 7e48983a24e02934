//! Extended XYZ, as [`read_molecule`](crate::read_molecule) and ASE read it.

use crate::{Molecule, element_symbol};
use std::io::{self, Write};

pub fn write_xyz(out: &mut dyn Write, molecule: &Molecule) -> io::Result<()> {
    let mut extras = vec![
        ("initial_charges", &molecule.charges),
        ("initial_magmoms", &molecule.moments),
        ("masses", &molecule.masses),
    ];
    extras.retain(|(_, values)| values.iter().any(|&value| value != 0.0));
    write!(
        out,
        "{}\nProperties=species:S:1:pos:R:3",
        molecule.numbers.len()
    )?;
    for (name, _) in &extras {
        write!(out, ":{name}:R:1")?;
    }
    if let Some(charge) = molecule.charge {
        write!(out, " charge={}", (charge * 1e9).round() / 1e9 + 0.0)?;
    }
    if let Some(multiplicity) = molecule.multiplicity {
        write!(out, " multiplicity={multiplicity}")?;
    }
    for (atom, &number) in molecule.numbers.iter().enumerate() {
        write!(out, "\n{:2}", element_symbol(number))?;
        let values = extras.iter().map(|(_, values)| values[atom]);
        for value in molecule.positions[atom].into_iter().chain(values) {
            write!(out, " {value:15.9}")?;
        }
    }
    writeln!(out)
}
