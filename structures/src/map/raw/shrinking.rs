//! What a table remembers between the steps of a [shrink](super::shrink).

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use cas_core::Backend;

use super::shape::{Segment, buckets_for};
use crate::reclaim::epoch::Grace;

pub(super) struct Shrinking {
    /// The buckets that the user has asked for.
    pub(super) floor: AtomicUsize,
    /// Whether there is work left, for the next view that tidies.
    pub(super) unfinished: AtomicBool,
    pub(super) job: Mutex<Job>,
}

#[derive(Default)]
pub(super) struct Job {
    /// The segment that is in step 2, and the offsets of the heads that are left.
    pub(super) dying: Option<(Segment, Range<usize>)>,
    /// The segments in step 3.
    pub(super) dead: Vec<(Segment, Grace)>,
}

impl Shrinking {
    pub(super) fn new<B: Backend>(capacity: usize) -> Self {
        let floor = AtomicUsize::new(buckets_for::<B>(capacity));
        Self { floor, unfinished: AtomicBool::new(false), job: Mutex::default() }
    }
}
