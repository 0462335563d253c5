//! Elements, keys and values of unusual size, alignment or validity.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU8;

use cas_core::Backend;
use cas_structures::{HashMap, Queue, RingQueue, Stack, StaticQueue};

use crate::fixtures::Hashing;

on_every_backend!(zero_sized, very_large_and_over_aligned, borrowed, niche);

/// Passes `make(0)` to `make(distinct - 1)` through each structure, often enough that nodes are
/// reused. A set is a map without values, which `zero_sized` covers.
fn pass_through<T: Hash + Eq, B: Backend>(distinct: u8, rounds: u32, make: &dyn Fn(u8) -> T) {
    let (stack, queue) = (Stack::<T, B>::new(), Queue::<T, B>::new());
    let map = HashMap::<T, T, B, Hashing>::default();
    for _ in 0..rounds {
        for n in 0..distinct {
            stack.push(make(n));
            queue.push(make(n));
            assert!(map.pin().insert(make(n), make(n)).is_none());
        }
        for n in 0..distinct {
            assert!(stack.pop() == Some(make(distinct - 1 - n)) && queue.pop() == Some(make(n)));
            let view = map.pin();
            let (key, value) = view.remove_entry(&make(n)).unwrap();
            assert!([key, value].iter().all(|&held| (&raw const *held).is_aligned()));
            assert!(*key == make(n) && *value == make(n));
        }
    }
    // These are left for the structures' destructors.
    stack.push(make(0));
    queue.push(make(0));
    map.pin().insert(make(0), make(0));

    // Their slots are reused from the fourth element on.
    macro_rules! through_rings {
        ($($ring:expr),*) => {$(
            let ring = $ring;
            let element = |n: u8| make(n % distinct);
            assert!((0..3).all(|n| ring.push(element(n)).is_ok()));
            assert!(ring.push(element(3)) == Err(element(3)));
            assert!((0..10).all(|n| ring.force_push(element(n + 3)) == Some(element(n))));
            assert!(ring.pop() == Some(element(10)));
        )*};
    }
    through_rings!(RingQueue::<T, B>::new(3), StaticQueue::<T, 3, B>::new());
}

fn zero_sized<B: Backend>() {
    thread_local!(static LIVE: Cell<i64> = const { Cell::new(0) });

    #[derive(Hash, PartialEq, Eq)]
    struct Nothing;

    impl Drop for Nothing {
        fn drop(&mut self) {
            LIVE.set(LIVE.get() - 1);
        }
    }

    pass_through::<_, B>(1, 2000, &|_| {
        LIVE.set(LIVE.get() + 1);
        Nothing
    });
    assert_eq!(LIVE.get(), 0);
}

fn very_large_and_over_aligned<B: Backend>() {
    /// Larger than a whole batch of ordinary nodes.
    #[derive(PartialEq, Eq)]
    #[repr(align(4096))]
    struct Pages([u8; 20_000]);

    impl Hash for Pages {
        fn hash<H: Hasher>(&self, state: &mut H) {
            state.write_u8(self.0[0]);
        }
    }

    pass_through::<_, B>(10, 10, &|n| Pages([n; _]));
}

fn borrowed<B: Backend>() {
    let words = Vec::from_iter((0..100).map(|n| n.to_string()));
    pass_through::<&str, B>(100, 20, &|n| &words[usize::from(n)]);
}

fn niche<B: Backend>() {
    pass_through::<_, B>(255, 8, &|n| NonZeroU8::new(n + 1).unwrap());
}
