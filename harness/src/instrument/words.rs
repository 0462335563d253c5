//! Shared words that are no registers of a backend. Each operation on one is a step, counted apart.
//!
//! The atomics only make them `Sync`, so they are relaxed and pair with nothing.

use std::ptr;
use std::sync::atomic::Ordering::{self, Relaxed};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use cas_checker::simulator::Simulation;
use cas_structures::checking::SharedWord;

use super::monitor::Monitor;
use super::settings::Point;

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

/// A word of reclamation, such as a hazard pointer.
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

/// A map's era, or a ring's hint of its tail.
#[derive(Debug)]
pub(crate) struct WideWord(AtomicU64);

impl SharedWord<u64> for WideWord {
    const ZERO: Self = Self(AtomicU64::new(0));

    fn load(&self, _: Ordering) -> u64 {
        step(|monitor, simulation| {
            let (thread, address) = (simulation.running(), ptr::from_ref(self).addr());
            monitor.saboteur.borrow_mut().load_era(thread, address, self.0.load(Relaxed))
        })
    }

    fn store(&self, value: u64, _: Ordering) {
        step(|monitor, simulation| {
            self.0
                .store(monitor.saboteur.borrow().store_hint(simulation.running(), value), Relaxed);
        });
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
