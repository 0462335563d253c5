//! Threads that want the same link take turns.
//!
//! A loser that backs off comes back to a cache line that the winner is still using, and loses again.
//! So here it is the winner who pauses. The loser raises a flag beside the link, and a call that finds
//! the flag raised gives way before it starts:
//!
//! ```text
//! begin:       if the flag asks for one call or for a run:  pause that long, then ask for a run
//! lost:        ask for a run if this call gave way, else for one call
//! return:      if this call has asked, lower the flag
//! ```
//!
//! A thread that had to give way is evidently busy, which is why it asks for more: moving the lines
//! between cores costs as much as dozens of calls.
//!
//! Nobody waits for the flag to fall, so lock-freedom is not affected. A thread that stalls with the
//! flag raised costs the next caller one pause, and that caller lowers it. The flag is only a hint, so
//! it needs no CAS, and all accesses to it are Relaxed and pair with nothing.
//!
//! On bare metal nobody takes turns, so there a busy core can starve another.

use core::cell::Cell;
use core::sync::atomic::Ordering::Relaxed;
use core::{hint, ptr};

use crate::platform::width::atomic::AtomicU8;
use crate::platform::{TAKES_TURNS, stop_speculation};

const NOTHING: u8 = 0;
const ONE_CALL: u8 = 1;
const A_RUN: u8 = 2;

/// Time for a busy thread to see the flag, before the call that raised it lowers it again.
const SPINS_TO_BE_SEEN: u32 = 4;
/// Time for a call that has to fetch a few cache lines.
const SPINS_FOR_ONE_CALL: u32 = 32;
/// The shortest run. Longer runs are faster, but a run is the longest wait of a busy thread.
const SPINS_FOR_A_RUN: u32 = 48;

/// The flag of one link. It belongs in that link's cache line.
pub(crate) struct Turns {
    asked: AtomicU8,
    /// Counts roughly how often a thread has given way.
    round: AtomicU8,
}

/// One call's part in [`Turns`].
pub(crate) struct Turn<'a> {
    turns: &'a Turns,
    asks: Cell<u8>,
    eager: bool,
}

impl Turns {
    pub(crate) const fn new() -> Self {
        Self { asked: AtomicU8::new(NOTHING), round: AtomicU8::new(0) }
    }

    /// Starts a call, after a bounded pause if another has asked for one.
    #[inline(always)]
    pub(crate) fn begin(&self) -> Turn<'_> {
        match if TAKES_TURNS { self.asked.load(Relaxed) } else { NOTHING } {
            NOTHING => Turn { turns: self, asks: Cell::new(NOTHING), eager: false },
            asked => {
                self.give_way(asked);
                Turn { turns: self, asks: Cell::new(A_RUN), eager: false }
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn ask(&self, so_far: u8) -> u8 {
        let asks = so_far.max(ONE_CALL);
        // A needless store would fetch the line back from the thread that is reading the flag.
        if self.asked.load(Relaxed) != asks {
            self.asked.store(asks, Relaxed);
        }
        asks
    }

    #[cold]
    #[inline(never)]
    fn give_way(&self, asked: u8) {
        let round = self.round.load(Relaxed);
        pause(if asked == ONE_CALL {
            SPINS_FOR_ONE_CALL
        } else {
            SPINS_FOR_A_RUN + scatter(round)
        });
        self.round.store(round.wrapping_add(1), Relaxed);
        self.asked.store(A_RUN, Relaxed);
        pause(SPINS_TO_BE_SEEN);
    }
}

#[cfg_attr(not(with_alloc), expect(dead_code, reason = "a ring has no eager calls"))]
impl Turn<'_> {
    /// For a call that has so many lines to fetch from a busy thread's core that it is sure to lose.
    #[inline(always)]
    pub(crate) fn eager(mut self) -> Self {
        self.eager = true;
        self
    }

    /// Says that another thread has changed the link since this one used it. An eager call asks now.
    #[inline(always)]
    pub(crate) fn found_changed(&self) {
        if self.eager {
            self.lost();
        }
    }

    /// Says that another thread got in first, and that this call will try again.
    #[inline(always)]
    pub(crate) fn lost(&self) {
        if TAKES_TURNS {
            self.asks.set(self.turns.ask(self.asks.get()));
        }
    }
}

impl Drop for Turn<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.asks.get() != NOTHING {
            hint::cold_path();
            self.turns.asked.store(NOTHING, Relaxed);
        }
    }
}

/// A number below 16 that differs between threads, so that those who gave way together do not come
/// back together, and between rounds, so that it favours none. A thread is known by its stack.
fn scatter(round: u8) -> u32 {
    let thread = (ptr::from_ref(&round).addr() >> 12) as u32;
    thread.wrapping_mul(u32::from(round) + 1).wrapping_mul(0x9e37_79b9) >> 28
}

/// Busy-waits. A spin takes 3 to 70 ns, depending on the processor.
#[cold]
#[inline(never)]
fn pause(spins: u32) {
    let mut chain = spins;
    for _ in 0..spins {
        hint::spin_loop();
        // The hint is no instruction at all on PowerPC, s390x and wasm. Three multiplications, each of
        // which waits for the last, take about 3 ns anywhere.
        chain = hint::black_box((0..3).fold(chain, |x, _| x.wrapping_mul(x)));
    }
    // A processor that keeps guessing that the loop has ended runs the call that follows on each guess,
    // and so keeps taking the cache line from the thread whose turn it is.
    stop_speculation();
}

#[cfg(test)]
mod tests {
    use core::mem;

    use super::*;

    #[test]
    fn a_loser_asks_for_one_call_and_whoever_gave_way_for_a_run() {
        let turns = Turns::new();
        let asked = || turns.asked.load(Relaxed);
        let loser = turns.begin();
        assert_eq!(asked(), NOTHING);
        loser.lost();
        assert_eq!(asked(), ONE_CALL);
        let busy = turns.begin();
        assert_eq!(asked(), A_RUN);
        drop(loser);
        assert_eq!(asked(), NOTHING);
        busy.lost();
        assert_eq!(asked(), A_RUN);
    }

    #[test]
    fn the_next_call_lowers_a_flag_that_a_stalled_one_left_raised() {
        let turns = Turns::new();
        let stalled = turns.begin();
        stalled.lost();
        mem::forget(stalled);
        drop(turns.begin());
        assert_eq!(turns.asked.load(Relaxed), NOTHING);
    }
}
