//! The lanes that a map's views borrow, compiled from the library's own files.
//!
//! Loom does not see the std atomic that hands a new lane to the other threads, and never switches
//! threads while one is being made. No test needs a second chunk of lanes.

mod alone;
#[expect(dead_code, reason = "a lane's note of its own countdown involves no other thread")]
#[path = "../../../src/reclaim/epoch/bell.rs"]
mod bell;
mod borrowing;
mod covers;
mod ringing;
mod state;
mod sync;
#[expect(dead_code, reason = "what a lane shares is plain data, and is not checked here")]
#[path = "../../../src/reclaim/epoch/lanes.rs"]
mod table;

use std::rc::Rc;

use loom::thread;

use crate::model::model;
use crate::weaken::Weaken;

/// Runs the jobs against each other, each on a thread of its own, and then `check`.
///
/// Loom looks for a write's race only in the last access to the word. That may be the writer's own
/// load, which hides another thread's. So each job gets a turn at being the first to run.
fn race<S: 'static>(
    weaken: Weaken,
    preemptions: usize,
    prepare: fn() -> S,
    jobs: &'static [fn(&S)],
    check: fn(&S),
) {
    for first in 0..jobs.len() {
        model(weaken, preemptions, move || {
            state::begin_run();
            let shared = Rc::new(prepare());
            let threads = Vec::from_iter(jobs[first..].iter().chain(&jobs[..first]).map(|job| {
                let shared = Rc::clone(&shared);
                thread::spawn(move || job(&shared))
            }));
            threads.into_iter().for_each(|thread| thread.join().unwrap());
            check(&shared);
        });
    }
}

/// Each scenario must pass as it is, and fail with each of the listed orderings weakened.
macro_rules! scenarios {
    ($($scenario:ident { $($twin:ident: $weaken:ident,)* })*) => {$(
        mod $scenario {
            use super::*;

            #[test]
            fn with_its_own_orderings() {
                $scenario(Weaken::Nothing);
            }

            $(
                #[test]
                #[should_panic = "Causality violation"]
                fn $twin() {
                    $scenario(Weaken::$weaken);
                }
            )*
        }
    )*};
}

use scenarios;
