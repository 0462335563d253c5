//! Threads agree on one of their pointers without a CAS.
//!
//! Each raises a word to its offer by a signed `max`, and then *closes* it by clearing the sign bit.
//! Offers are negative, so the first closing fixes the winner. A closed word is the winner's own address,
//! which a leak checker can follow. If that has its top bit set, the lowest bit stands in for it.

use core::marker::PhantomData;
use core::sync::atomic::Ordering::SeqCst;
use core::{hint, ptr};

use crate::platform::width::atomic::AtomicIsize;

const VACANT: isize = isize::MIN;
const OPEN: isize = isize::MIN;
const HIGH: isize = 1;

/// A pointer that is chosen once, until it is taken out again. Every method is wait-free where `max` is
/// an instruction, and else lock-free.
pub(crate) struct Election<T>(AtomicIsize, PhantomData<fn(T) -> T>);

impl<T> Election<T> {
    pub(crate) const fn new() -> Self {
        Self(AtomicIsize::new(VACANT), PhantomData)
    }

    /// Offers a pointer that is aligned and not null, and returns the winner.
    pub(crate) fn offer(&self, pointer: *mut T) -> *mut T {
        self.raise(pointer);
        self.0.fetch_and(!OPEN, SeqCst);
        self.winner()
    }

    #[inline(always)]
    fn raise(&self, pointer: *mut T) {
        const { assert!(align_of::<T>() > 1) };
        let address = pointer.expose_provenance().cast_signed();
        let offer = address | isize::from(address < 0) | OPEN;
        #[cfg(not(sanitized))]
        self.0.fetch_max(offer, SeqCst);
        // ThreadSanitizer does not see `fetch_max`, which is all that publishes an offer that another
        // thread closes.
        #[cfg(sanitized)]
        let _ = self.0.fetch_update(SeqCst, SeqCst, |seen| Some(seen.max(offer)));
    }

    /// The winner, or null if there is none yet.
    #[inline(always)]
    pub(crate) fn winner(&self) -> *mut T {
        let word = self.0.load(SeqCst);
        if word > 0 { Self::decode(word) } else { ptr::null_mut() }
    }

    /// The winner, for a caller who knows that there is one.
    #[inline(always)]
    #[cfg(not(narrow))]
    pub(crate) fn known_winner(&self) -> *mut T {
        Self::decode(self.0.load(SeqCst))
    }

    #[inline(always)]
    fn decode(mut word: isize) -> *mut T {
        if word & HIGH != 0 {
            hint::cold_path();
            word ^= HIGH | isize::MIN;
        }
        ptr::with_exposed_provenance_mut(word.cast_unsigned())
    }

    /// Returns the winner, and makes room for another election. No `offer` is under way.
    #[cfg(not(narrow))]
    pub(crate) fn take(&self) -> *mut T {
        let winner = self.winner();
        if !winner.is_null() {
            self.0.store(VACANT, SeqCst);
        }
        winner
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::Relaxed;
    use std::thread;

    use super::*;

    /// At both ends of both halves of the address space.
    const ADDRESSES: [usize; 4] = [2, usize::MAX / 2 - 1, usize::MAX / 2 + 1, usize::MAX - 1];

    fn offer(election: &Election<u16>, address: usize) -> usize {
        election.offer(ptr::without_provenance_mut(address)).addr()
    }

    #[test]
    fn the_first_offer_that_is_closed_stays_until_it_is_taken() {
        let election = Election::<u16>::new();
        for first in ADDRESSES {
            assert!(election.winner().is_null());
            assert_eq!(offer(&election, first), first);
            assert_eq!(ADDRESSES.map(|later| offer(&election, later)), [first; 4]);
            assert_eq!(election.take().addr(), first);
        }
    }

    #[test]
    fn a_thread_that_stalls_before_closing_holds_nobody_up_and_may_win() {
        for (stalled, winner) in [(4, 6), (8, 8)] {
            let election = Election::<u16>(AtomicIsize::new(stalled | OPEN), PhantomData);
            assert!(election.winner().is_null());
            assert_eq!(offer(&election, 6), winner);
        }
    }

    #[test]
    fn an_offer_that_another_thread_closes_shows_what_it_points_to() {
        // The second has the higher address, so it wins.
        let (election, mut values) = (Election::<u16>::new(), [0, 0]);
        let ([ours, theirs], has_raised) = (&mut values, AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                *theirs = 7;
                election.raise(theirs);
                // Relaxed, pairing with nothing, so that only the election orders the value.
                has_raised.store(true, Relaxed);
            });
            while !has_raised.load(Relaxed) {
                thread::yield_now();
            }
            // SAFETY: either value is alive, and is written before it is offered.
            assert_eq!(unsafe { *election.offer(ours) }, 7);
        });
    }

    #[test]
    fn racing_threads_agree() {
        let elections = Vec::from_iter((0..20_000).map(|_| Election::new()));
        let start = Barrier::new(ADDRESSES.len());
        let vote = |address| {
            start.wait();
            Vec::from_iter(elections.iter().map(|election| offer(election, address)))
        };
        let seen = thread::scope(|scope| {
            ADDRESSES.map(|it| scope.spawn(move || vote(it))).map(|voter| voter.join().unwrap())
        });
        assert!(seen.iter().all(|winners| *winners == seen[0]));
        assert!(seen[0].iter().all(|winner| ADDRESSES.contains(winner)));
    }
}
