//! Finds the threads that have ended without running a thread-local destructor.
//!
//! glibc runs those destructors before the destructors of pthread keys, and never again. So one that
//! is registered from a key's destructor does not run, and the thread cannot tell that it will not. A
//! thread therefore also holds a *lifeline*, which it cuts in its destructor. If it ends without that,
//! another thread finds the line abandoned and cleans up in its place.
//!
//! This is public for cas-structures alone, and may change in any release.

use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use super::segments::Segments;
use crate::platform::latch::Latch;

/// Up to two lines for each thread that held one at the program's peak.
pub struct Lifelines {
    lines: Segments<Line, 32>,
    clean_up: fn(usize),
}

struct Line {
    latch: Latch,
    /// What its holder has left to clean up, plus 1, or 0.
    token: AtomicUsize,
}

/// A line that this thread holds.
#[must_use]
pub struct Lifeline(&'static Line, PhantomData<*const ()>);

impl Lifelines {
    /// `clean_up` gets each token whose thread has ended without cutting its line, once, and sees all
    /// that the thread did.
    pub const fn new(clean_up: fn(usize)) -> Self {
        Self { lines: Segments::new(), clean_up }
    }

    /// Takes a line for `token`, which is not `usize::MAX`. It waits for no thread.
    ///
    /// It takes the first line that no live thread holds, in a step for each that one does. So
    /// abandoned lines are used again at once, however many lines a past crowd has left.
    pub fn hold(&'static self, token: usize) -> Lifeline {
        loop {
            let len = self.lines.len();
            if let Some(held) = (0..len).find_map(|index| self.try_take(index)) {
                held.0.token.store(token + 1, SeqCst);
                return held;
            }
            // SAFETY: a line is made of integers. Each latch is prepared once, in its final place.
            unsafe { self.lines.reach(len, |line| line.latch.prepare()) };
        }
    }

    /// Cleans up after all threads that have ended with their line uncut. It waits for no thread.
    pub fn clean_up_abandoned(&'static self) {
        (0..self.lines.len())
            .filter(|&index| self.lines.get(index).token.load(SeqCst) != 0)
            .filter_map(|index| self.try_take(index))
            .for_each(Lifeline::cut);
    }

    fn try_take(&'static self, index: usize) -> Option<Lifeline> {
        let line = self.lines.get(index);
        line.latch.try_close().then(|| {
            if let Some(token) = line.token.swap(0, SeqCst).checked_sub(1) {
                (self.clean_up)(token);
            }
            Lifeline(line, PhantomData)
        })
    }
}

impl Lifeline {
    /// Says that this thread cleans up after itself. Wait-free.
    pub fn cut(self) {
        self.0.token.store(0, SeqCst);
        self.0.latch.open();
    }
}

impl fmt::Debug for Lifelines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lifelines").finish_non_exhaustive()
    }
}

impl fmt::Debug for Lifeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lifeline").finish_non_exhaustive()
    }
}
