//! After a panic in a user's code the container is whole, and nothing is dropped twice or never.
//!
//! Destructors that panic while garbage is freed are tested in the `reclamation` binary.

use std::cell::Cell;
use std::panic::resume_unwind;

use cas_core::Backend;
use cas_structures::{Operation, Queue, Stack};

use crate::fixtures::{
    Call, Hashing, Ledger, Make, Tracked, TrackedMap, TrackedSet, panic_message, panics, sorted,
};

on_every_container!(
    a_panicking_destructor_does_not_stop_the_containers_drop,
    a_panic_in_hash_or_eq_leaves_the_container_as_it_was,
);
on_every_backend!(
    a_panic_in_a_closure_leaves_the_map_as_it_was,
    a_panic_in_the_drop_of_a_refused_entry_leaves_the_map_as_it_was,
    a_panic_in_retain_keeps_the_entries_not_yet_judged,
    a_panic_in_clone_drops_the_partial_copy,
    a_panic_in_a_source_iterator_keeps_what_came_before,
    a_panicking_destructor_does_not_stop_the_drop_of_take_all,
    compute_refuses_to_remove_an_absent_key,
    a_panic_in_the_drop_of_a_first_attempt_leaks_no_second,
);

const LEN: u64 = 6;

/// Panics without the output and the backtrace of `panic!`.
fn fail() -> ! {
    resume_unwind(Box::new("a failing closure"))
}

fn colliding_map<B: Backend>(ledger: &Ledger) -> TrackedMap<B> {
    let mut map = TrackedMap::with_hasher(Hashing::Constant(0));
    map.extend((0..LEN).map(|id| (ledger.make(id), ledger.make(id))));
    map
}

fn assert_unchanged_and_usable<B: Backend>(map: TrackedMap<B>, ledger: &Ledger) {
    assert_eq!((map.len() as u64, ledger.live() as u64), (LEN, 2 * LEN));
    (&map).extend([(ledger.make(LEN), ledger.make(LEN))]);
    assert!((0..=LEN).all(|id| map.pin().remove(&id).map(Tracked::id) == Some(id)));
    assert_eq!(map.into_iter().count(), 0);
    assert_eq!(ledger.live(), 0);
}

fn a_panicking_destructor_does_not_stop_the_containers_drop(make: Make) {
    for (as_iterator, after) in [false, true].into_iter().flat_map(|i| (0..60).map(move |n| (i, n)))
    {
        let (container, ledger) = (make(), Ledger::new());
        (0..20).for_each(|id| container.put(ledger.make(id)));
        (0..10).for_each(|id| _ = container.take(id));
        let held = ledger.live() as u64;
        ledger.arm(Call::Drop, after);
        let panicked = match as_iterator {
            true => panics(|| drop(container.into_elements())),
            false => panics(|| drop(container)),
        };
        assert_eq!((panicked, ledger.live()), (after < held, 0), "at destructor {after}");
    }
}

/// A stack or a queue never runs these calls, and so must not panic at all.
fn a_panic_in_hash_or_eq_leaves_the_container_as_it_was(make: Make) {
    for call in [Call::Hash, Call::Eq, Call::Clone] {
        let (container, ledger) = (make(), Ledger::new());
        for id in 0..200 {
            ledger.arm(call, 0);
            let put_failed = panics(|| container.put(ledger.make(id)));
            ledger.disarm();
            assert_eq!(container.len() as u64, id + u64::from(!put_failed));
            if put_failed {
                container.put(ledger.make(id));
            }
        }
        for id in 0..100 {
            ledger.arm(call, 0);
            let take_failed = panics(|| container.take(id));
            ledger.disarm();
            assert!(!take_failed || container.take(id) == Some(id));
        }
        assert_eq!((container.len(), container.into_elements().count()), (100, 100));
        assert_eq!(ledger.live(), 0);
    }
}

fn a_panic_in_a_closure_leaves_the_map_as_it_was<B: Backend>() {
    let ledger = Ledger::new();
    let map = colliding_map::<B>(&ledger);
    let (present, absent) = (|| ledger.make(3), || ledger.make(LEN));
    // One type for each signature keeps the compiler's work down.
    let make: fn() -> Tracked = || fail();
    let change: fn(&Tracked) -> Tracked = |_| fail();

    // The view itself lives through the panics.
    let view = map.pin();
    assert!(panics(|| view.get_or_insert_with(absent(), make)));
    assert!(panics(|| view.update(present(), change)));
    assert!(panics(|| view.update_or_insert(present(), change, present())));
    assert!(panics(|| view.update_or_insert_with(absent(), change, make)));
    assert!(panics(|| view.compute(present(), |_| -> Operation<_, ()> { fail() })));
    assert!(panics(|| view.remove_if(&3u64, |_, _| fail())));
    for (call, after) in (0..LEN).map(|after| (Call::Eq, after)).chain([(Call::Hash, 0)]) {
        ledger.arm(call, after);
        assert!(panics(|| view.insert(absent(), absent())), "{call:?} number {after}");
    }
    drop(view);
    assert_unchanged_and_usable(map, &ledger);
}

fn a_panic_in_the_drop_of_a_refused_entry_leaves_the_map_as_it_was<B: Backend>() {
    let ledger = Ledger::new();
    let map = colliding_map::<B>(&ledger);
    let present = || ledger.make(3);
    for key_or_value in 0..2 {
        ledger.arm(Call::Drop, key_or_value);
        assert!(panics(|| map.pin().try_insert(present(), present()).is_ok()));
        assert_eq!(ledger.live() as u64, 2 * LEN, "try_insert, destructor {key_or_value}");
        ledger.arm(Call::Drop, key_or_value);
        assert!(panics(|| map.pin().get_or_insert(present(), present()).id()));
    }
    assert_unchanged_and_usable(map, &ledger);
}

fn a_panic_in_retain_keeps_the_entries_not_yet_judged<B: Backend>() {
    let ledger = Ledger::new();
    let (map, mut ids) = (colliding_map::<B>(&ledger), Vec::new());
    assert!(panics(|| map.pin().retain(|key, _| {
        if ids.len() == 2 {
            fail();
        }
        ids.push(key.id());
        false
    })));
    assert_eq!(map.len() as u64, LEN - 2);
    ids.extend(map.into_iter().map(|(key, _)| key.id()));
    assert_eq!((sorted(ids), ledger.live()), (Vec::from_iter(0..LEN), 0));
}

fn a_panic_in_clone_drops_the_partial_copy<B: Backend>() {
    let ledger = Ledger::new();
    let map = colliding_map::<B>(&ledger);
    let set = TrackedSet::<B>::from_iter((0..2 * LEN).map(|id| ledger.make(id)));
    for after in 0..2 * LEN {
        ledger.arm(Call::Clone, after);
        assert!(panics(|| map.clone()));
        ledger.arm(Call::Clone, after);
        assert!(panics(|| set.clone()));
    }
    assert_eq!(set.into_iter().count() as u64, 2 * LEN);
    assert_unchanged_and_usable(map, &ledger);
}

fn a_panic_in_a_source_iterator_keeps_what_came_before<B: Backend>() {
    let ledger = Ledger::new();
    let source = || (0..LEN).map(|id| if id < 3 { ledger.make(id) } else { fail() });
    let (stack, queue) = (Stack::<Tracked, B>::new(), Queue::<Tracked, B>::new());
    assert!(panics(|| (&stack).extend(source())));
    assert!(panics(|| (&queue).extend(source())));
    assert_eq!(Vec::from_iter(stack.into_iter().chain(queue).map(|e| e.id())), [2, 1, 0, 0, 1, 2]);
    assert!(panics(|| TrackedSet::<B>::from_iter(source())));
    assert_eq!(ledger.live(), 0);
}

fn a_panicking_destructor_does_not_stop_the_drop_of_take_all<B: Backend>() {
    let (stack, ledger) = (Stack::<Tracked, B>::new(), Ledger::new());
    for after in 0..LEN {
        (0..LEN).for_each(|id| stack.push(ledger.make(id)));
        ledger.arm(Call::Drop, after);
        assert!(panics(|| drop(stack.take_all())));
        assert_eq!((stack.len(), ledger.live()), (0, 0));
    }
}

fn compute_refuses_to_remove_an_absent_key<B: Backend>() {
    let ledger = Ledger::new();
    let map = colliding_map::<B>(&ledger);
    let remove = || _ = map.pin().compute(ledger.make(LEN), |_| Operation::<_, ()>::Remove);
    assert!(panic_message(remove).contains("absent"));
    assert_unchanged_and_usable(map, &ledger);
}

fn a_panic_in_the_drop_of_a_first_attempt_leaks_no_second<B: Backend>() {
    for way in ["update", "update_or_insert_with", "compute", "compute that aborts"] {
        let (map, keys, values) = (TrackedMap::<B>::default(), Ledger::new(), Ledger::new());
        let (view, attempts) = (map.pin(), Cell::new(0));
        view.insert(keys.make(0), keys.make(0));
        let attempt = || {
            if attempts.replace(attempts.get() + 1) == 0 {
                view.insert(keys.make(0), keys.make(1));
                values.arm(Call::Drop, 0);
            }
            values.make(2)
        };
        let answer = |_| match way == "compute" || attempts.get() == 0 {
            true => Operation::Insert(attempt()),
            false => Operation::Abort(attempt()),
        };
        assert!(panics(|| match way {
            "update" => _ = view.update(keys.make(0), |_| attempt()),
            "update_or_insert_with" => {
                view.update_or_insert_with(keys.make(0), |_| attempt(), attempt);
            }
            _ => _ = view.compute(keys.make(0), answer),
        }));
        assert_eq!((values.live(), view.get(&0u64).map(Tracked::id)), (0, Some(1)), "{way}");
    }
}
