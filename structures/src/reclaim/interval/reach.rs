//! How far a search may follow links.

use core::sync::atomic::Ordering::SeqCst;

use crate::{reclaim::machine::Event, reclaim::machine::LaneHost, sync::SharedWord};

type Era<H> = <H as LaneHost>::Era;

/// A view's `last`, as it was before a search loaded its first link. It belongs to the links that were
/// loaded since, whoever has raised `last` further.
#[derive(Clone, Copy)]
pub(crate) struct Reach<'a, H: LaneHost> {
    era: &'a Era<H>,
    last: &'a Era<H>,
    up_to: u64,
    /// How far past the present `last` is raised next. A view that stalls holds what is born until then.
    slack: u64,
}

impl<'a, H: LaneHost> Reach<'a, H> {
    /// Without a view's `last` it is always enough, and so never extended.
    #[inline(always)]
    pub(super) fn new(era: &'a H::Era, last: Option<&'a H::Era>) -> Self {
        let up_to = last.map_or(u64::MAX, |last| last.load(SeqCst));
        Self { era, last: last.unwrap_or(era), up_to, slack: 2 }
    }

    /// Whether the view holds the node that a link led to just before, if the search came to that link
    /// from one that was live since this reach began.
    #[inline(always)]
    pub(crate) fn is_enough(&self) -> bool {
        self.era.load(SeqCst) <= self.up_to
    }

    /// Begins a longer reach. Links from before are of no use: a dead node's never changes, and may lead
    /// to a node that was freed.
    #[inline(always)]
    pub(crate) fn extend(&mut self) {
        H::observe(Event::Extending, core::ptr::from_ref(self.last).addr());
        (self.up_to, self.slack) = (self.era.load(SeqCst) + self.slack, 16.min(2 * self.slack));
        // Not a store: threads share even a plain view, through its iterators.
        self.last.max(self.up_to, SeqCst);
    }
}
