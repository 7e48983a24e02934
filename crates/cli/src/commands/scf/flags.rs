//! The flags of `scf`.

use crate::flags::{Model, number, size};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Scf {
    /// The molecule, as XYZ, extended XYZ, PDB, SDF, MOL or Turbomole coord
    pub file: PathBuf,

    /// Compute the forces on the atoms
    #[arg(long)]
    pub forces: bool,

    /// Move the atoms to the nearest minimum within the point group
    #[arg(long)]
    pub relax: bool,

    /// The largest force that --relax may leave, in eV/angstrom [default: 0.01]
    #[arg(long, value_name = "F", requires = "relax", allow_hyphen_values = true, value_parser = number)]
    pub fmax: Option<f64>,

    /// Compute the harmonic vibrations, after --relax if both are given
    #[arg(long)]
    pub frequencies: bool,

    /// `auto`, `none`, or the Schoenflies name of a subgroup of the molecule's group
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub group: String,

    /// How far an atom may be moved to make the molecule symmetric, in angstrom [default: 0.01]
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = number)]
    pub symmetry_tol: Option<f64>,

    /// At least so many orbitals of each spin [default: the occupied ones and the next level]
    #[arg(short = 'k', long, value_name = "N", allow_negative_numbers = true)]
    pub count: Option<usize>,

    /// The change of the density to reach, for each electron [default: 2e-5 at normal accuracy]
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = number)]
    pub tol: Option<f64>,

    /// Give up after so many steps
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub max_steps: usize,

    /// The memory to plan for, as in 8G [default: what the machine and its limits leave]
    #[arg(long, value_name = "SIZE", allow_hyphen_values = true, value_parser = size)]
    pub memory: Option<u64>,

    /// Write result.json to this folder, and a checkpoint from which a later run goes on
    #[arg(long, value_name = "FOLDER")]
    pub out: Option<PathBuf>,

    /// Write cube files too: density, spin, homo, lumo, orbitals, or an orbital's number
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "out", value_parser = plot)]
    pub cube: Vec<Plot>,

    /// The same as --cube density,orbitals
    #[arg(long, requires = "out")]
    pub vectors: bool,

    #[command(flatten)]
    pub model: Model,
}

#[derive(Clone, Copy)]
pub enum Plot {
    Density,
    Spin,
    Homo,
    Lumo,
    Orbitals,
    Orbital(usize),
}

fn plot(word: &str) -> Result<Plot, String> {
    Ok(match word.trim().to_lowercase().as_str() {
        "density" => Plot::Density,
        "spin" => Plot::Spin,
        "homo" => Plot::Homo,
        "lumo" => Plot::Lumo,
        "orbitals" => Plot::Orbitals,
        other => match other.parse::<usize>() {
            Ok(number @ 1..) => Plot::Orbital(number - 1),
            _ => {
                return Err(
                    "expected density, spin, homo, lumo, orbitals, or a number from 1".into(),
                );
            }
        },
    })
}
