//! One run: which thread is running, what has been counted, and whether it has failed.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::Duration;
use std::{fmt, ptr, thread};

use super::counts::Counts;
use super::observer::{Access, Observer};
use super::owners;
use super::slot::Slot;

thread_local! {
    static CURRENT: RefCell<Option<Rc<Simulation>>> = const { RefCell::new(None) };
}

/// The shape of a run.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The number of threads in a [`race`].
    pub threads: usize,
    /// The number of steps after which a run fails for making no progress.
    pub step_limit: u64,
    /// The size of each thread's stack.
    pub stack_bytes: usize,
    /// Whether the run pins crossbeam-epoch's default collector throughout. Then no other thread drops a
    /// node that it retires, and its own pins drop nothing. Else its steps may depend on what else the
    /// process does.
    pub pinned: bool,
}

/// What the threads of a failed run unwind with. Left suspended, they would leak all that they own.
struct Stopped;

/// The state of one run, and the table of its registers.
pub struct Simulation {
    pub(super) id: u64,
    pub(super) observer: Rc<dyn Observer>,
    settings: Settings,
    running: Cell<usize>,
    slots: Vec<Slot>,
    /// Each thread's steps on registers.
    steps: Vec<Cell<u64>>,
    may_switch: Cell<bool>,
    has_raced: Cell<bool>,
    /// The racing threads that have not exited.
    unfinished: Cell<usize>,
    steps_left: Cell<u64>,
    counts: RefCell<Counts>,
    serials: Cell<u32>,
    failure: RefCell<Option<String>>,
}

impl Simulation {
    /// Runs `body` in a new simulation. The caller is shuttle's main task.
    pub(super) fn run(
        settings: Settings,
        observer: Rc<dyn Observer>,
        body: impl FnOnce() -> Result<(), String>,
    ) -> Result<Counts, String> {
        let _guard = settings.pinned.then(crossbeam_epoch::pin);
        let simulation = Rc::new(Self {
            id: owners::begin_run(),
            observer,
            settings,
            running: Cell::new(settings.threads),
            slots: (0..=settings.threads).map(|_| Slot::default()).collect(),
            steps: vec![Cell::new(0); settings.threads + 1],
            may_switch: Cell::new(true),
            has_raced: Cell::new(false),
            unfinished: Cell::new(0),
            steps_left: Cell::new(settings.step_limit),
            counts: RefCell::new(Counts { runs: 1, ..Counts::default() }),
            serials: Cell::new(0),
            failure: RefCell::default(),
        });
        CURRENT.set(Some(Rc::clone(&simulation)));
        simulation.live(|| body().unwrap_or_else(|reason| simulation.fail(reason)));
        simulation.catch(|| simulation.observer.finish(&simulation));
        CURRENT.set(None);
        owners::end_run(simulation.id);
        crossbeam_epoch::pin().flush();
        simulation.failure.take().map_or(Ok(simulation.counts.take()), Err)
    }

    /// The simulation that the caller is in, if any.
    pub fn try_current() -> Option<Rc<Self>> {
        // A destructor may ask while its thread exits.
        CURRENT.try_with(|current| current.borrow().clone()).ok().flatten()
    }

    /// The simulation that the caller is in. Panics if there is none.
    pub fn current() -> Rc<Self> {
        Self::try_current().expect("a register was used outside its simulation")
    }

    /// This run's observer. Panics if that has another type.
    pub fn observer<O: Observer>(&self) -> &O {
        (&*self.observer as &dyn Any).downcast_ref().expect("the run has another observer")
    }

    /// The number of the running thread. The main one, which starts a race, has the last.
    pub fn running(&self) -> usize {
        self.running.get()
    }

    /// Whether the running thread is one of a [`race`].
    pub fn racing(&self) -> bool {
        self.running() < self.settings.threads
    }

    /// Makes the run fail, unless it has already. Each thread unwinds at its next load or CAS.
    pub fn fail(&self, reason: String) {
        self.failure.borrow_mut().get_or_insert(reason);
    }

    /// Whether the run has failed.
    pub fn has_failed(&self) -> bool {
        self.failure.borrow().is_some()
    }

    /// Unwinds the running thread if the run has failed, unless it is unwinding already.
    pub fn unwind_if_failed(&self) {
        if self.has_failed() && !thread::panicking() {
            resume_unwind(Box::new(Stopped));
        }
    }

    /// Charges one step against the run's limit.
    pub fn spend_step(&self) {
        match self.steps_left.get().checked_sub(1) {
            Some(left) => self.steps_left.set(left),
            None => {
                let limit = self.settings.step_limit;
                self.fail(format!("no progress: still not finished after {limit} steps"));
            }
        }
    }

    /// Lets other threads run, without taking a step.
    pub fn pause(&self) {
        // Asking the scheduler is most of a step's cost, and the last thread has nobody to give way to.
        // After a failure it asks all the same, so that shuttle ends a loop within one load or CAS.
        let alone = self.unfinished.get() == 1 && !self.has_failed();
        // The coroutines share one panic flag, so a thread that unwinds must finish doing so first.
        if self.racing() && self.may_switch.get() && !alone && !thread::panicking() {
            let me = self.running();
            // A plain switch. `yield_now` would also make PCT lower the thread's priority.
            shuttle::thread::sleep(Duration::ZERO);
            self.running.set(me);
        }
    }

    /// Runs `body`, and makes the run fail if it panics.
    pub fn catch(&self, body: impl FnOnce()) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(body)) {
            self.fail(format!("a thread panicked: {}", message(&*panic)));
        }
    }

    pub(super) fn slot(&self, id: u16) -> &Slot {
        &self.slots[usize::from(id)]
    }

    /// Returns a serial number, never 0, for a cell's first use.
    pub(super) fn enrol(&self, address: usize) -> u32 {
        self.observer.first_use(self, address);
        self.serials.update(|serial| serial % u32::MAX + 1);
        self.serials.get()
    }

    /// Runs one load or CAS, and counts the steps that the running thread takes in it.
    pub(super) fn access<T>(&self, call: impl FnOnce() -> (T, Access)) -> T {
        self.unwind_if_failed();
        let steps = &self.steps[self.running()];
        let before = steps.get();
        let (result, access) = call();
        if self.racing() {
            let (taken, counts) = (steps.get() - before, &mut *self.counts.borrow_mut());
            counts.accesses += 1;
            counts.steps += taken;
            let most = match access {
                Access::Load => &mut counts.max_steps_per_load,
                Access::Change { .. } | Access::Refusal => &mut counts.max_steps_per_cas,
            };
            *most = taken.max(*most);
        }
        self.observer.accessed(self, access);
        result
    }

    /// Runs a thread's whole life, its exit included.
    fn live(&self, body: impl FnOnce()) {
        self.catch(body);
        self.catch(|| self.observer.exit(self));
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("settings", &self.settings).finish_non_exhaustive()
    }
}

/// The text of a panic.
pub(crate) fn message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// Counts the step that the caller is about to take on `register`, unless it is [`outside`] any run.
pub(super) fn step<R>(register: &R) {
    let Some(simulation) = Simulation::try_current() else { return };
    simulation.observer.step(&simulation, ptr::from_ref(register).addr());
    simulation.steps[simulation.running()].update(|steps| steps + 1);
    simulation.spend_step();
}

/// Runs `body` as if there were no simulation.
pub(super) fn outside<T>(body: impl FnOnce() -> T) -> T {
    let Some(simulation) = Simulation::try_current() else { return body() };
    CURRENT.set(None);
    let result = body();
    CURRENT.set(Some(simulation));
    result
}

/// Makes the running simulation fail, unless it has already.
pub fn fail(reason: String) {
    Simulation::current().fail(reason);
}

/// Lets other threads run, without taking a step.
pub fn pause() {
    Simulation::current().pause();
}

/// Runs `body` while no other thread runs.
pub fn without_switches(body: impl FnOnce()) {
    let simulation = Simulation::current();
    let before = simulation.may_switch.replace(false);
    body();
    simulation.may_switch.set(before);
}

/// Runs `body` on each simulated thread, with the thread's number, and returns once all have
/// finished. If the run has failed by then, it unwinds instead. It panics if the run has had a race.
pub fn race(body: &(dyn Fn(usize) + Sync)) {
    let simulation = Simulation::current();
    assert!(!simulation.has_raced.replace(true), "a run has one race");
    let threads = simulation.settings.threads;
    simulation.observer.exit(&simulation);
    simulation.unfinished.set(threads);
    shuttle::thread::scope(|scope| {
        for thread in 0..threads {
            scope.spawn(move || {
                let simulation = Simulation::current();
                simulation.running.set(thread);
                simulation.live(|| body(thread));
                simulation.unfinished.update(|threads| threads - 1);
            });
        }
    });
    simulation.running.set(threads);
    simulation.unwind_if_failed();
}
