//! The figures that we aim for. A miss is printed and fails nothing, since times vary between runs.

use cas_harness::output::{Cell, Table};

use crate::saved::{FAIRNESS, OCCASIONAL_P99_US, P999_US, Saved, TIME, WORST_MS};

/// Cases, thread counts, a contender, its rival, and the most that the first's figure may be over the
/// second's.
type Aim = (&'static [&'static str], &'static [usize], &'static str, &'static str, f64);

const STACK: &[&str] = &["stack/pairs", "stack/bursts"];
const QUEUE: &[&str] = &["queue/pairs", "queue/bursts"];
const PAIRS: &[&str] = &["stack/pairs", "queue/pairs", "bounded-queue/pairs", "ring-queue/pairs"];
const RING_PAIRS: &[&str] = &["ring-queue/pairs"];
const RING_ROLES: &[&str] = &["ring-queue/producers-consumers"];
const RING_STALLS: &[&str] = &["ring-queue/stalled-pairs", "ring-queue/stalled-pairs-4k"];
const ROLES: &[&str] = &["stack/producers-consumers", "queue/producers-consumers"];

/// With more threads the tail comes first, so of the stack and the queue only pairs have a ceiling.
const TIMES: &[Aim] = &[
    (&["register/increment-one"], &[1], "simulated", "native", 4.0),
    (&["register/load"], &[1], "simulated", "native", 2.0),
    (STACK, &[1], "native", "lock", 1.15),
    (STACK, &[1], "native", "lockfree", 0.6),
    (STACK, &[1], "native", "scc", 0.8),
    (STACK, &[1], "simulated", "lockfree", 1.7),
    (PAIRS, &[2], "native", "lock", 1.0),
    (&["stack/pairs"], &[8], "native", "lock", 1.6),
    (QUEUE, &[1], "native", "segqueue", 1.2),
    (QUEUE, &[1], "native", "lockfree", 0.75),
    (QUEUE, &[1], "native", "scc", 0.8),
    (QUEUE, &[1], "simulated", "lockfree", 2.3),
    (&["queue/pairs"], &[2], "native", "segqueue", 1.0),
    (&["queue/pairs"], &[8], "native", "segqueue", 2.0),
    (ROLES, &[1], "native", "lockfree", 0.8),
    (ROLES, &[1], "native", "scc", 0.8),
    (&["bounded-queue/pairs", "bounded-queue/bursts"], &[1], "native", "arrayqueue", 2.0),
    (RING_PAIRS, &[1], "native", "arrayqueue", 2.2),
    (RING_PAIRS, &[2], "native", "arrayqueue", 3.0),
    (RING_PAIRS, &[1, 2], "native", "lfqueue", 1.0),
    (RING_PAIRS, &[1, 2], "native", "nblf-queue", 1.0),
    (RING_ROLES, &[2], "native", "arrayqueue", 2.5),
    (RING_ROLES, &[2], "native", "lfqueue", 1.0),
    (RING_ROLES, &[2], "native", "nblf-queue", 1.0),
    (&["map/read-heavy"], &[1, 2], "native", "papaya", 0.95),
    (&["map/read-heavy"], &[2], "native", "dashmap", 1.0),
    (&["map/read-heavy", "map/read-heavy-2m"], &[1, 2], "simulated", "native", 1.4),
    (&["map/read-heavy-2m"], &[1, 2], "native", "papaya", 1.0),
    (&["map/read-heavy-2.6m"], &[1, 2], "native", "papaya", 1.2),
    (&["map/exchange", "map/grow"], &[1, 2], "native", "papaya", 0.7),
];

const OCCASIONAL_TAILS: &[Aim] = &[
    (&["stack/occasional", "queue/occasional"], &[2], "native", "lock", 0.33),
    (&["ring-queue/occasional"], &[2], "native", "lock", 1.0),
    (&["map/hot-key"], &[2], "native", "lock", 1.5),
];

/// The p99.9 of two busy threads, in `spin_loop` hints.
const MOST_SPINS: f64 = 150.0;
/// The slowest call beside a stalled thread.
const MOST_MS: f64 = 1.0;
const LEAST_FAIRNESS: f64 = 0.75;
/// Of a busy thread's speed, when an occasional one joins it.
const LEAST_KEPT: f64 = 0.75;

/// Returns each aim beside its result.
pub(crate) fn table(saved: &Saved) -> Table {
    let mut table = Table::new(["case", "threads", "figure", "aim", "result", ""]);
    let mut add = |case: &str, threads: usize, figure: String, (sign, bound), result: f64| {
        let is_met = if sign == '≤' { result <= bound } else { result >= bound };
        table.push([
            Cell::text(case),
            Cell::count(threads as u64),
            Cell::text(figure),
            Cell::text(format!("{sign} {bound}")),
            Cell::decimal(result, 2),
            Cell::text(if is_met { "met" } else { "missed" }),
        ]);
    };
    for (aims, name, figure, run) in [
        (TIMES, "time", TIME, &saved.throughput),
        (OCCASIONAL_TAILS, "p99", OCCASIONAL_P99_US, &saved.occasional),
    ] {
        for &(cases, threads, ours, rival, at_most) in aims {
            for (case, &threads) in cases.iter().flat_map(|it| threads.iter().map(move |n| (it, n)))
            {
                let ratio =
                    figure(run.row(case, threads, ours)) / figure(run.row(case, threads, rival));
                add(case, threads, format!("{name}, {ours} / {rival}"), ('≤', at_most), ratio);
            }
        }
    }
    for case in PAIRS {
        let spins = saved.busy.in_spins(P999_US(saved.busy.row(case, 2, "native")));
        add(case, 2, "p99.9 in spins, native".into(), ('≤', MOST_SPINS), spins);
    }
    for case in RING_STALLS {
        let worst = WORST_MS(saved.stalled.row(case, 2, "native"));
        add(case, 2, "worst in ms, native".into(), ('≤', MOST_MS), worst);
    }
    for case in STACK.iter().chain(QUEUE) {
        for backend in ["native", "simulated", "max-or"] {
            let share = FAIRNESS(saved.throughput.row(case, 2, backend));
            add(case, 2, format!("fairness, {backend}"), ('≥', LEAST_FAIRNESS), share);
        }
    }
    for row in
        saved.occasional.rows.iter().filter(|row| row.threads == 2 && row.backend == "native")
    {
        let kept = TIME(saved.occasional.row(&row.case(), 1, "native")) / TIME(row);
        add(&row.case(), 2, "speed kept, native".into(), ('≥', LEAST_KEPT), kept);
    }
    table
}
