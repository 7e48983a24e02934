//! What the ranks of a run settle before they start.

use crate::Failure;
use isotypic_ranks::Communicator;
use std::num::NonZero;

/// This rank's outcome if no rank has failed, and otherwise the error of the first that has.
pub fn agree<T>(world: &Communicator, outcome: Result<T, Failure>) -> Result<T, Failure> {
    Ok(world.agree(outcome.map_err(|error| error.to_string()))?)
}

/// The threads of each rank, or 0 for rayon's own choice. The ranks on a machine share its cores.
///
/// All take the same number, because the order of a sum depends on it, and a team's ranks must get
/// the same digits to keep in step.
pub fn threads(world: &Communicator, asked: Option<u16>) -> usize {
    if world.is_alone() {
        return asked.map_or(0, usize::from);
    }
    let allowed = std::thread::available_parallelism().map_or(1, NonZero::get);
    let share = cores().unwrap_or(allowed) / world.sum_on_machine(1.0) as usize;
    let own = asked.map_or(share.clamp(1, allowed), usize::from);
    world.least(own as f64) as usize
}

/// All the cores of the machine, whichever of them the launcher has bound this rank to.
fn cores() -> Option<usize> {
    let text = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let count = text
        .lines()
        .filter(|line| line.starts_with("processor"))
        .count();
    (count > 0).then_some(count)
}

/// Refuses ranks whose processors round differently: every rank of a team repeats the small dense
/// algebra, and all must come to the same vectors.
pub fn check_processors(world: &Communicator) -> Result<(), Failure> {
    let all = world.all_gather(instruction_sets());
    match all.iter().position(|sets| *sets != all[0]) {
        None => Ok(()),
        Some(rank) => Err(format!(
            "ranks 0 and {rank} have different vector instructions: run on machines of one kind, \
             with the same ISOTYPIC_SIMD"
        )
        .into()),
    }
}

fn instruction_sets() -> (Option<String>, [bool; 2]) {
    #[cfg(target_arch = "x86_64")]
    let sets = [
        is_x86_feature_detected!("avx2"),
        is_x86_feature_detected!("avx512f"),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let sets = [false; 2];
    (std::env::var("ISOTYPIC_SIMD").ok(), sets)
}
