//! The time of a `spin_loop` hint. Busy threads pause for each other in that unit, which differs
//! tenfold between processors.

use std::hint;
use std::time::Instant;

const SPINS: u32 = 1_000;
const TRIES: usize = 9;

/// Returns the median of some tries, since one may lose its core.
pub(super) fn nanoseconds() -> f64 {
    let mut times = [(); TRIES].map(|()| {
        let start = Instant::now();
        (0..SPINS).for_each(|_| hint::spin_loop());
        start.elapsed()
    });
    times.sort();
    times[TRIES / 2].as_nanos() as f64 / f64::from(SPINS)
}
