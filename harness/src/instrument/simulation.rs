//! One run: which thread is running, what has been counted, and whether it has failed.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;
use std::rc::Rc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use hashbrown::HashSet;

use super::arena::{Actor, Arena, Sighting};
use super::defect::Saboteur;
use super::members::Members;
use super::resizing::{Calls, Purpose, Resizes};
use super::settings::{Point, Settings};
use super::slot::Slot;

thread_local! {
    static CURRENT: RefCell<Option<Rc<Simulation>>> = const { RefCell::new(None) };
}

static NEXT_ID: AtomicU64 = AtomicU64::new(1);

/// What runs have counted. Accesses and steps outside a [`race`] are left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) runs: u64,
    /// Loads and CASes.
    pub(crate) accesses: u64,
    pub(crate) steps: u64,
    pub(crate) max_steps_per_load: u64,
    pub(crate) max_steps_per_cas: u64,
    /// The word operations and fences of hazard pointers, but for those with which a thread takes its
    /// record and exits. They are not among `steps`.
    pub(crate) hazard_steps: u64,
    /// Of a map, in the calls that were made [`with_purpose`].
    pub(crate) resizes: Resizes,
    /// Nodes of the host, and registers elsewhere, that took the memory of an earlier one of the run.
    pub(crate) reused: u64,
}

impl Tally {
    pub(crate) fn add(&mut self, other: Self) {
        self.runs += other.runs;
        self.accesses += other.accesses;
        self.steps += other.steps;
        self.max_steps_per_load = self.max_steps_per_load.max(other.max_steps_per_load);
        self.max_steps_per_cas = self.max_steps_per_cas.max(other.max_steps_per_cas);
        self.hazard_steps += other.hazard_steps;
        self.resizes.add(other.resizes);
        self.reused += other.reused;
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Access {
    Load,
    Cas,
}

/// What the threads of a failed run unwind with. Left suspended, they would leak all that they own.
struct Stopped;

/// What is remembered of a simulated thread.
#[derive(Clone, Debug, Default)]
pub(super) struct Thread {
    /// Its steps on registers.
    steps: Cell<u64>,
    /// Whether it has loaded nothing since its last fence.
    pub(super) fenced: Cell<bool>,
    pub(super) last_read: Cell<Option<Sighting>>,
}

/// The state of one run, and the table of its registers.
pub(crate) struct Simulation {
    /// Never 0, and no other run of the process has it.
    pub(super) id: u64,
    pub(super) settings: Settings,
    pub(super) members: Members,
    pub(super) arena: RefCell<Arena>,
    pub(super) saboteur: RefCell<Saboteur>,
    pub(super) calls: RefCell<Calls>,
    /// The number of the running thread. The one that starts a race has the last.
    running: Cell<usize>,
    slots: Vec<Slot>,
    threads: Vec<Thread>,
    may_switch: Cell<bool>,
    /// The racing threads that have not exited.
    unfinished: Cell<usize>,
    steps_left: Cell<u64>,
    tally: RefCell<Tally>,
    addresses: RefCell<HashSet<usize>>,
    serials: Cell<u32>,
    failure: RefCell<Option<String>>,
}

impl Simulation {
    /// Runs `body` in a new simulation. The caller is shuttle's main task.
    pub(super) fn run(
        settings: Settings,
        body: impl FnOnce() -> Result<(), String>,
    ) -> Result<Tally, String> {
        let simulation = Rc::new(Self {
            id: NEXT_ID.fetch_add(1, SeqCst),
            settings,
            members: Members::new(settings.threads + 1),
            arena: RefCell::default(),
            saboteur: RefCell::new(Saboteur::new(settings.threads + 1)),
            calls: RefCell::new(Calls::new(settings.threads + 1)),
            running: Cell::new(settings.threads),
            slots: (0..=settings.threads).map(|_| Slot::default()).collect(),
            threads: vec![Thread::default(); settings.threads + 1],
            may_switch: Cell::new(true),
            unfinished: Cell::new(0),
            steps_left: Cell::new(settings.step_limit),
            tally: RefCell::new(Tally { runs: 1, ..Tally::default() }),
            addresses: RefCell::default(),
            serials: Cell::new(0),
            failure: RefCell::default(),
        });
        CURRENT.set(Some(Rc::clone(&simulation)));
        simulation.live(|| body().unwrap_or_else(|reason| simulation.fail(reason)));
        simulation.catch(|| simulation.members.reclaim());
        simulation.arena.borrow().check_empty().unwrap_or_else(|reason| simulation.fail(reason));
        simulation.members.close();
        CURRENT.set(None);
        simulation.failure.take().map_or(Ok(simulation.tally.take()), Err)
    }

    pub(super) fn current() -> Rc<Self> {
        CURRENT.with_borrow(Clone::clone).expect("a register was used outside its simulation")
    }

    pub(super) fn running(&self) -> usize {
        self.running.get()
    }

    pub(super) fn thread(&self) -> &Thread {
        &self.threads[self.running()]
    }

    pub(super) fn actor(&self) -> Actor {
        Actor(self.racing().then(|| self.running()))
    }

    pub(super) fn slot(&self, id: u16) -> &Slot {
        &self.slots[usize::from(id)]
    }

    /// Makes the run fail, unless it has already. Each thread unwinds at its next load or CAS,
    /// or when it next turns to the host.
    pub(super) fn fail(&self, reason: String) {
        self.failure.borrow_mut().get_or_insert(reason);
    }

    /// Makes the run fail if the running thread has misused a node.
    pub(super) fn blame<T>(&self, outcome: Result<T, String>) -> Option<T> {
        outcome.map_err(|misuse| self.fail(format!("{} {misuse}", self.actor()))).ok()
    }

    /// Changes the tally, if a race is on.
    pub(super) fn count(&self, change: impl FnOnce(&mut Tally)) {
        if self.racing() {
            change(&mut self.tally.borrow_mut());
        }
    }

    /// Returns a serial number, never 0, for a register's first use.
    pub(super) fn enrol(&self, address: usize) -> u32 {
        if !self.arena.borrow().contains(address) && !self.addresses.borrow_mut().insert(address) {
            self.count(|tally| tally.reused += 1);
        }
        self.serials.update(|serial| serial % u32::MAX + 1);
        self.serials.get()
    }

    /// Runs one load or CAS, and counts the steps that the running thread takes in it.
    pub(super) fn measure<T>(&self, kind: Access, call: impl FnOnce() -> T) -> T {
        self.unwind_if_failed();
        let steps = &self.thread().steps;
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

    /// Lets other threads run, if the settings switch at this kind of point.
    pub(super) fn reach(&self, point: Point) {
        if self.settings.switches.include(point) {
            self.pause();
        }
    }

    pub(super) fn spend_step(&self) {
        match self.steps_left.get().checked_sub(1) {
            Some(left) => self.steps_left.set(left),
            None => {
                let limit = self.settings.step_limit;
                self.fail(format!("no progress: still not finished after {limit} steps"));
            }
        }
    }

    fn racing(&self) -> bool {
        self.running() < self.settings.threads
    }

    fn pause(&self) {
        // Asking the scheduler is most of a step's cost, and the last thread has nobody to give way to.
        // After a failure it asks all the same, so that shuttle ends a loop within one load or CAS.
        let alone = self.unfinished.get() == 1 && self.failure.borrow().is_none();
        // The coroutines share one panic flag, so a thread that unwinds must finish doing so first.
        if self.racing() && self.may_switch.get() && !alone && !std::thread::panicking() {
            let me = self.running();
            // A plain switch. `yield_now` would also make PCT lower the thread's priority.
            shuttle::thread::sleep(Duration::ZERO);
            self.running.set(me);
        }
    }

    pub(super) fn unwind_if_failed(&self) {
        if self.failure.borrow().is_some() && !std::thread::panicking() {
            resume_unwind(Box::new(Stopped));
        }
    }

    /// Runs a thread's whole life, its exit included.
    fn live(&self, body: impl FnOnce()) {
        let me = self.running();
        self.catch(body);
        self.catch(|| self.members.exit(me));
    }

    fn catch(&self, body: impl FnOnce()) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(body)) {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            self.fail(format!("a thread panicked: {text}"));
        }
    }
}

/// Lets other threads run, then counts the step that the caller is about to take on `register`.
pub(super) fn step<R>(register: &R) {
    let simulation = Simulation::current();
    simulation.reach(Point::Step);
    let thread = simulation.thread();
    thread.steps.update(|steps| steps + 1);
    let address = ptr::from_ref(register).addr();
    simulation.blame(simulation.arena.borrow().step(address, thread.last_read.get()));
    simulation.spend_step();
}

/// Whether the caller is in a simulation.
pub(crate) fn is_running() -> bool {
    CURRENT.with_borrow(Option::is_some)
}

/// Makes the running simulation fail, unless it has already.
pub(crate) fn fail(reason: String) {
    Simulation::current().fail(reason);
}

/// Runs `body` while no other thread runs.
pub(crate) fn without_switches(body: impl FnOnce()) {
    let simulation = Simulation::current();
    let before = simulation.may_switch.replace(false);
    body();
    simulation.may_switch.set(before);
}

/// Runs one call on a structure, and counts the [`Resizes`] that it causes or meets.
pub(crate) fn with_purpose<T>(purpose: Purpose, call: impl FnOnce() -> T) -> T {
    let simulation = Simulation::current();
    let (calls, thread) = (&simulation.calls, simulation.running());
    simulation.count(|_| calls.borrow_mut().begin(thread, purpose));
    let result = call();
    simulation.count(|tally| calls.borrow_mut().end(thread, &mut tally.resizes));
    result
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
    // Its hazard pointers would keep nodes from being freed for the whole race.
    simulation.members.exit(threads);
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
