//! `drain`, `remove` and `iter` beside atomic counters.

use std::sync::atomic::Ordering::SeqCst;

use super::{AtomicU64, HashMap, race, survives};

include!("../../../recipes/counters.rs");

fn flush(hits: &Counters) -> u64 {
    let mut total = 0;
    hits.flush(|_, count| total += count);
    total
}

/// Whether two counts are reported as two, however the second meets a flush.
fn loses_no_count(flush: fn(&Counters) -> u64) -> bool {
    let at_one = || Counters(HashMap::from_iter([("home".into(), AtomicU64::new(1))]));
    let count = |hits: &Counters| hits.count("home");
    survives(at_one, count, flush, |hits, (), early| early + flush(hits) == 2)
        && survives(at_one, flush, count, |hits, early, ()| early + flush(hits) == 2)
        && survives(at_one, flush, flush, |_, ours, theirs| ours + theirs == 1)
}

#[test]
fn closing_or_keeping_the_counters_loses_no_count_at_any_step() {
    assert!(loses_no_count(flush));
    assert!(loses_no_count(|it| it.0.pin().remove("home").map_or(0, |n| n.swap(CLOSED, SeqCst))));
    assert!(loses_no_count(|it| it.0.pin().values().map(|n| n.swap(0, SeqCst)).sum()));
}

#[test]
fn only_reading_what_was_removed_loses_counts() {
    assert!(!loses_no_count(|it| it.0.pin().drain().map(|(_, n)| n.load(SeqCst)).sum()));
    assert!(!loses_no_count(|it| it.0.pin().remove("home").map_or(0, |n| n.load(SeqCst))));
}

#[test]
fn racing_threads_report_every_count_once() {
    let hits = Counters::default();
    let count_and_flush = |_| {
        ["home", "help", "home"].into_iter().for_each(|name| hits.count(name));
        flush(&hits)
    };
    let early: u64 = race(|_| (0..300).map(count_and_flush).sum::<u64>()).into_iter().sum();
    assert_eq!(early + flush(&hits), 4 * 300 * 3);
}
