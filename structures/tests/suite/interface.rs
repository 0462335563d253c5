//! Borrowed keys, std's traits, and the modules that one import chooses between.

use std::hash::{Hash, Hasher};

use cas_core::Backend;
use cas_structures::stack::TakeAll;
use cas_structures::{Equivalent, HashMap, Queue, Stack};

use crate::fixtures::{Hashing, Ledger, NumberMap, NumberSet, TrackedMap, TrackedSet, sorted};

on_every_backend!(
    keys_are_found_by_borrowed_and_equivalent_forms,
    insert_replaces_the_key_in_a_map_but_not_in_a_set,
    sequences_are_built_and_taken_apart_in_order,
    a_vec_is_pushed_from_its_first_element_to_its_last,
    maps_and_sets_are_built_as_stds_are,
    clones_are_equal_and_independent,
    equality_ignores_order_capacity_and_hash_function,
    debug_output_is_like_stds,
);

/// This compiles only while `TakeAll<'a, T, _>` implies `T: 'a`.
#[test]
fn what_take_all_returns_outlives_its_borrow() {
    fn boxed<'a, T, B: Backend>(taken: TakeAll<'a, T, B>) -> Box<dyn Iterator<Item = T> + 'a> {
        Box::new(taken)
    }
    assert!(boxed(Stack::<u64>::from([1, 2]).take_all()).eq([2, 1]));
}

macro_rules! with_each_import {
    ($($module:ident $backend:ident),*) => {$(
        mod $module {
            use cas_structures::$module::{HashMap, HashSet, Queue, RingQueue, Stack, StaticQueue};

            #[test]
            fn a_stack_can_stand_in_a_static() {
                static STACK: Stack<u64> = Stack::new();
                crate::fixtures::together(4, &|thread| STACK.push(thread));
                assert_eq!(crate::fixtures::sorted(STACK.drain()), [0, 1, 2, 3]);
            }

            #[test]
            fn a_queue_can_stand_in_a_static() {
                use std::sync::RwLock;

                static UNUSED: Queue<u64> = Queue::new();
                assert_eq!((UNUSED.pop(), UNUSED.peek(), UNUSED.len()), (None, None, 0));

                // A queue that was used keeps a node, which a leak checker cannot find behind a
                // `max_or` link. The lock lets the test drop the queue in the end.
                static QUEUE: RwLock<Queue<u64>> = RwLock::new(Queue::new());
                crate::fixtures::together(4, &|thread| QUEUE.read().unwrap().push(thread));
                assert_eq!(crate::fixtures::sorted(QUEUE.read().unwrap().drain()), [0, 1, 2, 3]);
                *QUEUE.write().unwrap() = Queue::new();
            }

            #[test]
            fn the_aliases_name_their_backend() {
                type B = cas_core::$backend;
                let stack: cas_structures::Stack<u64, B> = Stack::from([1]);
                let queue: cas_structures::Queue<u64, B> = Queue::from([1]);
                let map: cas_structures::HashMap<u64, u64, B> = HashMap::from([(1, 1)]);
                let set: cas_structures::HashSet<u64, B> = HashSet::from([1]);
                assert_eq!([stack.len(), queue.len(), map.len(), set.len()], [1; 4]);
                let ring: cas_structures::RingQueue<u64, B> = RingQueue::new(2);
                let in_line: cas_structures::StaticQueue<u64, 2, B> = StaticQueue::default();
                assert_eq!([ring.capacity(), in_line.capacity()], [2; 2]);
                assert!(HashMap::<u64, u64>::with_capacity(0).is_empty());
                assert!(HashSet::<u64>::with_capacity(0).is_empty());
                assert!(HashSet::<u64>::new().is_empty());
            }
        }
    )*};
}

with_each_import!(native Native, simulated Simulated, max_or MaxOr);

/// Stands for the `String` that its halves would make, which `Borrow` cannot express.
struct Halves(&'static str, &'static str);

impl Hash for Halves {
    fn hash<H: Hasher>(&self, state: &mut H) {
        [self.0, self.1].concat().hash(state);
    }
}

impl Equivalent<String> for Halves {
    fn equivalent(&self, key: &String) -> bool {
        key.strip_prefix(self.0) == Some(self.1)
    }
}

fn keys_are_found_by_borrowed_and_equivalent_forms<B: Backend>() {
    let map = HashMap::<String, u64, B>::from([("oak".into(), 1), ("elm".into(), 2)]);
    let view = map.pin();
    assert_eq!((view.get("oak"), view.get("ash")), (Some(&1), None));
    assert_eq!((view.get(&Halves("e", "lm")), view.get(&Halves("e", "l"))), (Some(&2), None));
    assert_eq!(view.remove_entry("oak"), Some((&"oak".into(), &1)));
    assert_eq!(view.remove(&Halves("el", "m")), Some(&2));
    assert!(view.is_empty());

    let set = TrackedSet::<B>::from_iter([Ledger::new().make(7)]);
    let view = set.pin();
    assert_eq!(view.get(&7u64).map(|stored| stored.id()), Some(7));
    assert!(view.contains(&7u64) && view.remove(&7u64) && !view.contains(&7u64));
}

fn insert_replaces_the_key_in_a_map_but_not_in_a_set<B: Backend>() {
    let (map, set) = (TrackedMap::<B>::default(), TrackedSet::<B>::default());
    let (first, second, values) = (Ledger::new(), Ledger::new(), Ledger::new());
    for keys in [&first, &second] {
        map.pin().insert(keys.make(0), values.make(0));
    }
    let entries = Vec::from_iter(map);
    assert_eq!((entries.len(), first.live(), second.live()), (1, 0, 1));
    drop(entries);

    assert!(set.pin().insert(first.make(0)) && !set.pin().insert(second.make(0)));
    assert_eq!((first.live(), second.live()), (1, 0));
}

fn sequences_are_built_and_taken_apart_in_order<B: Backend>() {
    let (mut stack, mut queue) = (Stack::<u64, B>::default(), Queue::<u64, B>::default());
    stack.extend(&[1, 2]);
    queue.extend(&[1, 2]);
    stack.extend(Queue::<u64, B>::from([3, 4]));
    queue.extend(Stack::<u64, B>::from_iter([4, 3]));
    let (mut stack, mut queue) = (stack.into_iter(), queue.into_iter());
    for n in 1..=4 {
        assert_eq!([stack.len(), queue.len()], [5 - n as usize; 2]);
        assert_eq!((stack.next(), queue.next()), (Some(5 - n), Some(n)));
    }
    assert_eq!([stack.next(), stack.next(), queue.next(), queue.next()], [None; 4]);
    assert_eq!([stack.len(), queue.len()], [0; 2]);
}

fn a_vec_is_pushed_from_its_first_element_to_its_last<B: Backend>() {
    for len in [0, 1, 100] {
        assert!(Stack::<u64, B>::from(Vec::from_iter(0..len)).drain().eq((0..len).rev()));
        assert!(Queue::<u64, B>::from(Vec::from_iter(0..len)).drain().eq(0..len));
    }
}

fn maps_and_sets_are_built_as_stds_are<B: Backend>() {
    let mut map = NumberMap::<B>::from_iter([(1, 0), (1, 10), (2, 0)]);
    map.extend([(&2, &20), (&3, &30)]);
    (&map).extend([(&3, &33), (&4, &40)]);
    assert_eq!(sorted(map), [(1, 10), (2, 20), (3, 33), (4, 40)]);

    let mut set = NumberSet::<B>::from_iter([1, 1, 2]);
    set.extend(&[2, 3]);
    (&set).extend(&[3, 4]);
    assert_eq!(sorted(set), [1, 2, 3, 4]);
}

fn clones_are_equal_and_independent<B: Backend>() {
    let mut map = NumberMap::<B>::with_hasher(Hashing::Identity);
    let mut set = NumberSet::<B>::with_hasher(Hashing::Identity);
    map.extend((0..100).map(|key| (key, key)));
    set.extend(0..100);
    let (map_clone, set_clone) = (map.clone(), set.clone());
    assert!(map == map_clone && set == set_clone);
    assert_eq!([map_clone.hasher(), set_clone.hasher()], [&Hashing::Identity; 2]);
    map.pin().clear();
    set.pin().clear();
    assert_eq!((map_clone.into_iter().count(), set_clone.into_iter().count()), (100, 100));
}

fn equality_ignores_order_capacity_and_hash_function<B: Backend>() {
    let map = NumberMap::<B>::from_iter([(1, 1), (2, 2)]);
    let mut same = NumberMap::<B>::with_capacity_and_hasher(1000, Hashing::Constant(0));
    same.extend([(2, 2), (1, 1)]);
    assert_eq!(map, same);
    for other in [&[(1, 1)][..], &[(1, 1), (2, 3)], &[(1, 1), (3, 2)], &[]] {
        let other = NumberMap::<B>::from_iter(other.iter().copied());
        assert_ne!(map, other);
        assert_ne!(other, map);
    }
    let set = |elements: [u64; 2]| NumberSet::<B>::from_iter(elements);
    assert!(set([1, 2]) == set([2, 1]) && set([1, 2]) != set([1, 3]) && set([1, 1]) != set([1, 2]));
}

fn debug_output_is_like_stds<B: Backend>() {
    let (stack, queue) = (Stack::<u64, B>::from([1, 2]), Queue::<u64, B>::from([1]));
    assert_eq!(format!("{stack:?} {queue:?}"), "Stack { len: 2, .. } Queue { len: 1, .. }");

    let (map, set) = (NumberMap::<B>::from_iter([(1, 2)]), NumberSet::<B>::from_iter([3]));
    let view = map.pin();
    assert_eq!(format!("{map:?} {view:?} {set:?} {:?}", set.pin()), "{1: 2} {1: 2} {3} {3}");
    let iterators = format!("{:?} {:?} {:?}", view.iter(), view.keys(), view.values());
    assert_eq!(iterators, "[(1, 2)] [1] [2]");
    assert!(view.try_insert(1, 0).unwrap_err().to_string().contains("already"));
}
