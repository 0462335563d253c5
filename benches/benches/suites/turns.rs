//! Gives criterion work that takes its own time, so that preparing and checking are left out.

use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, SamplingMode};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Enters `run`, which returns the time of as many iterations as it is given.
pub(crate) fn enter(
    criterion: &mut Criterion,
    case: &str,
    contender: &str,
    threads: usize,
    mut run: impl FnMut(u64) -> Duration,
) {
    let id = BenchmarkId::new(contender, threads);
    let mut group = criterion.benchmark_group(case);
    group.sampling_mode(SamplingMode::Flat).bench_function(id, |timer| timer.iter_custom(&mut run));
}

/// Enters `turn`, which is one iteration.
pub(crate) fn on_one_and_two_threads(
    criterion: &mut Criterion,
    case: &str,
    contender: &str,
    turn: impl Fn(&ThreadPool) -> Duration,
) {
    for threads in [1, 2] {
        let pool = pool(threads);
        enter(criterion, case, contender, threads, |turns| (0..turns).map(|_| turn(&pool)).sum());
    }
}

pub(crate) fn pool(threads: usize) -> ThreadPool {
    ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start")
}

/// Gives `work` each thread's number. The time includes waking the threads, so it must be long.
pub(crate) fn timed<T: Send>(
    pool: &ThreadPool,
    work: impl Fn(usize) -> T + Sync,
) -> (Duration, Vec<T>) {
    let start = Instant::now();
    let results = pool.broadcast(|context| work(context.index()));
    (start.elapsed(), results)
}
