//! The flags that choose the Kohn-Sham model of a molecule, and its grid.

use super::values::number;
use clap::{Args, ValueEnum};
use isotypic::scf::{self, Options};
use std::path::PathBuf;

#[derive(Args)]
#[command(next_help_heading = "Molecules")]
pub struct Model {
    /// Exchange and correlation [default: what the pseudopotential files state, or pbe]
    #[arg(long, ignore_case = true)]
    xc: Option<Xc>,

    /// UPF or psp8 files, or folders of them, in place of the built-in table; may be repeated
    #[arg(long, value_name = "FILE|FOLDER")]
    pseudo: Vec<PathBuf>,

    /// The net charge [default: the file's, or 0]
    #[arg(long, value_name = "Q", allow_hyphen_values = true, value_parser = number)]
    charge: Option<f64>,

    /// The number of unpaired electrons, or `auto` for the lowest state [default: the file's, or 0 or 1 by parity]
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = spin)]
    spin: Option<Spin>,

    /// Let the electrons break the symmetry where that is lower, or fill a degenerate level evenly
    #[arg(long, ignore_case = true, default_value = "lowest")]
    fill: Fill,

    /// The electrons in some irreps, in all or as up/down, as in "A1=3,B1=1/0"
    #[arg(long, value_name = "LIST")]
    occupy: Option<String>,

    /// kT of the Fermi-Dirac occupations, in hartree [default: 0.001]
    #[arg(long, value_name = "KT", allow_hyphen_values = true, value_parser = number)]
    smearing: Option<f64>,

    /// 5e-3, 1e-3 or 2e-4 hartree an atom
    #[arg(long, ignore_case = true, default_value = "normal")]
    accuracy: Accuracy,

    /// The distance between nodes among the atoms, in angstrom [default: by accuracy and elements]
    #[arg(long, value_name = "H", allow_hyphen_values = true, value_parser = number)]
    spacing: Option<f64>,

    /// How far the domain reaches from each atom, in angstrom [default: by accuracy and elements]
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = number)]
    vacuum: Option<f64>,

    /// Finite differences or spectral finite elements
    #[arg(long, ignore_case = true, default_value = "fd")]
    method: Method,

    /// The order of the differences [default: 12], or the degree of the elements [default: 3]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    order: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Xc {
    Lda,
    Pbe,
}

#[derive(Clone, Copy, ValueEnum)]
enum Accuracy {
    Quick,
    Normal,
    Fine,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Fd,
    Fe,
}

#[derive(Clone, Copy, ValueEnum)]
enum Fill {
    Lowest,
    Even,
}

#[derive(Clone, Copy)]
enum Spin {
    Auto,
    Unpaired(u32),
}

fn spin(word: &str) -> Result<Spin, String> {
    if word.eq_ignore_ascii_case("auto") {
        return Ok(Spin::Auto);
    }
    let unpaired = word.parse().map(Spin::Unpaired);
    unpaired.map_err(|_| "expected a number of unpaired electrons from 0 up, or auto".into())
}

/// Calls a setter if its flag was given.
pub fn with<T>(options: Options, value: Option<T>, set: fn(Options, T) -> Options) -> Options {
    value.into_iter().fold(options, set)
}

impl Model {
    pub fn options(&self, group: &str, symmetry_tol: Option<f64>, count: Option<usize>) -> Options {
        let xc = self.xc.map(|xc| match xc {
            Xc::Lda => scf::Xc::Lda,
            Xc::Pbe => scf::Xc::Pbe,
        });
        let accuracy = match self.accuracy {
            Accuracy::Quick => scf::Accuracy::Quick,
            Accuracy::Normal => scf::Accuracy::Normal,
            Accuracy::Fine => scf::Accuracy::Fine,
        };
        let method = match self.method {
            Method::Fd => scf::Method::FiniteDifferences,
            Method::Fe => scf::Method::FiniteElements,
        };
        let fill = match self.fill {
            Fill::Lowest => scf::Fill::Lowest,
            Fill::Even => scf::Fill::Even,
        };
        let mut options = Options::default()
            .fill(fill)
            .group(group)
            .accuracy(accuracy)
            .method(method);
        options = self.pseudo.iter().fold(options, Options::pseudopotentials);
        options = with(options, xc, Options::xc);
        options = with(options, self.charge, Options::charge);
        options = with(options, self.spin, |options, spin| match spin {
            Spin::Auto => options.lowest_spin(),
            Spin::Unpaired(unpaired) => options.spin(unpaired),
        });
        options = with(options, self.occupy.as_deref(), Options::occupy);
        options = with(options, self.smearing, Options::smearing);
        options = with(options, self.spacing, Options::spacing);
        options = with(options, self.vacuum, Options::vacuum);
        options = with(options, self.order, Options::order);
        options = with(options, symmetry_tol, Options::symmetry_tolerance);
        with(options, count, Options::count)
    }
}
