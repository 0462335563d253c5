//! Nests calls on a stack, as interrupts would: as many as the limit must work, and one more must panic.

#![no_std]
#![no_main]

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{self, SeqCst};

use bare_metal::board::{power_off, print};
use cas_core::slots::MAX_BARE_METAL_CALLS;
use cas_core::{Backend, MaxOr};
use cas_structures::Stack;

/// What a backend's register holds.
#[cfg(target_has_atomic = "64")]
type Bits = u64;
#[cfg(not(target_has_atomic = "64"))]
type Bits = u32;

static STACK: Stack<Bits, Interrupted> = Stack::new();
static CALLS_TO_COME: AtomicUsize = AtomicUsize::new(0);

/// `MaxOr`, but before a CAS it makes the next call.
enum Interrupted {}

// SAFETY: the registers are `MaxOr`'s.
unsafe impl Backend for Interrupted {
    type Cell = <MaxOr as Backend>::Cell;

    #[expect(clippy::declare_interior_mutable_const, reason = "each use is to be a new cell")]
    const ZERO: Self::Cell = MaxOr::ZERO;

    fn cell(value: Bits) -> Self::Cell {
        MaxOr::cell(value)
    }

    fn load(cell: &Self::Cell, order: Ordering) -> Bits {
        MaxOr::load(cell, order)
    }

    fn compare_and_set(cell: &Self::Cell, expected: Bits, new: Bits, order: Ordering) -> bool {
        next_call();
        MaxOr::compare_and_set(cell, expected, new, order)
    }
}

fn next_call() {
    if let Some(rest) = CALLS_TO_COME.load(SeqCst).checked_sub(1) {
        CALLS_TO_COME.store(rest, SeqCst);
        STACK.push(0);
    }
}

#[unsafe(no_mangle)]
fn run(hart: usize) {
    if hart == 0 {
        for calls in [MAX_BARE_METAL_CALLS, MAX_BARE_METAL_CALLS, MAX_BARE_METAL_CALLS + 1] {
            CALLS_TO_COME.store(calls, SeqCst);
            next_call();
            assert_eq!(STACK.drain().count(), calls);
            STACK.reclaim();
            print(format_args!("{calls} calls were in progress at once"));
        }
        power_off(0);
    }
}

#[unsafe(no_mangle)]
fn tick() {}
