//! Runs one program in a series of schedules.
//!
//! That happens on a new system thread, so that no thread-local of an earlier trial changes this one,
//! and so that the caller can give up on a run that hangs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use parking_lot::Mutex;
use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::history::History;
use super::panics;
use super::program::Program;
use super::recorder::{Activity, Log, Pace, Recorder};
use super::target::Target;
use crate::ViolationKind;
use crate::simulator::{Counts, Schedules, Settings, run_schedules};

/// As much as std gives a thread. Only the pages that are used cost anything.
const STACK_BYTES: usize = 2 << 20;

/// The runs of a sample go through these paces: a thread may switch at one place in so many. Races of
/// three threads show most often at 4 to 8, and the last lets a thread sleep through several calls.
pub(super) const PACES: [u32; 6] = [4, 8, 2, 4, 6, 24];

/// The pace of the threads beside a frozen one.
const PACE_BESIDE_FROZEN: u32 = 4;

/// Patience is counted in this many waits, so that a process that was suspended loses only one.
const WAITS: u32 = 10;

/// When a run counts as stuck.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub(super) accesses: u64,
    pub(super) patience: Duration,
}

/// A series of schedules.
#[derive(Clone, Copy, Debug)]
pub(super) enum Plan {
    /// Random ones, with bursts of every length.
    Sample { seed: u64, runs: usize },
    /// Thread 0 is frozen at each of its places in turn.
    Freeze { seed: u64, contended: bool },
    /// One run, in which only the structure pins crossbeam-epoch.
    Unpinned,
}

impl Plan {
    fn schedules(self) -> Schedules {
        match self {
            Self::Sample { seed, runs } => Schedules::Random { seed, runs },
            Self::Freeze { seed, contended } => Schedules::Freeze { seed, contended, stride: 1 },
            Self::Unpinned => Schedules::LockStep,
        }
    }

    fn pace(self, run: u64) -> Pace {
        let (one_in, freezes, seed) = match self {
            Self::Sample { seed, .. } => {
                (PACES[run as usize % PACES.len()], false, seed.rotate_left(32) ^ run)
            }
            // The same draws in each run, so that the freeze moves through one schedule.
            Self::Freeze { seed, .. } => (PACE_BESIDE_FROZEN, true, !seed),
            Self::Unpinned => (u32::MAX, false, 0),
        };
        Pace { one_in, freezes, rng: SmallRng::seed_from_u64(seed) }
    }
}

/// What trials that passed have counted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub(super) counts: Counts,
    pub(super) freezes: u64,
    /// Those of racing threads.
    pub(super) calls: u64,
}

impl Tally {
    pub(super) fn add(&mut self, other: Self) {
        self.counts.add(other.counts);
        self.freezes += other.freezes;
        self.calls += other.calls;
    }
}

/// A run that failed.
#[derive(Clone, Debug)]
pub(super) struct Failure {
    pub(super) program: Program,
    pub(super) history: History,
    pub(super) kind: ViolationKind,
    pub(super) culprit: Activity,
    /// What the culprit did, as the rest of a sentence.
    pub(super) text: String,
    /// Whether its system thread was left behind, as that of each further try would be.
    pub(super) abandoned: bool,
}

/// What a series of runs comes to. The log tells more of an error.
type Outcome = Result<Counts, (ViolationKind, String)>;

/// The means to try programs on one target.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub(super) target: &'a Target,
    pub(super) limits: Limits,
}

impl Trial<'_> {
    pub(super) fn run(self, program: &Program, plan: Plan) -> Result<Tally, Box<Failure>> {
        let log = Arc::<Mutex<Log>>::default();
        let outcome = self.wait(&self.start(program.clone(), plan, Arc::clone(&log)), &log);
        let (kind, text) = match outcome {
            Some(Ok(counts)) => {
                let freezes = if let Plan::Freeze { .. } = plan { counts.runs - 1 } else { 0 };
                let calls = counts.runs * program.threads.iter().flatten().count() as u64;
                return Ok(Tally { counts, freezes, calls });
            }
            Some(Err(ref cause)) => cause.clone(),
            None => (ViolationKind::Hang, format!("took no step for {:?}", self.limits.patience)),
        };
        let log = log.lock();
        let (kind, text) = log.cause.clone().unwrap_or((kind, text));
        Err(Box::new(Failure {
            program: program.clone(),
            history: log.history.clone(),
            kind,
            culprit: log.activity,
            text,
            abandoned: outcome.is_none(),
        }))
    }

    /// Whether the structure pins crossbeam-epoch's default collector in this program.
    pub(super) fn pins(self, program: &Program) -> bool {
        let log = Arc::<Mutex<Log>>::default();
        self.wait(&self.start(program.clone(), Plan::Unpinned, Arc::clone(&log)), &log);
        log.lock().saw_a_guard
    }

    fn start(self, program: Program, plan: Plan, log: Arc<Mutex<Log>>) -> Receiver<Outcome> {
        let (threads, pinned) = (program.threads.len(), !matches!(plan, Plan::Unpinned));
        // The recorder has a limit of its own.
        let settings = Settings { threads, step_limit: u64::MAX, stack_bytes: STACK_BYTES, pinned };
        let (runs, access_limit) = (AtomicU64::new(0), self.limits.accesses);
        let recorder = move || {
            Recorder::new(Arc::clone(&log), plan.pace(runs.fetch_add(1, SeqCst)), access_limit)
        };
        let run = Arc::clone(&self.target.run);
        let body = move || {
            run(&program);
            Ok(())
        };
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            panics::install_hook();
            let all = || run_schedules(plan.schedules(), settings, recorder, body);
            let outcome = match catch_unwind(AssertUnwindSafe(all)) {
                // The recorder knows of every failure but the one that the backend finds by itself.
                Ok(outcome) => outcome.map_err(|failure| {
                    (ViolationKind::FreedInUse, format!("found that {}", failure.reason))
                }),
                Err(panic) => Err((ViolationKind::Panic, panics::describe(&*panic))),
            };
            panics::silence_next(false);
            // An error means that the caller has given up.
            sender.send(outcome).ok();
        });
        receiver
    }

    /// Returns `None` if the runs hang.
    fn wait(self, receiver: &Receiver<Outcome>, log: &Mutex<Log>) -> Option<Outcome> {
        let (mut pulse, mut waits) = (0, 0);
        while waits < WAITS {
            if let Ok(outcome) = receiver.recv_timeout(self.limits.patience / WAITS) {
                return Some(outcome);
            }
            let now = log.lock().pulse;
            (pulse, waits) = (now, if now == pulse { waits + 1 } else { 0 });
        }
        None
    }
}
