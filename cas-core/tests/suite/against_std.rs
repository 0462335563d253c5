//! Seeded runs of every method of every atomic, beside the same run on std's.

use std::ptr;
use std::sync::atomic as reference;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

/// Favours the ends of the signed and the unsigned range of so many bytes, and the values at which a
/// carry or a lost bit would show.
fn bits(rng: &mut SmallRng, bytes: usize) -> u64 {
    let (one_bit, sign) = (1 << rng.random_range(0..8 * bytes), 1_u64 << (8 * bytes - 1));
    let edge = [0, sign].choose(rng).unwrap().wrapping_add_signed(rng.random_range(-2..2));
    *[edge, edge, edge, one_bit, !one_bit, one_bit - 1, rng.random(), rng.random()]
        .choose(rng)
        .unwrap()
}

/// Runs the methods that all atomics have, then those listed, which take an operand and an order.
macro_rules! compare {
    ($atomic:ident, $from_bits:expr, $operand:expr, [$($fetch:ident),*]) => {
        for seed in 0..4 {
            println!("seed {seed}");
            let rng = &mut SmallRng::seed_from_u64(seed);
            let bits = |rng: &mut SmallRng| bits(rng, size_of_val(&$from_bits(0_u64)));
            let first = $from_bits(bits(rng));
            let (mut ours, theirs) = ($atomic::new(first), reference::$atomic::new(first));
            for step in 0..5000 {
                let order = *[Relaxed, Acquire, Release, AcqRel, SeqCst].choose(rng).unwrap();
                let read = *[Relaxed, Acquire, SeqCst].choose(rng).unwrap();
                let write = *[Relaxed, Release, SeqCst].choose(rng).unwrap();
                let held = theirs.load(SeqCst);
                let mut pick = || if rng.random_bool(0.4) { held } else { $from_bits(bits(rng)) };
                let (old, new) = (pick(), pick());
                let if_old = |seen| (seen == old).then_some(new);
                macro_rules! same {
                    ($method:ident $arguments:tt) => {
                        assert_eq!(
                            ours.$method $arguments,
                            theirs.$method $arguments,
                            "{} at step {step}", stringify!($method)
                        )
                    };
                }
                match rng.random_range(0..16) {
                    0 => same!(store(new, write)),
                    1 => same!(swap(new, order)),
                    2 => same!(compare_exchange(old, new, order, read)),
                    3 => same!(fetch_update(order, read, if_old)),
                    4 => same!(try_update(order, read, if_old)),
                    5 => same!(update(order, read, |_| new)),
                    6 => {
                        let expected = theirs.compare_exchange(old, new, SeqCst, SeqCst).is_ok();
                        assert_eq!(ours.compare_and_set(old, new), expected, "step {step}");
                    }
                    7 => {
                        let attempt = |_| ours.compare_exchange_weak(old, new, order, read);
                        let decisive = (0..100).map(attempt).find(|&result| result != Err(old));
                        assert_eq!(decisive, Some(theirs.compare_exchange(old, new, order, read)));
                    }
                    8 => {
                        let replaced = ours.with_mut(|value| std::mem::replace(value, new));
                        assert_eq!(replaced, theirs.swap(new, SeqCst), "step {step}");
                    }
                    _ => {
                        let operand = $operand(bits(rng));
                        let chosen = *[$(stringify!($fetch)),*].choose(rng).unwrap();
                        $(if chosen == stringify!($fetch) {
                            same!($fetch(operand, order));
                        })*
                    }
                }
                same!(load(read));
            }
            assert_eq!(format!("{ours:?} {ours:#20x?}"), format!("{theirs:?} {theirs:#20x?}"));
            assert_eq!($atomic::from(first).into_inner(), first);
            assert_eq!(ours.into_inner(), theirs.into_inner());
        }
    };
}

macro_rules! compare_integers {
    ($($test:ident: $atomic:ident($int:ty),)*) => {$(
        #[test]
        fn $test() {
            compare!($atomic, |bits| bits as $int, |bits| bits as $int, [
                fetch_add, fetch_sub, fetch_and, fetch_nand, fetch_or, fetch_xor, fetch_max,
                fetch_min
            ]);
        }
    )*};
}

macro_rules! check_constants {
    ($($atomic:ident($int:ty)),*) => {$({
        static ENDS: [$atomic; 2] = [$atomic::new(<$int>::MIN), $atomic::new(<$int>::MAX)];
        assert!(ENDS[0].compare_and_set(<$int>::MIN, !0));
        assert_eq!(ENDS[1].fetch_add(1, SeqCst), <$int>::MAX);
        assert_eq!(ENDS.each_ref().map(|end| end.load(SeqCst)), [!0, <$int>::MIN]);
    })*};
}

#[test]
fn a_narrow_type_on_max_or_has_only_the_pieces_that_it_needs() {
    use cas_core::max_or::*;

    macro_rules! sizes {
        ($($atomic:ty),*) => { [$(size_of::<$atomic>()),*] };
    }
    assert_eq!(sizes!(AtomicBool, AtomicU8, AtomicI8, AtomicU16, AtomicI16), [32; 5]);
    assert_eq!(sizes!(AtomicU32, AtomicI32, AtomicU64, AtomicI64), [48, 48, 80, 80]);
}

mod fixed {
    use super::*;

    with_each_import! {
        compare_integers! {
            atomic_u8_acts_as_stds: AtomicU8(u8),
            atomic_u16_acts_as_stds: AtomicU16(u16),
            atomic_u32_acts_as_stds: AtomicU32(u32),
            atomic_i8_acts_as_stds: AtomicI8(i8),
            atomic_i16_acts_as_stds: AtomicI16(i16),
            atomic_i32_acts_as_stds: AtomicI32(i32),
            atomic_i64_acts_as_stds: AtomicI64(i64),
            atomic_isize_acts_as_stds: AtomicIsize(isize),
        }

        #[test]
        fn constants_hold_both_ends_of_their_range() {
            check_constants!(AtomicU8(u8), AtomicU16(u16), AtomicU32(u32), AtomicU64(u64));
            check_constants!(AtomicI8(i8), AtomicI16(i16), AtomicI32(i32), AtomicI64(i64));
            check_constants!(AtomicUsize(usize), AtomicIsize(isize));
        }
    }
}

with_generic_too! {
    compare_integers! {
        atomic_u64_acts_as_stds: AtomicU64(u64),
        atomic_usize_acts_as_stds: AtomicUsize(usize),
    }

    #[test]
    fn atomic_bool_acts_as_stds() {
        let parity = |bits: u64| bits.count_ones() % 2 == 1;
        compare!(AtomicBool, parity, parity, [fetch_and, fetch_nand, fetch_or, fetch_xor]);

        let flag = AtomicBool::new(true);
        assert_eq!([(); 3].map(|()| flag.fetch_not(AcqRel)), [true, false, true]);
    }

    #[test]
    fn atomic_ptr_acts_as_stds() {
        let pointer = |bits| ptr::without_provenance_mut::<[u32; 3]>(bits as usize);
        compare!(AtomicPtr, pointer, |bits| bits as usize, [
            fetch_ptr_add, fetch_ptr_sub, fetch_byte_add, fetch_byte_sub, fetch_and, fetch_or,
            fetch_xor
        ]);
    }
}
