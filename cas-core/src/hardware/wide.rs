//! The paper's 128-bit register, emulated by short loops on a double-word CAS.

use core::sync::atomic::Ordering;

use portable_atomic::AtomicU128;

#[cfg(x86_asm)]
use super::x86 as access;
use crate::algorithm::{Pair, Register};

/// Each step is lock-free where the processor has 128-bit atomics. All zero bytes are (0, 0).
#[derive(Debug, Default)]
#[repr(transparent)]
pub(crate) struct Wide(AtomicU128);

#[inline]
const fn join((first, second): Pair) -> u128 {
    (second as u128) << 64 | first as u128
}

#[inline]
const fn split(bits: u128) -> Pair {
    (bits as u64, (bits >> 64) as u64)
}

impl Wide {
    #[inline]
    pub(crate) const fn new(pair: Pair) -> Self {
        Self(AtomicU128::new(join(pair)))
    }

    pub(crate) fn is_lock_free() -> bool {
        AtomicU128::is_lock_free()
    }

    /// Writes back what the register holds: no step of an algorithm, but a release operation.
    pub(crate) fn touch(&self) {
        self.update(Some);
    }

    /// Takes effect at the CAS that succeeds, or at the read for which `next` returns `None`. Whether
    /// it does must depend on the first half alone.
    #[inline]
    fn update(&self, next: impl Fn(Pair) -> Option<Pair>) {
        access::update(&self.0, move |bits| next(split(bits)).map(join));
    }
}

impl Register for Wide {
    #[inline]
    fn read(&self) -> Pair {
        split(access::load(&self.0))
    }

    #[inline]
    fn read_second(&self) -> u64 {
        access::load_high(&self.0)
    }

    #[inline]
    fn write(&self, pair: Pair, order: Ordering) {
        access::store(&self.0, join(pair), order);
    }

    #[inline]
    fn half_max(&self, first: u64) {
        self.update(move |seen| (first > seen.0).then_some((first, seen.1)));
    }

    #[inline]
    fn max_write(&self, pair: Pair) {
        self.update(move |seen| (pair.0 >= seen.0).then_some(pair));
    }
}

#[cfg(not(x86_asm))]
mod access {
    use core::sync::atomic::{Ordering, Ordering::SeqCst};

    use portable_atomic::AtomicU128;

    #[inline]
    pub(super) fn load(atomic: &AtomicU128) -> u128 {
        atomic.load(SeqCst)
    }

    #[inline]
    pub(super) fn load_high(atomic: &AtomicU128) -> u64 {
        (load(atomic) >> 64) as u64
    }

    #[inline]
    pub(super) fn store(atomic: &AtomicU128, value: u128, order: Ordering) {
        atomic.store(value, order);
    }

    #[inline]
    pub(super) fn update(atomic: &AtomicU128, next: impl Fn(u128) -> Option<u128>) {
        // An `Err` is a step that changes nothing.
        let _ = atomic.fetch_update(SeqCst, SeqCst, next);
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn max_write_overwrites_an_equal_key_and_spares_a_greater_one() {
        let register = Wide::new((5, 9));
        register.max_write((4, 1));
        assert_eq!(register.read(), (5, 9));
        register.max_write((5, 2));
        assert_eq!(register.read(), (5, 2));
        register.max_write((u64::MAX, 0));
        assert_eq!(register.read(), (u64::MAX, 0));
    }

    #[test]
    fn half_max_raises_the_first_half_alone() {
        let register = Wide::new((5, u64::MAX));
        register.half_max(4);
        assert_eq!(register.read(), (5, u64::MAX));
        register.half_max(1 << 63);
        assert_eq!(register.read(), (1 << 63, u64::MAX));
        assert_eq!(register.read_second(), u64::MAX);
    }

    #[test]
    fn write_may_lower_the_key() {
        let register = Wide::new((5, 9));
        for (pair, order) in [((2, 3), Ordering::Release), ((1, 7), Ordering::SeqCst)] {
            register.write(pair, order);
            assert_eq!(register.read(), pair);
        }
    }

    #[test]
    fn a_read_never_mixes_two_writes() {
        let register = Wide::new((0, !0));
        thread::scope(|scope| {
            scope.spawn(|| {
                for n in 0..200_000 {
                    register.write((n, !n), Ordering::Release);
                    register.max_write((n + 1, !(n + 1)));
                }
            });
            for _ in 0..400_000 {
                let (first, second) = register.read();
                assert_eq!(first, !second);
            }
        });
    }
}
