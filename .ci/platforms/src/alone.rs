//! Checks on one thread.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Debug;
use std::hash::{BuildHasher, Hasher};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;
use cas_core::generic::AtomicUsize;
use cas_structures::checking::{Heap, TwoRings};
use cas_structures::epoch::{self, Atomic, Shared};
use cas_structures::{
    BoundedQueue, DefaultHashBuilder, HashMap, Queue, RingQueue, Stack, StaticQueue,
};

use crate::heap::Meter;

/// The same numbers in every run.
fn numbers() -> impl Iterator<Item = u64> {
    let step = |n: &u64| Some(n.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1));
    std::iter::successors(Some(1), step).map(|n| n ^ (n >> 32))
}

pub fn atomics_wrap_at_their_own_width() {
    macro_rules! check {
        ($($module:ident),*) => {$({
            use cas_core::$module::{AtomicI8, AtomicIsize, AtomicPtr, AtomicUsize};

            let (size, signed) = (AtomicUsize::new(usize::MAX), AtomicIsize::new(-1));
            assert_eq!((size.fetch_add(2, SeqCst), size.into_inner()), (usize::MAX, 1));
            assert!(signed.compare_and_set(-1, isize::MIN));
            assert_eq!((signed.fetch_sub(1, SeqCst), signed.into_inner()), (isize::MIN, isize::MAX));
            assert_eq!(AtomicI8::new(-128).fetch_max(3, SeqCst), -128);

            let pointer = AtomicPtr::<u8>::null();
            pointer.fetch_byte_sub(1, SeqCst);
            assert_eq!(pointer.into_inner().addr(), usize::MAX);
        })*};
    }
    check!(native, simulated, max_or);
}

pub fn each_hasher_has_its_own_seed() {
    let hashes = BTreeSet::from_iter((0..8).map(|_| DefaultHashBuilder::default().hash_one(1)));
    assert_eq!(hashes.len(), 8);
}

pub fn a_register_holds_all_64_bits<B: Backend>() {
    let (cell, mut old) = (B::cell(0), 0);
    for new in numbers().take(100).chain([u64::MAX, 0]) {
        assert!(!B::compare_and_set(&cell, old ^ (1 << 63), new, SeqCst));
        assert!(B::compare_and_set(&cell, old, new, SeqCst));
        assert_eq!(B::load(&cell, SeqCst), new);
        old = new;
    }
}

pub fn a_word_stays_a_word_in_a_wider_register<B: Backend>() {
    let size = AtomicUsize::<B>::new(usize::MAX);
    size.fetch_add(2, SeqCst);
    assert!(size.compare_and_set(1, 0));

    let guard = &epoch::pin();
    let top = Shared::from(std::ptr::without_provenance::<u32>(usize::MAX - 3));
    let atomic = Atomic::<u32, B>::from(top);
    assert_eq!(atomic.fetch_xor(usize::MAX, SeqCst, guard), top);
    assert_eq!(atomic.fetch_and(1, SeqCst, guard), top.with_tag(3));
    assert!(
        atomic.compare_exchange(top.with_tag(1), Shared::null(), SeqCst, SeqCst, guard).is_ok()
    );
}

pub fn sequences_agree_with_std<B: Backend>() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(align(128))]
    struct Aligned(u64);

    follow_std::<_, B>(|_| ());
    follow_std::<_, B>(u128::from);
    follow_std::<_, B>(Aligned);
}

fn follow_std<T: Copy + Debug + PartialEq, B: Backend>(make: fn(u64) -> T) {
    lists_follow_std::<T, B>(make);
    rings_follow_std::<T, B>(make);
}

fn lists_follow_std<T: Copy + Debug + PartialEq, B: Backend>(make: fn(u64) -> T) {
    let meter = Meter::start();
    let (stack, mut vec) = (Stack::<T, B>::new(), Vec::new());
    let (queue, mut deque) = (Queue::<T, B>::new(), VecDeque::new());
    for number in numbers().take(5000) {
        let value = make(number);
        match number % 64 {
            0..32 => {
                stack.push(value);
                queue.push(value);
                vec.push(value);
                deque.push_back(value);
            }
            32 => assert!(stack.take_all().eq(vec.drain(..).rev())),
            33 => assert!(queue.take_all().eq(deque.drain(..))),
            34 => {
                let batch = || (0..number >> 61).map(make);
                stack.push_all(batch());
                queue.push_all(batch());
                vec.extend(batch());
                deque.extend(batch());
            }
            _ => assert_eq!((stack.pop(), queue.pop()), (vec.pop(), deque.pop_front())),
        }
        assert_eq!((stack.len(), stack.peek()), (vec.len(), vec.last().copied()));
        assert_eq!((queue.len(), queue.peek()), (deque.len(), deque.front().copied()));
    }
    stack.reclaim();
    drop((stack, vec, queue, deque));
    meter.assert_grew_less_than(32 << 10);
}

fn rings_follow_std<T: Copy + Debug + PartialEq, B: Backend>(make: fn(u64) -> T) {
    const CAPACITY: usize = 3;
    macro_rules! check {
        ($($queue:expr),*) => {$(
            let (queue, mut deque) = ($queue, VecDeque::new());
            for number in numbers().take(1000) {
                let (value, is_full) = (make(number), deque.len() == CAPACITY);
                match number % 4 {
                    0 if is_full => assert_eq!(queue.push(value), Err(value)),
                    0 => {
                        assert_eq!(queue.push(value), Ok(()));
                        deque.push_back(value);
                    }
                    1 => {
                        assert_eq!(queue.force_push(value), deque.pop_front_if(|_| is_full));
                        deque.push_back(value);
                    }
                    _ => assert_eq!(queue.pop(), deque.pop_front()),
                }
                assert_eq!((queue.len(), queue.is_full()), (deque.len(), deque.len() == CAPACITY));
            }
        )*};
    }
    check!(
        RingQueue::<T, B>::new(CAPACITY),
        StaticQueue::<T, CAPACITY, B>::new(),
        // Its positions have all 64 bits in use until they wrap.
        TwoRings::<Heap<T, B>, AtomicU64>::wrapping_after(50, CAPACITY)
    );
}

pub fn a_bounded_queue_admits_exactly_its_capacity<B: Backend>() {
    let queue = BoundedQueue::<u128, B>::new(3);
    assert_eq!([0, 1, 2, 3].map(|value| queue.push(value)), [Ok(()), Ok(()), Ok(()), Err(3)]);
    (3..1000).for_each(|value| assert_eq!(queue.force_push(value), Some(value - 3)));
    assert_eq!((queue.pop(), queue.len()), (Some(997), 2));

    let vast = BoundedQueue::<u128, B>::new(usize::MAX);
    assert_eq!((vast.push(1), vast.force_push(2), vast.len()), (Ok(()), None, 2));
}

/// The key, shifted left.
#[derive(Clone, Copy)]
struct Shifted(u32, u64);

impl BuildHasher for Shifted {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        *self
    }
}

impl Hasher for Shifted {
    fn write(&mut self, bytes: &[u8]) {
        self.1 = u64::from_ne_bytes(bytes.try_into().expect("keys have 64 bits"));
    }

    fn finish(&self) -> u64 {
        self.1 << self.0
    }
}

/// The second hash has no bit that a 32-bit word would keep.
pub fn a_map_grows_and_shrinks_under_any_hash<B: Backend>() {
    for shift in [0, 32] {
        let map = HashMap::<u64, u64, B, _>::with_hasher(Shifted(shift, 0));
        let mut model = BTreeMap::new();
        for number in numbers().take(30_000) {
            let (key, view) = ((number >> 8) % 20_000, map.pin());
            if number % 4 == 0 {
                assert_eq!(view.remove(&key).copied(), model.remove(&key));
            } else {
                assert_eq!(view.insert(key, number).copied(), model.insert(key, number));
            }
        }
        assert_eq!(BTreeMap::from_iter(map.pin().iter().map(|(&k, &v)| (k, v))), model);

        let peak = map.capacity();
        map.pin().retain(|&key, _| key < 100);
        map.shrink_to_fit();
        assert!(map.capacity() < peak / 8, "{} of {peak}", map.capacity());
        assert_eq!(map.len(), model.range(..100).count());
        assert!((0..100).all(|key| map.pin().get(&key) == model.get(&key)));
    }
}

#[cfg(panic = "unwind")]
pub fn an_absurd_capacity_is_refused<B: Backend>() {
    let makers: [fn(usize); 2] = [
        |capacity| drop(HashMap::<u64, u64, B>::with_capacity(capacity)),
        |capacity| drop(RingQueue::<u64, B>::new(capacity)),
    ];
    std::panic::set_hook(Box::new(|_| {}));
    let refused = [usize::MAX, usize::MAX / 2]
        .map(|capacity| makers.map(|make| std::panic::catch_unwind(|| make(capacity)).is_err()));
    crate::host::report_panics();
    assert_eq!(refused, [[true; 2]; 2]);
}
