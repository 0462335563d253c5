//! A workload made ready to run, and the trials made from it.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::draw::{Draw, zipf_script};
use super::pool::{Rules, Seat};
use super::{CheckFailed, Length, Outcome, Pool};
use crate::workload::{Keys, MapShape, RegisterShape, Shape, Workload};

/// One contender, ready for any number of runs of one workload on pools of any size.
///
/// A map is filled once and kept from run to run, unless the workload has `round_ops`. A stack or
/// queue is new in each run. Filling, checking and dropping are never timed.
pub trait Trial {
    /// Runs the workload and checks the structure. With `time_each` it also takes the time of
    /// every operation, which lowers the throughput.
    fn execute(
        &mut self,
        pool: &Pool,
        length: Length,
        time_each: bool,
    ) -> Result<Outcome, CheckFailed>;

    /// Runs for throughput: no clock is read between operations.
    fn run(&mut self, pool: &Pool, length: Length) -> Result<Outcome, CheckFailed> {
        self.execute(pool, length, false)
    }

    /// Runs for latency: the outcome has [`latency`](Outcome::latency).
    fn run_for_latency(&mut self, pool: &Pool, length: Length) -> Result<Outcome, CheckFailed> {
        self.execute(pool, length, true)
    }

    /// Ends the trial, and returns how long it takes to drop the structure with as much in it as the
    /// last run left. Every trial of a [`Plan`] tells that once it has run.
    fn time_to_drop(self: Box<Self>) -> Option<Duration> {
        None
    }
}

pub(super) fn time_to_drop<T>(structure: T) -> Duration {
    let start = Instant::now();
    drop(structure);
    start.elapsed()
}

/// A workload with its seed, and all that can be worked out before a run.
#[derive(Debug)]
pub struct Plan {
    pub(super) workload: Workload,
    seed: u64,
    /// Empty unless the keys follow Zipf's law.
    zipf_script: Vec<u32>,
    /// A bit for each key, for the map's check. Allocated here, it is not counted as the map's.
    pub(super) seen: Mutex<Vec<u64>>,
    /// Whether outcomes have all that `bench` reports. That takes time between the runs.
    pub(super) observed: bool,
}

impl Plan {
    /// Prepares `workload`. The same seed gives each thread the same sequence of operations.
    pub fn new(workload: &Workload, seed: u64) -> Self {
        let zipf_script = match keys(workload) {
            Some(&Keys::Zipf { count, exponent }) => zipf_script(count, exponent, seed),
            _ => Vec::new(),
        };
        let seen = vec![0; workload.key_count().div_ceil(64) as usize];
        Self {
            workload: workload.clone(),
            seed,
            zipf_script,
            seen: Mutex::new(seen),
            observed: false,
        }
    }

    /// Has each run also find its true mix of operations, and its waits for a core.
    pub(crate) fn observed(self) -> Self {
        Self { observed: true, ..self }
    }

    /// Returns the source of a seed for each run of a trial. All trials get the same seeds.
    pub(super) fn seeds(&self) -> fastrand::Rng {
        fastrand::Rng::with_seed(self.seed)
    }

    pub(super) fn rules(&self, length: Length, time_each: bool) -> Rules {
        let Workload { local_work, occasional, .. } = self.workload;
        Rules { length, local_work, occasional, time_each, observed: self.observed }
    }

    /// Returns how many operations a busy worker does between two looks at the stop flag: an even
    /// number, and fewer when they are slow.
    pub(super) fn chunk(&self) -> u32 {
        let cost = self.workload.local_work + self.workload.payload_bytes as u32 / 16;
        (8_192 / cost.max(1)).clamp(1, 128) * 2
    }

    /// Returns the different keys of the key file or trace, or none if the keys are numbers.
    pub(super) fn lines(&self) -> &[String] {
        match &self.workload.shape {
            Shape::Map(MapShape { keys: Keys::Replay(file), .. }) => &file.distinct,
            Shape::Trace(trace) => &trace.keys,
            _ => &[],
        }
    }

    pub(super) fn draw<'a>(&'a self, keys: &'a Keys, seed: u64, seat: &Seat<'_>) -> Draw<'a> {
        let script = match keys {
            Keys::Replay(file) => &file.lines,
            _ => &self.zipf_script,
        };
        Draw::new(keys.count(), script, seed, (seat.thread, seat.threads))
    }
}

fn keys(workload: &Workload) -> Option<&Keys> {
    match &workload.shape {
        Shape::Map(MapShape { keys, .. }) => Some(keys),
        Shape::Register(RegisterShape { registers, .. }) => Some(registers),
        Shape::Collection(_) | Shape::Trace(_) => None,
    }
}
