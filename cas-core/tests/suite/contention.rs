//! The backends under real threads.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize, fence};
use std::thread;

use cas_core::Backend;

use crate::together;

const THREADS: u64 = 4;
const ATTEMPTS: u64 = 100_000;

on_every_backend!(
    each_change_has_exactly_one_winner,
    a_value_is_never_torn_or_taken_from_another_register,
    a_cas_that_changes_nothing_fails_no_other,
    a_cas_that_changes_nothing_still_publishes,
    strong_compare_exchange_never_reports_the_expected_value,
    strong_compare_exchange_retries_when_the_value_came_back,
);

fn each_change_has_exactly_one_winner<B: Backend>() {
    let cell = B::cell(0);
    let mut won = together(THREADS, &|_| {
        let attempt = |_| {
            let seen = B::load(&cell, SeqCst);
            let won = B::compare_and_set(&cell, seen, seen + 1, SeqCst);
            assert!(B::load(&cell, SeqCst) > seen, "the call returned before the value moved");
            won.then_some(seen)
        };
        Vec::from_iter((0..ATTEMPTS).filter_map(attempt))
    })
    .concat();
    won.sort_unstable();
    assert!(won.into_iter().eq(0..B::load(&cell, SeqCst)));
}

/// All registers share the threads' slots. A value names its register in each of its four quarters.
fn a_value_is_never_torn_or_taken_from_another_register<B: Backend>() {
    let spread = |quarter: u16| u64::from(quarter) * 0x0001_0001_0001_0001;
    let cells = [0, 1].map(|index| B::cell(spread(index)));
    let wins = together(THREADS, &|thread| {
        let mut wins = [0u16; 2];
        for index in (thread..thread + ATTEMPTS).map(|step| (step / 3 % 2) as usize) {
            let seen = B::load(&cells[index], SeqCst);
            assert_eq!((seen, seen as usize % 2), (spread(seen as u16), index));
            if B::compare_and_set(
                &cells[index],
                seen,
                spread((seen as u16).wrapping_add(2)),
                SeqCst,
            ) {
                wins[index] = wins[index].wrapping_add(2);
            }
        }
        wins
    });
    for (index, cell) in cells.iter().enumerate() {
        let total = wins.iter().fold(index as u16, |sum, wins| sum.wrapping_add(wins[index]));
        assert_eq!(B::load(cell, SeqCst), spread(total));
    }
}

fn a_cas_that_changes_nothing_fails_no_other<B: Backend>() {
    let cell = B::cell(0);
    together(THREADS, &|thread| {
        for step in 0..ATTEMPTS {
            if thread == 0 {
                assert!(B::compare_and_set(&cell, step, step + 1, SeqCst), "a spurious failure");
            } else {
                let seen = B::load(&cell, SeqCst);
                assert!(
                    B::compare_and_set(&cell, seen, seen, SeqCst) || B::load(&cell, SeqCst) > seen
                );
            }
        }
    });
}

/// If a flag is found set, then whoever clears it later sees what was written before. A CAS that only
/// read would let that write sit in a store buffer meanwhile.
fn a_cas_that_changes_nothing_still_publishes<B: Backend>() {
    const IN_STEP_EVERY: usize = 64;
    let rounds = Vec::from_iter((0..ATTEMPTS / 4).map(|_| (AtomicBool::new(false), B::cell(1))));
    let arrivals = AtomicUsize::new(0);
    let seen = together(2, &|thread| {
        Vec::from_iter(rounds.iter().enumerate().map(|(round, (data, flag))| {
            if round % IN_STEP_EVERY == 0 {
                arrivals.fetch_add(1, SeqCst);
                while arrivals.load(SeqCst) < 2 * (round / IN_STEP_EVERY + 1) {
                    thread::yield_now();
                }
            }
            // The fence pairs with the clearing CAS, and orders the relaxed accesses.
            if thread == 0 {
                data.store(true, Relaxed);
                fence(Release);
                B::compare_and_set(flag, 1, 1, Relaxed)
            } else {
                assert!(B::compare_and_set(flag, 1, 0, Acquire));
                data.load(Relaxed)
            }
        }))
    });
    let lost = seen[0].iter().zip(&seen[1]).filter(|&(&was_set, &saw_data)| was_set && !saw_data);
    assert_eq!(lost.count(), 0);
}

/// With two values, the one that made a CAS fail is often gone again a moment later.
fn strong_compare_exchange_never_reports_the_expected_value<B: Backend>() {
    let cell = B::cell(0);
    let balances = together(THREADS, &|thread| {
        let attempt = |step: u64| {
            let expected = step % 2;
            let result = B::compare_exchange(&cell, expected, 1 - expected, SeqCst, SeqCst);
            assert!(result == Ok(expected) || result == Err(1 - expected), "{result:?}");
            result.map_or(0, |found| if found == 0 { 1 } else { -1 })
        };
        (thread..thread + ATTEMPTS).map(attempt).sum::<i64>()
    });
    assert_eq!(balances.iter().sum::<i64>(), B::load(&cell, SeqCst).cast_signed());
}

/// Plays a rival that changes the value just before each of the next few CASes, and back just after.
struct Rival<B>(PhantomData<B>);

thread_local!(static INTERRUPTIONS: Cell<u32> = const { Cell::new(0) });

// SAFETY: it is `B`, with further operations that the test counts as another thread's.
unsafe impl<B: Backend> Backend for Rival<B> {
    type Cell = B::Cell;

    const ZERO: B::Cell = B::ZERO;

    fn cell(value: u64) -> B::Cell {
        B::cell(value)
    }

    fn load(cell: &B::Cell, order: Ordering) -> u64 {
        B::load(cell, order)
    }

    fn compare_and_set(cell: &B::Cell, expected: u64, new: u64, order: Ordering) -> bool {
        let interrupts = INTERRUPTIONS.replace(INTERRUPTIONS.get().saturating_sub(1)) > 0;
        assert!(!interrupts || B::compare_and_set(cell, expected, !expected, order));
        let changed = B::compare_and_set(cell, expected, new, order);
        assert!(!interrupts || B::compare_and_set(cell, !expected, expected, order));
        changed
    }
}

fn strong_compare_exchange_retries_when_the_value_came_back<B: Backend>() {
    let cell = B::cell(1);
    INTERRUPTIONS.set(3);
    assert_eq!(Rival::<B>::compare_exchange(&cell, 1, 2, SeqCst, SeqCst), Ok(1));
    assert_eq!((B::load(&cell, SeqCst), INTERRUPTIONS.get()), (2, 0));
}
