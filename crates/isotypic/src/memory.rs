//! How much memory there is, so that a problem is refused before it is allocated.

use crate::{Error, ErrorKind};
use sysinfo::System;

/// The bytes that this process may still allocate.
///
/// It is rounded down coarsely: the choice of solvers depends on it, and the digits should not
/// change with what other programs happen to hold.
pub(crate) fn available() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    let free = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    let limits = [free, container, address_space()].into_iter().flatten();
    limits.min().map_or(f64::INFINITY, |bytes| {
        (((bytes as f64).log2() * 4.0).floor() / 4.0).exp2()
    })
}

/// What is left under `ulimit -v`, on Linux.
fn address_space() -> Option<u64> {
    let limit = number_after("/proc/self/limits", "Max address space")?;
    let used = number_after("/proc/self/status", "VmSize:")? * 1024;
    Some(limit.saturating_sub(used).max(1))
}

/// The most bytes that this process has held, on Linux.
pub(crate) fn peak() -> Option<u64> {
    Some(number_after("/proc/self/status", "VmHWM:")? * 1024)
}

fn number_after(file: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let (_, rest) = text.split_once(key)?;
    rest.split_whitespace().next()?.parse().ok()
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

fn in_words(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e15 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1e} GB", bytes / 1e9),
    }
}
