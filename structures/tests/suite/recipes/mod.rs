//! The recipes that the docs show, from the very files in `recipes/` that rustdoc includes.
//!
//! Those files import nothing. Here their maps, queues and atomics are on [`Hooked`], so that a rival
//! can be let in before any step. Each check is also given the naive code, which must fail it.

mod counters;
mod interner;
mod limiter;
mod run_once;
mod worklist;

use std::hash::{BuildHasherDefault, DefaultHasher};
use std::thread;

use rand::Rng;

use crate::fixtures::{Hooked, interrupt, seeded, together, with_hook};

/// With a random seed, a call's steps would differ from run to run, and some would be missed.
type Unseeded = BuildHasherDefault<DefaultHasher>;
type HashMap<K, V> = cas_structures::HashMap<K, V, Hooked, Unseeded>;
type AtomicU64 = cas_core::generic::AtomicU64<Hooked>;

/// Runs `call` on a `new` subject once for each of its steps, with `rival` before that step. Tells
/// whether `is_right` accepted the subject and the two results every time.
fn survives<T, A, B>(
    new: impl Fn() -> T,
    call: impl Fn(&T) -> A,
    rival: impl Fn(&T) -> B,
    is_right: impl Fn(&T, A, B) -> bool,
) -> bool {
    (0..)
        .map_while(|at| {
            let (subject, mut ours, mut theirs) = (new(), None, None);
            let mut rival = || theirs = Some(rival(&subject));
            let interrupted = interrupt(at, &mut rival, &mut || ours = Some(call(&subject)));
            assert!(interrupted || at > 1, "only {at} steps");
            Some(is_right(&subject, ours?, theirs?))
        })
        .all(|right| right)
}

/// Runs `work` on four threads that now and then give up their cores in the middle of a call, so that
/// calls overlap on any machine.
fn race<R: Send>(work: impl Fn(u64) -> R + Sync) -> Vec<R> {
    together(4, &|index| {
        let mut random = seeded(index);
        let mut yield_now_and_then = |_| {
            if random.random_ratio(1, 64) {
                thread::yield_now();
            }
        };
        with_hook(&mut yield_now_and_then, || work(index))
    })
}
