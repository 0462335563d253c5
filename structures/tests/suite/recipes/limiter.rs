//! `retain` beside atomics that change in place.

use std::cell::Cell;
use std::sync::atomic::Ordering::SeqCst;

use super::{AtomicU64, HashMap, race, survives};
use crate::fixtures::sorted;

include!("../../../recipes/limiter.rs");

/// Whether a client that is due is admitted exactly once, however its calls meet a sweep.
fn admits_once(sweep: fn(&Limiter, u64)) -> bool {
    let (admit, sweep) = (|it: &Limiter| it.admit(0, || PERIOD), |it: &Limiter| sweep(it, PERIOD));
    let due = || Limiter(HashMap::from_iter([(0, AtomicU64::new(PERIOD))]));
    let sweep_and_admit = |it: &Limiter| {
        sweep(it);
        admit(it)
    };
    survives(due, sweep, admit, |it, (), admitted| admitted && !admit(it))
        && survives(due, admit, sweep, |it, admitted, ()| admitted && !admit(it))
        && survives(due, admit, sweep_and_admit, |it, ours, theirs| ours != theirs && !admit(it))
}

#[test]
fn closing_admits_once_at_every_step() {
    assert!(admits_once(Limiter::sweep));
}

#[test]
fn a_sweep_that_only_looks_does_not() {
    assert!(!admits_once(|it, now| it.0.pin().retain(|_, due| due.load(SeqCst) > now)));
}

#[test]
fn a_call_that_stalls_for_a_period_does_not_act_on_the_old_time() {
    let start = || (Limiter::default(), AtomicU64::new(0));
    let admit = |(it, clock): &(Limiter, AtomicU64)| it.admit(0, || clock.load(SeqCst));
    let admit_and_forget = |subject: &(Limiter, AtomicU64)| {
        let admitted = admit(subject);
        subject.1.store(PERIOD, SeqCst);
        subject.0.sweep(PERIOD);
        admitted
    };
    assert!(survives(start, admit, admit_and_forget, |subject, ours, theirs| {
        u8::from(ours) + u8::from(theirs) + u8::from(admit(subject)) == 2
    }));
}

#[test]
fn racing_threads_are_admitted_a_period_apart() {
    let (limiter, clock) = (Limiter::default(), AtomicU64::new(0));
    let admit = || {
        let read = Cell::new(0);
        let tick = || {
            read.set(clock.fetch_add(PERIOD / 4, SeqCst));
            read.get()
        };
        let admitted = limiter.admit(0, tick);
        limiter.sweep(clock.load(SeqCst));
        admitted.then(|| read.get())
    };
    let times = sorted(race(|_| Vec::from_iter((0..500).filter_map(|_| admit()))).concat());
    assert!(times.len() > 100, "only {} were admitted", times.len());
    assert_eq!(times.windows(2).find(|pair| pair[1] - pair[0] < PERIOD), None);
    limiter.sweep(clock.load(SeqCst) + PERIOD);
    assert!(limiter.0.is_empty());
}
