//! Freezes one thread at each of its steps in turn, and lets the others finish.

use cas_checker::simulator::Schedules;

use super::call::Call;
use super::churn;
use super::history::{self, SimulatedThreads};
use super::kind::Kind;
use super::maker::Maker;
use super::program::{Program, ROUNDS, Start, frozen_calls};
use crate::instrument::{Scans, Settings, Switches, Tally, run_schedules};

/// Far more than the longest of these programs takes.
const STEP_LIMIT: u64 = 100_000;
const CHURN_STEP_LIMIT: u64 = 5_000_000;

/// A call that shrinks a large table is frozen at one point in so many, which the seed shifts. It
/// repeats the same steps for each of 64 heads, and this is a prime so as not to go in step with them.
const STRIDE_IN_LARGE_TABLES: u64 = 53;

/// The same for a map beside churn, which takes a thousand writes to pass its bound several times.
const STRIDE_IN_CHURNED_MAPS: u64 = 17;

/// The call that `seed` freezes.
pub(super) fn case(kind: Kind, seed: u64) -> (Start, Call) {
    let cases = frozen_calls(kind);
    cases[(seed % ROUNDS / 2 % cases.len() as u64) as usize]
}

/// Freezes a thread at every step of one call and of its exit, and checks the history of each run too.
///
/// Consecutive seeds go through all the [`frozen_calls`], alone and contended by turns. The last run
/// of the tally is the one in which the call finished unfrozen.
pub(super) fn check(maker: Maker, seed: u64) -> Result<Tally, String> {
    let run = |maker, program: &_| history::run::<SimulatedThreads>(maker, program).map(drop);
    at_every_step(maker, seed, STEP_LIMIT, 1, run)
}

/// Like [`check`], but the others go on to [`churn`]. Of the [`ROUNDS`], only the first pass through
/// the frozen calls has such runs.
pub(super) fn check_memory(maker: Maker, seed: u64) -> Result<Tally, String> {
    if !maker.kind.has_nodes() || seed % ROUNDS / 2 >= frozen_calls(maker.kind).len() as u64 {
        return Ok(Tally::default());
    }
    match maker.kind {
        Kind::Map => {
            at_every_step(maker, seed, CHURN_STEP_LIMIT, STRIDE_IN_CHURNED_MAPS, churn::run_map)
        }
        _ => at_every_step(maker, seed, CHURN_STEP_LIMIT, 1, churn::run),
    }
}

fn at_every_step(
    maker: Maker,
    seed: u64,
    step_limit: u64,
    stride: u64,
    run: fn(Maker, &Program) -> Result<(), String>,
) -> Result<Tally, String> {
    let (start, call) = case(maker.kind, seed);
    let program = Program::around(maker.kind, (start, call), seed);
    let stride = if start.is_large() { STRIDE_IN_LARGE_TABLES } else { stride };
    let schedules = Schedules::Freeze { seed, contended: seed % 2 == 1, stride };
    let threads = program.threads.len();
    let switches = maker.switches;
    // Scans are most of a map's steps, and worth their time only if a thread can be frozen in them.
    let scans = if switches == Switches::Links { Scans::Shipping } else { Scans::eager(seed) };
    let settings = Settings { threads, step_limit, switches, scans };
    run_schedules(schedules, settings, move || run(maker, &program)).map_err(|failure| {
        let point = seed % stride + failure.run * stride;
        format!("thread 0 frozen at point {point} of {call}, from {start}: {}", failure.reason)
    })
}
