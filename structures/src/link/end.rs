//! A link that all threads want: the top of a stack, or an end of a queue.

use core::ops::{Deref, DerefMut};

use cas_core::Backend;
use crossbeam_utils::CachePadded;

use crate::link::Link;
use crate::link::turns::{Turn, Turns};

/// The link and its flag, in a cache line of their own.
pub(crate) struct End<N, B: Backend>(CachePadded<(Link<*mut N, B>, Turns)>);

impl<N, B: Backend> End<N, B> {
    pub(crate) const fn null() -> Self {
        Self(CachePadded::new((Link::zero(), Turns::new())))
    }

    #[inline(always)]
    pub(crate) fn take_turn(&self) -> Turn<'_> {
        self.0.1.begin()
    }
}

impl<N, B: Backend> Deref for End<N, B> {
    type Target = Link<*mut N, B>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0.0
    }
}

impl<N, B: Backend> DerefMut for End<N, B> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0.0
    }
}
