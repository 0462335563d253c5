//! What threads cost that have used a structure and then sit idle. An iteration is two calls of one
//! busy thread. We aim for a thousand to slow it by at most half, and for calls from a thread-local's
//! destructor to take under three times as long beside four thousand as alone.

use std::cell::LazyCell;
use std::hint::black_box;
use std::sync::{Arc, Barrier, RwLock};
use std::thread;
use std::time::Duration;

use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::engine::Collection;
use cas_structures::{HashMap, Queue, Stack};
use criterion::Criterion;
use rayon::ThreadPool;

use crate::at_exit::time_at_exit;
use crate::turns::{enter, pool, timed};

const KEYS: u64 = 2_048;

pub(crate) fn suite(criterion: &mut Criterion) {
    // No crowd gathers before all cases without one have run, or its traces would hide its cost.
    for (idle, many) in [(0, 0), (1_000, 4_000)] {
        on::<Native>(criterion, "native", idle);
        on::<Simulated>(criterion, "simulated", idle);
        on::<MaxOr>(criterion, "max-or", idle);
        from_a_destructor::<Native>(criterion, "native", many);
        from_a_destructor::<Simulated>(criterion, "simulated", many);
        from_a_destructor::<MaxOr>(criterion, "max-or", many);
    }
}

fn on<B: Backend>(criterion: &mut Criterion, backend: &str, idle: usize) {
    let name = |case| (format!("{case}-beside-{idle}-idle"), backend);
    let (stack, queue) = (Stack::<u64, B>::new(), Queue::<u64, B>::new());
    case(criterion, name("stack/pairs"), idle, pair(&stack), repeated(pair(&stack)));
    case(criterion, name("queue/pairs"), idle, pair(&queue), repeated(pair(&queue)));

    let map: HashMap<u64, u64, B> = (0..KEYS).map(|key| (key, key)).collect();
    let write = |step| {
        assert!(map.pin().insert(KEYS + step, step).is_none(), "a new key had a value");
        assert_eq!(map.pin().remove(&(KEYS + step)), Some(&step));
    };
    let read = |step| {
        assert!(map.pin().get(&(step % KEYS)).is_some(), "a key is lost");
        assert!(map.pin().get(&(KEYS + step)).is_none(), "a key is invented");
    };
    case(criterion, name("map/reads"), idle, write, repeated(read));
    case(criterion, name("map/writes"), idle, write, repeated(write));
}

fn pair(collection: &impl Collection<Item = u64>) -> impl Fn(u64) + Sync {
    |item| {
        collection.push(item);
        black_box(collection.pop().expect("every pop follows a push"));
    }
}

fn from_a_destructor<B: Backend>(criterion: &mut Criterion, backend: &str, idle: usize) {
    let name = (format!("queue/pairs-in-destructor-beside-{idle}-idle"), backend);
    let queue = Arc::new(Queue::<u64, B>::new());
    case(criterion, name, idle, pair(&*queue), |_, steps| {
        let (first, last) = (Arc::clone(&queue), Arc::clone(&queue));
        time_at_exit(move || pair(&*first)(0), move || (0..steps).for_each(pair(&*last)))
    });
}

fn repeated(step: impl Fn(u64) + Sync) -> impl Fn(&ThreadPool, u64) -> Duration {
    move |busy, steps| timed(busy, |_| (0..steps).for_each(&step)).0
}

/// Enters `run`, once each of `idle` threads has made a `visit` and gone to sleep.
fn case(
    criterion: &mut Criterion,
    (name, backend): (String, &str),
    idle: usize,
    visit: impl Fn(u64) + Sync,
    run: impl Fn(&ThreadPool, u64) -> Duration,
) {
    let (visited, bed, visit) = (&Barrier::new(idle + 1), &RwLock::new(()), &visit);
    thread::scope(|scope| {
        let _asleep = bed.write();
        // Lazy, so that a filter on the command line spares the crowd.
        let busy = LazyCell::new(|| {
            for thread in 0..idle as u64 {
                scope.spawn(move || {
                    visit(thread);
                    visited.wait();
                    drop(bed.read());
                });
            }
            visited.wait();
            // The busy thread comes after the crowd, which is the worse order.
            pool(1)
        });
        enter(criterion, &name, backend, 1, |steps| run(&busy, steps));
    });
}
