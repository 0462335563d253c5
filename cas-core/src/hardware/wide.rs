//! The paper's 128-bit register, emulated by short loops on a double-word CAS.

use core::sync::atomic::Ordering::{self, SeqCst};

use portable_atomic::AtomicU128;

use crate::algorithm::{Pair, Register};

/// Each step is lock-free where the processor has 128-bit atomics. All zero bytes are (0, 0).
#[derive(Debug, Default)]
#[repr(transparent)]
pub(crate) struct Wide(pub(crate) AtomicU128);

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

    /// Takes effect at the CAS that succeeds, or at the read for which `next` returns `None`.
    #[inline]
    fn update(&self, next: impl Fn(Pair) -> Option<Pair>) {
        // An `Err` is a step that changes nothing.
        let _ = self.0.fetch_update(SeqCst, SeqCst, |bits| next(split(bits)).map(join));
    }
}

/// What half-max makes of `seen`, if it writes. That depends on the first half alone.
#[inline]
pub(crate) fn after_half_max(seen: Pair, first: u64) -> Option<Pair> {
    (first > seen.0).then_some((first, seen.1))
}

/// What max-write makes of `seen`, if it writes. That depends on the first half alone.
#[inline]
pub(crate) fn after_max_write(seen: Pair, pair: Pair) -> Option<Pair> {
    (pair.0 >= seen.0).then_some(pair)
}

impl Register for Wide {
    #[inline]
    fn read(&self) -> Pair {
        split(self.0.load(SeqCst))
    }

    #[inline]
    fn write(&self, pair: Pair, order: Ordering) {
        self.0.store(join(pair), order);
    }

    #[inline]
    fn half_max(&self, first: u64) {
        self.update(|seen| after_half_max(seen, first));
    }

    #[inline]
    fn max_write(&self, pair: Pair) {
        self.update(|seen| after_max_write(seen, pair));
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use std::thread;

    use super::*;

    pub(crate) fn check_steps(register: &impl Register) {
        register.write((5, 9), SeqCst);
        register.max_write((4, 1));
        assert_eq!(register.read(), (5, 9), "max-write spares a greater key");
        register.max_write((5, u64::MAX));
        assert_eq!(register.read(), (5, u64::MAX), "max-write overwrites an equal key");
        register.half_max(4);
        assert_eq!(register.read(), (5, u64::MAX), "half-max lowers nothing");
        register.half_max(1 << 63);
        assert_eq!(register.read(), (1 << 63, u64::MAX), "half-max raises the first half alone");
        assert_eq!(register.read_second(), u64::MAX);
        register.max_write((u64::MAX, 0));
        assert_eq!(register.read(), (u64::MAX, 0));
        register.write((2, 3), Ordering::Release);
        assert_eq!(register.read(), (2, 3), "a write may lower the key");
    }

    pub(crate) fn check_for_tearing(register: &(impl Register + Sync)) {
        register.write((0, !0), SeqCst);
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

    #[test]
    fn steps_are_exact_also_on_ties() {
        check_steps(&Wide::default());
    }

    #[test]
    fn a_read_never_mixes_two_writes() {
        check_for_tearing(&Wide::default());
    }
}
