//! Simulated threads and memory for the reclamation of the shipping structures.

use std::alloc::Layout;
use std::ptr::NonNull;

use cas_structures::checking::{Event, Host, Limits, Local, Machine};

use super::arena::Usage;
use super::defect::Defect;
use super::members::SteppedHost;
use super::monitor::{Monitor, actor, blame};
use super::settings::{Point, Settings};
use super::words::{HostWord, step};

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
            monitor.saboteur.borrow_mut().inject(simulation.running(), defect);
        });
    }
}
