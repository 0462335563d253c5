//! Runs a program, records when each call began and ended, and has the record checked.

use std::mem::ManuallyDrop;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::SeqCst;

use cas_checker::simulator;
use parking_lot::Mutex;

use super::call::{Call, Event, Reply};
use super::kind::Kind;
use super::linearize;
use super::maker::Maker;
use super::program::{KEYS, Program};
use crate::instrument;

/// A kind of threads.
pub(super) trait Threads {
    /// Runs `body` on `count` threads, and returns when all have finished.
    fn race(count: usize, body: &(dyn Fn(usize) + Sync));

    /// Runs `record`, which makes `call` and notes when it begins and ends.
    fn around(_call: Call, record: impl FnOnce() -> Event) -> Event {
        record()
    }
}

/// The threads of the simulation that is running.
pub(super) enum SimulatedThreads {}

impl Threads for SimulatedThreads {
    fn race(_: usize, body: &(dyn Fn(usize) + Sync)) {
        simulator::race(body);
    }

    fn around(call: Call, record: impl FnOnce() -> Event) -> Event {
        // Without it each call would start the moment the last one ended, and overlap more calls than
        // it has to, which excuses more wrong answers.
        simulator::pause();
        instrument::with_purpose(call.purpose(), record)
    }
}

/// Runs `program` on a new structure and then reads out all that is left in it.
///
/// Returns the history if it is linearizable and `len` is right at rest, and otherwise the evidence.
pub(super) fn run<T: Threads>(maker: Maker, program: &Program) -> Result<Vec<Event>, String> {
    // After a failure its links may be wrong, and dropping it could crash before the report is out.
    let subject = ManuallyDrop::new(maker.make(program.variant));
    let clock = AtomicI64::new(0);
    let record = |thread, call| {
        T::around(call, || {
            let start = clock.fetch_add(1, SeqCst);
            let reply = subject.call(call);
            Event { thread, start, end: clock.fetch_add(1, SeqCst), call, reply }
        })
    };

    let history =
        Mutex::new(program.setup.iter().map(|&call| record(None, call)).collect::<Vec<_>>());
    T::race(program.threads.len(), &|thread| {
        let calls = program.threads[thread].iter();
        let events: Vec<_> = calls.map(|&call| record(Some(thread), call)).collect();
        history.lock().extend(events);
    });
    let mut history = history.into_inner();

    let len = subject.len();
    let raced = history.len();
    if maker.kind == Kind::Map {
        history.extend((0..KEYS).map(|key| record(None, Call::Get(key))));
        history.push(record(None, Call::Iterate));
    } else {
        // Bounded, since a broken structure may never run empty.
        let pushed: usize = history.iter().map(|event| event.call.pushed().count()).sum();
        for _ in 0..=pushed {
            history.push(record(None, Call::Pop));
            if history.last().is_some_and(|event| event.reply == Reply::Value(None)) {
                break;
            }
        }
    }
    let found = |event: &&Event| matches!(event.reply, Reply::Value(Some(_)));
    let left = history[raced..].iter().filter(found).count();

    history.sort_by_key(|event| event.start);
    linearize::check(maker.kind, &history)?;
    if len != left {
        return Err(format!("at rest len() is {len}, but {left} elements are there"));
    }
    drop(ManuallyDrop::into_inner(subject));
    Ok(history)
}
