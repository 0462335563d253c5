//! Counts the steps of a shared counter: `cargo run -p cas-harness --example count_steps`.

use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;
use cas_harness::steps::{Algorithm, Experiment, Threads};
use cas_harness::{BackendKind, Error};

struct EachAddsOne;

impl Algorithm for EachAddsOne {
    fn run<B: Backend>(&self, threads: Threads<'_>) {
        let (counter, total) = (B::cell(0), threads.count() as u64);
        threads.race(|_| {
            let mut seen = B::load(&counter, SeqCst);
            while !B::compare_and_set(&counter, seen, seen + 1, SeqCst) {
                seen = B::load(&counter, SeqCst);
            }
        });
        assert_eq!(B::load(&counter, SeqCst), total);
    }
}

fn main() -> Result<(), Error> {
    for n in [1, 8, 64] {
        let counts = Experiment::new(BackendKind::Simulated, n).lock_step().count(EachAddsOne)?;
        println!("n = {n}: T = {}, steps/T = {:.2}", counts.accesses, counts.steps_per_access());
    }
    Ok(())
}
