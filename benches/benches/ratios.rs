//! Every contender's time, and our ratios beside their targets, from one interleaved run.

use std::time::Duration;

use cas_benches::{Case, cases, interleave, median, wanted};
use cas_harness::engine::{Length, Pool};
use cas_harness::output::{Cell, Table};

/// Many short turns, since a shared machine changes its speed several times a second.
const SHORT: (usize, Duration) = (61, Duration::from_millis(10));
/// For maps so large that checking one takes longer than a turn, and evicts the others from the cache.
const LONG: (usize, Duration) = (15, Duration::from_millis(200));

fn main() {
    let mut times = Table::new(["case", "contender", "ns/op, 1 thread", "2 threads", "fairness"]);
    let mut ratios = Table::new(["case", "threads", "ours", "against", "at most", "result", ""]);
    for case in cases().iter().filter(|case| wanted(case.name)) {
        // New threads, so that none starts with garbage that a crate left with it in the last case.
        let pools = [1, 2].map(|threads| Pool::new(threads).expect("threads can be started"));
        let (rounds, length) = if case.large { LONG } else { SHORT };
        let plan = case.plan();
        let mut trials: Vec<_> = case.contenders.iter().map(|one| case.trial(&plan, one)).collect();
        let outcomes = pools.each_ref().map(|pool| {
            interleave(trials.len(), rounds, |turn| {
                trials[turn].run(pool, Length::Time(length)).expect("the check passes")
            })
        });
        let nanos = outcomes.each_ref().map(|contenders| {
            let of_one = |runs: &Vec<_>| median(runs.iter().map(nanos_per_op));
            contenders.iter().map(of_one).collect::<Vec<_>>()
        });
        for (place, contender) in case.contenders.iter().enumerate() {
            times.push([
                Cell::text(case.name),
                Cell::text(contender.name),
                Cell::decimal(nanos[0][place], 1),
                Cell::decimal(nanos[1][place], 1),
                Cell::decimal(median(outcomes[1][place].iter().map(|run| run.fairness())), 2),
            ]);
        }
        for (pool, nanos) in pools.iter().zip(&nanos) {
            add_ratios(&mut ratios, case, pool.threads(), nanos);
        }
    }
    println!("{times}\n{ratios}");
}

fn nanos_per_op(outcome: &cas_harness::engine::Outcome) -> f64 {
    1e9 / outcome.ops_per_sec()
}

fn add_ratios(table: &mut Table, case: &Case, threads: usize, nanos: &[f64]) {
    let time = |name: &str| {
        let place = case.contenders.iter().position(|contender| contender.name == name);
        nanos[place.expect("a target names contenders of its case")]
    };
    for target in case.targets.iter().filter(|target| target.threads.contains(&threads)) {
        let fastest = target.against.iter().min_by(|a, b| time(a).total_cmp(&time(b)));
        let fastest = *fastest.expect("a target has a rival");
        let ratio = time(target.ours) / time(fastest);
        table.push([
            Cell::text(case.name),
            Cell::count(threads as u64),
            Cell::text(target.ours),
            Cell::text(fastest),
            Cell::decimal(target.at_most, 1),
            Cell::decimal(ratio, 2),
            Cell::text(if ratio <= target.at_most { "met" } else { "missed" }),
        ]);
    }
}
