//! A backend's registers on one thread.

use std::panic::catch_unwind;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::{Backend, MaxOr, Native, Paper, Simulated, max_or, native, simulated};

on_every_backend!(
    every_bit_is_stored_and_compared,
    zeroed_registers_hold_zero_and_are_separate,
    a_register_may_be_moved_between_calls,
);

#[test]
fn registers_have_the_stated_sizes() {
    fn size<B: Backend>() -> usize {
        size_of::<B::Cell>()
    }
    macro_rules! sizes {
        ($($atomic:ty),*) => { [$(size_of::<$atomic>()),*] };
    }
    let registers = [size::<Native>(), size::<Simulated>(), size::<Paper>(), size::<MaxOr>()];
    assert_eq!(registers, [8, 32, 32, 80]);
    assert_eq!(sizes!(native::AtomicU64, simulated::AtomicU64, max_or::AtomicU64), [8, 32, 80]);
    assert_eq!(sizes!(native::AtomicBool, simulated::AtomicBool, max_or::AtomicBool), [1, 32, 32]);
}

fn every_bit_is_stored_and_compared<B: Backend>() {
    for base in [0, u64::MAX] {
        let cell = B::cell(base);
        for flipped in (0..64).map(|bit| base ^ 1 << bit) {
            assert_eq!(B::load(&B::cell(flipped), SeqCst), flipped);
            assert!(!B::compare_and_set(&cell, flipped, flipped, SeqCst));
            assert!(B::compare_and_set(&cell, base, base, SeqCst));
            assert!(B::compare_and_set(&cell, base, flipped, SeqCst));
            assert_eq!(B::compare_exchange(&cell, base, 7, SeqCst, SeqCst), Err(flipped));
            assert_eq!(B::compare_exchange(&cell, flipped, base, SeqCst, SeqCst), Ok(flipped));
        }
    }
}

fn zeroed_registers_hold_zero_and_are_separate<B: Backend>() {
    let mut cells = B::zeroed_cells(100).into_vec();
    cells.push(B::ZERO);
    assert!(cells.iter().zip(1..).all(|(cell, n)| B::compare_and_set(cell, 0, n, SeqCst)));
    assert!(cells.iter().map(|cell| B::load(cell, SeqCst)).eq(1..=101));
    assert!(B::zeroed_cells(0).is_empty());
    assert!(catch_unwind(|| B::zeroed_cells(usize::MAX / 8).len()).is_err());
}

fn a_register_may_be_moved_between_calls<B: Backend>() {
    let mut cells = [B::cell(0), B::cell(1000)];
    for n in 0..100 {
        assert!(B::compare_and_set(&cells[0], n, n + 1, SeqCst));
        cells.swap(0, 1);
        assert!(B::compare_and_set(&cells[0], 1000 + n, 1001 + n, SeqCst));
        cells.swap(0, 1);
    }
}
