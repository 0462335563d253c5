//! What [`SteppedHost`] has for a map alone: eras, lanes, and the references that views give out.

use std::ptr;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{self, Relaxed};

use cas_structures::checking::{LaneHost, SharedWord};

use super::arena::Sighting;
use super::host::step;
use super::members::SteppedHost;
use super::monitor::{Monitor, blame};
use super::settings::Point;

/// An era of [`SteppedHost`]. The atomic only makes it `Sync`, so it is relaxed and pairs with nothing.
#[derive(Debug)]
pub(crate) struct HostEra(AtomicU64);

impl SharedWord<u64> for HostEra {
    const ZERO: Self = Self(AtomicU64::new(0));

    fn load(&self, _: Ordering) -> u64 {
        step(|monitor, simulation| {
            let (thread, address) = (simulation.running(), ptr::from_ref(self).addr());
            monitor.saboteur.borrow_mut().load_era(thread, address, self.0.load(Relaxed))
        })
    }

    fn store(&self, value: u64, _: Ordering) {
        step(|_, _| self.0.store(value, Relaxed));
    }

    fn add(&self, value: u64, _: Ordering) {
        step(|_, _| self.0.fetch_add(value, Relaxed));
    }

    fn max(&self, value: u64, _: Ordering) {
        step(|monitor, simulation| {
            let (thread, address) = (simulation.running(), ptr::from_ref(self).addr());
            let old = self.0.load(Relaxed);
            self.0.store(monitor.saboteur.borrow().max_era(thread, address, old, value), Relaxed);
        });
    }

    fn and(&self, mask: u64, _: Ordering) {
        step(|_, _| self.0.fetch_and(mask, Relaxed));
    }

    fn fetch_or(&self, bits: u64, _: Ordering) -> u64 {
        step(|_, _| self.0.fetch_or(bits, Relaxed))
    }
}

// SAFETY: as for `Machine`.
unsafe impl LaneHost for SteppedHost {
    type Era = HostEra;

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
