//! What one thread gets done while the other is suspended again and again.

use std::time::Duration;

use cas_benches::{cases, interleave, median, wanted};
use cas_harness::engine::{Length, Outcome, Pool};
use cas_harness::output::{Cell, Table};

use crate::figure::Figure;

const CASES: [&str; 4] = ["stack/pairs", "queue/pairs", "bounded/pairs", "map/exchange"];
const CONTENDERS: [&str; 6] = ["native", "lock", "SegQueue", "ArrayQueue", "papaya", "dashmap"];
const STALL: Duration = Duration::from_millis(10);
const ROUNDS: usize = 5;
/// Long enough for dozens of stalls, since only some of them catch a thread inside a lock.
const TURN: Length = Length::Time(Duration::from_millis(400));

/// Prints its table, and returns each slowest operation in milliseconds.
pub(crate) fn table() -> Vec<Figure> {
    let mut figures = Vec::new();
    let mut table = Table::new(["beside a stall", "contender", "Mops/s", "of alone", "worst ms"]);
    let stalling = match Pool::stalling(2, STALL) {
        Ok(pool) => pool,
        Err(error) => {
            eprintln!("no table of stalls: {error}");
            return figures;
        }
    };
    let alone = Pool::new(1).expect("a thread can be started");
    let chosen = |name| CASES.contains(&name) && wanted(&format!("stall/{name}"));
    for case in cases().iter().filter(|case| chosen(case.name)) {
        let plan = case.plan();
        let contenders = case.entrants().filter(|one| CONTENDERS.contains(&one.name));
        let mut trials: Vec<_> = contenders.map(|one| (one.name, case.trial(&plan, one))).collect();
        let runs = interleave(trials.len(), ROUNDS, |turn| {
            let trial = &mut trials[turn].1;
            [
                trial.run(&alone, TURN),
                trial.run(&stalling, TURN),
                trial.run_for_latency(&stalling, TURN),
            ]
            .map(|run| run.expect("the check passes"))
        });
        for ((name, _), runs) in trials.iter().zip(runs) {
            let rate = |which: usize| median(runs.iter().map(|run| run[which].ops_per_sec()));
            let latencies = runs.iter().filter_map(|[.., timed]| Outcome::latency(timed));
            let worst = 1e3 * median(latencies.map(|of| of.worst().as_secs_f64()));
            let (millions, kept) = (rate(1) / 1e6, rate(1) / rate(0));
            table.push([
                Cell::text(case.name),
                Cell::text(*name),
                Cell::decimal(millions, 1),
                Cell::decimal(kept, 2),
                Cell::decimal(worst, 1),
            ]);
            figures.push(Figure { case: case.name, contender: name, value: worst });
        }
    }
    println!("{table}");
    figures
}
