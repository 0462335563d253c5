//! A place where any thread can leave items at any time, and from which they are all taken at once.
//!
//! Invariant: the letters reachable from `latest` are boxes that the inbox owns.

use std::iter;
use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;

use crate::drop_each::drop_each;

pub(super) struct Inbox<T> {
    latest: AtomicPtr<Letter<T>>,
    owns: PhantomData<T>,
}

struct Letter<T> {
    item: T,
    next: *mut Self,
}

// SAFETY: items move from one thread to another, and are never shared.
unsafe impl<T: Send> Sync for Inbox<T> {}

impl<T> Inbox<T> {
    pub(super) const fn new() -> Self {
        Self { latest: AtomicPtr::new(ptr::null_mut()), owns: PhantomData }
    }

    /// Lock-free. By the time of the CAS another letter may lie at the address in `next`, which is
    /// why `take_all` goes by addresses alone.
    pub(super) fn put(&self, item: T) {
        let letter = Box::into_raw(Box::new(Letter { item, next: ptr::null_mut() }));
        letter.expose_provenance();
        self.latest.update(SeqCst, SeqCst, |next| {
            // SAFETY: the letter is ours alone until the CAS succeeds.
            unsafe { (*letter).next = next };
            letter
        });
    }

    /// Returns the items, oldest first. Those that the caller does not take from it are leaked.
    pub(super) fn take_all(&self) -> impl Iterator<Item = T> {
        let (mut later, mut oldest) = (self.latest.swap(ptr::null_mut(), SeqCst), ptr::null_mut());
        while !later.is_null() {
            // SAFETY: the swap has made all the letters ours.
            let earlier = unsafe { ptr::replace(&raw mut (*later).next, oldest) };
            (oldest, later) = (later, ptr::with_exposed_provenance_mut(earlier.addr()));
        }
        iter::from_fn(move || {
            // SAFETY: each letter is a box of ours, and is passed once.
            let letter = unsafe { Box::from_raw(NonNull::new(oldest)?.as_ptr()) };
            oldest = letter.next;
            Some(letter.item)
        })
    }
}

impl<T> Drop for Inbox<T> {
    fn drop(&mut self) {
        let mut items = self.take_all();
        drop_each(|| items.next());
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::thread;

    use super::*;

    #[test]
    fn gives_every_item_once_and_in_each_senders_order() {
        const EACH: u32 = 20_000;
        let (inbox, mut expected) = (Inbox::new(), [0; 2]);
        let mut check = || {
            for (sender, item) in inbox.take_all() {
                let next: &mut u32 = &mut expected[sender as usize];
                assert_eq!(item, *next);
                *next += 1;
            }
        };
        thread::scope(|scope| {
            let send = |sender: u8| (0..EACH).for_each(|item| inbox.put((sender, item)));
            let senders = [0, 1].map(|sender| scope.spawn(move || send(sender)));
            while !senders.iter().all(|sender| sender.is_finished()) {
                check();
            }
        });
        check();
        assert_eq!(expected, [EACH; 2]);
    }

    #[test]
    fn drops_what_nobody_took() {
        let (inbox, item) = (Inbox::new(), Arc::new(()));
        (0..3).for_each(|_| inbox.put(Arc::clone(&item)));
        drop(inbox);
        assert_eq!(Arc::strong_count(&item), 1);
    }
}
