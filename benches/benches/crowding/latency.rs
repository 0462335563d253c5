//! Throughput, fairness and latency at 2, 8 and 64 threads, beside the locks.

use std::time::Duration;

use cas_benches::{Grid, Manual, cases, interleave, median, rounded, wanted};
use cas_harness::engine::{Length, Outcome, Pool};
use cas_harness::output::{Cell, Table};

const THREADS: [usize; 3] = [2, 8, 64];
const CASES: [&str; 4] = ["stack/pairs", "queue/pairs", "map/read-heavy", "map/exchange"];
const CONTENDERS: [&str; 2] = ["native", "lock"];
const ROUNDS: usize = 3;
/// Long enough for each of 64 threads on two cores to get several time slices.
const TURN: Length = Length::Time(Duration::from_millis(500));

pub(crate) fn table(manual: Option<&Manual>) -> Table {
    let mut grid = Grid::new(&["case", "contender"]);
    let pools = THREADS.map(|threads| Pool::new(threads).expect("threads can be started"));
    let mut table = Table::new([
        "case",
        "contender",
        "threads",
        "Mops/s",
        "of 2 threads",
        "fairness",
        "p99.9 µs",
        "worst ms",
    ]);
    let chosen = |name| CASES.contains(&name) && wanted(&format!("latency/{name}"));
    for case in cases().iter().filter(|case| chosen(case.name)) {
        let plan = case.plan();
        let contenders = case.entrants().filter(|one| CONTENDERS.contains(&one.name));
        let mut trials: Vec<_> = contenders.map(|one| (one.name, case.trial(&plan, one))).collect();
        let runs = interleave(trials.len() * pools.len(), ROUNDS, |turn| {
            let (trial, pool) = (&mut trials[turn / pools.len()].1, &pools[turn % pools.len()]);
            [trial.run(pool, TURN), trial.run_for_latency(pool, TURN)]
                .map(|run| run.expect("the check passes"))
        });
        for ((name, _), runs) in trials.iter().zip(runs.chunks(pools.len())) {
            let rate =
                |runs: &[[Outcome; 2]]| median(runs.iter().map(|[run, _]| run.ops_per_sec()));
            for (threads, at_threads) in THREADS.into_iter().zip(runs) {
                let latencies = || at_threads.iter().filter_map(|[_, timed]| timed.latency());
                let kept = rate(at_threads) / rate(&runs[0]);
                let fairness = median(at_threads.iter().map(|[run, _]| run.fairness()));
                let tail = 1e6 * median(latencies().map(|of| of.percentile(99.9).as_secs_f64()));
                let worst = 1e3 * median(latencies().map(|of| of.worst().as_secs_f64()));
                table.push([
                    Cell::text(case.name),
                    Cell::text(*name),
                    Cell::count(threads as u64),
                    Cell::decimal(rate(at_threads) / 1e6, 1),
                    Cell::decimal(kept, 2),
                    Cell::decimal(fairness, 2),
                    Cell::decimal(tail, 1),
                    Cell::decimal(worst, 1),
                ]);
                let mut put = |column, figure| grid.put(&[case.name, name], column, figure);
                put("p99.9 in µs", rounded(tail));
                put("worst in ms", rounded(worst));
                put("fairness", rounded(fairness));
            }
        }
    }
    manual.inspect(|manual| manual.performance("latency", grid));
    table
}
