//! Criterion's statistics for every structure and its peers, to follow one of them through a change.
//! Criterion runs contenders one after another; `cas-harness bench` interleaves them, and so compares
//! them better.
//!
//! A name reads `structure/case/contender/threads`, and a regular expression chooses among them:
//!
//! ```sh
//! cargo bench -p cas-benches --bench suites -- 'queue/pairs/(native|segqueue)'
//! ```

mod at_exit;
mod batches;
mod beside;
mod heap;
mod idle;
mod open_views;
mod readers;
mod relay;
mod turns;
mod whole_map;
mod workloads;

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};

criterion_group! {
    name = suites;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(1));
    // `idle` is last, since its crowds may leave traces in what all structures share.
    targets = workloads::suite, relay::suite, batches::suite, beside::suite, whole_map::suite,
        open_views::suite, readers::suite, idle::suite
}
criterion_main!(suites);
