//! crossbeam-epoch with its [`Atomic`] on any backend, for structures of your own.
//!
//! Every other item here is that crate's own, so guards and pointers pass freely between the two. To move a
//! structure to one backend, change its import to [`native::epoch`](crate::native::epoch),
//! [`simulated::epoch`](crate::simulated::epoch) or [`max_or::epoch`](crate::max_or::epoch):
//!
//! ```
//! use std::sync::atomic::Ordering::SeqCst;
//!
//! use cas_structures::simulated::epoch::{self, Atomic, Owned}; // was: crossbeam_epoch
//!
//! let motto = Atomic::new("look");
//! let guard = &epoch::pin();
//! let old = motto.swap(Owned::new("leap"), SeqCst, guard);
//! // SAFETY: `old` is unlinked, and only this thread got it from the swap.
//! unsafe { guard.defer_destroy(old) };
//! // SAFETY: no other thread has seen `motto`, and it is not null.
//! assert_eq!(*unsafe { motto.into_owned() }, "leap");
//! ```
//!
//! To run it on all of them, import this module and give the structure a parameter `B: Backend`. It needs
//! no other bound to be `Send` and `Sync`.
//!
//! # Differences from crossbeam-epoch
//!
//! - **A call may touch its `Atomic` after it has taken effect,** because another thread can finish it. A
//!   pinned guard covers that, if the node is freed through its collector. [`Atomic::store`] takes no guard,
//!   and [`unprotected`] covers nothing: a thread that sees such a write must not conclude that it may free
//!   the memory written to. For the same reason, keep a node's reference count on std's atomics.
//! - `T` is sized, so there is no `Atomic<[MaybeUninit<T>]>`.
//! - The deprecated methods `compare_and_set` and `compare_and_set_weak` are left out.
//! - `store`, `swap` and `fetch_*` are loops on the backend's CAS, even on `native`. Every load and change
//!   is `SeqCst`, whatever ordering is asked for.
//! - An `Atomic` is as large as a register of its backend. On cas-core's four backends, zeroed memory is a
//!   null `Atomic`. Other backends need not allow that.
//!
//! Only an `Atomic` is on the backend. Pinning and collecting use the processor's own CAS.

mod atomic;

pub use atomic::Atomic;
#[doc(no_inline)]
pub use crossbeam_epoch::{
    Collector, CompareExchangeError, Guard, LocalHandle, Owned, Pointable, Pointer, Shared,
    default_collector, is_pinned, pin, unprotected,
};
#[doc(no_inline)]
#[expect(deprecated, reason = "an import that names them must still compile")]
pub use crossbeam_epoch::{CompareAndSetError, CompareAndSetOrdering};
