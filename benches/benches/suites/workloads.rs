//! The harness's workloads on every contender that it knows. An iteration is one operation.

use std::cell::LazyCell;
use std::fs;

use cas_harness::engine::{Length, Plan, Pool};
use cas_harness::workload::Workload;
use criterion::Criterion;

use crate::turns::enter;

const BUILT_IN: [&str; 8] = [
    "increment-one",
    "pairs",
    "bursts",
    "producers-consumers",
    "read-heavy",
    "exchange",
    "grow",
    "counters",
];

pub(crate) fn suite(criterion: &mut Criterion) {
    let built_in = BUILT_IN.map(|name| Workload::builtin(name).expect("it is built in"));
    // A stall shows in the slowest call, and criterion gives the mean.
    for workload in built_in.into_iter().chain(files().filter(|each| each.stall().is_none())) {
        let plan = Plan::new(&workload, 1);
        for entrant in plan.entrants() {
            let case = format!("{}/{}", entrant.structure(), workload.name());
            // Lazy, so that a filter on the command line spares the filling of large maps.
            let mut trial = LazyCell::new(|| plan.enter(entrant));
            for threads in [1, 2] {
                let pool = Pool::new(threads).expect("threads start");
                enter(criterion, &case, &entrant.name(), threads, |ops| {
                    // A run does whole chunks or rounds of operations.
                    let outcome = trial.run(&pool, Length::Ops(ops)).expect("the check passes");
                    outcome.elapsed().mul_f64(ops as f64 / outcome.ops() as f64)
                });
            }
        }
    }
}

fn files() -> impl Iterator<Item = Workload> {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/workloads"));
    folder.expect("the folder is there").map(|entry| {
        let path = entry.expect("the folder can be read").path();
        let text = fs::read_to_string(&path).expect("the file can be read");
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Workload::parse(&name, &text).expect("the workload is valid")
    })
}
