//! Every contender's tail and time, and our ratios beside their targets, from one interleaved run.
//!
//! A word on the command line chooses cases, as `queue/` does, or a table: `tail/`, `stall/`, `batches/`
//! or `time/`. The two can be joined, as in `tail/queue`.

mod batches;
mod figure;
mod pages;
mod stall;
mod tails;

use std::time::Duration;

use cas_benches::{
    Case, Crew, Manual, Ratios, Target, Task, Turn, cases, entered, interleave, median, tasks,
    wanted,
};
use cas_harness::engine::{Length, Pool};
use cas_harness::output::{Cell, Table};

use crate::figure::Figure;
use crate::pages::Figures;

const THREADS: [usize; 2] = [1, 2];
/// Many short turns, since a shared machine changes its speed several times a second.
const SHORT: (usize, Duration) = (61, Duration::from_millis(10));
/// For maps so large that checking one takes longer than a turn, and evicts the others from the cache.
const LONG: (usize, Duration) = (15, Duration::from_millis(200));

struct Report {
    times: Table,
    ratios: Ratios,
    measured: [Vec<Figure>; 2],
}

fn main() {
    let manual = Manual::if_asked();
    let (occasional, both_busy) = (tails::occasional(), tails::both_busy());
    let (stalled, batches) = (stall::table(), batches::table());

    let wanted = |name| wanted(&format!("time/{name}"));
    let times = Table::new(["case", "contender", "ns/op, 1 thread", "2 threads", "fairness"]);
    let mut report = Report { times, ratios: Ratios::default(), measured: Default::default() };
    cases().iter().filter(|case| wanted(case.name)).for_each(|case| report.run_case(case));
    tasks().iter().filter(|task| wanted(task.name)).for_each(|task| report.run_task(task));
    println!("{}\n{}", report.times, report.ratios);
    let figures = Figures { times: report.measured, occasional, both_busy, stalled, batches };
    manual.inspect(|manual| figures.write(manual));
}

impl Report {
    fn run_case(&mut self, case: &Case) {
        // New threads, so that none starts with garbage that a crate left with it in the last case.
        let pools = THREADS.map(|threads| Pool::new(threads).expect("threads can be started"));
        let (rounds, length) = if case.large { LONG } else { SHORT };
        let plan = case.plan();
        let (names, mut trials): (Vec<_>, Vec<_>) =
            case.entrants().map(|one| (one.name, case.trial(&plan, one))).unzip();
        let turns = pools.each_ref().map(|pool| {
            interleave(trials.len(), rounds, |turn| {
                let run = trials[turn].run(pool, Length::Time(length)).expect("the check passes");
                Turn { nanos_per_op: 1e9 / run.ops_per_sec(), fairness: Some(run.fairness()) }
            })
        });
        self.add(case.name, &case.targets, &names, &turns);
    }

    fn run_task(&mut self, task: &Task) {
        let entrants = task.contenders.iter().filter(|(name, _)| entered(name));
        let (names, mut runners): (Vec<_>, Vec<_>) =
            entrants.map(|(name, set_up)| (*name, set_up())).unzip();
        let turns = THREADS
            .map(Crew::new)
            .map(|crew| interleave(runners.len(), task.rounds, |turn| runners[turn](&crew)));
        self.add(task.name, &task.targets, &names, &turns);
    }

    /// `turns` holds, for each of `THREADS`, the turns of each of `contenders`.
    fn add(
        &mut self,
        case: &'static str,
        targets: &[Target],
        contenders: &[&'static str],
        turns: &[Vec<Vec<Turn>>; 2],
    ) {
        let nanos = turns.each_ref().map(|turns| {
            let of_one = |turns: &Vec<Turn>| median(turns.iter().map(|turn| turn.nanos_per_op));
            contenders.iter().copied().zip(turns.iter().map(of_one)).collect::<Vec<_>>()
        });
        for (place, contender) in contenders.iter().enumerate() {
            let shares: Option<Vec<_>> = turns[1][place].iter().map(|turn| turn.fairness).collect();
            for (measured, nanos) in self.measured.iter_mut().zip(&nanos) {
                measured.push(Figure { case, contender, value: nanos[place].1 });
            }
            self.times.push([
                Cell::text(case),
                Cell::text(*contender),
                Cell::decimal(nanos[0][place].1, 1),
                Cell::decimal(nanos[1][place].1, 1),
                shares.map_or_else(Cell::missing, |shares| Cell::decimal(median(shares), 2)),
            ]);
        }
        for (threads, nanos) in THREADS.into_iter().zip(&nanos) {
            self.ratios.add(case, targets, threads, nanos);
        }
    }
}
