//! Simulated threads and memory for the hazard pointers of the shipping stack and queue.

use std::alloc::Layout;
use std::ptr::{self, NonNull};
use std::rc::Rc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{self, Relaxed};

use cas_structures::checking::{Event, Host, Limits, Local, Machine, Word};

use super::arena::Usage;
use super::defect::Defect;
use super::members::SteppedHost;
use super::settings::{Point, Settings};
use super::simulation::Simulation;

/// Lets other threads run, then counts the word operation or fence that the caller is about to make.
fn step() -> Rc<Simulation> {
    let simulation = Simulation::current();
    let counted = !simulation.members.threads[simulation.running()].in_transit.get();
    simulation.reach(if counted { Point::Step } else { Point::Uncounted });
    simulation.spend_step();
    simulation.unwind_if_failed();
    simulation.count(|tally| tally.hazard_steps += u64::from(counted));
    simulation
}

/// A word of [`SteppedHost`]. The atomic only makes it `Sync`, so it is relaxed and pairs with nothing.
#[derive(Debug)]
#[repr(transparent)]
pub(crate) struct HostWord(AtomicUsize);

impl Word for HostWord {
    const ZERO: Self = Self(AtomicUsize::new(0));

    fn load(&self, _: Ordering) -> usize {
        let simulation = step();
        let address = ptr::from_ref(self).addr();
        let value = simulation.saboteur.borrow().load_word(address, self.0.load(Relaxed));
        if simulation.thread().fenced.take() {
            simulation.reach(Point::Looked);
        }
        value
    }

    fn store(&self, value: usize, order: Ordering) {
        let (simulation, address) = (step(), ptr::from_ref(self).addr());
        simulation.saboteur.borrow_mut().store_word(simulation.running(), address, order);
        self.0.store(value, Relaxed);
    }

    fn add(&self, value: usize, _: Ordering) {
        step();
        self.0.fetch_add(value, Relaxed);
    }

    fn fetch_or(&self, bits: usize, _: Ordering) -> usize {
        step();
        self.0.fetch_or(bits, Relaxed)
    }
}

// SAFETY: a simulation stays on one system thread and switches only between steps, so words and fences
// are sequentially consistent. The arena gives out a node's memory to one owner at a time. A `Defect`
// breaks the contract on purpose. What it then lets a thread reach is the arena's memory, which
// outlives the run, and `observe` unwinds before a pointer is followed that does not lead to a live
// node.
unsafe impl Machine for SteppedHost {
    type Word = HostWord;

    fn limits() -> Limits {
        let simulation = Simulation::current();
        simulation.saboteur.borrow().limits(simulation.running(), Self::conditions().limits)
    }

    fn fence() {
        step().thread().fenced.set(true);
    }

    fn allocate(layout: Layout) -> NonNull<u8> {
        let simulation = Simulation::current();
        simulation.reach(Point::Uncounted);
        simulation.arena.borrow_mut().allocate(layout)
    }

    unsafe fn deallocate(node: NonNull<u8>, layout: Layout) {
        let simulation = Simulation::current();
        simulation.reach(Point::Uncounted);
        simulation.blame(simulation.arena.borrow_mut().deallocate(node.addr().get(), layout));
    }

    fn observe(event: Event, address: usize) {
        let simulation = Simulation::current();
        let arena = &simulation.arena;
        match event {
            Event::Made => {
                let reused = simulation.blame(arena.borrow_mut().make(address));
                simulation.count(|tally| tally.reused += u64::from(reused == Some(true)));
            }
            Event::Read => {
                simulation.reach(Point::Uncounted);
                simulation.thread().last_read.set(simulation.blame(arena.borrow().read(address)));
            }
            Event::Freed => {
                simulation.blame(arena.borrow_mut().free(address, simulation.actor()));
            }
            _ => unimplemented!("the arena does not know the event {event:?}"),
        }
        simulation.unwind_if_failed();
    }
}

// SAFETY: a structure stays in its run, whose one domain is closed only after every thread has exited.
unsafe impl Host for SteppedHost {
    fn take_local() -> Box<Local<Self>> {
        let simulation = Simulation::current();
        let (members, thread) = (&simulation.members, simulation.running());
        simulation.saboteur.borrow_mut().begin_operation(thread);
        let local = members.threads[thread].local.take();
        local.unwrap_or_else(|| members.in_transit(thread, || members.new_local()))
    }

    fn put_local(local: Box<Local<Self>>) {
        let simulation = Simulation::current();
        simulation.members.threads[simulation.running()].local.set(Some(local));
    }
}

/// What the number of nodes in a run may depend on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conditions {
    /// 0 before the first node.
    pub(crate) node_bytes: usize,
    /// The most threads that have a record at once.
    pub(crate) threads: usize,
    /// As they are without a defect.
    pub(crate) limits: Limits,
}

impl SteppedHost {
    pub(crate) fn conditions() -> Conditions {
        let simulation = Simulation::current();
        let node_bytes = simulation.arena.borrow().node_bytes();
        let Settings { threads, scans, .. } = simulation.settings;
        Conditions { node_bytes, threads, limits: scans.limits(node_bytes) }
    }

    /// The most nodes that the running simulation has had since the last call.
    pub(crate) fn take_peak() -> Usage {
        Simulation::current().arena.borrow_mut().take_peak()
    }

    /// From here on, misbehaves towards the running thread in this way, or not at all.
    pub(crate) fn inject(defect: Option<Defect>) {
        let simulation = Simulation::current();
        simulation.saboteur.borrow_mut().defects[simulation.running()] = defect;
    }
}
