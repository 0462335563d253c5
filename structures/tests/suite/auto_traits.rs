//! Which types are `Send`, `Sync` and safe to unwind over. `compile_fail.md` shows the same from a user's side.

use std::cell::Cell;
use std::marker::{PhantomData, PhantomPinned};
use std::mem::needs_drop;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::MutexGuard;

use cas_structures::{
    BoundedQueue, HashMap, HashSet, Queue, RingQueue, Stack, StaticQueue, bounded_queue, epoch,
    map, queue, ring_queue, set, stack, static_queue,
};
use crossbeam_queue::ArrayQueue;

/// An inherent constant whose bound holds hides the trait's constant of the same name.
struct Probe<T>(PhantomData<T>);

trait Otherwise {
    const SEND: bool = false;
    const SYNC: bool = false;
    const UNWIND: bool = false;
    const REF_UNWIND: bool = false;
    const UNPIN: bool = false;
}

impl<T> Otherwise for Probe<T> {}

impl<T: Send> Probe<T> {
    const SEND: bool = true;
}

impl<T: Sync> Probe<T> {
    const SYNC: bool = true;
}

impl<T: UnwindSafe> Probe<T> {
    const UNWIND: bool = true;
}

impl<T: RefUnwindSafe> Probe<T> {
    const REF_UNWIND: bool = true;
}

impl<T: Unpin> Probe<T> {
    const UNPIN: bool = true;
}

const BOTH: (bool, bool) = (true, true);
const SEND: (bool, bool) = (true, false);
const SYNC: (bool, bool) = (false, true);
const NONE: (bool, bool) = (false, false);

/// Checks two of a probe's constants for types in `T` and `B`, on every backend and for each listed `T`.
macro_rules! check_traits {
    ($traits:tt for $elements:tt: $expected:expr => $($type:ty),+) => {$(
        check_traits!(@backends $traits $elements $expected, $type: Native Simulated Paper MaxOr);
    )+};
    (@backends $traits:tt $elements:tt $expected:expr, $type:ty: $($backend:ident)*) => {$({
        type B = cas_core::$backend;
        let found = check_traits!(@elements $traits $elements $type);
        assert_eq!(found, $expected, "{} on {}", stringify!($type), stringify!($backend));
    })*};
    (@elements [$first:ident, $second:ident] [$($element:ty),*] $type:ty) => {[$({
        type T = $element;
        (Probe::<$type>::$first, Probe::<$type>::$second)
    }),*]};
}

/// For a `T` that is both `Send` and `Sync`, only `Send`, only `Sync`, and neither.
macro_rules! check {
    ($($cases:tt)*) => {
        check_traits!([SEND, SYNC] for [u8, Cell<u8>, MutexGuard<'static, u8>, Rc<u8>]: $($cases)*)
    };
}

/// For a `T` that is both `UnwindSafe` and `RefUnwindSafe`, only the first, only the second, and neither.
macro_rules! check_unwinding {
    ($($cases:tt)*) => {
        check_traits!([UNWIND, REF_UNWIND] for [u8, Cell<u8>, &'static mut u8, &'static Cell<u8>]:
            $($cases)*)
    };
}

#[test]
fn stacks_and_queues_are_shared_if_their_elements_can_be_sent() {
    check!([BOTH, BOTH, NONE, NONE] => Stack<T, B>, Queue<T, B>, stack::Drain<'static, T, B>,
        queue::Drain<'static, T, B>, stack::IntoIter<T, B>, queue::IntoIter<T, B>,
        BoundedQueue<T, B>, bounded_queue::IntoIter<T, B>);
    check!([BOTH, SEND, SYNC, NONE] => stack::TakeAll<'static, T, B>, queue::TakeAll<'static, T, B>);
}

#[test]
fn queues_with_a_capacity_have_the_auto_traits_of_array_queue() {
    macro_rules! as_array_queue {
        ($($type:ty),*) => {
            check!([BOTH, BOTH, NONE, NONE] => ArrayQueue<(T, B)>, $($type),*);
            check_unwinding!([BOTH; 4] => ArrayQueue<(T, B)>, $($type),*);
            check_traits!([UNPIN, SEND] for [PhantomPinned]: [BOTH] => ArrayQueue<(T, B)>, $($type),*);
        };
    }
    check_traits!([UNPIN, SEND] for [PhantomPinned]: [(false, true)] => (T, B));
    as_array_queue!(BoundedQueue<T, B>, bounded_queue::Drain<'static, T, B>);
    as_array_queue!(RingQueue<T, B>, ring_queue::IntoIter<T, B>, ring_queue::Drain<'static, T, B>);
    as_array_queue!(StaticQueue<T, 2, B>, static_queue::IntoIter<T, 2, B>, static_queue::Drain<'static, T, 2, B>);
}

#[test]
fn maps_and_sets_are_shared_only_if_their_contents_can_be_both_sent_and_shared() {
    check!([BOTH, SEND, NONE, NONE] => HashMap<T, u8, B>, HashMap<u8, T, B>, HashSet<T, B>,
        map::IntoIter<T, u8, B>, map::IntoIter<u8, T, B>, set::IntoIter<T, B>);
    check!([BOTH, SEND, SYNC, NONE] => HashMap<u8, u8, B, T>, HashSet<u8, B, T>);
}

#[test]
fn an_atomic_crosses_threads_just_if_crossbeam_epochs_does() {
    check!([BOTH, NONE, NONE, NONE] => epoch::Atomic<T, B>, crossbeam_epoch::Atomic<(T, B)>);
}

#[test]
fn views_stay_on_their_thread() {
    check!([NONE; 4] => map::View<'static, T, T, B>, set::View<'static, T, B>);
}

#[test]
fn owned_views_cross_threads_just_if_their_map_is_shared() {
    check!([BOTH, NONE, NONE, NONE] => map::OwnedView<'static, T, u8, B>,
        map::OwnedView<'static, u8, T, B>, set::OwnedView<'static, T, B>);
    check!([BOTH, NONE, BOTH, NONE] => map::OwnedView<'static, u8, u8, B, T>,
        set::OwnedView<'static, u8, B, T>);
}

#[test]
fn a_drain_crosses_threads_as_its_view_does() {
    check!([NONE; 4] => map::Drain<'static, T, T, B>, set::Drain<'static, T, B>);
    check!([BOTH, NONE, NONE, NONE] => map::Drain<'static, T, u8, B, map::AnyThread>,
        map::Drain<'static, u8, T, B, map::AnyThread>, set::Drain<'static, T, B, map::AnyThread>);
}

#[test]
fn mutable_values_cross_threads_only_if_they_can_be_sent() {
    check!([BOTH, NONE, SYNC, NONE] => map::IterMut<'static, u8, T, B>);
    check!([BOTH, NONE, BOTH, NONE] => map::IterMut<'static, T, u8, B>);
}

#[test]
fn borrowing_iterators_cross_threads_as_references_do() {
    check!([BOTH, NONE, BOTH, NONE] => map::Iter<'static, T, u8, B>, map::Iter<'static, u8, T, B>,
        map::Keys<'static, T, u8, B>, map::Values<'static, u8, T, B>, set::Iter<'static, T, B>);
}

#[test]
fn maps_and_their_iterators_are_as_safe_to_unwind_over_as_what_they_own_or_lend() {
    let (by_value, by_reference) = ((true, false), (false, true));
    check_unwinding!([BOTH, by_value, by_reference, NONE] => HashMap<T, u8, B>, HashMap<u8, T, B>,
        HashMap<u8, u8, B, T>, HashSet<T, B>, map::IntoIter<T, T, B>, set::IntoIter<T, B>);
    check_unwinding!([BOTH, NONE, BOTH, NONE] => map::Iter<'static, T, T, B>,
        map::Keys<'static, T, T, B>, map::Values<'static, T, T, B>, set::Iter<'static, T, B>);
    check_unwinding!([by_reference, NONE, by_reference, NONE] => map::IterMut<'static, u8, T, B>,
        map::IterMut<'static, T, u8, B>);
    check_unwinding!([NONE; 4] => map::View<'static, T, T, B>, map::OwnedView<'static, T, T, B>,
        set::View<'static, T, B>, map::Drain<'static, T, T, B>,
        map::Drain<'static, T, T, B, map::AnyThread>);
}

/// So one that is still in scope does not keep its view borrowed.
#[test]
fn borrowing_iterators_have_no_destructor() {
    type B = cas_core::Native;
    assert!(!needs_drop::<map::Iter<'static, String, String, B>>());
    assert!(!needs_drop::<map::Keys<'static, String, String, B>>());
    assert!(!needs_drop::<map::Values<'static, String, String, B>>());
    assert!(!needs_drop::<set::Iter<'static, String, B>>());
}
