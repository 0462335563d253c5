//! A cache of unlimited size for each thread, kept coherent by invalidation.

use std::collections::HashMap;

const LINE_BYTES: u64 = 64;

#[derive(Default)]
pub(crate) struct Caches(HashMap<u64, Line>);

#[derive(Default)]
struct Line {
    /// A bit for each thread that has a copy.
    copies: u128,
    /// A line that no thread has written comes from memory, and not from another core.
    is_written: bool,
}

impl Caches {
    /// Tells whether the line has to come from another core.
    pub(crate) fn load(&mut self, thread: usize, address: u64) -> bool {
        let line = self.0.entry(address / LINE_BYTES).or_default();
        let had_copy = line.copies >> thread & 1 == 1;
        line.copies |= 1 << thread;
        line.is_written && !had_copy
    }

    /// Tells whether the line has to be taken away from another core.
    pub(crate) fn store(&mut self, thread: usize, address: u64) -> bool {
        let ours = Line { copies: 1 << thread, is_written: true };
        self.0
            .insert(address / LINE_BYTES, ours)
            .is_some_and(|was| was.copies & !(1 << thread) != 0)
    }
}
