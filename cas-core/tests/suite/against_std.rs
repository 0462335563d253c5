//! Seeded runs of every method of every atomic, beside the same run on std's.

use std::ptr;
use std::sync::atomic as reference;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

/// Favours the values at which a carry, a sign or a lost bit would show.
fn bits(rng: &mut SmallRng) -> u64 {
    let one_bit = 1 << rng.random_range(0..64);
    *[0, 1, u64::MAX, one_bit, !one_bit, one_bit - 1, rng.random(), rng.random()]
        .choose(rng)
        .unwrap()
}

/// Runs the methods that all atomics have, then those listed, which take an operand and an order.
macro_rules! compare {
    ($atomic:ident, $from_bits:expr, $operand:expr, [$($fetch:ident),*]) => {
        for seed in 0..4 {
            println!("seed {seed}");
            let rng = &mut SmallRng::seed_from_u64(seed);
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

macro_rules! compare_integer {
    ($atomic:ident, $from_bits:expr) => {
        compare!(
            $atomic,
            $from_bits,
            $from_bits,
            [
                fetch_add, fetch_sub, fetch_and, fetch_nand, fetch_or, fetch_xor, fetch_max,
                fetch_min
            ]
        )
    };
}

with_each_import! {
    #[test]
    fn atomic_u64_acts_as_stds() {
        compare_integer!(AtomicU64, u64::from);
    }

    #[test]
    fn atomic_usize_acts_as_stds() {
        compare_integer!(AtomicUsize, |bits| bits as usize);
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
