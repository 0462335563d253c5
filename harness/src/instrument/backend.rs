//! The four backends on stepped registers.

#![expect(clippy::declare_interior_mutable_const, reason = "each use is to be a new cell")]

use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::Ordering::{self, Relaxed};
use std::sync::atomic::{AtomicU32, AtomicU64};

use cas_core::algorithm::{Cell, Word, max_or, paper, simulated};
use cas_core::{Backend, MaxOr, Native, Paper, Simulated};

use super::defect::Cas;
use super::settings::Point;
use super::simulation::{Access, Simulation};
use super::slot::{SteppedRegister, SteppedWord};
use crate::BackendKind;

/// The backends that have an [`Algorithm`].
pub(crate) const BACKENDS: [BackendKind; 4] =
    [BackendKind::Native, BackendKind::Simulated, BackendKind::Paper, BackendKind::MaxOr];

/// Evaluates `$body` with `$B` as the type of one of [`BACKENDS`].
macro_rules! with_backend {
    ($kind:expr, $B:ident => $body:expr) => {
        match $kind {
            $crate::BackendKind::Native => {
                type $B = cas_core::Native;
                $body
            }
            $crate::BackendKind::Simulated => {
                type $B = cas_core::Simulated;
                $body
            }
            $crate::BackendKind::Paper => {
                type $B = cas_core::Paper;
                $body
            }
            $crate::BackendKind::MaxOr => {
                type $B = cas_core::MaxOr;
                $body
            }
            $crate::BackendKind::Lock => unreachable!("a lock is not built on registers"),
        }
    };
}
pub(crate) use with_backend;

/// Ties a shipping backend to the functions that it calls, so that they can get other registers.
pub(crate) trait Algorithm: Backend {
    /// The stepped words of one register.
    type Words: Send + Sync;

    /// The words of a register that holds 0.
    const ZERO_WORDS: Self::Words;

    /// The most steps that the backend's documentation allows a CAS.
    const BOUND: u64;

    /// Returns the words of a register that holds `value`.
    fn words(value: u64) -> Self::Words;

    fn read(words: &Self::Words) -> u64;

    fn cas(words: &Self::Words, table: &Simulation, expected: u64, new: u64) -> bool;
}

impl Algorithm for Native {
    type Words = SteppedWord;
    const ZERO_WORDS: SteppedWord = SteppedWord::new(0);
    const BOUND: u64 = 1;

    fn words(value: u64) -> SteppedWord {
        SteppedWord::new(value)
    }

    fn read(word: &SteppedWord) -> u64 {
        word.read()
    }

    fn cas(word: &SteppedWord, _: &Simulation, expected: u64, new: u64) -> bool {
        word.compare_and_set(expected, new)
    }
}

const fn wide_words(value: u64) -> Cell<SteppedRegister> {
    Cell { p: SteppedRegister::new((0, 0)), v: SteppedRegister::new((0, value)) }
}

macro_rules! wide_algorithm {
    ($backend:ty, $compare_and_set:path, $bound:literal) => {
        impl Algorithm for $backend {
            type Words = Cell<SteppedRegister>;
            const ZERO_WORDS: Self::Words = wide_words(0);
            const BOUND: u64 = $bound;

            fn words(value: u64) -> Self::Words {
                wide_words(value)
            }

            fn read(cell: &Self::Words) -> u64 {
                cell.load()
            }

            fn cas(cell: &Self::Words, table: &Simulation, expected: u64, new: u64) -> bool {
                $compare_and_set(cell, table, expected, new)
            }
        }
    };
}

wide_algorithm!(Simulated, simulated::compare_and_set, 8);
wide_algorithm!(Paper, paper::compare_and_set, 10);

impl Algorithm for MaxOr {
    type Words = max_or::Cell<SteppedWord>;
    const ZERO_WORDS: Self::Words = max_or::Cell {
        p: SteppedWord::new(0),
        head: SteppedWord::new(0),
        banks: [const { [const { SteppedWord::new(0) }; _] }; _],
    };
    const BOUND: u64 = 19;

    fn words(value: u64) -> Self::Words {
        max_or::Cell::at_round(0, value).map(SteppedWord::new)
    }

    fn read(cell: &Self::Words) -> u64 {
        cell.load()
    }

    fn cas(cell: &Self::Words, table: &Simulation, expected: u64, new: u64) -> bool {
        max_or::compare_and_set(cell, table, expected, new)
    }
}

/// The backend `B`, one step at a time. Its cells work only inside
/// [`run_schedules`](super::run_schedules), and only in the run that first used them.
#[derive(Debug)]
pub(crate) struct Stepped<B>(PhantomData<B>);

/// A register of [`Stepped`].
#[derive(Debug)]
pub(crate) struct SteppedCell<W> {
    words: W,
    /// The id of the only simulation that may touch the rest, or 0 until one has. Only its own
    /// value is concluded from it, so it is relaxed and pairs with nothing.
    owner: AtomicU64,
    /// Tells this cell from others that had its address. 0 until it is first used. Relaxed, pairing
    /// with nothing, like the words.
    serial: AtomicU32,
    /// Whether it was made in an array, as a map's bucket heads are.
    in_array: bool,
}

impl<W> SteppedCell<W> {
    const fn new(words: W) -> Self {
        Self { words, owner: AtomicU64::new(0), serial: AtomicU32::new(0), in_array: false }
    }

    /// Runs one load or CAS. A call may touch its register after it has taken effect, so a cell
    /// that another has replaced by the time it returns was reclaimed too early.
    fn access<T>(&self, kind: Access, call: impl FnOnce(&W, &Simulation) -> T) -> T {
        let simulation = Simulation::current();
        if self.owner.load(Relaxed) != simulation.id {
            let claimed = self.owner.compare_exchange(0, simulation.id, Relaxed, Relaxed);
            assert!(claimed.is_ok(), "a register was used outside its simulation");
            self.serial.store(simulation.enrol(ptr::from_ref(self).addr()), Relaxed);
        }
        let serial = self.serial.load(Relaxed);
        let result = simulation.measure(kind, || call(&self.words, &simulation));
        if self.serial.load(Relaxed) != serial {
            simulation.fail("a register was reclaimed while a thread was using it".to_owned());
        }
        result
    }
}

// SAFETY: the algorithms are linearizable if their steps are atomic, and those are: `access` admits
// one simulation to a cell, which has one table and one system thread and switches only between steps.
// A simulation that stops unwinds before a call's first step, so the value stays. A cell holds
// no address, so it may move. A `Defect` breaks the contract on purpose: `SteppedHost` and the defect
// say why that is contained.
unsafe impl<B: Algorithm> Backend for Stepped<B> {
    type Cell = SteppedCell<B::Words>;

    const ZERO: Self::Cell = SteppedCell::new(B::ZERO_WORDS);

    fn cell(value: u64) -> Self::Cell {
        SteppedCell::new(B::words(value))
    }

    fn zeroed_cells(len: usize) -> Box<[Self::Cell]> {
        (0..len).map(|_| SteppedCell { in_array: true, ..Self::ZERO }).collect()
    }

    fn load(cell: &Self::Cell, _: Ordering) -> u64 {
        let value = cell.access(Access::Load, |words, _| B::read(words));
        let simulation = Simulation::current();
        let fenced = simulation.thread().fenced.take();
        if fenced {
            simulation.reach(Point::Looked);
        }
        let address = ptr::from_ref(cell).addr();
        let (mut saboteur, thread) = (simulation.saboteur.borrow_mut(), simulation.running());
        if saboteur.hides(thread, || simulation.arena.borrow().contains(address)) {
            return 0;
        }
        saboteur.load(thread, address, value, fenced)
    }

    fn compare_and_set(cell: &Self::Cell, expected: u64, new: u64, _: Ordering) -> bool {
        let simulation = Simulation::current();
        let thread = simulation.running();
        let cas = simulation.saboteur.borrow().cas(thread, expected, new, cell.in_array);
        let done = cell.access(Access::Cas, |words, table| match cas {
            Cas::Writes(new) => B::cas(words, table, expected, new),
            Cas::Skipped => false,
            Cas::Blind => {
                while !B::cas(words, table, B::read(words), new) {}
                true
            }
            Cas::Boasts => B::cas(words, table, expected, new),
        });
        if done {
            simulation.count(|tally| {
                simulation.calls.borrow_mut().changed(thread, expected, new, &mut tally.resizes);
            });
            simulation.saboteur.borrow_mut().changed(thread, expected, new);
            simulation.reach(Point::Changed);
        }
        done || cas == Cas::Boasts
    }
}
