//! The tail of an occasional thread beside a busy one, and that of two busy threads.

use std::hint;
use std::time::{Duration, Instant};

use cas_benches::{Crew, Ratios, cases, entered, interleave, median, scenes, verdict, wanted};
use cas_harness::engine::{Length, Pool};
use cas_harness::output::{Cell, Table};

use crate::figure::Figure;

const ROUNDS: usize = 21;
const LEAST_KEPT: f64 = 0.75;
const BUSY_CASES: [&str; 3] = ["stack/pairs", "queue/pairs", "bounded/pairs"];
const BUSY_CONTENDERS: [&str; 6] =
    ["native", "simulated", "max-or", "lock", "SegQueue", "ArrayQueue"];
const BUSY_TURN: Length = Length::Time(Duration::from_millis(20));
/// Two busy threads' tail may be the lock's, or the time of so many spins.
const SPINS: u32 = 400;

/// Prints its tables, and returns each 99th percentile in microseconds.
pub(crate) fn occasional() -> Vec<Figure> {
    let mut table = Table::new(["occasional call", "contender", "p99 µs", "busy thread keeps", ""]);
    let (crew, mut ratios, mut figures) = (Crew::new(2), Ratios::default(), Vec::new());
    for scene in scenes().iter().filter(|scene| wanted(&format!("tail/{}", scene.name))) {
        let entrants = Vec::from_iter(scene.contenders.iter().filter(|(name, _)| entered(name)));
        let turns = interleave(entrants.len(), ROUNDS, |place| entrants[place].1(&crew));
        let mut tails = Vec::new();
        for (&(contender, _), turns) in entrants.into_iter().zip(turns) {
            let p99 = median(turns.iter().map(|turn| turn.p99));
            let kept = median(turns.iter().map(|turn| turn.kept));
            table.push([
                Cell::text(scene.name),
                Cell::text(contender),
                Cell::decimal(p99, 2),
                Cell::decimal(kept, 2),
                if contender == "native" { verdict(kept >= LEAST_KEPT) } else { Cell::text("") },
            ]);
            tails.push((contender, p99));
            figures.push(Figure { case: scene.name, contender, value: p99 });
        }
        ratios.add(scene.name, &scene.targets, 2, &tails);
    }
    println!("{table}\n{ratios}");
    figures
}

/// Prints its table, and returns each 99.9th percentile in microseconds.
pub(crate) fn both_busy() -> Vec<Figure> {
    let mut table = Table::new(["both busy", "contender", "p99.9 µs", "at most", ""]);
    let (pool, mut figures) = (Pool::new(2).expect("threads can be started"), Vec::new());
    let chosen = |name| BUSY_CASES.contains(&name) && wanted(&format!("tail/{name}"));
    for case in cases().iter().filter(|case| chosen(case.name)) {
        let plan = case.plan();
        let entrants = case.entrants().filter(|one| BUSY_CONTENDERS.contains(&one.name));
        let (names, mut trials): (Vec<_>, Vec<_>) =
            entrants.map(|one| (one.name, case.trial(&plan, one))).unzip();
        // The spins take the last place in each round.
        let turns = interleave(trials.len() + 1, ROUNDS, |place| match trials.get_mut(place) {
            Some(trial) => {
                let run = trial.run_for_latency(&pool, BUSY_TURN).expect("the check passes");
                run.latency().expect("the run was timed").percentile(99.9)
            }
            None => time_of_spins(),
        });
        let micros =
            turns.iter().map(|turns| 1e6 * median(turns.iter().map(Duration::as_secs_f64)));
        let tails = Vec::from_iter(names.into_iter().chain(["400 spins"]).zip(micros));
        let limits = tails.iter().filter(|(name, _)| ["lock", "400 spins"].contains(name));
        let at_most = limits.map(|&(_, limit)| limit).fold(0.0, f64::max);
        for (contender, value) in tails {
            let [bound, met] = match contender {
                "native" => [Cell::decimal(at_most, 1), verdict(value <= at_most)],
                _ => [Cell::missing(), Cell::text("")],
            };
            table.push([
                Cell::text(case.name),
                Cell::text(contender),
                Cell::decimal(value, 1),
                bound,
                met,
            ]);
            figures.push(Figure { case: case.name, contender, value });
        }
    }
    println!("{table}");
    figures
}

fn time_of_spins() -> Duration {
    const REPEATS: u32 = 100;
    let start = Instant::now();
    (0..SPINS * REPEATS).for_each(|_| hint::spin_loop());
    start.elapsed() / REPEATS
}
