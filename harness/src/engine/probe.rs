//! What happens between two operations. Each loop is compiled once for each probe, so that a plain
//! throughput run pays for neither the clock nor local work.

use std::hint::black_box;
use std::time::Instant;

use super::Latency;

pub(super) trait Probe {
    /// The time since the last call was no part of an operation.
    fn restart(&mut self);

    /// An operation has ended, and the next one starts when this returns.
    fn lap(&mut self);
}

/// Does nothing.
pub(super) struct Bare;

impl Probe for Bare {
    #[inline(always)]
    fn restart(&mut self) {}

    #[inline(always)]
    fn lap(&mut self) {}
}

/// Does the workload's local work, or times every operation, or both.
pub(super) struct Paced {
    local_work: u32,
    last: Instant,
    pub(super) latency: Option<Latency>,
}

impl Paced {
    /// Returns `None` if [`Bare`] will do.
    pub(super) fn new(local_work: u32, time_each: bool) -> Option<Self> {
        let latency = time_each.then(Latency::new);
        (time_each || local_work > 0).then(|| Self { local_work, last: Instant::now(), latency })
    }
}

impl Probe for Option<&mut Paced> {
    #[inline(always)]
    fn restart(&mut self) {
        if let Some(probe) = self {
            probe.restart();
        }
    }

    #[inline(always)]
    fn lap(&mut self) {
        if let Some(probe) = self {
            probe.lap();
        }
    }
}

impl Probe for Paced {
    #[inline]
    fn restart(&mut self) {
        if self.latency.is_some() {
            self.last = Instant::now();
        }
    }

    fn lap(&mut self) {
        if let Some(latency) = &mut self.latency {
            let now = Instant::now();
            latency.record(now - self.last);
            self.last = now;
        }
        if self.local_work > 0 {
            // Each round needs the one before, so they can be neither merged nor overlapped.
            let round = |x: u64, _| (x ^ (x >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            black_box((0..self.local_work).fold(black_box(1), round));
            self.restart();
        }
    }
}
