//! The backend of the faults, whose loads and CASes the saboteur bends.

#![expect(clippy::declare_interior_mutable_const, reason = "each use is to be a new cell")]

use std::ptr;
use std::sync::atomic::Ordering::{self, SeqCst};

use cas_checker::simulator::Stepped;
use cas_core::{Backend, Simulated};

use super::defect::Cas;
use super::monitor::Monitor;

type Honest = Stepped<Simulated>;

/// `Stepped<Simulated>`, but for the [`Defect`](super::Defect) that the running thread has.
#[derive(Debug)]
pub(crate) enum Sabotaged {}

// SAFETY: without a defect it is `Honest`. A defect breaks the contract on purpose: `SteppedHost` and
// the defect say why that is contained.
unsafe impl Backend for Sabotaged {
    type Cell = <Honest as Backend>::Cell;

    const ZERO: Self::Cell = Honest::ZERO;

    fn cell(value: u64) -> Self::Cell {
        Honest::cell(value)
    }

    fn zeroed_cells(len: usize) -> Box<[Self::Cell]> {
        let cells = Honest::zeroed_cells(len);
        let span = cells.as_ptr_range();
        let addresses = span.start.addr()..span.end.addr();
        Monitor::with(|monitor, _| monitor.saboteur.borrow_mut().arrays.push(addresses));
        cells
    }

    fn load(cell: &Self::Cell, order: Ordering) -> u64 {
        Monitor::with(|monitor, simulation| {
            let (thread, address) = (simulation.running(), ptr::from_ref(cell).addr());
            let fenced = monitor.thread(simulation).fenced.get();
            let value = Honest::load(cell, order);
            let mut saboteur = monitor.saboteur.borrow_mut();
            let forged = saboteur.forge(thread, value, monitor.arena.borrow().contains(address));
            forged.unwrap_or_else(|| saboteur.load(thread, address, value, fenced))
        })
    }

    fn compare_and_set(cell: &Self::Cell, expected: u64, new: u64, order: Ordering) -> bool {
        Monitor::with(|monitor, simulation| {
            let (thread, address) = (simulation.running(), ptr::from_ref(cell).addr());
            let cas = monitor.saboteur.borrow().cas(thread, address, expected, new);
            let done = match cas {
                Cas::Writes(new) => Honest::compare_and_set(cell, expected, new, order),
                Cas::Skipped => false,
                Cas::Blind => {
                    while !Honest::compare_and_set(cell, Honest::load(cell, SeqCst), new, order) {}
                    true
                }
                Cas::Boasts => Honest::compare_and_set(cell, expected, new, order),
            };
            if done {
                monitor.saboteur.borrow_mut().changed(thread, expected, new);
            }
            done || cas == Cas::Boasts
        })
    }
}
