//! One run: which thread is running, what has been counted, and whether it has failed.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::Duration;

use hashbrown::HashSet;

use super::registers::Slot;

thread_local! {
    static CURRENT: RefCell<Option<Rc<Simulation>>> = const { RefCell::new(None) };
}

/// The shape of every run of one [`run_schedules`](super::run_schedules).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// The number of threads in a [`race`].
    pub(crate) threads: usize,
    /// The number of steps after which a run fails for making no progress.
    pub(crate) step_limit: u64,
    /// Whether to switch threads also after a CAS that succeeds. That parts it from what the caller
    /// does next on std's atomics, such as counting an entry.
    pub(crate) pause_after_change: bool,
}

/// What runs have counted. Accesses and steps outside a [`race`] are left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) runs: u64,
    /// Loads and CASes.
    pub(crate) accesses: u64,
    pub(crate) steps: u64,
    pub(crate) max_steps_per_load: u64,
    pub(crate) max_steps_per_cas: u64,
    /// Arrays of registers allocated, which is how the map grows.
    pub(crate) arrays: u64,
    /// Registers that took the memory of an earlier one of the same run.
    pub(crate) reused: u64,
}

impl Tally {
    pub(crate) fn add(&mut self, other: Self) {
        self.runs += other.runs;
        self.accesses += other.accesses;
        self.steps += other.steps;
        self.max_steps_per_load = self.max_steps_per_load.max(other.max_steps_per_load);
        self.max_steps_per_cas = self.max_steps_per_cas.max(other.max_steps_per_cas);
        self.arrays += other.arrays;
        self.reused += other.reused;
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Access {
    Load,
    Cas,
}

/// What the threads of a failed run unwind with. Left suspended, they would keep their epochs
/// pinned, and stop reclamation for the whole process.
struct Stopped;

/// The state of one run, and the table of its registers.
#[derive(Debug)]
pub(crate) struct Simulation {
    settings: Settings,
    /// The number of the running thread. The one that starts a race has the last.
    running: Cell<usize>,
    slots: Vec<Slot>,
    steps_by_thread: Vec<Cell<u64>>,
    steps_left: Cell<u64>,
    tally: Cell<Tally>,
    addresses: RefCell<HashSet<usize>>,
    serials: Cell<u64>,
    failure: RefCell<Option<String>>,
}

impl Simulation {
    /// Runs `body` in a new simulation. The caller is shuttle's main task.
    pub(super) fn run(
        settings: Settings,
        body: impl FnOnce() -> Result<(), String>,
    ) -> Result<Tally, String> {
        let simulation = Rc::new(Self {
            settings,
            running: Cell::new(settings.threads),
            slots: (0..=settings.threads).map(|_| Slot::default()).collect(),
            steps_by_thread: vec![Cell::new(0); settings.threads + 1],
            steps_left: Cell::new(settings.step_limit),
            tally: Cell::new(Tally { runs: 1, ..Tally::default() }),
            addresses: RefCell::default(),
            serials: Cell::new(0),
            failure: RefCell::default(),
        });
        CURRENT.set(Some(Rc::clone(&simulation)));
        simulation.catch(|| body().unwrap_or_else(|reason| simulation.fail(reason)));
        CURRENT.set(None);
        simulation.failure.take().map_or(Ok(simulation.tally.get()), Err)
    }

    pub(super) fn current() -> Rc<Self> {
        CURRENT.with_borrow(Clone::clone).expect("a stepped register needs a simulation")
    }

    pub(super) fn running(&self) -> usize {
        self.running.get()
    }

    pub(super) fn slot(&self, id: u16) -> &Slot {
        &self.slots[usize::from(id)]
    }

    /// Makes the run fail, unless it has already. Each thread unwinds at its next load or CAS.
    pub(super) fn fail(&self, reason: String) {
        self.failure.borrow_mut().get_or_insert(reason);
    }

    /// Changes the tally, if a race is on.
    pub(super) fn count(&self, change: impl FnOnce(&mut Tally)) {
        if self.racing() {
            let mut tally = self.tally.get();
            change(&mut tally);
            self.tally.set(tally);
        }
    }

    /// Returns a serial number, never 0, for a register's first use.
    pub(super) fn enrol(&self, address: usize) -> u64 {
        if !self.addresses.borrow_mut().insert(address) {
            self.count(|tally| tally.reused += 1);
        }
        self.serials.update(|serial| serial + 1);
        self.serials.get()
    }

    /// Runs one load or CAS, and counts the steps that the running thread takes in it.
    pub(super) fn measure<T>(&self, kind: Access, call: impl FnOnce() -> T) -> T {
        self.unwind_if_failed();
        let steps = &self.steps_by_thread[self.running()];
        let before = steps.get();
        let result = call();
        let taken = steps.get() - before;
        self.count(|tally| {
            tally.accesses += 1;
            tally.steps += taken;
            let most = match kind {
                Access::Load => &mut tally.max_steps_per_load,
                Access::Cas => &mut tally.max_steps_per_cas,
            };
            *most = taken.max(*most);
        });
        result
    }

    pub(super) fn after_change(&self) {
        if self.settings.pause_after_change {
            self.pause();
        }
    }

    fn racing(&self) -> bool {
        self.running() < self.settings.threads
    }

    fn pause(&self) {
        // The coroutines share one panic flag, so a thread that unwinds must finish doing so first.
        if self.racing() && !std::thread::panicking() {
            let me = self.running();
            // A plain switch. `yield_now` would also make PCT lower the thread's priority.
            shuttle::thread::sleep(Duration::ZERO);
            self.running.set(me);
        }
    }

    fn unwind_if_failed(&self) {
        if self.failure.borrow().is_some() && !std::thread::panicking() {
            resume_unwind(Box::new(Stopped));
        }
    }

    fn catch(&self, body: impl FnOnce()) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(body)) {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            self.fail(format!("a thread panicked: {text}"));
        }
    }
}

/// Lets other threads run, then counts the step that the caller is about to take.
pub(super) fn step() {
    let simulation = Simulation::current();
    simulation.pause();
    simulation.steps_by_thread[simulation.running()].update(|steps| steps + 1);
    match simulation.steps_left.get().checked_sub(1) {
        Some(left) => simulation.steps_left.set(left),
        None => {
            let limit = simulation.settings.step_limit;
            simulation.fail(format!("no progress: still not finished after {limit} steps"));
        }
    }
}

/// Lets other threads run, without taking a step.
pub(crate) fn pause() {
    Simulation::current().pause();
}

/// Runs `body` on each simulated thread, with the thread's number, and returns once all have
/// finished. If the run has failed by then, it unwinds instead.
pub(crate) fn race(body: &(dyn Fn(usize) + Sync)) {
    let simulation = Simulation::current();
    let threads = simulation.settings.threads;
    shuttle::thread::scope(|scope| {
        for thread in 0..threads {
            scope.spawn(move || {
                let simulation = Simulation::current();
                simulation.running.set(thread);
                simulation.catch(|| body(thread));
            });
        }
    });
    simulation.running.set(threads);
    simulation.unwind_if_failed();
}
