//! How long a comparison of two programs may take, and each run in it.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// All rows share the time, so those that are decided early leave theirs to the rest.
const TIME_FOR_A_ROW: Duration = Duration::from_secs(15);
/// Some runs start near the limit or past it, so any run gets this long,
const GRACE: Duration = Duration::from_secs(5);
/// and this many times as long as the longest before it.
const SLOWDOWN: u32 = 10;

#[derive(Debug)]
pub(super) struct Clock {
    start: Instant,
    /// `None` until the user or the number of rows has set it.
    limit: Cell<Option<Duration>>,
    longest_run: Cell<Duration>,
}

impl Clock {
    pub(super) fn start(limit: Option<Duration>) -> Self {
        Self { start: Instant::now(), limit: limit.into(), longest_run: Cell::default() }
    }

    /// Sets the limit for so many rows, unless there is one, and returns it.
    pub(super) fn limit_for(&self, rows: usize) -> Duration {
        let limit = self.limit.get().unwrap_or(TIME_FOR_A_ROW * rows as u32);
        self.limit.set(Some(limit));
        limit
    }

    /// Returns the share of the time that has passed, which is 1 at the limit.
    pub(super) fn used(&self) -> f64 {
        self.limit.get().map_or(0.0, |limit| self.start.elapsed().div_duration_f64(limit))
    }

    /// Calls `run` with the time after which its program counts as hung.
    pub(super) fn time<T>(&self, run: impl FnOnce(Duration) -> T) -> T {
        let left = self.limit.get().unwrap_or(Duration::MAX).saturating_sub(self.start.elapsed());
        let (longest, start) = (self.longest_run.get(), Instant::now());
        let result = run(left.max(GRACE).max(SLOWDOWN * longest));
        self.longest_run.set(longest.max(start.elapsed()));
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_has_the_time_that_is_left_or_else_enough_to_tell_a_hang() {
        let minutes = |clock: Clock| clock.time(|patience| patience.as_secs_f64() / 60.0).round();
        assert_eq!(minutes(Clock::start(Some(Duration::from_secs(3_600)))), 60.0);

        let spent = Clock::start(Some(Duration::ZERO));
        assert_eq!(spent.time(|patience| patience), GRACE);
        spent.longest_run.set(Duration::from_secs(60));
        assert_eq!(minutes(spent), 10.0);

        let unlimited = Clock::start(None);
        unlimited.limit_for(80);
        assert_eq!(minutes(unlimited), 20.0);
    }
}
