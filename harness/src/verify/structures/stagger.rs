//! Stalls three threads at once, each within one call, in every combination of a few places.
//!
//! Some faults in hazard pointers need that: one thread holds a link back, a second is halfway through
//! a scan, and a third has just validated its node. Random schedules hardly ever hit all three.

use cas_checker::simulator::Schedules;

use super::call::Call;
use super::history::{self, SimulatedThreads};
use super::kind::Kind;
use super::maker::Maker;
use super::program::{Program, ROUNDS, Start, trios};
use crate::instrument::{Scans, Settings, Switches, Tally, run_schedules};

/// Far more than the longest of these programs takes.
const STEP_LIMIT: u64 = 100_000;

/// Checks this round's share of the [`trios`]. The map has none.
pub(super) fn check(maker: Maker, seed: u64) -> Result<Tally, String> {
    let mut total = Tally::default();
    let trios = if maker.kind == Kind::Map { Vec::new() } else { trios(maker.kind) };
    for trio in trios.into_iter().skip((seed % ROUNDS) as usize).step_by(ROUNDS as usize) {
        total.add(check_trio(maker, trio, seed)?);
    }
    Ok(total)
}

pub(super) fn check_trio(
    maker: Maker,
    (start, calls): (Start, [Call; 3]),
    seed: u64,
) -> Result<Tally, String> {
    let program = Program::one_call_each(maker.kind, start, &calls, seed);
    let (switches, scans) = (Switches::Sparse, Scans::eager(seed));
    let settings = Settings { threads: calls.len(), step_limit: STEP_LIMIT, switches, scans };
    let run = move || history::run::<SimulatedThreads>(maker, &program).map(drop);
    run_schedules(Schedules::Stagger, settings, run).map_err(|failure| {
        let [first, second, third] = calls;
        let threads = format!("threads 0 to 2 in {first}, {second} and {third}, from {start}");
        format!("{threads}, staggered schedule {}: {}", failure.run + 1, failure.reason)
    })
}
