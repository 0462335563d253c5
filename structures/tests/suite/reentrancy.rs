//! Calls on a container from code that the same container is running.
//!
//! Destructors that run while garbage is freed are tested in the `reclamation` binary.

use std::cell::Cell;
use std::sync::Arc;

use cas_core::Backend;
use cas_structures::{Compute, Operation, Queue, Stack};

use crate::fixtures::{Hashing, Ledger, NumberMap, NumberSet, Tracked, TrackedMap, sorted};

on_every_backend!(
    a_closure_that_changes_neighbours_runs_once,
    a_closure_that_changes_its_own_entry_is_asked_again,
    a_value_made_for_an_absent_key_survives_the_key_coming_and_going,
    retain_judges_an_entry_again_that_its_closure_replaced,
    the_body_of_a_loop_may_call_the_container,
    a_destructor_run_by_take_all_may_push,
    the_destructor_of_a_refused_value_may_insert,
    views_nest_deeply_and_end_in_any_order,
);

fn a_closure_that_changes_neighbours_runs_once<B: Backend>() {
    for hashing in Hashing::COLLISIONS {
        let (map, calls) = (NumberMap::<B>::with_hasher(hashing), Cell::new(0));
        // Grows the table, and replaces or removes whatever lies next to key 0.
        let disturb = || {
            calls.set(calls.get() + 1);
            assert!(calls.get() <= 4, "a closure ran again although its entry was the same");
            (1..40 * calls.get()).for_each(|key| _ = map.pin().insert(key, key));
            (1..10).for_each(|key| _ = map.pin().remove(&key));
            map.reclaim();
            1
        };
        let view = map.pin();
        assert_eq!(view.get_or_insert_with(0, disturb), &1);
        assert_eq!(view.update(0, |n| n + disturb()), Some(&2));
        assert_eq!(view.remove_if(&0, |_, _| disturb() == 1), Ok(Some((&0, &2))));
        let inserted = view.compute(0, |_| Operation::<_, ()>::Insert(disturb()));
        assert_eq!(inserted, Compute::Inserted(&0, &1));
        assert_eq!(sorted(view.keys().copied()), Vec::from_iter([0].into_iter().chain(10..160)));
        assert_eq!(map.len(), 151);
    }
}

fn a_closure_that_changes_its_own_entry_is_asked_again<B: Backend>() {
    let map = NumberMap::<B>::default();
    let view = map.pin();
    let lose_the_race = || {
        view.insert(0, 1);
        99
    };
    assert_eq!(view.get_or_insert_with(0, lose_the_race), &1);

    view.remove(&0);
    assert_eq!(view.try_insert_with(0, lose_the_race), Err(&1));

    let replace_one_by_ten = |&n: &u64| {
        if n == 1 {
            view.insert(0, 10);
        }
        n + 1
    };
    assert_eq!(view.update(0, replace_one_by_ten), Some(&11));

    let kept = view.remove_if(&0, |_, &n| n == 11 && view.insert(0, 12).is_some());
    assert_eq!(kept, Err((&0, &12)));

    assert_eq!(view.update(0, |_| *view.remove(&0).unwrap()), None);
    assert!(view.is_empty());
}

fn a_value_made_for_an_absent_key_survives_the_key_coming_and_going<B: Backend>() {
    let map = NumberMap::<B>::default();
    let view = map.pin();
    let make_while_the_key_comes = || {
        view.insert(0, 1);
        99
    };
    let update_while_the_key_goes = |_: &u64| *view.remove(&0).unwrap();
    let value = view.update_or_insert_with(0, update_while_the_key_goes, make_while_the_key_comes);
    assert_eq!((value, view.len()), (&99, 1));
}

fn retain_judges_an_entry_again_that_its_closure_replaced<B: Backend>() {
    let map = NumberMap::<B>::from_iter((0..100).map(|key| (key, 0)));
    let view = map.pin();
    view.retain(|&key, &value| {
        if value == 0 {
            view.insert(key, 1 + key % 2);
        }
        value == 2
    });
    assert_eq!(sorted(view.keys().copied()), Vec::from_iter((1..100).step_by(2)));
}

fn the_body_of_a_loop_may_call_the_container<B: Backend>() {
    // Each visits a binary tree of 1,023 nodes.
    let children = |node: u64| [2 * node, 2 * node + 1].into_iter().filter(|&child| child < 1024);
    let (stack, queue) = (Stack::<u64, B>::from([1]), Queue::<u64, B>::from([1]));
    let depth_first = stack.drain().inspect(|&node| children(node).for_each(|n| stack.push(n)));
    assert_eq!(sorted(depth_first), Vec::from_iter(1..1024));
    let breadth_first = queue.drain().inspect(|&node| children(node).for_each(|n| queue.push(n)));
    assert_eq!(Vec::from_iter(breadth_first), Vec::from_iter(1..1024));

    (0..1000).for_each(|n| stack.push(n));
    (&stack).extend(stack.take_all());
    assert_eq!(Vec::from_iter(stack), Vec::from_iter(0..1000));

    let set = NumberSet::<B>::from_iter(0..100);
    for &element in set.pin().iter().filter(|&&element| element < 100) {
        assert!(set.pin().remove(&element) && set.pin().insert(element + 100));
    }
    assert_eq!(sorted(set), Vec::from_iter(100..200));
}

fn a_destructor_run_by_take_all_may_push<B: Backend>() {
    let (stack, ledger) = (Arc::new(Stack::<Tracked, B>::new()), Ledger::new());
    for id in 0..600 {
        let (same, successor) = (Arc::clone(&stack), ledger.make(id));
        stack.push(ledger.make_with(id, move || same.push(successor)));
    }
    drop(stack.take_all());
    assert_eq!(Vec::from_iter(stack.drain().map(|top| top.id())), Vec::from_iter(0..600));
    assert_eq!(ledger.live(), 0);
}

fn the_destructor_of_a_refused_value_may_insert<B: Backend>() {
    let (map, ledger) = (Arc::new(TrackedMap::<B>::default()), Ledger::new());
    map.pin().insert(ledger.make(0), ledger.make(0));
    for id in 1..100 {
        let (same, key, value) = (Arc::clone(&map), ledger.make(id), ledger.make(id));
        let refused = ledger.make_with(id, move || _ = same.pin().insert(key, value));
        assert_eq!(map.pin().get_or_insert(ledger.make(0), refused).id(), 0);
    }
    assert_eq!(sorted(map.pin().keys().map(Tracked::id)), Vec::from_iter(0..100));
}

fn views_nest_deeply_and_end_in_any_order<B: Backend>() {
    let (map, ledger) = (TrackedMap::<B>::default(), Ledger::new());
    let mut views = Vec::from_iter((0..200).map(|_| map.pin()));
    for id in 0..200 {
        views.swap_remove(7 * id as usize % views.len()).insert(ledger.make(id), ledger.make(id));
        assert!(views.iter().all(|view| view.get(&id).map(Tracked::id) == Some(id)));
    }
    drop(views);
    assert_eq!((map.len(), map.into_iter().count(), ledger.live()), (200, 200, 0));
}
