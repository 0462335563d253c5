//! The orderings of `MaxOr` under loom's weak memory. Run by `.ci/run loom`.
//!
//! Both the algorithm and its `Word` are the shipping code. Loom gives `SeqCst` accesses little more
//! than acquire and release, so these tests show that values and their payloads arrive whole, and
//! leave linearizability to `cas-harness verify`.

#![cfg(loom)]

// The shipping `Word` is compiled below once more. It names `core::sync::atomic::AtomicU64` and
// `crate::algorithm`, and these lines make the first mean the word in `sync`.
extern crate self as core;
use cas_core::algorithm;
mod sync;
#[path = "../../src/hardware/word.rs"]
mod word;

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::{array, ptr};

use algorithm::max_or::{self, Cell, Mailbox};
use algorithm::{Table, Turn};
use loom::cell::UnsafeCell;
use loom::thread;
use sync::atomic::{AtomicU64, Weaken};

/// Two registers that start at 0, and the mailboxes of three slots.
struct Memory {
    registers: [Cell<AtomicU64>; 2],
    mailboxes: [Mailbox<AtomicU64>; 3],
}

/// One thread's slot. Unlike the library's, it does not rest on std's thread-locals, which all of
/// loom's threads share.
struct Slot {
    memory: Arc<Memory>,
    id: u16,
    count: std::cell::Cell<u64>,
}

impl Table<Mailbox<AtomicU64>> for Slot {
    fn with_turn(&self, call: impl FnOnce(Turn<'_, Mailbox<AtomicU64>>) -> bool) -> bool {
        self.count.update(|count| count + 1);
        call(Turn { id: self.id, count: self.count.get(), mailbox: self.mailbox(self.id) })
    }

    fn mailbox(&self, id: u16) -> &Mailbox<AtomicU64> {
        &self.memory.mailboxes[usize::from(id)]
    }
}

impl Slot {
    fn all(weaken: Weaken) -> [Self; 3] {
        let word = |value| AtomicU64::new(value, weaken);
        let memory = Arc::new(Memory {
            registers: array::from_fn(|_| Cell::at_round(0, 0).map(word)),
            mailboxes: array::from_fn(|_| Mailbox { value: word(0), count: word(0), won: word(0) }),
        });
        [0, 1, 2].map(|id| Self { memory: Arc::clone(&memory), id, count: 0.into() })
    }

    fn load(&self, register: usize) -> u64 {
        self.memory.registers[register].load()
    }

    fn compare_and_set(&self, register: usize, expected: u64, new: u64) -> bool {
        max_or::compare_and_set(&self.memory.registers[register], self, expected, new)
    }

    /// Offers a new payload to the empty register 0, then reads whichever one is there.
    fn offer(&self, number: u16) -> (bool, Option<u16>, Box<UnsafeCell<u16>>) {
        let payload = Box::new(UnsafeCell::new(number));
        let won = self.compare_and_set(0, 0, ptr::from_ref(&*payload).expose_provenance() as u64);
        (won, self.read_payload(), payload)
    }

    fn read_payload(&self) -> Option<u16> {
        let payload = ptr::with_exposed_provenance::<UnsafeCell<u16>>(self.load(0) as usize);
        // SAFETY: the register holds 0 or a payload, and those are kept until all threads have
        // ended. Nothing writes to one, and loom panics if its creation does not happen before this.
        unsafe { payload.as_ref().map(|payload| payload.with(|number| *number)) }
    }
}

fn model(preemptions: usize, test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(test);
}

/// Two threads race to publish a payload while a third only reads, so it may get the winner's
/// payload from the loser's hands.
fn publish_payloads(weaken: Weaken) {
    model(3, move || {
        let [reader, contenders @ ..] = Slot::all(weaken);
        let threads = contenders.map(|slot| thread::spawn(move || slot.offer(slot.id)));
        let early = reader.read_payload();
        let offers = threads.map(|thread| thread.join().unwrap());

        let winner = reader.read_payload().expect("nobody won");
        assert!(early.is_none_or(|number| number == winner));
        for (id, (won, seen, _)) in (1..).zip(&offers) {
            assert_eq!(*won, id == winner);
            assert_eq!(*seen, Some(winner));
        }
    });
}

/// The winner goes on to announce a value for another register while the loser is still helping.
fn announce_again(weaken: Weaken) {
    model(5, move || {
        let [_, helper, hasty] = Slot::all(weaken);
        let thread = thread::spawn(move || {
            let won = hasty.compare_and_set(0, 0, 1);
            assert!(hasty.compare_and_set(1, 0, u64::MAX));
            won
        });
        let helper_won = helper.compare_and_set(0, 0, 2);

        assert_ne!(helper_won, thread.join().unwrap());
        assert_eq!(helper.load(0), if helper_won { 2 } else { 1 }, "a stray value");
    });
}

#[test]
fn a_payload_is_visible_to_whoever_loads_its_address() {
    publish_payloads(Weaken::Nothing);
}

#[test]
#[should_panic = "Causality violation"]
fn relaxed_reads_are_caught() {
    publish_payloads(Weaken::Read);
}

#[test]
#[should_panic = "Causality violation"]
fn a_relaxed_max_is_caught() {
    publish_payloads(Weaken::Max);
}

#[test]
fn a_helper_never_publishes_a_later_announcement() {
    announce_again(Weaken::Nothing);
}

#[test]
#[should_panic = "a stray value"]
fn a_relaxed_announcement_is_caught() {
    announce_again(Weaken::Write);
}

#[test]
fn a_winner_that_is_overtaken_finds_its_verdict() {
    static OVERTAKEN: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);
    model(5, || {
        let [_, fast, slow] = Slot::all(Weaken::Nothing);
        let thread = thread::spawn(move || (slow.compare_and_set(0, 0, 1), slow));
        let fast_won = fast.compare_and_set(0, 0, 2);
        let first = fast.load(0);
        assert!(fast.compare_and_set(0, first, 3));
        let (slow_won, slow) = thread.join().unwrap();

        assert_eq!((slow_won, fast_won), (first == 1, first == 2));
        assert_eq!(fast.load(0), 3);
        OVERTAKEN.fetch_or(slow_won && slow.mailbox(slow.id).won.was_read(), SeqCst);
    });
    assert!(OVERTAKEN.load(SeqCst), "no schedule made a winner read its verdict");
}
