//! Dropping what a structure holds, when destructors or a backend may panic.

use core::mem;

use crate::platform::{is_panicking, unless_it_panics};

/// Drops all that `next` returns. Like a `Vec`, it goes on after one panic. If `next` itself then
/// panics, the rest is leaked.
pub(crate) fn drop_each<T>(next: impl FnMut() -> Option<T>) {
    struct Rest<T, F: FnMut() -> Option<T>>(F);

    impl<T, F: FnMut() -> Option<T>> Drop for Rest<T, F> {
        #[cold]
        #[inline(never)]
        fn drop(&mut self) {
            while let Some(Some(_)) = unless_it_panics(&mut self.0) {}
        }
    }

    let mut rest = Rest(next);
    // During a panic, one more from a backend would abort the program.
    while !is_panicking() {
        if rest.0().is_none() {
            // Catching a panic takes several copies of a value on the stack.
            return mem::forget(rest);
        }
    }
}
