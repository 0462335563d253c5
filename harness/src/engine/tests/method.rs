//! What the engine does to a structure, seen from inside the structure.
//!
//! A structure is made and dropped on the thread that runs the trial, and leaves its log there.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::time::Duration;

use clap::ValueEnum;
use parking_lot::Mutex;

use super::{SEED, SHORT, builtin, plan};
use crate::BackendKind;
use crate::engine::draw::{Draw, zipf_script};
use crate::engine::{Collection, Latency, Length, Map, Outcome, Plan, Pool};
use crate::workload::Workload;

#[derive(Debug, Default, PartialEq)]
struct Log {
    /// A letter for each call, with its key or item.
    calls: Vec<(char, u64)>,
    most_held: usize,
}

impl Log {
    fn count(&self, letters: &str) -> u64 {
        self.calls.iter().filter(|(letter, _)| letters.contains(*letter)).count() as u64
    }

    fn letters(&self) -> String {
        self.calls.iter().map(|(letter, _)| letter).collect()
    }
}

thread_local!(static LOGS: RefCell<Vec<Log>> = RefCell::default());

#[derive(Default)]
struct Spy<T>(Mutex<(T, Log)>);

impl<T> Spy<T> {
    fn call<R>(&self, letter: char, word: u64, act: impl FnOnce(&mut T) -> R) -> R {
        let (inner, log) = &mut *self.0.lock();
        log.calls.push((letter, word));
        act(inner)
    }
}

impl<T> Drop for Spy<T> {
    fn drop(&mut self) {
        LOGS.with_borrow_mut(|logs| logs.push(std::mem::take(&mut self.0.get_mut().1)));
    }
}

type StackSpy = Spy<Vec<u64>>;

impl Collection for StackSpy {
    type Item = u64;

    fn new() -> Self {
        Self::default()
    }

    fn push(&self, item: u64) {
        let (items, log) = &mut *self.0.lock();
        items.push(item);
        log.calls.push(('+', item));
        log.most_held = log.most_held.max(items.len());
    }

    /// A pop after the run, which empties the stack for the check, is not logged.
    fn pop(&self) -> Option<u64> {
        let (items, log) = &mut *self.0.lock();
        let item = items.pop();
        if rayon::current_thread_index().is_some() {
            log.calls.push(item.map_or(('0', 0), |item| ('-', item)));
        }
        item
    }
}

type MapSpy = Spy<HashMap<u64, u64>>;

impl Map for MapSpy {
    type Key = u64;
    type Value = u64;
    type View<'a> = &'a Self;

    fn new() -> Self {
        Self::default()
    }

    fn view(&self) -> &Self {
        self.call(on_a_worker('p'), 0, |_| self)
    }

    fn get(spy: &&Self, key: &u64) -> Option<u64> {
        spy.call(on_a_worker('g'), *key, |map| map.get(key).copied())
    }

    fn insert(spy: &&Self, key: u64, value: u64) -> Option<u64> {
        spy.call(on_a_worker('i'), key, |map| map.insert(key, value))
    }

    fn remove(spy: &&Self, key: &u64) -> Option<u64> {
        spy.call('r', *key, |map| map.remove(key))
    }

    fn update(spy: &&Self, key: &u64, change: impl Fn(&u64) -> u64) -> bool {
        spy.call('u', *key, |map| map.get_mut(key).map(|old| *old = change(old)).is_some())
    }

    fn upsert(spy: &&Self, key: &u64, change: impl Fn(&u64) -> u64, first: impl FnOnce() -> u64) {
        spy.call('s', *key, |map| {
            map.entry(*key).and_modify(|old| *old = change(old)).or_insert_with(first);
        });
    }

    fn for_each(&self, mut visit: impl FnMut(&u64, &u64)) {
        self.0.lock().0.iter().for_each(|(key, value)| visit(key, value));
    }
}

/// Calls that fill or check the map get a capital.
fn on_a_worker(letter: char) -> char {
    rayon::current_thread_index().map_or(letter.to_ascii_uppercase(), |_| letter)
}

fn spy_on_stack(plan: &Plan, threads: usize, length: Length) -> (Outcome, Log) {
    let outcome = plan.collection_trial::<StackSpy>().run(&Pool::new(threads).unwrap(), length);
    (outcome.unwrap(), LOGS.take().remove(0))
}

fn spy_on_map(plan: &Plan, threads: usize, length: Length) -> (Outcome, Vec<Log>) {
    let outcome = plan.map_trial::<MapSpy>().run(&Pool::new(threads).unwrap(), length);
    (outcome.unwrap(), LOGS.take())
}

#[test]
fn every_builtin_passes_its_check_on_every_backend() {
    let pools = [1, 3].map(|threads| Pool::new(threads).unwrap());
    for workload in Workload::builtins().iter().filter(|each| each.name() != "grow") {
        let plan = Plan::new(workload, SEED);
        for &structure in workload.structures() {
            for &backend in BackendKind::value_variants() {
                let mut trial = plan.trial(structure, backend);
                for pool in &pools {
                    let outcome = trial.run(pool, SHORT).unwrap();
                    assert!(outcome.ops() > 0 && outcome.latency().is_none());
                }
            }
        }
    }
}

#[test]
fn the_latency_pass_times_each_operation_once_with_any_payload_and_local_work() {
    let pool = Pool::new(2).unwrap();
    let mix = "[mix]\nget = 20\ninsert = 20\nremove = 20\nupdate = 20\nupsert = 20";
    for plan in [
        plan("register", "local_work = 100"),
        plan("queue", "producers = 1\npayload_bytes = 100"),
        plan("stack", "local_work = 9\n[mix]\npush = 10\npop = 90"),
        plan("map", &format!("ops_per_pin = 7\npayload_bytes = 9\n{mix}")),
        plan("map", &format!("round_ops = 1000\n{mix}")),
    ] {
        for backend in [BackendKind::Simulated, BackendKind::Lock] {
            let mut trial = plan.trial(plan.workload.structures()[0], backend);
            let outcome = trial.run_for_latency(&pool, SHORT).unwrap();
            assert_eq!(outcome.latency().unwrap().count(), outcome.ops(), "{:?}", plan.workload);
        }
    }
}

#[test]
fn one_slow_operation_is_the_worst_but_no_percentile() {
    let mut latency = Latency::new();
    (1..=10_000).for_each(|nanos| latency.record(Duration::from_nanos(nanos)));
    latency.record(Duration::from_nanos(123_456_789));
    assert_eq!(latency.worst().as_nanos(), 123_456_789);
    assert!((5_000..5_050).contains(&latency.percentile(50.0).as_nanos()));
    assert!((9_990..10_090).contains(&latency.percentile(99.9).as_nanos()));
}

#[test]
fn fairness_is_the_slowest_share_within_a_role() {
    let fairness = |ops: &[u64], producers| {
        Outcome { thread_ops: ops.into(), producers, ..Outcome::default() }.fairness()
    };
    assert_eq!(fairness(&[5, 5], 0), 1.0);
    assert_eq!(fairness(&[1, 3], 0), 0.5);
    assert_eq!(fairness(&[0, 9], 0), 0.0);
    assert_eq!(fairness(&[8, 4, 4], 1), 1.0);
    assert_eq!(fairness(&[8, 1, 7], 1), 0.25);
    let uneven = Outcome { thread_ops: vec![1, 90, 30], occasional: 1, ..Outcome::default() };
    assert_eq!(uneven.fairness(), 0.5);
}

#[test]
fn occasional_threads_pause_after_every_operation_and_only_they_are_timed() {
    let (pool, fields) =
        (Pool::new(3).unwrap(), "occasional_threads = 2\noccasional_pause_us = 500");
    for (structure, more) in [
        ("register", ""),
        ("stack", ""),
        ("queue", "producers = 1"),
        ("queue", "[mix]\npush = 50\npop = 50"),
        ("map", "[mix]\nupdate = 100"),
    ] {
        let plan = plan(structure, &format!("{fields}\n{more}"));
        let mut trial = plan.trial(plan.workload.structures()[0], BackendKind::Native);
        let outcome = trial.run(&pool, Length::Time(Duration::from_millis(5))).unwrap();
        let (ops, most) = (outcome.thread_ops(), outcome.elapsed().as_micros() as u64 / 500 + 1);
        assert!(ops[0] <= most && ops[1] <= most, "{structure} {more}: {ops:?}");
        assert_eq!(outcome.occasional_latency().unwrap().count(), ops[0] + ops[1]);
        assert!(outcome.latency().is_none());
    }
}

#[test]
fn one_thread_stays_busy_and_a_pause_ends_with_the_run() {
    let plan = plan("stack", "occasional_threads = 5\noccasional_pause_us = 1_000_000");
    assert!(spy_on_stack(&plan, 1, SHORT).0.occasional_latency().is_none());
    let (outcome, _) = spy_on_stack(&plan, 2, SHORT);
    assert!(outcome.elapsed() < Duration::from_secs(1) && outcome.thread_ops()[1] >= 3_999);
    assert_eq!(outcome.occasional_latency().unwrap().count(), 1);
}

#[test]
fn sixty_four_threads_all_take_part_and_are_timed_to_the_end() {
    let duration = Duration::from_millis(5);
    let (outcome, log) = spy_on_stack(&builtin("pairs"), 64, Length::Time(duration));
    assert_eq!(outcome.thread_ops().iter().filter(|&&ops| ops > 0).count(), 64);
    assert_eq!(outcome.ops(), log.count("+-"));
    assert!(outcome.elapsed() >= duration);
}

#[test]
fn pairs_and_bursts_keep_their_rhythm_across_chunks() {
    for (name, burst) in [("pairs", 1), ("bursts", 1_000)] {
        let (_, log) = spy_on_stack(&builtin(name), 1, SHORT);
        let cycle = "+".repeat(burst) + &"-".repeat(burst);
        assert!(log.letters().starts_with(&cycle.repeat(2_000 / burst)), "{name}");
    }
}

#[test]
fn a_pop_that_finds_nothing_is_no_operation() {
    let (outcome, log) = spy_on_stack(&plan("stack", "[mix]\npush = 10\npop = 90"), 1, SHORT);
    assert!(log.count("0") > outcome.ops(), "seed {SEED}");
    assert_eq!(outcome.ops(), log.count("+-"));
}

#[test]
fn producers_cannot_run_away_on_any_number_of_threads() {
    for fields in ["producers = 3\nconsumers = 1", "[mix]\npush = 100"] {
        for threads in [1, 2, 4] {
            let plan = plan("stack", &format!("max_backlog = 500\n{fields}"));
            let (outcome, log) = spy_on_stack(&plan, threads, Length::Ops(10_000));
            assert!(log.most_held <= 500 + threads * 256, "{fields}: {}", log.most_held);
            assert_eq!(outcome.ops(), log.count("+-"));
        }
    }
}

#[test]
fn threads_are_divided_in_the_ratio_of_producers_to_consumers() {
    for (threads, producers) in [(1, 0), (2, 1), (4, 3), (8, 6)] {
        let (outcome, log) = spy_on_stack(&plan("stack", "producers = 3"), threads, SHORT);
        assert_eq!(outcome.producers, producers);
        if producers > 0 {
            assert_eq!(outcome.thread_ops()[..producers].iter().sum::<u64>(), log.count("+"));
        }
    }
}

#[test]
fn a_map_gets_its_prefill_its_mix_and_one_pin_for_each_operation() {
    let (outcome, logs) = spy_on_map(&builtin("exchange"), 2, Length::Ops(100_000));
    assert_eq!(logs[0].count("I"), 2_048);
    assert_eq!(logs[0].count("p"), outcome.ops());
    for (letter, share) in [("g", 0.1), ("i", 0.4), ("r", 0.4), ("u", 0.1), ("s", 0.0)] {
        let found = logs[0].count(letter) as f64 / outcome.ops() as f64;
        assert!((found - share).abs() <= share / 20.0, "seed {SEED}: {letter} has {found}");
    }
}

#[test]
fn overrides_change_the_keys_and_the_pinning() {
    let workload = Workload::builtin("read-heavy").unwrap().with_key_count(10).with_ops_per_pin(8);
    let (outcome, logs) = spy_on_map(&Plan::new(&workload, SEED), 1, SHORT);
    assert_eq!(logs[0].count("p") * 8, outcome.ops());
    let keys: HashSet<_> = logs[0].calls.iter().map(|&(_, key)| key).collect();
    assert_eq!(keys, (0..10).collect());
}

#[test]
fn a_long_view_ends_with_the_run_and_counts_what_it_did() {
    let plan = plan("map", "ops_per_pin = 65_536\nlocal_work = 100_000\n[mix]\nget = 100");
    let mut trial = plan.map_trial::<MapSpy>();
    let length = Length::Time(Duration::from_millis(1));
    let outcome = trial.run_for_latency(&Pool::new(1).unwrap(), length).unwrap();
    drop(trial);
    let (log, timed) = (LOGS.take().remove(0), outcome.latency().unwrap().count());
    assert!(outcome.ops() < 65_536);
    assert_eq!([log.count("p"), log.count("g"), timed], [1, outcome.ops(), outcome.ops()]);
}

#[test]
fn the_seed_alone_decides_the_operations() {
    let workload = Workload::builtin("exchange").unwrap();
    let calls = |seed| {
        let (_, mut logs) = spy_on_map(&Plan::new(&workload, seed), 1, SHORT);
        logs[0].calls.retain(|(letter, _)| letter.is_lowercase());
        logs
    };
    assert!(calls(1) == calls(1) && calls(1) != calls(2));
}

#[test]
fn the_mix_of_an_outcome_is_what_the_map_was_asked() {
    let mix = "prefill_percent = 0\n[mix]\nget = 50\ninsert = 30\nremove = 20";
    let (outcome, logs) = spy_on_map(&plan("map", mix).observed(), 2, SHORT);
    assert_eq!(outcome.mix[1..3], ["i", "r"].map(|letter| logs[0].count(letter)), "seed {SEED}");
    assert_eq!(outcome.mix.iter().sum::<u64>(), outcome.ops());
}

#[test]
fn growth_starts_each_round_of_fixed_size_with_an_empty_map() {
    let plan = plan("map", "keys = 1_000_000\nround_ops = 1024\n[mix]\ninsert = 100");
    let (outcome, logs) = spy_on_map(&plan, 1, Length::Ops(3_000));
    let inserts: Vec<_> = logs.iter().map(|log| (log.count("I"), log.count("i"))).collect();
    assert_eq!(inserts, [(0, 1_024); 3]);
    assert_eq!(outcome.ops(), 3 * 1_024);
}

#[test]
fn uniform_keys_cover_two_million() {
    let mut draw = Draw::new(2_000_000, &[], SEED, (0, 1));
    let mut seen = vec![false; 2_000_000];
    (0..10_000_000).for_each(|_| seen[draw.next().1 as usize] = true);
    // Five draws a key miss 0.7% of them.
    assert!(seen.iter().filter(|&&seen| seen).count() > 1_980_000, "seed {SEED}");
}

#[test]
fn a_zipf_key_is_as_rare_as_its_rank() {
    let script = zipf_script(1_000, 1.0, SEED);
    let times = |key| script.iter().filter(|&&index| index == key).count() as f64;
    assert!((times(0) / times(9) - 10.0).abs() < 0.5, "seed {SEED}");
    assert_eq!(script.iter().max(), Some(&999));
}

#[test]
fn threads_replay_a_script_in_order_from_places_of_their_own() {
    let keys = |thread| {
        let mut draw = Draw::new(3, &[0, 0, 1, 2], 0, (thread, 2));
        [(); 5].map(|()| draw.next().1)
    };
    assert_eq!([keys(0), keys(1)], [[0, 0, 1, 2, 0], [1, 2, 0, 0, 1]]);
}
