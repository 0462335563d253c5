//! Which figures the manual shows, and how.

use cas_harness::report::bar_chart;

use crate::grid::{Grid, rounded};
use crate::saved::{
    DROP_MS, FAIRNESS, Figure, Machine, OCCASIONAL_P99_US, P999_US, PEAK_BYTES, Row, Run, Saved,
    TIME, WORST_MS,
};

const OURS: [&str; 3] = ["native", "simulated", "max-or"];
/// Each case has at most one of these, which is the best known crate of its kind.
const CRATES: [&str; 3] = ["segqueue", "arrayqueue", "papaya"];

const TIMES: [&str; 7] = [
    "register/increment-one",
    "stack/pairs",
    "queue/pairs",
    "bounded-queue/pairs",
    "ring-queue/pairs",
    "map/read-heavy",
    "map/exchange",
];

/// The README's cases, each with its name in words.
const HEADLINES: [(&str, &str); 8] = [
    ("stack/pairs", "stack, push and pop"),
    ("stack/producers-consumers", "stack, producer and consumer"),
    ("queue/pairs", "queue, push and pop"),
    ("bounded-queue/pairs", "bounded queue, push and pop"),
    ("ring-queue/pairs", "ring queue, push and pop"),
    ("map/read-heavy", "map, 98% lookups"),
    ("map/counters", "map, counting"),
    ("map/grow", "map, growing"),
];

/// The cases with a large map, each with the millions of entries that it keeps.
const LARGE: [(&str, f64); 2] = [("map/read-heavy-2m", 1.0), ("map/read-heavy-2.6m", 1.3)];

/// Rows of the memory benchmark, each with its unit and the backends that it is measured on.
const MEMORY: [(&str, &str, &[&str]); 8] = [
    ("empty queue", "bytes", &OURS),
    ("map, one entry on one thread", "bytes", &OURS),
    ("queue, peak of 64 threads", "MiB", &OURS),
    ("queue of 16 KiB elements, peak of 8 threads", "MiB", &OURS),
    ("map of 1 MiB, beside a stalled view", "MiB more", &OURS),
    ("map of 1 MiB, 8 writers", "MiB more", &OURS),
    ("map of 200 MiB, 8 writers", "MiB more", &["native"]),
    ("steady map, allocator calls", "in 1,000 writes", &OURS),
];

/// Returns the text for each place in `docs/performance.md`.
pub(crate) fn performance(saved: &Saved) -> Vec<(&'static str, String)> {
    let throughput = &saved.throughput;
    let Machine { cpu, cores, os, arch, profile } = &throughput.machine;
    let machine = format!("Measured on {cores} cores of {cpu}, {os} {arch}, in a {profile} build.");
    let tables = [
        ("occasional", tails(&saved.occasional, OCCASIONAL_P99_US)),
        ("both busy", tails(&saved.busy, P999_US)),
        ("stall", tails(&saved.stalled, WORST_MS)),
        ("times", times(throughput)),
        ("sequence ratios", ratios(throughput, &["stack", "queue"])),
        ("bounded ratios", ratios(throughput, &["bounded-queue", "ring-queue"])),
        ("map ratios", ratios(throughput, &["map"])),
        ("registers", registers(&saved.registers)),
        ("latency", latency(&saved.crowd)),
        ("entries", entries(saved)),
        ("memory", memory(saved)),
    ];
    let tables = tables.map(|(place, table)| (place, table.to_string()));
    [("machine", machine), ("fairness", least_fair(throughput))].into_iter().chain(tables).collect()
}

/// Returns the text for each place in the README.
pub(crate) fn readme(saved: &Saved) -> Vec<(&'static str, String)> {
    let mut tails = Grid::new(&["beside", "structure"]);
    for (beside, run, figure) in [
        ("a busy thread, p99 in µs", &saved.occasional, OCCASIONAL_P99_US),
        ("a stalled thread, worst in ms", &saved.stalled, WORST_MS),
    ] {
        // A structure has one row here, which is for small elements.
        for row in run.rows.iter().filter(|row| row.threads == 2 && !row.case().ends_with("-4k")) {
            if let Some(column) = in_words(row) {
                tails.put(
                    &[beside, &row.structure.replace('-', " ")],
                    column,
                    rounded(figure(row)),
                );
            }
        }
    }
    let mut headlines = Grid::new(&["workload"]);
    for (case, words) in HEADLINES {
        for row in [1, 2].into_iter().flat_map(|threads| saved.throughput.case(case, threads)) {
            if let Some(rival) = in_words(row).filter(|_| row.backend != "native") {
                headlines.put(&[words], &format!("against {rival}"), ratio(&saved.throughput, row));
            }
        }
    }
    vec![("tails", tails.to_string()), ("headlines", headlines.to_string())]
}

/// Returns the README's plot.
pub(crate) fn plot(saved: &Saved) -> String {
    let Saved { occasional, stalled, busy, throughput, .. } = saved;
    let groups = [
        (
            "queue beside a busy thread, p99 in µs",
            occasional,
            "queue/occasional",
            OCCASIONAL_P99_US,
        ),
        ("queue beside a stalled thread, worst in ms", stalled, "queue/stalled-pairs", WORST_MS),
        ("queue, both threads busy, p99.9 in µs", busy, "queue/pairs", P999_US),
        ("map beside a stalled thread, worst in ms", stalled, "map/stalled-exchange", WORST_MS),
        ("queue, push and pop, ns a call", throughput, "queue/pairs", TIME),
        ("bounded queue, bursts, ns a call", throughput, "bounded-queue/bursts", TIME),
        ("map, 98% lookups, ns a call", throughput, "map/read-heavy", TIME),
        ("map, growing, ns a call", throughput, "map/grow", TIME),
    ];
    let groups = groups.map(|(title, run, case, figure)| {
        let rows = run.case(case, 2).into_iter();
        let shown = rows.filter(|row| in_words(row).is_some() || row.backend == "dashmap");
        (title, shown.map(|row| (&*row.backend, figure(row), rounded(figure(row)))).collect())
    });
    bar_chart("Two threads. Shorter is better, and ours is blue.", &groups)
}

/// Returns what the README calls a contender, if it shows it.
fn in_words(row: &Row) -> Option<&'static str> {
    match &*row.backend {
        "native" => Some("ours"),
        "lock" => Some("a lock"),
        name => CRATES.contains(&name).then_some("the other crate"),
    }
}

/// Every contender at two threads. The best known crates share a column.
fn tails(run: &Run, figure: Figure) -> Grid {
    let mut grid = Grid::new(&["case"]);
    for row in run.rows.iter().filter(|row| row.threads == 2) {
        let column = if CRATES.contains(&&*row.backend) { "other crate" } else { &row.backend };
        grid.put(&[&row.case()], column, rounded(figure(row)));
    }
    grid
}

fn times(run: &Run) -> Grid {
    let mut grid = Grid::new(&["case"]);
    for (case, backend) in TIMES.into_iter().flat_map(|case| OURS.map(|backend| (case, backend))) {
        for threads in [1, 2] {
            grid.put(&[case], backend, rounded(TIME(run.row(case, threads, backend))));
        }
    }
    grid
}

fn registers(run: &Run) -> Grid {
    let mut grid = Grid::new(&["m"]);
    for row in &run.rows {
        let registers = row.varied_value.expect("the run varies the registers");
        grid.put(&[&row.backend], &registers.to_string(), rounded(TIME(row)));
    }
    grid
}

fn least_fair(run: &Run) -> String {
    let cases = ["stack/pairs", "stack/bursts", "queue/pairs", "queue/bursts"];
    let rows = cases.into_iter().flat_map(|case| OURS.map(|backend| run.row(case, 2, backend)));
    let row = rows.min_by(|a, b| FAIRNESS(a).total_cmp(&FAIRNESS(b))).expect("there are cases");
    let (share, case, backend) = (rounded(FAIRNESS(row)), row.case(), &row.backend);
    format!(
        "In pairs and bursts at 2 threads, the stack's and the queue's lowest fairness is {share} \
         (`{case}` on `{backend}`)."
    )
}

fn ratios(run: &Run, structures: &[&str]) -> Grid {
    let mut grid = Grid::new(&["case"]);
    let shown = run.rows.iter().filter(|row| structures.contains(&&*row.structure));
    for row in shown.filter(|row| !OURS.contains(&&*row.backend)) {
        grid.put(&[&row.case()], &row.backend, ratio(run, row));
    }
    grid
}

/// The time of `native` over that of `rival`.
fn ratio(run: &Run, rival: &Row) -> String {
    format!("{:.2}", TIME(run.row(&rival.case(), rival.threads, "native")) / TIME(rival))
}

fn latency(run: &Run) -> Grid {
    let mut grid = Grid::new(&["case", "contender"]);
    let columns = [("p99.9 in µs", P999_US), ("worst in ms", WORST_MS), ("fairness", FAIRNESS)];
    for row in &run.rows {
        for (column, figure) in columns {
            grid.put(&[&row.case(), &row.backend], column, rounded(figure(row)));
        }
    }
    grid
}

fn entries(saved: &Saved) -> Grid {
    let mut grid = Grid::new(&["what"]);
    for (case, millions) in LARGE {
        for backend in OURS.into_iter().chain(["lock", "papaya", "dashmap"]) {
            let [map, again] = [1, 2].map(|threads| saved.throughput.row(case, threads, backend));
            let set =
                saved.held(&format!("set of {millions} million"), "peak bytes an entry", backend);
            grid.put(&["map, bytes an entry"], backend, rounded(PEAK_BYTES(map) / millions / 1e6));
            grid.put(&["set, bytes an entry"], backend, rounded(set));
            // A row times one drop, in which the allocator may tidy up after another map's.
            grid.put(&["map, ms to drop"], backend, rounded(DROP_MS(map).min(DROP_MS(again))));
        }
    }
    grid
}

fn memory(saved: &Saved) -> Grid {
    let mut grid = Grid::new(&["what", "unit"]);
    for (what, unit, backends) in MEMORY {
        for &backend in backends {
            grid.put(&[what, unit], backend, rounded(saved.held(what, unit, backend)));
        }
    }
    grid
}
