//! The pointer from a node of a stack or a queue to the next, with a mark in its two lowest bits.

use core::ptr;

use crate::link::Bits;
use crate::platform::width::Raw;

/// What a pointer says of the node that it leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// Nothing special.
    Plain,
    /// It came in a batch, and may lack its number.
    Batched,
    /// A bounded queue's `pop` has claimed its value.
    Popped,
    /// Its value is claimed for the `force_push` that displaced it.
    Evicted,
}

const MARK: usize = 0b11;

impl Mark {
    /// The mark in a link that holds `bits`.
    pub fn of(bits: Raw) -> Self {
        Marked::<Raw>::from_bits(bits).mark()
    }

    /// A link's `bits`, with this mark in place of theirs.
    pub fn put_on(self, bits: Raw) -> Raw {
        bits & !(MARK as Raw) | self as Raw
    }
}

pub(crate) struct Marked<N>(*mut N);

impl<N> Marked<N> {
    pub(crate) const NULL: Self = Self(ptr::null_mut());

    #[inline(always)]
    pub(crate) fn new(node: *mut N, mark: Mark) -> Self {
        const { assert!(align_of::<N>() > MARK) };
        Self(node.map_addr(|address| address | mark as usize))
    }

    #[inline(always)]
    pub(crate) fn node(self) -> *mut N {
        self.0.map_addr(|address| address & !MARK)
    }

    /// The node, if it has no mark. It is no slower to follow than an ordinary pointer.
    #[inline(always)]
    pub(crate) fn plain(self) -> Option<*mut N> {
        (self.0.addr() & MARK == 0).then_some(self.0)
    }

    #[inline(always)]
    pub(crate) fn mark(self) -> Mark {
        match self.0.addr() & MARK {
            0 => Mark::Plain,
            1 => Mark::Batched,
            2 => Mark::Popped,
            _ => Mark::Evicted,
        }
    }

    #[inline(always)]
    pub(crate) fn is_null(self) -> bool {
        self.0.is_null()
    }
}

impl<N> Clone for Marked<N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<N> Copy for Marked<N> {}

impl<N> Bits for Marked<N> {
    #[inline]
    fn into_bits(self) -> Raw {
        self.0.into_bits()
    }

    #[inline]
    fn from_bits(bits: Raw) -> Self {
        Self(Bits::from_bits(bits))
    }
}
