//! Times the calls of an occasional thread beside a busy one.

use std::time::{Duration, Instant};

use crate::race::Crew;

const TURN: Duration = Duration::from_millis(20);
/// From the end of one occasional call to the start of the next.
const GAP: Duration = Duration::from_micros(13);
/// The busy thread's calls between two looks at the clock.
const LEG: u64 = 512;

/// What one turn of one contender measured.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Beside {
    /// The 99th percentile of the occasional calls, in microseconds, with one reading of the clock.
    pub p99: f64,
    /// The busy thread's speed, divided by its speed while the other thread only watches the clock.
    pub kept: f64,
}

/// Each closure gets the number of its call. `crew` has two threads.
pub(super) fn beside(
    crew: &Crew,
    busy: impl Fn(u64) + Sync,
    occasional: &(dyn Fn(u64) + Sync),
) -> Beside {
    let turn = |occasional: &(dyn Fn(u64) + Sync)| {
        let (_, figures) =
            crew.race(|thread| if thread == 0 { calls_a_second(&busy) } else { p99(occasional) });
        (figures[0], figures[1])
    };
    let (alone, _) = turn(&|_| ());
    let (disturbed, p99) = turn(occasional);
    Beside { p99, kept: disturbed / alone }
}

#[inline(never)]
fn calls_a_second(call: &impl Fn(u64)) -> f64 {
    let (start, mut calls) = (Instant::now(), 0);
    while start.elapsed() < TURN {
        (calls..calls + LEG).for_each(call);
        calls += LEG;
    }
    calls as f64 / start.elapsed().as_secs_f64()
}

fn p99(call: &dyn Fn(u64)) -> f64 {
    let mut times = Vec::with_capacity(TURN.div_duration_f64(GAP) as usize + 1);
    let start = Instant::now();
    while times.is_empty() || start.elapsed() < TURN {
        let began = Instant::now();
        call(times.len() as u64);
        let ended = Instant::now();
        times.push(ended - began);
        while ended.elapsed() < GAP {}
    }
    times.sort_unstable();
    1e6 * times[times.len() * 99 / 100].as_secs_f64()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_call_shows_in_the_tail() {
        let slow = |_| std::thread::sleep(Duration::from_millis(2));
        assert!(beside(&Crew::new(2), |_| (), &slow).p99 >= 2000.0);
    }
}
