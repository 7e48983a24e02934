//! How much memory there is, so that a problem is refused before it is allocated.

mod address_space;
mod control_groups;
mod status;

pub use address_space::threads_that_fit;

use crate::{Error, ErrorKind};
use status::number_after;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use sysinfo::System;

/// The bytes that the user has `given` to plan for, or else those that may still be allocated.
///
/// Those are rounded down coarsely: the choice of solvers depends on them, and the digits should
/// not change with what other programs happen to hold.
pub(crate) fn available(given: Option<u64>) -> f64 {
    if let Some(bytes) = given {
        return bytes as f64;
    }
    // Asking takes longer than a tiny solve, which would ask several times.
    static LAST: Mutex<Option<(Instant, f64)>> = Mutex::new(None);
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    let recent = last.filter(|(time, _)| time.elapsed() < Duration::from_millis(20));
    last.insert(recent.unwrap_or_else(|| (Instant::now(), ask_the_system())))
        .1
}

fn ask_the_system() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    let limits = [
        Some(system.available_memory()).filter(|&bytes| bytes > 0),
        control_groups::left(Path::new("/proc/self")),
        address_space::left(),
    ];
    limits
        .into_iter()
        .flatten()
        .min()
        .map_or(f64::INFINITY, |bytes| {
            (((bytes as f64).log2() * 4.0).floor() / 4.0).exp2()
        })
}

/// The most bytes that this process has held, on Linux.
pub(crate) fn peak() -> Option<u64> {
    Some(number_after("/proc/self/status", "VmHWM:")? * 1024)
}

/// Refuses `what` if it needs more bytes than are available.
pub(crate) fn check(what: &str, needed: f64, available: f64, advice: &str) -> Result<(), Error> {
    if needed <= available {
        return Ok(());
    }
    let cause = format!(
        "{what} is too large: it needs about {} of memory, and {} is available; {advice}",
        in_words(needed),
        in_words(available)
    );
    Err(Error::new(ErrorKind::Memory, cause))
}

/// Refuses vectors of so many unknowns. Only a lattice model can be solved without room for one.
pub(crate) fn check_unfolding(unknowns: usize) -> Result<(), Error> {
    let bytes = 3.0 * size_of::<crate::Complex>() as f64 * unknowns as f64;
    check(
        "an unfolded vector",
        bytes,
        available(None),
        "do without the vectors",
    )
}

fn in_words(bytes: f64) -> String {
    match bytes {
        ..1e6 => format!("{:.0} kB", bytes / 1e3),
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e15 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1e} GB", bytes / 1e9),
    }
}
