//! How far a search may follow links.

use core::sync::atomic::Ordering::SeqCst;

use super::client::LaneHost;
use crate::sync::SharedWord;

/// How many eras a view's `last` is raised past the present. It doubles each time that a search has to
/// start again, and a view that stalls holds what is born in so many.
const LEAST_SLACK: u64 = 2;
const MOST_SLACK: u64 = 16;

/// A view's `last`, as it was before a search loaded its first link. It belongs to the links that were
/// loaded since, whoever has raised `last` further.
pub(crate) struct Reach<'a, H: LaneHost> {
    era: &'a H::Era,
    last: &'a H::Era,
    up_to: u64,
    slack: u64,
}

impl<'a, H: LaneHost> Reach<'a, H> {
    #[inline(always)]
    pub(super) fn new(era: &'a H::Era, last: &'a H::Era) -> Self {
        Self { era, last, up_to: last.load(SeqCst), slack: LEAST_SLACK }
    }

    /// It is always enough, and so never extended.
    pub(super) fn endless(era: &'a H::Era) -> Self {
        Self { era, last: era, up_to: u64::MAX, slack: 0 }
    }

    /// Whether the view holds the node that a link led to just before, if the search came to that link
    /// from one that was live since this reach began.
    #[inline(always)]
    pub(crate) fn is_enough(&self) -> bool {
        self.era.load(SeqCst) <= self.up_to
    }

    /// Begins a longer reach, and returns an era that it covers. Links from before are of no use: a dead
    /// node's never changes, and may lead to a node that was freed.
    #[inline(always)]
    pub(crate) fn extend(&mut self) -> u64 {
        let now = self.era.load(SeqCst);
        self.up_to = now + self.slack;
        // Not a store: threads share even a plain view, through its iterators.
        self.last.max(self.up_to, SeqCst);
        self.slack = MOST_SLACK.min(2 * self.slack);
        now
    }

    /// The present era, for a node that the view makes and so must hold.
    #[inline(always)]
    pub(super) fn cover_birth(mut self) -> u64 {
        let now = self.era.load(SeqCst);
        if now <= self.up_to { now } else { self.extend() }
    }
}

impl<H: LaneHost> Clone for Reach<'_, H> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<H: LaneHost> Copy for Reach<'_, H> {}
