//! The `isotypic` command.

#[cfg(feature = "mpi")]
mod mpi;

use std::process::ExitCode;

#[cfg(not(feature = "mpi"))]
fn main() -> ExitCode {
    isotypic_cli::run(std::env::args_os()).into()
}

#[cfg(feature = "mpi")]
fn main() -> ExitCode {
    let status = mpi::with_world(|world| isotypic_cli::run_on(&world, std::env::args_os()));
    status.unwrap_or_else(isotypic_cli::refuse).into()
}
