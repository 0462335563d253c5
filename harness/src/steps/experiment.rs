//! Counts the steps of any algorithm that is written against `Backend`.

use std::marker::PhantomData;
use std::ops::RangeInclusive;

use cas_checker::simulator::{self, Schedules, Simulation, Steppable as _, Stepped};
use cas_core::Backend;

use crate::backends::{BACKENDS, with_backend};
use crate::instrument::{Scans, Settings, Switches, Tally, run_schedules};
use crate::results::steps::Schedule;
use crate::{BackendKind, Error};

/// Choosing the next thread takes time in proportion to their number.
pub(super) const THREADS: RangeInclusive<usize> = 1..=256;

/// Code whose steps an [`Experiment`] can count. It is a trait because a closure cannot be generic.
///
/// The simulated threads are coroutines on the caller's thread, and take turns only at the steps of
/// `B`. So they share their thread-locals, have 256 KiB of stack each, and must not wait for one
/// another except through `B`: a contended `Mutex`, or a spin on one of std's atomics, never ends.
/// A register of theirs panics if another system thread uses it meanwhile, or a later experiment does.
/// What they retire to crossbeam-epoch's default collector is dropped after the experiment.
pub trait Algorithm: Send + Sync + 'static {
    /// Makes the shared registers, calls [`Threads::race`], and checks the result if it likes. Only
    /// the race is counted.
    fn run<B: Backend>(&self, threads: Threads<'_>);
}

/// The simulated threads of an [`Experiment`].
#[derive(Debug)]
pub struct Threads<'run> {
    count: usize,
    /// It stays in its run, and on that system thread.
    run: PhantomData<*mut &'run ()>,
}

impl Threads<'_> {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Runs `body` on each thread with that thread's number, from 0, and returns when all have finished.
    pub fn race(self, body: impl Fn(usize) + Sync) {
        simulator::race(&body);
    }
}

/// What the threads of an [`Experiment`] did together. A step is one operation on a primitive
/// register: for `Native` a load or CAS, and otherwise one of those from which a backend builds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// T: the calls of `load` and `compare_and_set`, those within a `compare_exchange` included.
    pub accesses: u64,
    /// The steps that those took.
    pub steps: u64,
    /// The most steps that any one load took.
    pub max_steps_per_load: u64,
    /// The most steps that any one CAS took.
    pub max_steps_per_cas: u64,
    /// The most steps that the backend allows a CAS, whatever the number of threads.
    pub bound: u64,
    /// Only the built-in stack and queues have any. A ring queue's are those on its hints.
    pub(super) hazard_steps: u64,
}

impl Counts {
    /// The mean steps of an access, or 0 if there was none.
    pub fn steps_per_access(&self) -> f64 {
        self.steps as f64 / self.accesses.max(1) as f64
    }
}

/// Runs an [`Algorithm`] on simulated threads, one step at a time, and counts the steps.
///
/// The same experiment gives the same counts on any machine, if the algorithm is deterministic.
///
#[doc = concat!("```\n", include_str!("../../examples/count_steps.rs"), "```")]
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Experiment {
    backend: BackendKind,
    threads: usize,
    schedule: Schedule,
    seed: u64,
    step_limit: u64,
}

impl Experiment {
    /// An experiment with 1 to 256 threads, whose schedule is [`random`](Self::random) with seed 0.
    pub fn new(backend: BackendKind, threads: usize) -> Self {
        Self { backend, threads, schedule: Schedule::Random, seed: 0, step_limit: 50_000_000 }
    }

    /// Gives each step to a thread drawn at random.
    pub fn random(self, seed: u64) -> Self {
        Self { schedule: Schedule::Random, seed, ..self }
    }

    /// Lets the threads take one step each, in turn, so that they all contend at once.
    pub fn lock_step(self) -> Self {
        Self { schedule: Schedule::LockStep, ..self }
    }

    /// Sets the steps after which an algorithm counts as stuck: 50 million by default. Those before
    /// and after the race are among them.
    pub fn step_limit(self, step_limit: u64) -> Self {
        Self { step_limit, ..self }
    }

    /// Runs `algorithm` once.
    ///
    /// # Errors
    ///
    /// [`Error::Check`] if it panics or passes the step limit. [`Error::Usage`] if the backend is the
    /// lock, the number of threads is out of range, or the caller is itself in an experiment.
    pub fn count<A: Algorithm>(self, algorithm: A) -> Result<Counts, Error> {
        let Self { backend, threads, schedule, seed, step_limit } = self;
        check_backend(backend).and(check_threads(threads)).map_err(Error::Usage)?;
        if Simulation::try_current().is_some() {
            return Err(Error::Usage("an experiment cannot run inside another".to_owned()));
        }
        let (run, bound): (fn(&A, Threads<'_>), _) =
            with_backend!(backend, B => (A::run::<Stepped<B>>, B::BOUND));
        let schedules = match schedule {
            Schedule::Random => Schedules::Random { seed, runs: 1 },
            Schedule::LockStep => Schedules::LockStep,
        };
        let (switches, scans) = (Switches::CountedSteps, Scans::Shipping);
        let settings = Settings { threads, step_limit, switches, scans };
        let tally = run_schedules(schedules, settings, move || {
            run(&algorithm, Threads { count: threads, run: PhantomData });
            Ok(())
        });
        let Tally { counts, hazard_steps, .. } = tally.map_err(|failure| {
            let run = format!("on {backend}, {threads} threads, {schedule}, seed {seed}");
            Error::Check(format!("{run}: {}", failure.reason))
        })?;
        Ok(Counts {
            accesses: counts.accesses,
            steps: counts.steps,
            max_steps_per_load: counts.max_steps_per_load,
            max_steps_per_cas: counts.max_steps_per_cas,
            bound,
            hazard_steps,
        })
    }
}

pub(super) fn check_backend(backend: BackendKind) -> Result<(), String> {
    if BACKENDS.contains(&backend) {
        return Ok(());
    }
    let others = BACKENDS.map(|backend| backend.to_string()).join(", ");
    Err(format!("the backend {backend} has no steps to count. Choose from {others}"))
}

pub(super) fn check_threads(threads: usize) -> Result<(), String> {
    let (least, most) = THREADS.into_inner();
    match THREADS.contains(&threads) {
        true => Ok(()),
        false => Err(format!("steps are counted on {least} to {most} threads, not on {threads}")),
    }
}
