//! Hands simulations to shuttle, one for each schedule of a scheduler.

use std::rc::Rc;
use std::sync::Arc;
use std::{mem, thread};

use parking_lot::Mutex;
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

use super::counts::Counts;
use super::observer::Observer;
use super::schedules::Schedules;
use super::simulation::{Settings, Simulation};

/// The first run that failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// The number of runs before it.
    pub run: u64,
    /// What went wrong.
    pub reason: String,
}

type Outcome = Arc<Mutex<Result<Counts, Failure>>>;

/// Runs `body` once for each schedule, until it returns an error, panics or passes the step limit.
///
/// Each run gets a new `observer`, and may call [`race`](super::race) once.
pub fn run_schedules<O: Observer>(
    schedules: Schedules,
    settings: Settings,
    observer: impl Fn() -> O + Send + Sync + 'static,
    body: impl Fn() -> Result<(), String> + Send + Sync + 'static,
) -> Result<Counts, Failure> {
    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::None;
    config.stack_size = settings.stack_bytes;
    // The simulation's own limit ends a run cleanly. This one is for a loop within one load or CAS.
    let most = settings.step_limit.saturating_mul(4).saturating_add(100_000);
    config.max_steps = MaxSteps::FailAfter(most.try_into().unwrap_or(usize::MAX));

    let outcome: Outcome = Arc::new(Mutex::new(Ok(Counts::default())));
    let scheduler = Some(schedules.scheduler(settings.threads));
    let starter = Starter { scheduler, outcome: outcome.clone() };
    let shared = outcome.clone();
    Runner::new(starter, config).run(move || {
        let result = Simulation::run(settings, Rc::new(observer()), &body);
        let outcome = &mut *shared.lock();
        if let Ok(total) = outcome {
            match result {
                Ok(counts) => total.add(counts),
                Err(reason) => *outcome = Err(Failure { run: total.runs, reason }),
            }
        }
    });
    outcome.lock().clone()
}

/// Runs the main task whenever it can, so that all threads exist before any takes a step, and
/// starts no run after a failure. The inner scheduler sees only the racing threads: thread `i` is task
/// `i + 1`.
struct Starter {
    scheduler: Option<Box<dyn Scheduler>>,
    outcome: Outcome,
}

impl Starter {
    fn scheduler(&mut self) -> &mut dyn Scheduler {
        self.scheduler.as_deref_mut().expect("it is there until the drop")
    }
}

/// Dropped before its last run, shuttle's random scheduler prints a seed that replays nothing here.
impl Drop for Starter {
    fn drop(&mut self) {
        if thread::panicking() || self.outcome.lock().is_err() {
            mem::forget(self.scheduler.take());
        }
    }
}

impl Scheduler for Starter {
    fn new_execution(&mut self) -> Option<Schedule> {
        if self.outcome.lock().is_err() {
            return None;
        }
        self.scheduler().new_execution()
    }

    fn next_task(
        &mut self,
        runnable: &[&Task],
        current: Option<TaskId>,
        is_yielding: bool,
    ) -> Option<TaskId> {
        // Tasks come in the order of their ids.
        let first = runnable.first()?.id();
        if usize::from(first) == 0 {
            return Some(first);
        }
        self.scheduler().next_task(runnable, current, is_yielding)
    }

    fn next_u64(&mut self) -> u64 {
        self.scheduler().next_u64()
    }
}
