//! The transport over MPI, for a program that a launcher such as `mpirun` has started.
#![allow(unsafe_code)]

use isotypic_ranks::{Combination, Communicator, Transport};
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::request::{Request, scope};
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};
use mpi::{Count, Rank, Threading};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// One of these is set by the launchers of Open MPI, MPICH, Intel MPI, Slurm and Cray.
const LAUNCHED: [&str; 4] = [
    "OMPI_COMM_WORLD_SIZE",
    "PMIX_RANK",
    "PMI_RANK",
    "PALS_RANKID",
];
/// MPI counts in 32 bits, so longer messages go in pieces.
const MESSAGE_BYTES: usize = 1 << 30;
/// The status of a Rust program that panics.
const PANICKED: i32 = 101;

/// Runs `job` on all the ranks that were launched. Without a launcher MPI is not started at all,
/// which would take a good part of a second.
pub fn with_world(job: impl FnOnce(Communicator) -> u8) -> Result<u8, &'static str> {
    if !LAUNCHED.iter().any(|name| std::env::var_os(name).is_some()) {
        return Ok(job(Communicator::default()));
    }
    let started = mpi::initialize_with_threading(Threading::Serialized);
    let (universe, threading) = started.ok_or("MPI could not be started")?;
    if threading < Threading::Serialized {
        return Err("this MPI library cannot be called from a program's threads");
    }
    // The other ranks would wait for ever for one that has panicked.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        SimpleCommunicator::world().abort(PANICKED)
    }));
    Ok(job(Communicator::new(Box::new(Ranks::new(
        universe.world(),
    )))))
}

/// Held during every call into MPI, with a buffer for reductions.
static CALLS: Mutex<Vec<f64>> = Mutex::new(Vec::new());

fn lock() -> MutexGuard<'static, Vec<f64>> {
    CALLS.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Ranks {
    /// Taken only when dropped.
    handle: Option<SimpleCommunicator>,
    rank: usize,
    size: usize,
}

// SAFETY: MPI was started with `Serialized`, under which any thread may use a communicator as long
// as no two call at once. Every use of the handle holds the lock on `CALLS`.
unsafe impl Send for Ranks {}
// SAFETY: as for `Send`.
unsafe impl Sync for Ranks {}

impl Ranks {
    fn new(handle: SimpleCommunicator) -> Self {
        Ranks {
            rank: handle.rank() as usize,
            size: handle.size() as usize,
            handle: Some(handle),
        }
    }

    fn handle(&self) -> &SimpleCommunicator {
        self.handle.as_ref().expect("it has not been dropped")
    }
}

impl Drop for Ranks {
    fn drop(&mut self) {
        let _lock = lock();
        self.handle.take();
    }
}

impl Transport for Ranks {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn machine(&self) -> String {
        let _lock = lock();
        mpi::environment::processor_name().unwrap_or_default()
    }

    fn combine(&self, values: &mut [f64], combination: Combination) {
        let operation = match combination {
            Combination::Sum => SystemOperation::sum(),
            Combination::Largest => SystemOperation::max(),
        };
        let mut own = lock();
        own.clear();
        own.extend_from_slice(values);
        self.handle().all_reduce_into(&own[..], values, operation);
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let _lock = lock();
        let mut counts: Vec<Count> = vec![0; self.size];
        self.handle()
            .all_gather_into(&(bytes.len() as Count), &mut counts[..]);
        let mut total = 0;
        let start = |count: &Count| {
            total += count;
            total - count
        };
        let starts: Vec<Count> = counts.iter().map(start).collect();
        let mut all = vec![0; total as usize];
        let mut parts = PartitionMut::new(&mut all[..], &counts[..], &starts[..]);
        self.handle().all_gather_varcount_into(bytes, &mut parts);
        let part =
            |(&start, &count): (&Count, &Count)| all[start as usize..][..count as usize].to_vec();
        starts.iter().zip(&counts).map(part).collect()
    }

    fn exchange(
        &self,
        sent: &mut dyn Iterator<Item = (usize, &[u8])>,
        received: &mut dyn Iterator<Item = (usize, &mut [u8])>,
        meanwhile: &mut dyn FnMut(),
    ) {
        let _lock = lock();
        let process = |rank: usize| self.handle().process_at_rank(rank as Rank);
        scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in received {
                let pieces = bytes.chunks_mut(MESSAGE_BYTES);
                requests
                    .extend(pieces.map(|piece| process(rank).immediate_receive_into(scope, piece)));
            }
            for (rank, bytes) in sent {
                let pieces = bytes.chunks(MESSAGE_BYTES);
                requests.extend(pieces.map(|piece| process(rank).immediate_send(scope, piece)));
            }
            meanwhile();
            requests.into_iter().for_each(Request::wait_without_status);
        });
    }

    fn split(&self, colour: usize) -> Box<dyn Transport> {
        let _lock = lock();
        let team = self
            .handle()
            .split_by_color(Color::with_value(colour as i32));
        Box::new(Ranks::new(team.expect("every rank gives a colour")))
    }
}
