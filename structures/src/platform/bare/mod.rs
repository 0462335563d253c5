//! Bare metal: no threads, and no unwinding.

#[cfg(not(narrow))]
mod maps;
#[cfg(with_alloc)]
mod states;

#[cfg(not(narrow))]
pub(crate) use maps::{Dropping, fresh_seed};

/// A handler that paused for a turn would be waiting for the code that it has interrupted.
pub(crate) const TAKES_TURNS: bool = false;

/// Without std, nothing tells.
#[inline]
pub(crate) fn is_panicking() -> bool {
    false
}

/// Without std, nothing catches a panic.
#[inline]
pub(crate) fn unless_it_panics<T>(call: impl FnOnce() -> T) -> Option<T> {
    Some(call())
}
