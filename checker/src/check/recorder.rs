//! Follows one run: decides where its threads may switch, notes its calls, and stops it if it is stuck.

use std::cell::RefCell;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;
use rand::RngCore;
use rand::rngs::SmallRng;

use super::history::History;
use super::panics;
use super::program::Call;
use crate::ViolationKind;
use crate::simulator::{Access, Observer, Simulation};

/// Making or dropping a structure may take this many times the accesses of a call.
const WHOLE_STRUCTURE: u64 = 100;

/// Far more accesses than destructors need while the threads of a failed run unwind.
const UNWINDING: u64 = 100_000;

/// What a thread is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Activity {
    /// No code of the structure's is running, but for destructors that crossbeam-epoch had put off.
    #[default]
    Between,
    Making,
    /// The call at this place in the history.
    Calling(usize),
    /// Asking the model.
    Judging,
    Dropping,
}

/// What is known of the latest run. The thread that waits for it reads this too.
#[derive(Debug, Default)]
pub(super) struct Log {
    pub(super) history: History,
    /// Of the thread that ran last. Once the run has failed, of the one that is to blame.
    pub(super) activity: Activity,
    /// Why the run failed.
    pub(super) cause: Option<(ViolationKind, String)>,
    /// Grows whenever anything happens.
    pub(super) pulse: u64,
    /// Whether some load or CAS was made under a guard of crossbeam-epoch's default collector.
    pub(super) saw_a_guard: bool,
    /// The loads and CASes since a call last ended.
    fruitless: u64,
}

/// Where threads switch. The places are before each step, after each load or CAS, and between calls.
#[derive(Debug)]
pub(super) struct Pace {
    /// A thread may switch at one place in so many.
    pub(super) one_in: u32,
    /// Thread 0 may switch at every place.
    pub(super) freezes: bool,
    pub(super) rng: SmallRng,
}

/// The observer of a run.
pub(super) struct Recorder {
    log: Arc<Mutex<Log>>,
    pace: RefCell<Pace>,
    access_limit: u64,
}

impl Recorder {
    pub(super) fn new(log: Arc<Mutex<Log>>, pace: Pace, access_limit: u64) -> Self {
        panics::silence_next(true);
        let pulse = log.lock().pulse + 1;
        *log.lock() = Log { pulse, ..Log::default() };
        Self { log, pace: RefCell::new(pace), access_limit }
    }

    /// Calls `body` with the recorder and the simulation that the caller is in.
    pub(super) fn with<T>(body: impl FnOnce(&Self, &Simulation) -> T) -> T {
        let simulation = Simulation::current();
        body(simulation.observer(), &simulation)
    }

    /// Shows that the run is alive.
    pub(super) fn beat(&self) {
        self.log.lock().pulse += 1;
    }

    pub(super) fn history(&self) -> History {
        self.log.lock().history.clone()
    }

    /// Makes a call, and returns its place in the history with its answer.
    pub(super) fn call<A: Debug>(
        &self,
        simulation: &Simulation,
        call: Call,
        make: impl FnOnce() -> A,
    ) -> (usize, A) {
        // Without it each call would start the moment the last one ended, and overlap more calls than
        // it has to, which excuses more wrong answers.
        self.reach(simulation);
        simulation.unwind_if_failed();
        let thread = simulation.racing().then(|| simulation.running());
        let event = self.log.lock().history.start(thread, call);
        let (text, answer) = self.run(simulation, Activity::Calling(event), || {
            let answer = make();
            (format!("{answer:?}"), answer)
        });
        let log = &mut *self.log.lock();
        log.history.end(event, text);
        log.fruitless = 0;
        (event, answer)
    }

    /// Runs code of the user's. It unwinds if that panics, or if the run has failed by its end.
    pub(super) fn run<T>(
        &self,
        simulation: &Simulation,
        what: Activity,
        code: impl FnOnce() -> T,
    ) -> T {
        self.log.lock().activity = what;
        let result = catch_unwind(AssertUnwindSafe(code)).unwrap_or_else(|panic| {
            self.fail(simulation, what, ViolationKind::Panic, panics::describe(&*panic));
            resume_unwind(panic)
        });
        simulation.unwind_if_failed();
        let log = &mut *self.log.lock();
        log.pulse += 1;
        log.activity = Activity::Between;
        if !matches!(what, Activity::Calling(_)) {
            log.fruitless = 0;
        }
        result
    }

    /// Makes the run fail, unless it has already.
    pub(super) fn fail(
        &self,
        simulation: &Simulation,
        culprit: Activity,
        kind: ViolationKind,
        text: String,
    ) {
        if !simulation.has_failed() {
            // A panic while the threads unwind may abort the process, so it must be seen.
            panics::silence_next(false);
            simulation.fail(text.clone());
            let log = &mut *self.log.lock();
            (log.activity, log.cause) = (culprit, Some((kind, text)));
        }
    }

    /// Perhaps lets other threads run.
    fn reach(&self, simulation: &Simulation) {
        if !simulation.racing() || simulation.has_failed() {
            return;
        }
        let switches = {
            let Pace { one_in, freezes, rng } = &mut *self.pace.borrow_mut();
            *freezes && simulation.running() == 0 || rng.next_u32() % *one_in == 0
        };
        if switches {
            let activity = self.log.lock().activity;
            simulation.pause();
            if !simulation.has_failed() {
                self.log.lock().activity = activity;
            }
        }
    }
}

// SAFETY: `step` and `accessed` use no cell and do not panic: no borrow or lock lasts across a pause.
unsafe impl Observer for Recorder {
    fn step(&self, simulation: &Simulation, _: usize) {
        self.reach(simulation);
    }

    fn accessed(&self, simulation: &Simulation, _: Access) {
        let (activity, fruitless) = {
            let log = &mut *self.log.lock();
            log.pulse += 1;
            log.fruitless += 1;
            log.saw_a_guard = log.saw_a_guard || crossbeam_epoch::is_pinned();
            (log.activity, log.fruitless)
        };
        let limit = match activity {
            Activity::Calling(_) => self.access_limit,
            _ => self.access_limit.saturating_mul(WHOLE_STRUCTURE),
        };
        if fruitless > limit {
            let text =
                format!("was still going after {limit} loads and CASes in which no call ended");
            self.fail(simulation, activity, ViolationKind::NoProgress, text);
        }
        // A destructor that loops while its thread unwinds can be stopped in no other way. The thread
        // that waits for this one sees the pulse cease.
        while fruitless.saturating_sub(limit) > UNWINDING {
            thread::park();
        }
        // This parts the access from what the caller does next on memory that takes no steps.
        self.reach(simulation);
    }
}
