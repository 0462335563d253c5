//! What `push_all` saves on 1,024 elements, and what popping them then costs.
//!
//! We aim for batches of 64 to take no longer than single pushes, and half as long on `simulated`.

use std::iter;
use std::ops::Range;
use std::time::{Duration, Instant};

use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::engine::Collection;
use cas_structures::{Queue, Stack};
use criterion::Criterion;

use crate::turns::enter;

const BATCH: u64 = 64;
const BURST: u64 = 16 * BATCH;

pub(crate) fn suite(criterion: &mut Criterion) {
    on::<Native>(criterion, "native");
    on::<Simulated>(criterion, "simulated");
    on::<MaxOr>(criterion, "max-or");
}

fn on<B: Backend>(criterion: &mut Criterion, backend: &str) {
    cases(criterion, "stack", backend, Stack::<u64, B>::push_all);
    cases(criterion, "queue", backend, Queue::<u64, B>::push_all);
}

fn cases<C: Collection<Item = u64>>(
    criterion: &mut Criterion,
    structure: &str,
    backend: &str,
    push_all: impl Fn(&C, Range<u64>),
) {
    let collection = C::new();
    let singly = || (0..BURST).for_each(|item| collection.push(item));
    let batched =
        || (0..BURST / BATCH).for_each(|at| push_all(&collection, at * BATCH..(at + 1) * BATCH));
    for (how, push) in [("singly", &singly as &dyn Fn()), ("by-64", &batched)] {
        for (part, call) in ["push", "pop"].into_iter().enumerate() {
            let case = format!("{structure}/batches-{call}-{how}");
            let run = |bursts| (0..bursts).map(|_| burst(&collection, push)[part]).sum();
            enter(criterion, &case, backend, 1, run);
        }
    }
}

/// Returns the time to push the elements, and that to pop them.
fn burst(collection: &impl Collection<Item = u64>, push: &dyn Fn()) -> [Duration; 2] {
    let start = Instant::now();
    push();
    let pushed = Instant::now();
    let sum: u64 = iter::from_fn(|| collection.pop()).sum();
    let times = [pushed - start, pushed.elapsed()];
    assert_eq!(sum, (0..BURST).sum::<u64>(), "the elements are not those that were pushed");
    times
}
