//! What a thousand threads cost that have used a structure and then sit idle. An iteration is two
//! calls of one busy thread, which we aim to slow by at most half.

use std::cell::LazyCell;
use std::hint::black_box;
use std::sync::{Barrier, RwLock};
use std::thread;

use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::engine::Collection;
use cas_structures::{HashMap, Queue, Stack};
use criterion::Criterion;

use crate::turns::{enter, pool, timed};

const KEYS: u64 = 2_048;

pub(crate) fn suite(criterion: &mut Criterion) {
    // No crowd gathers before all cases without one have run, or its traces would hide its cost.
    for idle in [0, 1_000] {
        on::<Native>(criterion, "native", idle);
        on::<Simulated>(criterion, "simulated", idle);
        on::<MaxOr>(criterion, "max-or", idle);
    }
}

fn on<B: Backend>(criterion: &mut Criterion, backend: &str, idle: usize) {
    let name = |case| (format!("{case}-beside-{idle}-idle"), backend);
    let (stack, queue) = (Stack::<u64, B>::new(), Queue::<u64, B>::new());
    case(criterion, name("stack/pairs"), idle, pair(&stack), pair(&stack));
    case(criterion, name("queue/pairs"), idle, pair(&queue), pair(&queue));

    let map: HashMap<u64, u64, B> = (0..KEYS).map(|key| (key, key)).collect();
    let write = |step| {
        assert!(map.pin().insert(KEYS + step, step).is_none(), "a new key had a value");
        assert_eq!(map.pin().remove(&(KEYS + step)), Some(&step));
    };
    let read = |step| {
        assert!(map.pin().get(&(step % KEYS)).is_some(), "a key is lost");
        assert!(map.pin().get(&(KEYS + step)).is_none(), "a key is invented");
    };
    case(criterion, name("map/reads"), idle, write, read);
    case(criterion, name("map/writes"), idle, write, write);
}

fn pair(collection: &impl Collection<Item = u64>) -> impl Fn(u64) + Sync {
    |item| {
        collection.push(item);
        black_box(collection.pop().expect("every pop follows a push"));
    }
}

/// Times `step`, once each of `idle` threads has made a `visit` and gone to sleep.
fn case(
    criterion: &mut Criterion,
    (name, backend): (String, &str),
    idle: usize,
    visit: impl Fn(u64) + Sync,
    step: impl Fn(u64) + Sync,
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
        let run = |steps| timed(&busy, |_| (0..steps).for_each(&step)).0;
        enter(criterion, &name, backend, 1, run);
    });
}
