//! What the harness keeps of one run, beside the simulator.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use cas_checker::simulator::{self, Access, Counts, Failure, Observer, Schedules, Simulation};
use hashbrown::HashSet;
use parking_lot::Mutex;

use super::arena::{Actor, Arena, Sighting};
use super::defect::Saboteur;
use super::members::Members;
use super::resizing::{Calls, Purpose, Resizes};
use super::settings::{Point, Settings};

const STACK_BYTES: usize = 256 << 10;

/// What runs have counted in their races.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) counts: Counts,
    /// The operations on a ring's hints, and the word operations and fences of reclamation, but for those
    /// with which a thread takes its record and exits. They are not among the other steps.
    pub(crate) hazard_steps: u64,
    /// Of a map, in the calls that were made [`with_purpose`].
    pub(crate) resizes: Resizes,
    /// Nodes of the host, and registers elsewhere, that took the memory of an earlier one of the run.
    pub(crate) reused: u64,
}

impl Tally {
    pub(crate) fn add(&mut self, other: Self) {
        self.counts.add(other.counts);
        self.hazard_steps += other.hazard_steps;
        self.resizes.add(other.resizes);
        self.reused += other.reused;
    }
}

/// Runs `body` once for each schedule, each time under a new [`Monitor`], until a run fails.
pub(crate) fn run_schedules(
    schedules: Schedules,
    settings: Settings,
    body: impl Fn() -> Result<(), String> + Send + Sync + 'static,
) -> Result<Tally, Failure> {
    let Settings { threads, step_limit, .. } = settings;
    let shape = simulator::Settings { threads, step_limit, stack_bytes: STACK_BYTES, pinned: true };
    let total = Arc::<Mutex<Tally>>::default();
    let shared = Arc::clone(&total);
    let monitor = move || Monitor::new(settings, Arc::clone(&shared));
    let counts = simulator::run_schedules(schedules, shape, monitor, body)?;
    Ok(Tally { counts, ..*total.lock() })
}

/// Runs one call on a structure, and counts the [`Resizes`] that it causes or meets.
pub(crate) fn with_purpose<T>(purpose: Purpose, call: impl FnOnce() -> T) -> T {
    Monitor::with(|monitor, simulation| {
        let (calls, thread) = (&monitor.calls, simulation.running());
        monitor.count(simulation, |_| calls.borrow_mut().begin(thread, purpose));
        let result = call();
        monitor.count(simulation, |tally| calls.borrow_mut().end(thread, &mut tally.resizes));
        result
    })
}

/// What is remembered of a simulated thread.
#[derive(Clone, Debug, Default)]
pub(super) struct Thread {
    /// Whether it has loaded nothing since its last fence.
    pub(super) fenced: Cell<bool>,
    pub(super) last_read: Cell<Option<Sighting>>,
    pub(super) favourite_lane: Cell<usize>,
    /// How often it has extended a view's reach.
    pub(super) extensions: Cell<u64>,
}

/// The observer of a run. It lets threads switch where the settings say.
pub(super) struct Monitor {
    pub(super) settings: Settings,
    pub(super) members: Members,
    pub(super) arena: RefCell<Arena>,
    pub(super) saboteur: RefCell<Saboteur>,
    pub(super) calls: RefCell<Calls>,
    threads: Vec<Thread>,
    /// Of the registers outside the arena.
    addresses: RefCell<HashSet<usize>>,
    tally: RefCell<Tally>,
    /// Gets the tally when the run ends.
    total: Arc<Mutex<Tally>>,
}

impl Monitor {
    fn new(settings: Settings, total: Arc<Mutex<Tally>>) -> Self {
        let threads = settings.threads + 1;
        Self {
            settings,
            members: Members::new(threads),
            arena: RefCell::default(),
            saboteur: RefCell::new(Saboteur::new(threads)),
            calls: RefCell::new(Calls::new(threads)),
            threads: vec![Thread::default(); threads],
            addresses: RefCell::default(),
            tally: RefCell::default(),
            total,
        }
    }

    /// Calls `body` with the monitor and the simulation that the caller is in.
    pub(super) fn with<T>(body: impl FnOnce(&Self, &Simulation) -> T) -> T {
        let simulation = Simulation::current();
        body(simulation.observer(), &simulation)
    }

    pub(super) fn thread(&self, simulation: &Simulation) -> &Thread {
        &self.threads[simulation.running()]
    }

    /// Changes the tally, if a race is on.
    pub(super) fn count(&self, simulation: &Simulation, change: impl FnOnce(&mut Tally)) {
        if simulation.racing() {
            change(&mut self.tally.borrow_mut());
        }
    }

    /// Lets other threads run, if the settings switch at this kind of point.
    pub(super) fn reach(&self, simulation: &Simulation, point: Point) {
        if self.settings.switches.include(point) {
            simulation.pause();
        }
    }

    /// The running thread has loaded a link or a word of the host.
    pub(super) fn loaded(&self, simulation: &Simulation) {
        if self.thread(simulation).fenced.take() {
            self.reach(simulation, Point::Looked);
        }
    }
}

pub(super) fn actor(simulation: &Simulation) -> Actor {
    Actor(simulation.racing().then(|| simulation.running()))
}

/// Makes the run fail if the running thread has misused a node.
pub(super) fn blame<T>(simulation: &Simulation, outcome: Result<T, String>) -> Option<T> {
    outcome.map_err(|misuse| simulation.fail(format!("{} {misuse}", actor(simulation)))).ok()
}

// SAFETY: `step` and `accessed` use no cell and do not panic: no borrow lasts across a pause.
unsafe impl Observer for Monitor {
    fn step(&self, simulation: &Simulation, address: usize) {
        self.reach(simulation, Point::Link);
        let last_read = self.thread(simulation).last_read.get();
        blame(simulation, self.arena.borrow().step(address, last_read));
    }

    fn accessed(&self, simulation: &Simulation, access: Access) {
        match access {
            Access::Load => self.loaded(simulation),
            Access::Change { .. } => self.reach(simulation, Point::Changed),
            Access::Refusal => {}
        }
    }

    fn first_use(&self, simulation: &Simulation, address: usize) {
        if !self.arena.borrow().contains(address) && !self.addresses.borrow_mut().insert(address) {
            self.count(simulation, |tally| tally.reused += 1);
        }
    }

    fn stray(&self) {
        panic!("a register was used outside its simulation");
    }

    fn exit(&self, simulation: &Simulation) {
        self.members.exit(simulation.running());
    }

    fn finish(&self, simulation: &Simulation) {
        simulation.catch(|| self.members.reclaim());
        self.arena.borrow().check_empty().unwrap_or_else(|reason| simulation.fail(reason));
        self.members.close();
        self.total.lock().add(self.tally.take());
    }
}
