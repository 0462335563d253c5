//! What [`SteppedHost`] has for a map alone: lanes, and the references that views give out.

use std::ptr;

use cas_structures::checking::LaneHost;

use super::arena::Sighting;
use super::members::SteppedHost;
use super::monitor::{Monitor, blame};
use super::settings::Point;
use super::words::WideWord;

// SAFETY: as for `Machine`.
unsafe impl LaneHost for SteppedHost {
    type Era = WideWord;

    fn favourite_lane() -> usize {
        Monitor::with(|monitor, simulation| monitor.thread(simulation).favourite_lane.get())
    }

    fn set_favourite_lane(index: usize) {
        Monitor::with(|monitor, simulation| monitor.thread(simulation).favourite_lane.set(index));
    }
}

impl SteppedHost {
    /// From here on, only the structure's own spares are reused. A search cannot say which life of a
    /// node it means, so reuse may hide that it has followed a link to a freed one.
    pub(crate) fn stop_reuse() {
        Monitor::with(|monitor, _| monitor.arena.borrow_mut().is_wasteful = true);
    }

    /// How often the running thread has extended a view's reach. In a walk, each is a new start.
    pub(crate) fn extensions() -> u64 {
        Monitor::with(|monitor, simulation| monitor.thread(simulation).extensions.get())
    }

    /// Fails the run unless `part` lies in a node that has not been freed.
    pub(crate) fn lend(part: &u64) -> Option<Sighting> {
        Monitor::with(|monitor, simulation| {
            let seen = blame(simulation, monitor.arena.borrow().lend(ptr::from_ref(part).addr()));
            simulation.unwind_if_failed();
            seen
        })
    }

    /// Lets other threads run, and fails the run if any of these has been freed since it was lent.
    pub(crate) fn revisit(loans: &[Sighting]) {
        Monitor::with(|monitor, simulation| {
            monitor.reach(simulation, Point::Uncounted);
            for &seen in loans {
                blame(simulation, monitor.arena.borrow().revisit(seen));
            }
        });
    }
}
