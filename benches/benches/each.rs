//! Criterion's statistics for each contender by itself, for following one of them through a change.
//! To compare contenders use `ratios`, which interleaves them.

use std::cell::LazyCell;
use std::time::Duration;

use cas_benches::cases;
use cas_harness::engine::{Length, Pool};
use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};

fn each(criterion: &mut Criterion) {
    let pools = [1, 2].map(|threads| Pool::new(threads).expect("threads can be started"));
    for case in cases() {
        let plan = case.plan();
        let mut group = criterion.benchmark_group(case.name);
        group.sampling_mode(SamplingMode::Flat);
        for contender in case.entrants() {
            // Lazy, so that a filter on the command line spares the filling of large maps.
            let mut trial = LazyCell::new(|| case.trial(&plan, contender));
            for pool in &pools {
                // One iteration is one operation, but a run does whole chunks or rounds of them.
                group.bench_function(BenchmarkId::new(contender.name, pool.threads()), |bencher| {
                    bencher.iter_custom(|ops| {
                        let outcome = trial.run(pool, Length::Ops(ops)).expect("the check passes");
                        outcome.elapsed().mul_f64(ops as f64 / outcome.ops() as f64)
                    });
                });
            }
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(1));
    targets = each
}
criterion_main!(benches);
