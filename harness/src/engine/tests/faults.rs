//! Each structure here has one fault, which strikes once in its life unless it says otherwise.

use std::collections::HashMap;

use parking_lot::Mutex;

use super::{SEED, SHORT, builtin, plan};
use crate::engine::register::{Register, RegisterTrial};
use crate::engine::{BoundedCollection, Collection, Map, Pool, Trial};

const NONE: u8 = 0;
const LOSES: u8 = 1;
const DUPLICATES: u8 = 2;
const INVENTS: u8 = 3;
/// Loses one thing and duplicates or invents another, so that the count is right.
const SWAPS: u8 = 4;
const NEVER_EMPTY: u8 = 5;
const ALWAYS_EMPTY: u8 = 6;
const LOSES_UPDATE: u8 = 7;
const MIXES_UP_KEYS: u8 = 8;
const KEEPS_REMOVED: u8 = 9;
const PANICS: u8 = 10;

/// Goes off on the hundredth call.
#[derive(Default)]
struct Fuse(Mutex<u32>);

impl Fuse {
    fn blows(&self) -> bool {
        let mut calls = self.0.lock();
        *calls += 1;
        *calls == 100
    }
}

fn assert_verdict(mut trial: Box<dyn Trial + '_>, expected: Option<&str>) {
    let verdict = trial.run(&Pool::new(2).unwrap(), SHORT).err().map(|error| error.to_string());
    match (&verdict, expected) {
        (Some(message), Some(part)) if message.contains(part) => {}
        (None, None) => {}
        _ => panic!("seed {SEED}: expected {expected:?}, got {verdict:?}"),
    }
}

#[derive(Default)]
struct FaultyStack<const FAULT: u8>(Mutex<Vec<u64>>, Fuse);

impl<const FAULT: u8> Collection for FaultyStack<FAULT> {
    type Item = u64;

    fn new() -> Self {
        Self::default()
    }

    fn push(&self, item: u64) {
        let mut items = self.0.lock();
        match (FAULT, self.1.blows()) {
            (LOSES, true) | (ALWAYS_EMPTY, _) => {}
            (DUPLICATES, true) => items.extend([item, item]),
            (INVENTS, true) => items.extend([item, 0]),
            (PANICS, true) => panic!("the stack broke"),
            (SWAPS, true) => items.push(item ^ 1),
            _ => items.push(item),
        }
    }

    fn pop(&self) -> Option<u64> {
        self.0.lock().pop().or((FAULT == NEVER_EMPTY).then_some(0))
    }
}

#[test]
fn a_stack_that_loses_duplicates_or_invents_an_item_is_caught_under_any_traffic() {
    let roles = "producers = 1\nmax_backlog = 256";
    for fields in ["burst = 1", "burst = 1000", roles, "[mix]\npush = 60\npop = 40"] {
        let plan = plan("stack", &format!("prefill = 50\n{fields}"));
        assert_verdict(plan.collection_trial::<FaultyStack<NONE>>(), None);
        assert_verdict(plan.collection_trial::<FaultyStack<LOSES>>(), Some("lost: 1 missing"));
        assert_verdict(plan.collection_trial::<FaultyStack<DUPLICATES>>(), Some("duplicated"));
        assert_verdict(plan.collection_trial::<FaultyStack<INVENTS>>(), Some("invented"));
        assert_verdict(plan.collection_trial::<FaultyStack<SWAPS>>(), Some("not those"));
        assert_verdict(plan.collection_trial::<FaultyStack<NEVER_EMPTY>>(), Some("invented"));
        assert_verdict(plan.collection_trial::<FaultyStack<ALWAYS_EMPTY>>(), Some("lost"));
    }
}

#[test]
#[should_panic = "the stack broke"]
fn a_panic_in_one_worker_ends_the_run() {
    assert_verdict(builtin("pairs").collection_trial::<FaultyStack<PANICS>>(), None);
}

#[derive(Default)]
struct FaultyMap<const FAULT: u8>(Mutex<HashMap<u64, u64>>, Fuse);

impl<const FAULT: u8> FaultyMap<FAULT> {
    fn strikes(&self, fault: u8) -> bool {
        FAULT == fault && self.1.blows()
    }
}

impl<const FAULT: u8> Map for FaultyMap<FAULT> {
    type Key = u64;
    type Value = u64;
    type View<'a> = &'a Self;

    fn new() -> Self {
        Self::default()
    }

    fn view(&self) -> &Self {
        self
    }

    fn get(map: &&Self, key: &u64) -> Option<u64> {
        if map.strikes(MIXES_UP_KEYS) {
            return Some(key + 1);
        }
        map.0.lock().get(key).copied().filter(|_| FAULT != ALWAYS_EMPTY)
    }

    fn insert(map: &&Self, key: u64, value: u64) -> Option<u64> {
        if map.strikes(LOSES) {
            return None;
        }
        let value = if map.strikes(SWAPS) { value ^ 1 << 40 } else { value };
        map.0.lock().insert(key, value)
    }

    fn remove(map: &&Self, key: &u64) -> Option<u64> {
        let mut entries = map.0.lock();
        let value = *entries.get(key)?;
        if map.strikes(KEEPS_REMOVED) { Some(value) } else { entries.remove(key) }
    }

    fn update(map: &&Self, key: &u64, change: impl Fn(&u64) -> u64) -> bool {
        let mut entries = map.0.lock();
        let Some(value) = entries.get_mut(key) else { return false };
        if !map.strikes(LOSES_UPDATE) {
            *value = change(value);
        }
        true
    }

    fn upsert(map: &&Self, key: &u64, change: impl Fn(&u64) -> u64, first: impl FnOnce() -> u64) {
        if !map.strikes(LOSES_UPDATE) {
            map.0.lock().entry(*key).and_modify(|old| *old = change(old)).or_insert_with(first);
        }
    }

    fn for_each(&self, mut visit: impl FnMut(&u64, &u64)) {
        let entries = self.0.lock();
        let again = entries.iter().take((FAULT == DUPLICATES).into());
        let invented = (FAULT == INVENTS).then_some((&u64::MAX, &u64::MAX));
        entries.iter().chain(again).chain(invented).for_each(|(key, value)| visit(key, value));
    }
}

#[test]
fn a_map_that_loses_duplicates_or_invents_an_entry_is_caught_kept_or_growing() {
    let mix = "[mix]\nget = 10\ninsert = 40\nremove = 30\nupdate = 20";
    for fields in ["keys = 100", "keys = 100\nround_ops = 2000"] {
        let plan = plan("map", &format!("{fields}\n{mix}"));
        assert_verdict(plan.map_trial::<FaultyMap<NONE>>(), None);
        assert_verdict(plan.map_trial::<FaultyMap<LOSES>>(), Some("lost: 1 missing"));
        assert_verdict(plan.map_trial::<FaultyMap<KEEPS_REMOVED>>(), Some("duplicated"));
        assert_verdict(plan.map_trial::<FaultyMap<DUPLICATES>>(), Some("twice"));
        assert_verdict(plan.map_trial::<FaultyMap<INVENTS>>(), Some("never stored"));
        assert_verdict(plan.map_trial::<FaultyMap<MIXES_UP_KEYS>>(), Some("never stored"));
        assert_verdict(plan.map_trial::<FaultyMap<SWAPS>>(), Some("not those"));
        assert_verdict(plan.map_trial::<FaultyMap<LOSES_UPDATE>>(), Some("not those"));
        assert_verdict(plan.map_trial::<FaultyMap<ALWAYS_EMPTY>>(), Some("does not find"));
    }
}

#[test]
fn a_map_that_loses_one_count_is_caught() {
    let plan = builtin("counters");
    assert_verdict(plan.map_trial::<FaultyMap<NONE>>(), None);
    assert_verdict(plan.map_trial::<FaultyMap<LOSES_UPDATE>>(), Some("not those"));
}

#[derive(Default)]
struct FaultyRegister<const FAULT: u8>(Mutex<u64>, Fuse);

impl<const FAULT: u8> Register for FaultyRegister<FAULT> {
    fn new() -> Self {
        Self::default()
    }

    fn load(&self) -> u64 {
        *self.0.lock()
    }

    fn increment(&self) {
        *self.0.lock() += match (FAULT, self.1.blows()) {
            (LOSES, true) => 0,
            (DUPLICATES, true) => 2,
            _ => 1,
        };
    }
}

#[test]
fn a_register_that_loses_or_repeats_an_increment_is_caught() {
    for fields in ["registers = 1", "registers = 3\n[mix]\nload = 50\nincrement = 50"] {
        let plan = plan("register", fields);
        assert_verdict(Box::new(RegisterTrial::<FaultyRegister<NONE>>::new(&plan)), None);
        assert_verdict(Box::new(RegisterTrial::<FaultyRegister<LOSES>>::new(&plan)), Some("lost"));
        let repeating = RegisterTrial::<FaultyRegister<DUPLICATES>>::new(&plan);
        assert_verdict(Box::new(repeating), Some("duplicated"));
    }
}

#[test]
fn a_bounded_structure_must_not_keep_what_it_refuses_nor_refuse_what_must_fit() {
    struct Small<const KEEPS: bool>(Mutex<Vec<u64>>);

    impl<const KEEPS: bool> BoundedCollection for Small<KEEPS> {
        type Item = u64;

        fn with_capacity(_: usize) -> Self {
            Self(Mutex::default())
        }

        fn push(&self, item: u64) -> Result<(), u64> {
            let mut items = self.0.lock();
            let fits = items.len() < 2;
            items.extend((fits || KEEPS).then_some(item));
            if fits { Ok(()) } else { Err(item) }
        }

        fn pop(&self) -> Option<u64> {
            self.0.lock().pop()
        }
    }

    let (bursts, filled) = (plan("queue", "burst = 5"), plan("queue", "prefill = 3"));
    assert_verdict(bursts.bounded_trial::<Small<false>>(), None);
    assert_verdict(bursts.bounded_trial::<Small<true>>(), Some("duplicated or invented"));
    assert_verdict(filled.bounded_trial::<Small<false>>(), Some("the prefill did not fit"));
    // Two threads' bursts take ten places at most.
    let with_room = |capacity| plan("queue", &format!("burst = 5\ncapacity = {capacity}"));
    assert_verdict(with_room(9).strict_trial::<Small<false>>(), None);
    assert_verdict(with_room(10).strict_trial::<Small<false>>(), Some("there was room"));
}
