//! The backend whose loads and CASes are made of steps.

#![expect(clippy::declare_interior_mutable_const, reason = "each use is to be a new cell")]

use std::marker::PhantomData;
use std::ptr;
use std::rc::Rc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{self, Relaxed};

use cas_core::Backend;

use super::algorithms::Steppable;
use super::observer::Access;
use super::owners::Owner;
use super::registers::Mailboxes;
use super::simulation::{Simulation, outside};

/// The backend `B`, one step at a time. A cell takes steps only in the run that first used it. While
/// that run lasts, any other use panics. Afterwards the cell works anywhere, and takes no steps.
#[derive(Debug)]
pub struct Stepped<B>(PhantomData<B>);

/// A register of [`Stepped`].
#[derive(Debug)]
pub struct SteppedCell<W> {
    words: W,
    owner: Owner,
    /// Tells this cell from others that had its address. 0 until it is first used. Relaxed, pairing
    /// with nothing, like the words.
    serial: AtomicU32,
}

impl<W> SteppedCell<W> {
    const fn new(words: W) -> Self {
        Self { words, owner: Owner::nobody(), serial: AtomicU32::new(0) }
    }

    /// The running simulation, if this cell is its own or becomes so now.
    fn simulation(&self) -> Option<Rc<Simulation>> {
        let simulation = Simulation::try_current()?;
        if !self.owner.is(simulation.id) {
            if !self.owner.claim(simulation.id) {
                simulation.observer.stray();
                return None;
            }
            self.serial.store(simulation.enrol(ptr::from_ref(self).addr()), Relaxed);
        }
        Some(simulation)
    }

    /// Runs one load or CAS. A call may touch its register after it has taken effect, so a cell
    /// that another has replaced by the time it returns was reclaimed too early.
    fn access<T>(&self, simulation: &Simulation, call: impl FnOnce() -> (T, Access)) -> T {
        let serial = self.serial.load(Relaxed);
        simulation.access(|| {
            let outcome = call();
            if self.serial.load(Relaxed) != serial {
                simulation.fail("a register was reclaimed while a thread was using it".to_owned());
            }
            outcome
        })
    }
}

// SAFETY: the algorithms are linearizable if their steps are atomic, and those are: `Owner` admits one
// simulation to a cell, which has one table and one system thread and switches only between steps.
// After it, one lock orders all accesses. A call unwinds only before its first step, as
// `Observer` promises, so the value stays; shuttle would end only a call that never returns. A cell holds no address, so it may move.
unsafe impl<B: Steppable> Backend for Stepped<B> {
    type Cell = SteppedCell<B::Words>;

    const ZERO: Self::Cell = SteppedCell::new(B::ZERO_WORDS);

    fn cell(value: u64) -> Self::Cell {
        SteppedCell::new(B::words(value))
    }

    fn load(cell: &Self::Cell, _: Ordering) -> u64 {
        match cell.simulation() {
            Some(simulation) => cell.access(&simulation, || (B::read(&cell.words), Access::Load)),
            None => cell.owner.at_rest(|| outside(|| B::read(&cell.words))),
        }
    }

    fn compare_and_set(cell: &Self::Cell, old: u64, new: u64, _: Ordering) -> bool {
        match cell.simulation() {
            Some(simulation) => cell.access(&simulation, || {
                let done = B::cas(&cell.words, &Mailboxes(&simulation), old, new);
                (done, if done { Access::Change { old, new } } else { Access::Refusal })
            }),
            None => cell.owner.at_rest(|| {
                let found = outside(|| B::read(&cell.words)) == old;
                if found {
                    B::reset(&cell.words, new);
                }
                found
            }),
        }
    }
}
