//! The default grids against the radial solver, for the free atoms of the built-in table.
//!
//! ```text
//! cargo run --release --example atoms -- [lda] [pbe] [quick] [normal] [fine] [scf] [NUMBER ...]
//! ```
//!
//! Without words it takes both functionals, `normal` and `fine`, and every atomic number. `scf`
//! adds the error of a whole self-consistent run, which is only comparable where that keeps the
//! table's configuration and stays spherical: not in an open d or f shell. The exit status is 1 if
//! any atom misses its accuracy.

use std::process::ExitCode;
use std::time::Instant;

use isotypic_dft::{
    Discretisation, Domain, Functional, Method, Pseudopotential, Scf, Start, System,
};
use isotypic_eigen::Error;

const FUNCTIONALS: [(&str, Functional); 2] =
    [("lda", Functional::LdaTeter), ("pbe", Functional::Pbe)];
const ACCURACIES: [(&str, f64); 3] = [("normal", 1e-3), ("fine", 2e-4), ("quick", 5e-3)];
const METHOD: Method = Method::Differences { order: 12 };
const MAX_STEPS: usize = 100;

/// The choices that are among the words, or else the first two.
fn chosen<'a, T: Copy>(choices: &[(&'a str, T)], words: &[String]) -> Vec<(&'a str, T)> {
    let mut named = choices.to_vec();
    named.retain(|choice| words.iter().any(|word| word == choice.0));
    match named.is_empty() {
        true => choices[..2].to_vec(),
        false => named,
    }
}

/// The error of a whole run, or NaN if it does not converge.
fn whole_run(atom: &System, grid: Discretisation, tolerance: f64) -> Result<f64, Error> {
    let mut scf = Scf::new(
        atom.clone(),
        Domain::new(atom, grid),
        Start::Atoms,
        &Default::default(),
    )?;
    for _ in 0..MAX_STEPS {
        if scf.step(tolerance, &Default::default())?.converged {
            let energy = scf.finish(&atom.group, false).energies.total;
            return Ok(energy - atom.pseudopotentials[0].atom_energy(atom.functional));
        }
    }
    Ok(f64::NAN)
}

fn main() -> Result<ExitCode, Error> {
    let words = Vec::from_iter(std::env::args().skip(1));
    let mut numbers: Vec<u8> = words.iter().flat_map(|word| word.parse()).collect();
    if numbers.is_empty() {
        numbers.extend(1..=86);
    }
    println!("number xc accuracy spacing vacuum seconds error");
    let mut misses = 0;
    for number in numbers {
        for (xc, functional) in chosen(&FUNCTIONALS, &words) {
            let Some(pseudopotential) = Pseudopotential::builtin(number, functional) else {
                eprintln!("the table has no element {number}");
                return Ok(ExitCode::from(2));
            };
            let atom = System::free_atom(pseudopotential, functional);
            for (accuracy, goal) in chosen(&ACCURACIES, &words) {
                let start = Instant::now();
                let grid = Discretisation::choose(&atom, METHOD, goal, (None, None));
                let mut errors = vec![atom.free_atom_error(&grid)?];
                let (spacing, vacuum) = (grid.spacing, grid.vacuum[0]);
                if words.iter().any(|word| word == "scf") {
                    errors.push(whole_run(&atom, grid, goal / 50.0)?);
                }
                let seconds = start.elapsed().as_secs_f64();
                print!("{number} {xc} {accuracy} {spacing:.4} {vacuum:.2} {seconds:.1}");
                errors.iter().for_each(|error| print!(" {error:+.2e}"));
                let is_met = errors.iter().all(|error| error.abs() <= goal);
                println!("{}", if is_met { "" } else { " MISSED" });
                misses += usize::from(!is_met);
            }
        }
    }
    Ok(ExitCode::from(u8::from(misses > 0)))
}
