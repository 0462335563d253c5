//! Permits in one word, taken with `or` and given back with `and`.

use core::sync::atomic::Ordering::SeqCst;

use crate::bits::{AtomicBits, Bits};

/// The numbers below `COUNT`, which each have one holder at a time. The next holder sees all that the
/// last one did. It runs no CAS and waits for nobody, so an interrupt handler may use it.
#[derive(Debug, Default)]
pub struct Permits<const COUNT: usize>(AtomicBits);

impl<const COUNT: usize> Permits<COUNT> {
    const ALL: Bits = Bits::MAX >> (Bits::BITS as usize - COUNT);

    /// Returns permits of which none is taken.
    pub const fn new() -> Self {
        Self(AtomicBits::new(0))
    }

    /// Takes a low permit, or returns `None` if all were taken at one instant.
    ///
    /// A caller moves up past a permit only while another holds it. So of k callers at most k - n are
    /// at permit n or above, and up to `COUNT` each get one in a single pass: for them it is wait-free.
    /// It is lock-free for more, and beside callers of [`try_take`](Self::try_take).
    #[inline]
    pub fn take(&self) -> Option<usize> {
        let (mut taken, mut passed) = (0, 0);
        while taken != Self::ALL {
            if taken | passed == Self::ALL {
                passed = 0;
            }
            let permit = (taken | passed).trailing_ones();
            let bit = 1 << permit;
            taken = self.0.fetch_or(bit, SeqCst);
            if taken & bit == 0 {
                return Some(permit as usize);
            }
            passed = bit | (bit - 1);
        }
        None
    }

    /// Takes that permit if it is free. Wait-free.
    #[inline]
    pub fn try_take(&self, permit: usize) -> bool {
        self.0.fetch_or(1 << permit, SeqCst) & (1 << permit) == 0
    }

    /// Ends the caller's hold on a permit. Wait-free.
    #[inline]
    pub fn give_back(&self, permit: usize) {
        self.0.fetch_and(!(1 << permit), SeqCst);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;
    use std::{iter, thread};

    use super::*;

    const COUNT: usize = 64;

    #[test]
    fn hands_out_the_lowest_free_permit_until_none_is_left() {
        let permits = Permits::<COUNT>::new();
        assert!(iter::from_fn(|| permits.take()).eq(0..COUNT));
        [63, 7].into_iter().for_each(|permit| permits.give_back(permit));
        assert!(!permits.try_take(8) && permits.try_take(63));
        assert_eq!([permits.take(), permits.take()], [Some(7), None]);
    }

    #[test]
    fn the_last_permits_are_never_refused_or_shared() {
        const THREADS: usize = 3;
        let (permits, held) = (Permits::<COUNT>::new(), [const { AtomicBool::new(false) }; COUNT]);
        assert!((1..COUNT).filter(|permit| permit % 31 != 0).all(|n| permits.try_take(n)));
        thread::scope(|scope| {
            for _ in 0..THREADS {
                scope.spawn(|| {
                    for _ in 0..50_000 {
                        let permit = permits.take().expect("there is one for each thread");
                        assert!(!held[permit].swap(true, SeqCst));
                        held[permit].store(false, SeqCst);
                        permits.give_back(permit);
                    }
                });
            }
        });
    }
}
