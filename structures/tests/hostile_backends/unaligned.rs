//! A cell may be plain bytes, at any address.

use std::cell::UnsafeCell;
use std::sync::Mutex;
use std::sync::atomic::Ordering;

use cas_core::Backend;
use cas_structures::RingQueue;

use crate::fixtures::boxed_set;

static LOCK: Mutex<()> = Mutex::new(());

/// One byte too many, so that an array of them has no room for links with even addresses.
struct Bytes(UnsafeCell<([u8; 8], u8)>);

// SAFETY: the bytes are used only under `LOCK`.
unsafe impl Sync for Bytes {}

impl Bytes {
    fn with<R>(&self, f: impl FnOnce(&mut [u8; 8]) -> R) -> R {
        let _locked = LOCK.lock().unwrap();
        // SAFETY: we have the lock.
        f(unsafe { &mut (*self.0.get()).0 })
    }
}

enum Unaligned {}

// SAFETY: one lock orders all operations.
unsafe impl Backend for Unaligned {
    type Cell = Bytes;

    const ZERO: Bytes = Bytes(UnsafeCell::new(([0; 8], 0)));

    fn cell(value: u64) -> Bytes {
        Bytes(UnsafeCell::new((value.to_ne_bytes(), 0)))
    }

    fn load(cell: &Bytes, _: Ordering) -> u64 {
        cell.with(|bytes| u64::from_ne_bytes(*bytes))
    }

    fn compare_and_set(cell: &Bytes, expected: u64, new: u64, _: Ordering) -> bool {
        let set = |bytes: &mut [u8; 8]| *bytes = new.to_ne_bytes();
        cell.with(|bytes| (*bytes == expected.to_ne_bytes()).then(|| set(bytes)).is_some())
    }
}

#[test]
fn a_table_of_such_cells_grows_and_shrinks() {
    let set = boxed_set::<u64, Unaligned>(0);
    (0..1000).for_each(|id| set.insert(id));
    assert!((1..1000).all(|id| set.remove(id)));
    assert_eq!((set.ids(), set.capacity() < 100), (vec![0], true));
}

#[test]
fn a_ring_of_such_cells_goes_round() {
    let ring = RingQueue::<u8, Unaligned>::new(3);
    assert!((0..20).all(|n| ring.force_push(n) == n.checked_sub(3)));
    assert!(ring.drain().eq(17..20));
}
