//! Registers in thread-local destructors, while new threads take over the slots that fall free.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;

use crate::together;

on_every_backend!(no_increment_is_lost_in_destructors_in_either_order);

struct AtExit(Box<dyn Fn()>);

impl Drop for AtExit {
    fn drop(&mut self) {
        self.0();
    }
}

thread_local! {
    // Set before and after the thread takes its slot, they are destroyed on either side of the
    // slot's release.
    static EARLY: Cell<Option<AtExit>> = const { Cell::new(None) };
    static LATE: Cell<Option<AtExit>> = const { Cell::new(None) };
}

fn no_increment_is_lost_in_destructors_in_either_order<B: Backend>() {
    const INCREMENTS: u64 = 1000;
    let cell = Arc::new(B::cell(0));
    let increments = || {
        let cell = Arc::clone(&cell);
        AtExit(Box::new(move || {
            let attempts = std::iter::repeat_with(|| B::load(&cell, SeqCst));
            let won = attempts.filter(|&seen| B::compare_and_set(&cell, seen, seen + 1, SeqCst));
            won.take(INCREMENTS as usize).for_each(drop);
        }))
    };
    together(3, &|_| {
        for _ in 0..15 {
            together(2, &|thread| {
                EARLY.set(Some(increments()));
                // The other thread's very first call comes from its destructor.
                if thread == 0 {
                    drop(increments());
                    LATE.set(Some(increments()));
                }
            });
        }
    });
    assert_eq!(B::load(&cell, SeqCst), 3 * 15 * 4 * INCREMENTS);
}
