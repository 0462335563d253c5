//! The backends and their atomics, through the public interface.

/// Makes four tests of each `fn test<B: Backend>()`.
macro_rules! on_every_backend {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            on_every_backend!(@ $test:
                native Native, simulated Simulated, paper Paper, max_or MaxOr);
        }
    )*};
    (@ $test:ident: $($name:ident $backend:ident),*) => {$(
        #[test]
        fn $name() {
            super::$test::<cas_core::$backend>();
        }
    )*};
}

/// Compiles the same items once for each module of atomics, with only the import changed.
macro_rules! with_each_import {
    (@ $module:ident $($item:item)*) => {
        mod $module {
            use cas_core::$module::*;

            use super::*;

            $($item)*
        }
    };
    ($($item:item)*) => {
        with_each_import!(@ native $($item)*);
        with_each_import!(@ simulated $($item)*);
        with_each_import!(@ max_or $($item)*);
    };
}

/// Like `with_each_import!`, and also with the `generic` atomics, so the items may use only those four types,
/// and no `new` in a constant. Their code is the same on every backend, and `Native` synchronises least.
macro_rules! with_generic_too {
    ($($item:item)*) => {
        with_each_import!($($item)*);

        mod generic {
            use cas_core::{Native, generic};

            use super::*;

            type AtomicBool = generic::AtomicBool<Native>;
            type AtomicU64 = generic::AtomicU64<Native>;
            type AtomicUsize = generic::AtomicUsize<Native>;
            type AtomicPtr<T> = generic::AtomicPtr<T, Native>;

            $($item)*
        }
    };
}

mod against_std;
mod atomics;
mod contention;
mod generic;
mod hand_over;
mod registers;
mod thread_exit;
mod wrapping;

use std::panic::resume_unwind;
use std::sync::Barrier;
use std::thread;

/// Runs `work(0)` to `work(threads - 1)` at once, and waits until the threads have exited.
fn together<R: Send>(threads: u64, work: &(dyn Fn(u64) -> R + Sync)) -> Vec<R> {
    let start = Barrier::new(threads as usize);
    let work = &|index| {
        start.wait();
        work(index)
    };
    thread::scope(|scope| {
        let handles = Vec::from_iter((0..threads).map(|index| scope.spawn(move || work(index))));
        handles.into_iter().map(|done| done.join().unwrap_or_else(|p| resume_unwind(p))).collect()
    })
}
