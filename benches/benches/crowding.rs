//! More threads than cores: throughput, fairness and latency beside the locks, and the cost of
//! threads that sit idle.

use std::time::Duration;

use cas_benches::{WithIdleThreads, cases, interleave, median, wanted};
use cas_core::{Backend, Native, Simulated};
use cas_harness::engine::{Length, Outcome, Plan, Pool, Trial};
use cas_harness::output::{Cell, Table};
use cas_harness::workload::Workload;
use cas_structures::{HashMap, Queue, Stack};

const THREADS: [usize; 3] = [2, 8, 64];
const CASES: [&str; 6] = [
    "stack/pairs",
    "queue/pairs",
    "queue/producers-consumers",
    "map/read-heavy",
    "map/exchange",
    "map/grow",
];
const CONTENDERS: [&str; 3] = ["native", "simulated", "lock"];
const ROUNDS: usize = 3;
/// Long enough for each of 64 threads on two cores to get several time slices.
const TURN: Length = Length::Time(Duration::from_millis(500));
const IDLE: usize = 1000;

fn main() {
    // First, while no crowd has left traces in the state that all structures share.
    let mut idle = Table::new(["case", "backend", "ns/op", "with 1,000 idle threads", "ratio"]);
    idle_rows::<Native>(&mut idle, "native");
    idle_rows::<Simulated>(&mut idle, "simulated");
    println!("{idle}\n{}", oversubscribed());
}

fn oversubscribed() -> Table {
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
    for case in cases().iter().filter(|case| CASES.contains(&case.name) && wanted(case.name)) {
        let plan = case.plan();
        let contenders = case.contenders.iter().filter(|one| CONTENDERS.contains(&one.name));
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
                table.push([
                    Cell::text(case.name),
                    Cell::text(*name),
                    Cell::count(threads as u64),
                    Cell::decimal(rate(at_threads) / 1e6, 1),
                    Cell::decimal(rate(at_threads) / rate(&runs[0]), 2),
                    Cell::decimal(median(at_threads.iter().map(|[run, _]| run.fairness())), 2),
                    Cell::decimal(
                        median(latencies().map(|of| of.percentile(99.9).as_secs_f64())) * 1e6,
                        1,
                    ),
                    Cell::decimal(median(latencies().map(|of| of.worst().as_secs_f64())) * 1e3, 1),
                ]);
            }
        }
    }
    table
}

fn idle_rows<B: Backend>(table: &mut Table, backend: &str) {
    type Make = fn(&Plan) -> Box<dyn Trial + '_>;

    macro_rules! without_and_with {
        ($trial:ident, $structure:ty) => {
            [
                Plan::$trial::<WithIdleThreads<$structure, 0>>,
                Plan::$trial::<WithIdleThreads<$structure, IDLE>>,
            ]
        };
    }

    let rows: [(&str, &str, [Make; 2]); 4] = [
        ("idle/stack", "pairs", without_and_with!(collection_trial, Stack<u64, B>)),
        ("idle/queue", "pairs", without_and_with!(collection_trial, Queue<u64, B>)),
        ("idle/map", "read-heavy", without_and_with!(map_trial, HashMap<u64, u64, B>)),
        ("idle/map", "exchange", without_and_with!(map_trial, HashMap<u64, u64, B>)),
    ];
    for (name, workload, makes) in rows.into_iter().filter(|(name, ..)| wanted(name)) {
        let plan = Plan::new(&Workload::builtin(workload).expect("a built-in workload"), 1);
        let nanos = interleave(makes.len(), 5, |turn| {
            // A worker that starts after the crowd is the worse case: it gets no seat to keep.
            let mut trial = makes[turn](&plan);
            let pool = Pool::new(1).expect("a thread can be started");
            let run = trial.run(&pool, Length::Time(Duration::from_millis(100)));
            1e9 / run.expect("the check passes").ops_per_sec()
        });
        let [without, with] = [0, 1].map(|turn| median(nanos[turn].iter().copied()));
        table.push([
            Cell::text(format!("{name}/{workload}")),
            Cell::text(backend),
            Cell::decimal(without, 1),
            Cell::decimal(with, 1),
            Cell::decimal(with / without, 2),
        ]);
    }
}
