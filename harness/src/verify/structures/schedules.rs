//! Random programs under random and PCT schedules.

use cas_checker::simulator::Schedules;

use super::history::{self, SimulatedThreads};
use super::maker::Maker;
use super::program::Program;
use crate::instrument::{Scans, Settings, Tally, run_schedules};

/// The size of a program, and how many schedules of each kind it gets.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    /// The seed chooses among these numbers of calls for each thread.
    calls: &'static [usize],
    random: usize,
    /// The first only tells PCT how many steps a run has.
    pct: usize,
    /// Whether every other seed scans as rarely as users' programs do.
    also_shipping_scans: bool,
}

/// Few calls give a schedule a fair chance to hit any one race. More let a thread do enough while
/// another is stalled to cause ABA.
pub(super) const SHORT: Scale =
    Scale { calls: &[3, 4, 6, 8, 12], random: 6, pct: 10, also_shipping_scans: false };

/// Long enough for batches of retired nodes to ripen and be reused.
pub(super) const LONG: Scale =
    Scale { calls: &[1200], random: 1, pct: 2, also_shipping_scans: true };

/// A run may take this many steps, and so many more for each call. Retries included, it needs far
/// fewer.
const STEPS: u64 = 100_000;
const STEPS_PER_CALL: u64 = 2_000;

/// Checks the program of `seed`, which has 2 to 4 threads, under all its schedules.
pub(super) fn check(maker: Maker, scale: Scale, seed: u64) -> Result<Tally, String> {
    let threads = 2 + (seed % 3) as usize;
    let calls = scale.calls[(seed % scale.calls.len() as u64) as usize];
    let program = Program::random(maker.kind, threads, calls, seed);
    let step_limit = STEPS + STEPS_PER_CALL * (threads * calls) as u64;
    let scans = if scale.also_shipping_scans && seed % 2 == 1 {
        Scans::Shipping
    } else {
        Scans::eager(seed)
    };
    let settings = Settings { threads, step_limit, switches: maker.switches, scans };
    // PCT changes priorities at `depth - 1` points. A long run has room for more.
    let depth = 2 + (seed / 3 % 4) as usize + calls / 20;
    let kinds = [
        ("random", Schedules::Random { seed, runs: scale.random }),
        ("PCT", Schedules::Pct { seed, depth, runs: scale.pct }),
    ];

    let mut total = Tally::default();
    for (name, schedules) in kinds {
        let program = program.clone();
        let run = move || history::run::<SimulatedThreads>(maker, &program).map(drop);
        total.add(run_schedules(schedules, settings, run).map_err(|failure| {
            let size = format!("{threads} threads x {calls} calls");
            format!("{size}, {name} schedule {}: {}", failure.run + 1, failure.reason)
        })?);
    }
    Ok(total)
}
