//! Keeps the panics that a violation will report from being printed, and notes where they happen.
//!
//! Shrinking repeats a panic dozens of times.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic;
use std::sync::Once;

use crate::simulator::message;

thread_local! {
    static SILENCE_NEXT: Cell<bool> = const { Cell::new(false) };
    static LOCATION: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Installs the hook, once for the process.
pub(super) fn install_hook() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let former = panic::take_hook();
        // shuttle's first run installs a hook that writes of a failed task at every panic of any
        // thread. Ours replaces it. A failed test of shuttle's prints its schedule all the same.
        shuttle::check_dfs(|| (), Some(1));
        panic::set_hook(Box::new(move |info| {
            // A second panic may be one that aborts the process, so it must be seen.
            if SILENCE_NEXT.take() {
                LOCATION.set(info.location().map(ToString::to_string));
            } else {
                former(info);
            }
        }));
    });
}

/// Sets whether the calling system thread's next panic prints nothing.
pub(super) fn silence_next(silent: bool) {
    SILENCE_NEXT.set(silent);
    LOCATION.set(None);
}

/// Says that somebody panicked, with the message, and with the place if it was kept silent.
pub(super) fn describe(panic: &(dyn Any + Send)) -> String {
    let at = LOCATION.take().map_or(String::new(), |at| format!(" at {at}"));
    format!("panicked{at}:\n{}", message(panic))
}
