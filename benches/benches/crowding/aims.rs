//! The aims of the stack and the queue under contention: fairness at 2 threads, and time at 8.

use std::time::Duration;

use cas_benches::{Case, Grid, Manual, Ratios, cases, interleave, median, verdict, wanted};
use cas_harness::engine::{Length, Outcome, Pool};
use cas_harness::output::{Cell, Table};

const CASES: [&str; 4] = ["stack/pairs", "stack/bursts", "queue/pairs", "queue/bursts"];
const OURS: [&str; 3] = ["native", "simulated", "max-or"];
const LEAST_FAIRNESS: f64 = 0.75;
const CROWD: usize = 8;
const ROUNDS: usize = 31;
const PAIR_TURN: Duration = Duration::from_millis(20);
/// Long enough for each of 8 threads on two cores to get several time slices.
const CROWD_TURN: Duration = Duration::from_millis(100);

pub(crate) fn fairness(manual: Option<&Manual>) -> Table {
    let mut grid = Grid::new(&["case"]);
    let mut table = Table::new(["case", "backend", "at least", "fairness, 2 threads", ""]);
    for case in chosen("fairness") {
        let ours = |name: &str| OURS.contains(&name);
        for (name, fairness) in medians(&case, ours, 2, PAIR_TURN, Outcome::fairness) {
            grid.put(&[case.name], name, format!("{fairness:.2}"));
            table.push([
                Cell::text(case.name),
                Cell::text(name),
                Cell::decimal(LEAST_FAIRNESS, 2),
                Cell::decimal(fairness, 2),
                verdict(fairness >= LEAST_FAIRNESS),
            ]);
        }
    }
    manual.inspect(|manual| manual.performance("fairness", grid));
    table
}

pub(crate) fn ratios(manual: Option<&Manual>) -> String {
    let mut grid = Grid::new(&["case"]);
    let mut times = Table::new(["case", "contender", "ns/op, 8 threads"]);
    let mut ratios = Ratios::default();
    for case in chosen("ratio") {
        let compared = |name: &str| ["native", "lock", "SegQueue"].contains(&name);
        let nanos = medians(&case, compared, CROWD, CROWD_TURN, |run| 1e9 / run.ops_per_sec());
        for &(name, nanos) in &nanos {
            times.push([Cell::text(case.name), Cell::text(name), Cell::decimal(nanos, 1)]);
        }
        ratios.add(case.name, &case.targets, CROWD, &nanos);
        if let [("native", time), rivals @ ..] = &nanos[..] {
            for (rival, rivals_time) in rivals {
                grid.put(&[case.name], rival, format!("{:.2}", time / rivals_time));
            }
        }
    }
    manual.inspect(|manual| manual.performance("eight threads", grid));
    format!("{times}\n{ratios}")
}

fn chosen(table: &str) -> impl Iterator<Item = Case> {
    let chosen = move |name| CASES.contains(&name) && wanted(&format!("{table}/{name}"));
    cases().into_iter().filter(move |case| chosen(case.name))
}

/// Runs the contenders that `takes_part` accepts in turns, and returns each one's median `figure`.
fn medians(
    case: &Case,
    takes_part: impl Fn(&str) -> bool,
    threads: usize,
    turn: Duration,
    figure: impl Fn(&Outcome) -> f64,
) -> Vec<(&'static str, f64)> {
    let (plan, pool) = (case.plan(), Pool::new(threads).expect("threads can be started"));
    let contenders = case.entrants().filter(|one| takes_part(one.name));
    let (names, mut trials): (Vec<_>, Vec<_>) =
        contenders.map(|one| (one.name, case.trial(&plan, one))).unzip();
    let figures = interleave(trials.len(), ROUNDS, |place| {
        figure(&trials[place].run(&pool, Length::Time(turn)).expect("the check passes"))
    });
    names.into_iter().zip(figures.into_iter().map(median)).collect()
}
