//! Four harts, and the timer interrupts of each, count in one register until its rounds have wrapped
//! around, which on 32-bit harts they do after 2^24 changes.
//!
//! A call may stall during 8,126,464 others, and the emulator's host may suspend a hart at any time. So
//! the harts meet after each phase, between calls. The hardware's own addition keeps the books.

#![no_std]
#![no_main]

use core::sync::atomic::Ordering::SeqCst;

use bare_metal::barrier::{meetings, wait_for_all};
use bare_metal::board::{HARTS, power_off, print, with_ticks};
use cas_core::max_or;
use portable_atomic::AtomicU32;

const PHASES: usize = 18;
const CHANGES_IN_A_PHASE: u32 = 1_000_000;
const CHANGES: u32 = PHASES as u32 * CHANGES_IN_A_PHASE;

const _: () = assert!(CHANGES > 1 << 24);
// While one call stalls, each other hart and handler bids at most once for each change.
const _: () = assert!((2 * HARTS as u32 - 1) * CHANGES_IN_A_PHASE < 8_126_464);

static COUNTER: max_or::AtomicU32 = max_or::AtomicU32::new(0);

static TICKETS: [AtomicU32; PHASES] = [const { AtomicU32::new(0) }; _];
/// Of all that `COUNTER` has returned, wrapping around.
static SUM: AtomicU32 = AtomicU32::new(0);
static BY_HANDLERS: AtomicU32 = AtomicU32::new(0);

/// Makes one change, or returns `false` if the phase has had them all.
fn count() -> bool {
    let has_ticket = TICKETS[meetings()].fetch_add(1, SeqCst) < CHANGES_IN_A_PHASE;
    if has_ticket {
        SUM.fetch_add(COUNTER.fetch_add(1, SeqCst), SeqCst);
    }
    has_ticket
}

#[unsafe(no_mangle)]
fn run(hart: usize) {
    for _ in 0..PHASES {
        with_ticks(|| while count() {});
        wait_for_all();
    }
    if hart == 0 {
        assert_eq!(COUNTER.load(SeqCst), CHANGES);
        assert_eq!(SUM.load(SeqCst), (0..CHANGES).fold(0, u32::wrapping_add));
        let by_handlers = BY_HANDLERS.load(SeqCst);
        assert!(by_handlers > 0, "no interrupt came");
        print(format_args!(
            "one register changed {CHANGES} times, {by_handlers} of them in handlers: the count is exact"
        ));
        power_off(0);
    }
}

#[unsafe(no_mangle)]
fn tick() {
    BY_HANDLERS.fetch_add(count().into(), SeqCst);
}
