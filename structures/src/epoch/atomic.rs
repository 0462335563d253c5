//! An atomic pointer on a backend's register, which takes and returns crossbeam-epoch's pointers.
//!
//! The register holds a *word*: an address, with the tag in the low bits that the alignment of `T` leaves
//! free. `Pointer::into_usize` makes one. `Pointer::from_usize` may undo that only once, which serves to hand
//! back what a failed CAS was given. Every other word becomes a `Shared` through its safe constructors.

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::sync::atomic::Ordering::{self, SeqCst};
use core::{fmt, ptr};

use cas_core::Backend;
use cas_core::generic::AtomicPtr;
use crossbeam_epoch::{CompareExchangeError, Guard, Owned, Pointable, Pointer, Shared};

/// A tagged pointer to a `T` on the heap, which threads share through a register of the backend `B`.
///
/// It stands in for [`crossbeam_epoch::Atomic`], with [a few differences](super#differences-from-crossbeam-epoch).
/// Like that, it is `Send` and `Sync` if `T` is both, and dropping it frees nothing. A tag is less than the
/// alignment of `T`.
///
/// If a call panics, because of a refused ordering or in the backend, an [`Owned`] that it was given leaks.
pub struct Atomic<T, B: Backend> {
    word: AtomicPtr<T, B>,
    // The original's auto traits and variance.
    original: PhantomData<crossbeam_epoch::Atomic<T>>,
}

const fn tag_mask<T>() -> usize {
    align_of::<T>() - 1
}

/// Gives up `pointer`, and with it any ownership of its target.
#[inline]
fn into_word<T>(pointer: impl Pointer<T>) -> *mut T {
    // crossbeam-epoch keeps addresses as integers, so their provenance is exposed.
    ptr::with_exposed_provenance_mut(pointer.into_usize())
}

/// The caller chooses `'g`, which is sound because only unsafe code can follow a `Shared`.
#[inline]
fn shared<'g, T>(word: *mut T) -> Shared<'g, T> {
    let aligned = word.map_addr(|address| address & !tag_mask::<T>());
    Shared::from(aligned.cast_const()).with_tag(word.addr() & tag_mask::<T>())
}

/// Offers `new` to `exchange`, which tries to store its word, and hands `new` back if that fails.
///
/// If `exchange` unwinds, `new` leaks: a thread that was stopped inside a CAS cannot tell whether another has
/// finished it.
#[inline]
fn offer<'g, T, P: Pointer<T>>(
    new: P,
    exchange: impl FnOnce(*mut T) -> Result<*mut T, *mut T>,
) -> Result<Shared<'g, T>, CompareExchangeError<'g, T, P>> {
    let word = into_word(new);
    match exchange(word) {
        Ok(_) => Ok(shared(word)),
        Err(found) => Err(CompareExchangeError {
            current: shared(found),
            // SAFETY: the word comes from `P::into_usize`. It was not stored, so this is the only time
            // that it is converted back.
            new: unsafe { P::from_usize(word.addr()) },
        }),
    }
}

impl<T, B: Backend> Atomic<T, B> {
    /// Moves `init` to the heap, and returns an atomic that points to it.
    pub fn new(init: T) -> Self {
        Owned::new(init).into()
    }

    /// The same as [`new`](Self::new), since a sized type is its own initialiser.
    pub fn init(init: T::Init) -> Self
    where
        T: Pointable,
    {
        Owned::<T>::init(init).into()
    }

    /// Returns an atomic that holds a null pointer with the tag 0.
    #[inline]
    pub const fn null() -> Self {
        Self { word: AtomicPtr::null(), original: PhantomData }
    }

    #[inline]
    fn from_word(word: *mut T) -> Self {
        Self { word: AtomicPtr::new(word), original: PhantomData }
    }

    /// Returns the pointer. Wait-free if the backend's load is, and otherwise lock-free.
    ///
    /// # Panics
    ///
    /// If `order` is `Release` or `AcqRel`.
    #[inline]
    #[track_caller]
    pub fn load<'g>(&self, order: Ordering, _: &'g Guard) -> Shared<'g, T> {
        shared(self.word.load(order))
    }

    /// A [`load`](Self::load) that orders at least the reads made through the pointer. It has the same
    /// progress guarantee.
    #[inline]
    pub fn load_consume<'g>(&self, guard: &'g Guard) -> Shared<'g, T> {
        self.load(SeqCst, guard)
    }

    /// Replaces the pointer by `new`, a [`Shared`] or an [`Owned`]. Lock-free.
    ///
    /// **The call may touch `self` after other threads have seen `new`.** If one of them may then free the
    /// memory that `self` lies in, stay pinned until the call returns, and defer that free.
    ///
    /// # Panics
    ///
    /// If `order` is `Acquire` or `AcqRel`.
    #[inline]
    #[track_caller]
    pub fn store<P: Pointer<T>>(&self, new: P, order: Ordering) {
        self.word.store(into_word(new), order);
    }

    /// Replaces the pointer by `new`, and returns the old one. Lock-free.
    #[inline]
    pub fn swap<'g, P: Pointer<T>>(&self, new: P, order: Ordering, _: &'g Guard) -> Shared<'g, T> {
        shared(self.word.swap(into_word(new), order))
    }

    /// Replaces the pointer by `new` if it equals `current`, tag included. Lock-free.
    ///
    /// A success returns **the new pointer**, where std's atomics return the old value. A failure returns
    /// the pointer that was found, and hands `new` back.
    ///
    /// # Panics
    ///
    /// If `failure` is `Release` or `AcqRel`.
    #[inline]
    pub fn compare_exchange<'g, P: Pointer<T>>(
        &self,
        current: Shared<'_, T>,
        new: P,
        success: Ordering,
        failure: Ordering,
        _: &'g Guard,
    ) -> Result<Shared<'g, T>, CompareExchangeError<'g, T, P>> {
        offer(new, |new| self.word.compare_exchange(into_word(current), new, success, failure))
    }

    /// Like [`compare_exchange`](Self::compare_exchange), but a failure may report that it found
    /// `current`. Wait-free if the backend's load is, and otherwise lock-free.
    #[inline]
    pub fn compare_exchange_weak<'g, P: Pointer<T>>(
        &self,
        current: Shared<'_, T>,
        new: P,
        success: Ordering,
        failure: Ordering,
        _: &'g Guard,
    ) -> Result<Shared<'g, T>, CompareExchangeError<'g, T, P>> {
        offer(new, |new| self.word.compare_exchange_weak(into_word(current), new, success, failure))
    }

    /// Replaces the pointer by what `f` makes of it and returns the old one in `Ok`, or returns the
    /// pointer in `Err` if `f` returns `None`. Lock-free: `f` runs again if the pointer changes meanwhile.
    ///
    /// # Panics
    ///
    /// If `fetch_order` is `Release` or `AcqRel`.
    #[inline]
    pub fn fetch_update<'g, F>(
        &self,
        set_order: Ordering,
        fetch_order: Ordering,
        _: &'g Guard,
        mut f: F,
    ) -> Result<Shared<'g, T>, Shared<'g, T>>
    where
        F: FnMut(Shared<'g, T>) -> Option<Shared<'g, T>>,
    {
        let next = |word| f(shared(word)).map(into_word);
        self.word.fetch_update(set_order, fetch_order, next).map(shared).map_err(shared)
    }

    /// Applies bitwise *and* with `val` to the tag alone, and returns the old pointer. Lock-free.
    #[inline]
    pub fn fetch_and<'g>(&self, val: usize, order: Ordering, _: &'g Guard) -> Shared<'g, T> {
        shared(self.word.fetch_and(val | !tag_mask::<T>(), order))
    }

    /// Applies bitwise *or* with `val` to the tag alone, and returns the old pointer. Lock-free.
    #[inline]
    pub fn fetch_or<'g>(&self, val: usize, order: Ordering, _: &'g Guard) -> Shared<'g, T> {
        shared(self.word.fetch_or(val & tag_mask::<T>(), order))
    }

    /// Applies bitwise *xor* with `val` to the tag alone, and returns the old pointer. Lock-free.
    #[inline]
    pub fn fetch_xor<'g>(&self, val: usize, order: Ordering, _: &'g Guard) -> Shared<'g, T> {
        shared(self.word.fetch_xor(val & tag_mask::<T>(), order))
    }

    /// Takes ownership of the target, with the tag. Wait-free.
    ///
    /// # Safety
    ///
    /// The pointer must not be null, and the conditions of [`try_into_owned`](Self::try_into_owned) must hold.
    #[inline]
    pub unsafe fn into_owned(self) -> Owned<T> {
        // SAFETY: the caller promises a live allocation that nothing else will use.
        unsafe { shared(self.word.into_inner()).into_owned() }
    }

    /// Takes ownership of the target, or returns `None` for a null pointer with any tag. Wait-free.
    ///
    /// # Safety
    ///
    /// A target must be a live allocation of an [`Owned`] or a `Box`. Nothing else may use or free it from
    /// now on, on any thread.
    #[inline]
    pub unsafe fn try_into_owned(self) -> Option<Owned<T>> {
        // SAFETY: the caller promises null, or a live allocation that nothing else will use.
        unsafe { shared(self.word.into_inner()).try_into_owned() }
    }
}

impl<T, B: Backend> Clone for Atomic<T, B> {
    /// Copies the pointer and its tag, not the target.
    fn clone(&self) -> Self {
        Self::from_word(self.word.load(SeqCst))
    }
}

impl<T, B: Backend> Default for Atomic<T, B> {
    fn default() -> Self {
        Self::null()
    }
}

impl<T, B: Backend> From<T> for Atomic<T, B> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T, B: Backend> From<Box<T>> for Atomic<T, B> {
    fn from(boxed: Box<T>) -> Self {
        Self::from_word(Box::into_raw(boxed))
    }
}

impl<T, B: Backend> From<Owned<T>> for Atomic<T, B> {
    fn from(owned: Owned<T>) -> Self {
        Self::from_word(into_word(owned))
    }
}

impl<T, B: Backend> From<Shared<'_, T>> for Atomic<T, B> {
    fn from(pointer: Shared<'_, T>) -> Self {
        Self::from_word(into_word(pointer))
    }
}

impl<T, B: Backend> From<*const T> for Atomic<T, B> {
    /// The bits of `raw` below the alignment of `T` become the tag.
    fn from(raw: *const T) -> Self {
        Self::from_word(raw.cast_mut())
    }
}

impl<T, B: Backend> fmt::Debug for Atomic<T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let held = shared(self.word.load(SeqCst));
        let (raw, tag) = (held.as_raw().addr(), held.tag());
        f.debug_struct("Atomic").field("raw", &raw).field("tag", &tag).finish()
    }
}

impl<T, B: Backend> fmt::Pointer for Atomic<T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(&shared(self.word.load(SeqCst)), f)
    }
}
