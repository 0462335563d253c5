//! Which threads may use a view.

use core::marker::PhantomData;

/// The last parameter of a [`View`](crate::map::View): [`OneThread`] or [`AnyThread`]. It is sealed.
pub trait Threads: sealed::Sealed {}

/// Marks a view that is neither `Send` nor `Sync`, as `pin` returns it.
#[derive(Debug)]
#[non_exhaustive]
pub struct OneThread(PhantomData<*mut ()>);

/// Marks a view that is `Send` and `Sync` if its map is `Sync`, as `pin_owned` returns it.
#[derive(Debug)]
#[non_exhaustive]
pub struct AnyThread;

impl Threads for OneThread {}
impl Threads for AnyThread {}

mod sealed {
    pub trait Sealed {
        /// Whether the marker is `Sync`.
        const SHARED: bool;
    }

    impl Sealed for super::OneThread {
        const SHARED: bool = false;
    }

    impl Sealed for super::AnyThread {
        const SHARED: bool = true;
    }
}
