//! The list's entries, and what its links hold.

use core::hint::select_unpredictable;
use core::marker::PhantomData;
use core::ptr::{self, NonNull};

use cas_core::Backend;

use super::order::Order;
use super::origin::Origin;
use super::shape::HeadId;
use crate::link::{Bits, Link};
use crate::platform::prefetch;
use crate::reclaim::interval::Reach;
use crate::reclaim::machine::{Event, LaneHost, Machine};

/// Only `next` ever changes. The alignment leaves three bits of its address free on every target.
#[repr(C, align(8))]
pub(crate) struct Node<K, V, B: Backend> {
    pub(super) next: Link<Next<Self>, B>,
    pub(super) order: Order,
    pub(super) key: K,
    pub(super) value: V,
    /// Last, since a lookup has no use for it.
    pub(super) origin: Origin,
}

impl<K, V, B: Backend> Node<K, V, B> {
    /// # Safety
    ///
    /// Nothing frees the entry or changes its value for all of `'a`.
    #[inline(always)]
    pub(super) unsafe fn read<'a, H: Machine>(entry: NonNull<Self>) -> &'a Self {
        H::observe(Event::Read, entry.addr().get());
        // SAFETY: the caller's promise.
        unsafe { entry.as_ref() }
    }

    pub(super) fn precedes(&self, other: &Self) -> bool {
        self.order.precedes(other.order)
            || self.order == other.order && self.origin.rank() < other.origin.rank()
    }

    #[inline]
    pub(super) fn pair(&self) -> (&K, &V) {
        (&self.key, &self.value)
    }
}

/// The content of a link: what follows its owner, and the state of that owner.
///
/// An entry is *live* until it is removed or replaced. It is then *dead*, and its link never changes
/// again. A bucket head starts *unclaimed*, is *pending* while one thread puts it into the list, is
/// live once it is known to be there, and dies when the table shrinks.
///
/// A link names a bucket head by its index. So heads need no field for their order, and a search
/// learns that its bucket has ended without touching the next one.
pub(crate) struct Next<N>(u64, PhantomData<fn() -> N>);

const LIVE: u64 = 1;
const HEAD: u64 = 2;
const DEAD: u64 = 4;
/// Only with `HEAD`.
const GENERATION: u64 = 8;
const TAG_BITS: u32 = 4;

pub(super) enum Target<N> {
    Entry(NonNull<N>),
    /// A bucket head, or the end of the list.
    Head(HeadId),
}

impl<N> Next<N> {
    pub(super) const UNCLAIMED: Self = Self(0, PhantomData);
    /// Its index, extended by its sign, is `Order::END`.
    pub(super) const END: Self = Self(!DEAD, PhantomData);

    #[inline]
    pub(super) fn entry(node: NonNull<N>) -> Self {
        Self::from_bits(node.as_ptr().into_bits() | LIVE)
    }

    #[inline]
    pub(super) fn head(id: HeadId) -> Self {
        let generation = if id.generation { GENERATION } else { 0 };
        Self::from_bits((id.index() as u64) << TAG_BITS | generation | HEAD | LIVE)
    }

    #[inline]
    pub(super) fn is_live(self) -> bool {
        self.0 & LIVE != 0
    }

    #[inline]
    pub(crate) fn is_dead(self) -> bool {
        self.0 & DEAD != 0
    }

    /// The same target, for an owner that is live.
    #[inline]
    pub(crate) fn live(self) -> Self {
        Self::from_bits(self.0 & !DEAD | LIVE)
    }

    /// The same target, for an owner that is pending.
    #[inline]
    pub(super) fn pending(self) -> Self {
        Self::from_bits(self.0 & !(LIVE | DEAD))
    }

    /// The same target, for an owner that is dead.
    #[inline]
    pub(super) fn dead(self) -> Self {
        Self::from_bits(self.0 & !LIVE | DEAD)
    }

    /// # Safety
    ///
    /// `self` is not `UNCLAIMED`. No link that is or was in the list holds that.
    #[inline]
    pub(super) unsafe fn target(self) -> Target<N> {
        if self.0 & HEAD != 0 {
            let order = Order::from_bits((self.0.cast_signed() >> TAG_BITS).cast_unsigned());
            Target::Head(HeadId { order, generation: self.0 & GENERATION != 0 })
        } else {
            // SAFETY: every other value without the `HEAD` bit was made from a `NonNull`.
            Target::Entry(unsafe { NonNull::new_unchecked(Bits::from_bits(self.pending().0)) })
        }
    }
}

/// How many heads ahead a pass over the table prefetches.
pub(super) const AHEAD: usize = 32;

impl<K, V, B: Backend> Link<Next<Node<K, V, B>>, B> {
    /// Prefetches the second entry behind a head, if there is one. It reads the first.
    ///
    /// # Safety
    ///
    /// `self` is a bucket head of the table that `reach` is for.
    #[inline]
    pub(super) unsafe fn prefetch_second<H: LaneHost>(&self, reach: &Reach<'_, H>) {
        let first = self.entry_or_self();
        if reach.is_enough() {
            if !ptr::eq(first, self) {
                H::observe(Event::Read, first.addr());
            }
            // SAFETY: the link is the first field of an entry, which a live head led to within reach.
            unsafe { &*first }.prefetch_first();
        }
    }

    /// Prefetches the entry that follows, if one does.
    #[inline]
    pub(super) fn prefetch_first(&self) {
        prefetch(self.entry_or_self());
    }

    /// The entry that a live link points at. It has no branch, which could not be predicted.
    #[inline]
    fn entry_or_self(&self) -> *const Self {
        let Next(bits, _) = self.load();
        let entry = <*mut Self>::from_bits(bits & !LIVE).cast_const();
        select_unpredictable(bits & (HEAD | LIVE) == LIVE, entry, ptr::from_ref(self))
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
