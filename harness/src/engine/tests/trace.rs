//! A replay does what the trace's lines say, and is checked.

use std::collections::HashMap;

use parking_lot::Mutex;

use super::SEED;
use crate::engine::replay::{Cache, ReplayTrial};
use crate::engine::{CheckFailed, Length, Map, Outcome, Payload, Plan, Pool, Trial};
use crate::workload::{Shape, Trace, TraceFlags, Workload};

type Value = Box<[u8]>;

/// Each call that a [`Spy`] got: its name, its key and the size of its value.
static CALLS: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// With `OVERWRITES`, its `add` wrongly replaces a value that is there, and it logs nothing.
struct Spy<const OVERWRITES: bool>(Mutex<HashMap<String, Value>>);

impl<const OVERWRITES: bool> Spy<OVERWRITES> {
    fn log(call: &str, key: &str, bytes: usize) {
        if !OVERWRITES {
            CALLS.lock().push(format!("{call} {key} {bytes}"));
        }
    }
}

impl<const OVERWRITES: bool> Map for Spy<OVERWRITES> {
    type Key = String;
    type Value = Value;
    type View<'a> = &'a Self;

    fn new() -> Self {
        Self(Mutex::default())
    }

    fn view(&self) -> &Self {
        self
    }

    fn get(map: &&Self, key: &String) -> Option<u64> {
        Self::log("get", key, 0);
        map.0.lock().get(key).map(Value::word)
    }

    fn insert(map: &&Self, key: String, value: Value) -> Option<u64> {
        Self::log("insert", &key, value.len());
        map.0.lock().insert(key, value).map(|old| old.word())
    }

    fn remove(map: &&Self, key: &String) -> Option<u64> {
        Self::log("remove", key, 0);
        map.0.lock().remove(key).map(|old| old.word())
    }

    fn update(map: &&Self, key: &String, change: impl Fn(&Value) -> Value) -> bool {
        Self::log("update", key, 0);
        map.0.lock().get_mut(key).map(|value| *value = change(value)).is_some()
    }

    fn upsert(_: &&Self, _: &String, _: impl Fn(&Value) -> Value, _: impl FnOnce() -> Value) {
        unreachable!("the trace has no upsert");
    }

    fn for_each(&self, mut visit: impl FnMut(&String, &Value)) {
        self.0.lock().iter().for_each(|(key, value)| visit(key, value));
    }
}

impl<const OVERWRITES: bool> Cache for Spy<OVERWRITES> {
    fn add(map: &&Self, key: String, value: Value) -> bool {
        Self::log("add", &key, value.len());
        let mut map = map.0.lock();
        (OVERWRITES || !map.contains_key(&key)) && map.insert(key, value).is_none()
    }
}

fn replay<M: Cache>() -> Result<Outcome, CheckFailed> {
    let text = "op,key,size\nget,a,30\nset,b,20\nadd,b,40\nincr,b\ndelete,a";
    let plan = Plan::new(
        &Workload::of_trace("t", Trace::parse(text, TraceFlags::default()).unwrap().0),
        SEED,
    );
    let Shape::Trace(trace) = &plan.workload.shape else { unreachable!() };
    ReplayTrial::<M>::new(&plan, trace).run(&Pool::new(1).unwrap(), Length::Ops(1))
}

#[test]
fn the_lines_run_in_order_round_and_round_after_the_prefill() {
    let outcome = replay::<Spy<false>>().unwrap();
    let calls = CALLS.lock();
    assert_eq!(calls[0], "insert a 30");
    let replayed = &calls[1..=outcome.ops() as usize];
    let lines = ["get a 0", "insert b 20", "add b 40", "update b 0", "remove a 0"];
    let expected = lines.iter().cycle().skip_while(|&&line| line != replayed[0]);
    assert!(replayed.iter().eq(expected.take(replayed.len())), "seed {SEED}: {replayed:?}");

    let count = |name| replayed.iter().filter(|call| call.starts_with(name)).count() as u64;
    assert_eq!(outcome.mix, ["get", "insert", "remove", "update", "upsert", "add"].map(count));
}

#[test]
fn an_add_that_overwrites_is_caught() {
    assert!(replay::<Spy<true>>().is_err(), "seed {SEED}");
}
