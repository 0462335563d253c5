//! The list's entries, and what its links hold.

use std::marker::PhantomData;
use std::ptr::NonNull;

use cas_core::Backend;

use super::order::Order;
use crate::link::{Bits, Link};

/// Only `next` ever changes. The alignment leaves two bits of its address free on every target.
#[repr(C, align(4))]
pub(super) struct Node<K, V, B: Backend> {
    pub(super) next: Link<Next<Self>, B>,
    pub(super) order: Order,
    pub(super) key: K,
    pub(super) value: V,
}

impl<K, V, B: Backend> Node<K, V, B> {
    #[inline]
    pub(super) fn pair(&self) -> (&K, &V) {
        (&self.key, &self.value)
    }
}

/// The content of a link: what follows its owner, and whether the owner is live.
///
/// An entry is live until it is removed or replaced, and then its link never changes again. A bucket
/// head is live once it is known to be in the list; before that its link is 0, until one thread
/// claims the job of putting it there.
///
/// A link names a bucket head by its index. So heads need no field for their order, and a search
/// learns that its bucket has ended without touching the next one.
pub(super) struct Next<N>(u64, PhantomData<fn() -> N>);

const LIVE: u64 = 1;
const HEAD: u64 = 2;
const TAG_BITS: u32 = 2;

pub(super) enum Target<N> {
    Entry(NonNull<N>),
    /// A bucket head, or the end of the list.
    Head(Order),
}

impl<N> Next<N> {
    pub(super) const UNCLAIMED: Self = Self(0, PhantomData);
    /// Its index, extended by its sign, is `Order::END`.
    pub(super) const END: Self = Self(u64::MAX, PhantomData);

    #[inline]
    pub(super) fn entry(node: NonNull<N>) -> Self {
        Self::from_bits(node.as_ptr().into_bits() | LIVE)
    }

    #[inline]
    pub(super) fn head(index: usize) -> Self {
        Self::from_bits((index as u64) << TAG_BITS | HEAD | LIVE)
    }

    #[inline]
    pub(super) fn is_live(self) -> bool {
        self.0 & LIVE != 0
    }

    /// The same target, for an owner that is live.
    #[inline]
    pub(super) fn live(self) -> Self {
        Self::from_bits(self.0 | LIVE)
    }

    /// The same target, for an owner that is not live.
    #[inline]
    pub(super) fn not_live(self) -> Self {
        Self::from_bits(self.0 & !LIVE)
    }

    /// # Safety
    ///
    /// `self` is not `UNCLAIMED`. No link that is or was in the list holds that.
    #[inline]
    pub(super) unsafe fn target(self) -> Target<N> {
        if self.0 & HEAD != 0 {
            Target::Head(Order::from_bits((self.0.cast_signed() >> TAG_BITS).cast_unsigned()))
        } else {
            // SAFETY: every other value without the `HEAD` bit was made from a `NonNull`.
            Target::Entry(unsafe { NonNull::new_unchecked(Bits::from_bits(self.0 & !LIVE)) })
        }
    }
}

impl<N> Bits for Next<N> {
    #[inline]
    fn into_bits(self) -> u64 {
        self.0
    }

    #[inline]
    fn from_bits(bits: u64) -> Self {
        Self(bits, PhantomData)
    }
}

impl<N> Clone for Next<N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<N> Copy for Next<N> {}

impl<N> PartialEq for Next<N> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}
