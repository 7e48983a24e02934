//! The command line: it translates flags to the API of the crate `isotypic`, and results to text.
//!
//! Internal to `isotypic`: this is a library only so that the Python package can install the same
//! command.

mod arguments;
mod bands;
#[cfg(unix)]
mod interrupt;
mod progress;
mod scf;
mod scf_flags;
mod scf_show;
mod show;
mod table;

use arguments::{Arguments, Command};
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use isotypic::CharacterTable;
use isotypic::scf::Molecule;
use progress::Bar;
use serde::Serialize;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

const DONE: u8 = 0;
const BAD_INPUT: u8 = 2;
const NOT_CONVERGED: u8 = 3;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Runs a command line, program name first, and returns its exit status.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let parsed = Arguments::command().try_get_matches_from(words);
    let parsed = parsed.and_then(|given| Ok((Arguments::from_arg_matches(&given)?, given)));
    let (arguments, given) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => {
            // With nowhere to print to, the status is all that is left.
            let _ = error.print();
            return if error.use_stderr() { BAD_INPUT } else { DONE };
        }
    };
    #[cfg(unix)]
    interrupt::clean_up_on_signals();
    let threads = arguments.threads.map_or(0, usize::from);
    let outcome = match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
        Ok(pool) => pool.install(|| execute(&arguments, &given)),
        Err(error) => Err(format!("cannot start the threads: {error}").into()),
    };
    outcome.unwrap_or_else(|error| {
        tell("error", &error.to_string());
        BAD_INPUT
    })
}

fn execute(arguments: &Arguments, given: &ArgMatches) -> Result<u8, Failure> {
    let json = arguments.json;
    match &arguments.command {
        Command::Solve {
            input,
            wanted,
            out,
            vectors,
        } => {
            let bar = Bar::new();
            let problem = input.problem()?;
            if problem.has_path() && *vectors {
                return Err("--vectors does not go with a path: give one `k`".into());
            }
            out.as_deref().map(prepare_folder).transpose()?;
            if problem.has_path() {
                let options = wanted.add_to(input.options());
                return bands::run(&problem, options, bar, out.as_deref(), json);
            }
            let spectrum = problem.solve(&bar.follow(wanted.add_to(input.options())))?;
            drop(bar);
            warn(&spectrum.warnings);
            print(json, &spectrum, show::spectrum)?;
            if let Some(folder) = out {
                spectrum.write(folder)?;
                if *vectors {
                    spectrum.write_vectors(folder)?;
                }
            }
            if !spectrum.converged {
                tell("error", show::NOT_CONVERGED);
                return Ok(NOT_CONVERGED);
            }
        }
        Command::Scf(command) => return command.run(json),
        Command::Inspect {
            input,
            wanted,
            model,
        } if Molecule::is_in(&input.file) => model.inspect(input, wanted, given, json)?,
        Command::Inspect { input, wanted, .. } => {
            let mut inspection = input.problem()?.inspect(&wanted.add_to(input.options()))?;
            inspection
                .warnings
                .extend(scf_flags::unused_by_problem(given));
            warn(&inspection.warnings);
            print(json, &inspection, show::inspection)?;
        }
        Command::Export { input, out } => {
            let decomposition = input.problem()?.decompose(&input.options())?;
            warn(&decomposition.warnings);
            decomposition.write(out)?;
            print(json, &decomposition, |result| show::export(result, out))?;
        }
        Command::Group { name, matrices } => {
            print(json, &CharacterTable::new(name, *matrices)?, show::group)?;
        }
    }
    Ok(DONE)
}

/// Finds out before a long run whether its results can be kept.
fn prepare_folder(folder: &Path) -> Result<(), Failure> {
    std::fs::create_dir_all(folder)
        .map_err(|error| format!("{}: cannot create the folder: {error}", folder.display()).into())
}

fn print<T: Serialize>(json: bool, result: &T, show: impl Fn(&T) -> String) -> Result<(), Failure> {
    let text = match json {
        true => serde_json::to_string(result)? + "\n",
        false => show(result),
    };
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell("warning", warning));
}

fn tell(kind: &str, message: &str) {
    // A closed standard error is no reason to stop.
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}
