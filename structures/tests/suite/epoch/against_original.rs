//! Seeded runs of the methods of `Atomic`, beside the same run on crossbeam-epoch's.

use std::ptr;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use cas_core::Native;
use cas_structures::Backend;
use cas_structures::epoch::{self, Atomic, Shared};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::fixtures::{panics, seeded};

on_every_backend!(every_method_answers_as_the_original_does);

const ORDERS: [Ordering; 5] = [Relaxed, Acquire, Release, AcqRel, SeqCst];

fn every_method_answers_as_the_original_does<B: Backend>() {
    #[repr(align(4096))]
    struct Page;

    compare::<Page, B>();
}

#[test]
fn a_target_of_one_byte_leaves_no_room_for_a_tag() {
    compare::<u8, Native>();
}

/// None of the pointers is followed, so they can be any words.
fn compare<T, B: Backend>() {
    let (rng, guard) = (&mut seeded(align_of::<T>() as u64), &epoch::pin());
    let (mut ours, mut theirs) = (Atomic::<T, B>::default(), crossbeam_epoch::Atomic::default());
    for step in 0..2000 {
        let val = rng.random::<u64>() as usize;
        let held = theirs.load(SeqCst, guard);
        let raw = ptr::without_provenance::<T>(val);
        let any = crossbeam_epoch::Atomic::<T>::from(raw).load(SeqCst, guard);
        let choices = [held, held, held.with_tag(val), Shared::null().with_tag(val), any];
        let [old, new] = [(); 2].map(|()| *choices.choose(rng).unwrap());
        macro_rules! same {
            ($($call:tt)*) => {
                assert_eq!(ours.$($call)*, theirs.$($call)*, "{} at {step}", stringify!($($call)*))
            };
        }
        match rng.random_range(0..11) {
            0 => same!(store(new, Release)),
            1 => same!(swap(new, AcqRel, guard)),
            2 => same!(
                compare_exchange(old, new, AcqRel, Acquire, guard).map_err(|e| (e.current, e.new))
            ),
            3 => {
                // Ours fails spuriously only beside another thread, and the original's may at any time.
                let weak = ours.compare_exchange_weak(old, new, AcqRel, Acquire, guard);
                let strong = theirs.compare_exchange(old, new, AcqRel, Acquire, guard);
                let [weak, strong] = [weak, strong].map(|r| r.map_err(|e| (e.current, e.new)));
                assert_eq!(weak, strong, "at {step}");
            }
            4 => same!(fetch_update(AcqRel, Acquire, guard, |seen| (seen == old).then_some(new))),
            5 => same!(fetch_and(val, AcqRel, guard)),
            6 => same!(fetch_or(val, AcqRel, guard)),
            7 => same!(fetch_xor(val, AcqRel, guard)),
            8 => (ours, theirs) = (raw.into(), raw.into()),
            9 => (ours, theirs) = (new.into(), new.into()),
            _ => {
                same!(clone().load_consume(guard));
                let text = format!("{theirs:?} {theirs:#x?} {theirs:20p}");
                assert_eq!(format!("{ours:?} {ours:#x?} {ours:20p}"), text);
            }
        }
        same!(load(Acquire, guard));
    }
}

/// They are checked before any backend is reached.
#[test]
fn orderings_are_refused_just_where_the_original_refuses_them() {
    let (null, guard) = (Shared::<u64>::null(), &epoch::pin());
    let (ours, theirs) = (Atomic::<u64, Native>::null(), crossbeam_epoch::Atomic::<u64>::null());
    for order in ORDERS {
        macro_rules! verdicts {
            ($atomic:ident) => {
                [
                    panics(|| $atomic.load(order, guard)),
                    panics(|| $atomic.store(null, order)),
                    panics(|| $atomic.swap(null, order, guard)),
                    panics(|| $atomic.compare_exchange(null, null, order, SeqCst, guard)),
                    panics(|| $atomic.compare_exchange(null, null, SeqCst, order, guard)),
                    panics(|| $atomic.compare_exchange_weak(null, null, SeqCst, order, guard)),
                    panics(|| $atomic.fetch_update(SeqCst, order, guard, Some)),
                ]
            };
        }
        assert_eq!(verdicts!(ours), verdicts!(theirs), "{order:?}");
    }
}
