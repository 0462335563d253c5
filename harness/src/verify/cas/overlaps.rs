//! Decides whether the guard may refuse a call, by counting the turns that each CAS overlaps.

use cas_core::algorithm::Pair;

use super::step::MAX_THREADS;

/// It counts only turns that start during a CAS, which makes the promise harder to keep.
#[derive(Clone, Copy)]
pub(super) struct Overlaps {
    /// For each thread in a CAS, the turns that others have started since it began.
    turns: [Option<u8>; MAX_THREADS],
    /// Whether a CAS has overlapped too many since there was last none under way.
    pub(super) stalled: bool,
}

impl Overlaps {
    pub(super) fn begin_cas(&mut self, thread: u8) {
        self.turns[usize::from(thread)] = Some(0);
    }

    pub(super) fn start_turn(&mut self, thread: u8, max_stall: u32) {
        for (other, turns) in (0..).zip(&mut self.turns) {
            if let Some(turns) = turns.as_mut().filter(|_| other != thread) {
                *turns += 1;
                self.stalled |= u32::from(*turns) > max_stall;
            }
        }
        // The counts no longer matter, and would only keep states apart.
        if self.stalled {
            self.turns = self.turns.map(|turns| turns.and(Some(0)));
        }
    }

    pub(super) fn end_call(&mut self, thread: u8) {
        self.turns[usize::from(thread)] = None;
        self.stalled &= self.turns.iter().any(Option::is_some);
    }
}

impl From<Pair> for Overlaps {
    fn from((turns, stalled): Pair) -> Self {
        let turns = std::array::from_fn(|thread| turns.to_le_bytes()[thread].checked_sub(1));
        Self { turns, stalled: stalled != 0 }
    }
}

impl From<Overlaps> for Pair {
    fn from(Overlaps { turns, stalled }: Overlaps) -> Self {
        let byte = |turns: &Option<u8>| turns.map_or(0, |turns| u64::from(turns) + 1);
        (turns.iter().rfold(0, |bytes, turns| bytes << 8 | byte(turns)), stalled.into())
    }
}
