//! How workers whose jobs add jobs know that they have finished.

use std::sync::atomic::Ordering::SeqCst;
use std::{panic, thread};

use super::{AtomicU64, race};
use crate::fixtures::{Hooked, interrupt, panics};

type Queue<T> = cas_structures::Queue<T, Hooked>;
type AtomicUsize = cas_core::generic::AtomicUsize<Hooked>;

include!("../../../recipes/worklist.rs");

/// Whether a worker stays that finds the queue empty while a job is running. That job ends as soon as
/// the worker has either left or taken many more steps than one look needs.
fn waits_for_a_running_job(work: fn(&Worklist, &dyn Fn(u32))) -> bool {
    let (list, ran) = (Worklist::default(), AtomicU64::new(0));
    list.add(0);
    assert_eq!(list.jobs.pop(), Some(0));
    let mut end_the_job = || {
        list.add(1);
        list.unfinished.fetch_sub(1, SeqCst);
    };
    let mut work = || work(&list, &|_| _ = ran.fetch_add(1, SeqCst));
    interrupt(30, &mut end_the_job, &mut work);
    ran.into_inner() == 1
}

#[test]
fn a_worker_that_counts_stays_and_one_that_only_drains_quits() {
    assert!(waits_for_a_running_job(|list, run| list.work(run)));
    assert!(!waits_for_a_running_job(|list, run| list.jobs.drain().for_each(run)));
}

#[test]
fn no_racing_worker_leaves_before_the_last_job_has_run() {
    // A chain keeps the queue empty most of the time, and a tree fills it.
    for (depth, children, jobs) in [(300, 1, 301), (8, 2, 511)] {
        let (list, ran) = (Worklist::default(), AtomicU64::new(0));
        list.add(depth);
        let seen = race(|_| {
            list.work(|depth| {
                (0..children).filter(|_| depth > 0).for_each(|_| list.add(depth - 1));
                ran.fetch_add(1, SeqCst);
            });
            ran.load(SeqCst)
        });
        assert_eq!(seen, [jobs; 4]);
    }
}

#[test]
fn a_job_that_panics_ends_only_its_own_worker() {
    let list = Worklist::default();
    (0..100).for_each(|job| list.add(job));
    let panicked = race(|_| panics(|| list.work(|job| assert_ne!(job, 7))));
    assert_eq!((panicked.iter().filter(|&&it| it).count(), list.jobs.len()), (1, 0));
}
