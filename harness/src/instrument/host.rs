//! Simulated threads and memory for the reclamation of the shipping structures.

use std::alloc::Layout;
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{self, Relaxed};

use cas_checker::simulator::Simulation;
use cas_structures::checking::{Event, Host, Limits, Local, Machine, SharedWord};

use super::arena::Usage;
use super::defect::Defect;
use super::members::SteppedHost;
use super::monitor::{Monitor, actor, blame};
use super::settings::{Point, Settings};

/// Lets other threads run, then counts the word operation or fence that the caller is about to make.
pub(super) fn step<T>(operation: impl FnOnce(&Monitor, &Simulation) -> T) -> T {
    Monitor::with(|monitor, simulation| {
        let counted = !monitor.members.threads[simulation.running()].in_transit.get();
        monitor.reach(simulation, if counted { Point::Step } else { Point::Uncounted });
        simulation.spend_step();
        simulation.unwind_if_failed();
        monitor.count(simulation, |tally| tally.hazard_steps += u64::from(counted));
        operation(monitor, simulation)
    })
}

/// A word of [`SteppedHost`]. The atomic only makes it `Sync`, so it is relaxed and pairs with nothing.
#[derive(Debug)]
#[repr(transparent)]
pub(crate) struct HostWord(AtomicUsize);

impl SharedWord for HostWord {
    const ZERO: Self = Self(AtomicUsize::new(0));

    fn load(&self, _: Ordering) -> usize {
        step(|monitor, simulation| {
            let address = ptr::from_ref(self).addr();
            let value = monitor.saboteur.borrow().load_word(address, self.0.load(Relaxed));
            monitor.loaded(simulation);
            value
        })
    }

    fn store(&self, value: usize, order: Ordering) {
        step(|monitor, simulation| {
            let address = ptr::from_ref(self).addr();
            monitor.saboteur.borrow_mut().store_word(simulation.running(), address, order);
            self.0.store(value, Relaxed);
        });
    }

    fn add(&self, value: usize, _: Ordering) {
        step(|_, _| self.0.fetch_add(value, Relaxed));
    }

    fn max(&self, value: usize, _: Ordering) {
        step(|_, _| self.0.fetch_max(value, Relaxed));
    }

    fn and(&self, mask: usize, _: Ordering) {
        step(|_, _| self.0.fetch_and(mask, Relaxed));
    }

    fn fetch_or(&self, bits: usize, _: Ordering) -> usize {
        step(|_, _| self.0.fetch_or(bits, Relaxed))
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
        Monitor::with(|monitor, simulation| {
            monitor.saboteur.borrow().limits(simulation.running(), Self::conditions().limits)
        })
    }

    fn fence() {
        step(|monitor, simulation| monitor.thread(simulation).fenced.set(true));
    }

    fn allocate(layout: Layout) -> NonNull<u8> {
        Monitor::with(|monitor, simulation| {
            monitor.reach(simulation, Point::Uncounted);
            monitor.arena.borrow_mut().allocate(layout)
        })
    }

    unsafe fn deallocate(node: NonNull<u8>, layout: Layout) {
        Monitor::with(|monitor, simulation| {
            monitor.reach(simulation, Point::Uncounted);
            blame(simulation, monitor.arena.borrow_mut().deallocate(node.addr().get(), layout));
        });
    }

    fn observe(event: Event, address: usize) {
        Monitor::with(|monitor, simulation| {
            let (arena, thread) = (&monitor.arena, simulation.running());
            match event {
                Event::Made => {
                    let reused = blame(simulation, arena.borrow_mut().make(address)) == Some(true);
                    monitor.count(simulation, |tally| tally.reused += u64::from(reused));
                }
                Event::Read => {
                    monitor.reach(simulation, Point::Uncounted);
                    let sighting = blame(simulation, arena.borrow().read(address));
                    monitor.thread(simulation).last_read.set(sighting);
                }
                Event::Freed => {
                    blame(simulation, arena.borrow_mut().free(address, actor(simulation)));
                }
                Event::Grown | Event::Halved => monitor.count(simulation, |tally| {
                    let halved = event == Event::Halved;
                    monitor.calls.borrow_mut().resized(thread, halved, &mut tally.resizes);
                }),
                Event::Extending => {
                    monitor.thread(simulation).extensions.update(|count| count + 1);
                    monitor.saboteur.borrow_mut().extending(thread, address);
                }
                Event::Scanning => monitor.saboteur.borrow_mut().scanning(thread, address),
                _ => unimplemented!("the arena does not know the event {event:?}"),
            }
            simulation.unwind_if_failed();
        });
    }
}

// SAFETY: a structure stays in its run, whose one domain is closed only after every thread has exited.
unsafe impl Host for SteppedHost {
    fn take_local() -> Box<Local<Self>> {
        Monitor::with(|monitor, simulation| {
            let (members, thread) = (&monitor.members, simulation.running());
            monitor.saboteur.borrow_mut().begin_operation(thread);
            let local = members.threads[thread].local.take();
            local.unwrap_or_else(|| members.in_transit(thread, || members.new_local()))
        })
    }

    fn put_local(local: Box<Local<Self>>) {
        Monitor::with(|monitor, simulation| {
            monitor.members.threads[simulation.running()].local.set(Some(local));
        });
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
        Monitor::with(|monitor, _| {
            let node_bytes = monitor.arena.borrow().node_bytes();
            let Settings { threads, scans, .. } = monitor.settings;
            Conditions { node_bytes, threads, limits: scans.limits(node_bytes) }
        })
    }

    /// The most nodes that the running simulation has had since the last call.
    pub(crate) fn take_peak() -> Usage {
        Monitor::with(|monitor, _| monitor.arena.borrow_mut().take_peak())
    }

    /// From here on, misbehaves towards the running thread in this way, or not at all. The defects of
    /// loads and CASes need the backend [`Sabotaged`](super::Sabotaged).
    pub(crate) fn inject(defect: Option<Defect>) {
        Monitor::with(|monitor, simulation| {
            monitor.saboteur.borrow_mut().defects[simulation.running()] = defect;
        });
    }
}
