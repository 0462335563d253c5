//! How many buckets a table has and should have, and where their heads lie.
//!
//! Heads lie in segments by *level*: level 1 has the buckets 0 to 3, and each further level k those
//! from 2^k up to 2^(k+1). A table that shrinks gives up its top level. It may have to grow again while views can
//! still reach that segment, so each level has two *generations*, which it uses in turn.

use cas_core::Backend;

use super::order::Order;
use crate::link::Bits;

/// Few enough that no segment's size overflows before the allocator is asked, and that an index
/// fits in a link.
pub(super) const LEVELS: usize = if usize::BITS < 64 { usize::BITS as usize - 4 } else { 48 };

pub(super) const MIN_BUCKETS: usize = 4;
const ROOMY_BUCKETS: usize = 1 << 14;

/// The fewest buckets for two entries of a large table. An entry of a chain costs a cache miss, and a
/// head one link's worth of memory, so a backend with wide links gets fewer.
const fn buckets_for_two<B: Backend>() -> usize {
    if size_of::<B::Cell>() <= size_of::<u64>() { 4 } else { 3 }
}

/// The buckets for so many entries.
///
/// # Panics
///
/// If a table cannot have that many.
pub(super) fn buckets_for<B: Backend>(entries: usize) -> usize {
    // A table that fits in the cache can afford more, and spares lookups mispredicted branches.
    let roomy = entries.saturating_mul(3).clamp(MIN_BUCKETS, ROOMY_BUCKETS);
    entries
        .checked_mul(buckets_for_two::<B>())
        .and_then(|twice| twice.div_ceil(2).max(roomy).checked_next_power_of_two())
        .filter(|&buckets| buckets <= 1 << LEVELS)
        .expect("capacity overflow")
}

/// The most entries for which [`buckets_for`] gives no more than `buckets`.
pub(super) fn capacity_of<B: Backend>(buckets: usize) -> usize {
    if buckets < ROOMY_BUCKETS { buckets / 3 } else { 2 * buckets / buckets_for_two::<B>() }
}

/// A bucket head, or the end of the list.
#[derive(Clone, Copy)]
pub(super) struct HeadId {
    pub(super) order: Order,
    pub(super) generation: bool,
}

impl HeadId {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.order.bucket(usize::MAX)
    }

    #[inline]
    pub(super) fn segment(self) -> Segment {
        Segment(2 * level_of(self.index()) + usize::from(self.generation))
    }
}

#[inline]
fn level_of(index: usize) -> usize {
    (index | 3).ilog2() as usize
}

/// One generation of one level, as a number below `2 * LEVELS`.
#[derive(Clone, Copy)]
pub(super) struct Segment(pub(super) usize);

impl Segment {
    #[inline]
    pub(super) fn first_index(self) -> usize {
        // Every operation needs this, and a table takes fewer instructions than the shifts.
        const FIRST: [usize; 128] = {
            let (mut first, mut segment) = ([0; 128], 4);
            while segment < 2 * LEVELS {
                first[segment] = 1 << (segment / 2);
                segment += 1;
            }
            first
        };
        FIRST[self.0]
    }

    pub(super) fn len(self) -> usize {
        (1 << (self.0 / 2)).max(MIN_BUCKETS)
    }

    pub(super) fn head(self, offset: usize) -> HeadId {
        HeadId { order: Order::of_bucket(self.first_index() + offset), generation: self.0 % 2 == 1 }
    }

    /// The other generation of the same level.
    pub(super) fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// The number of doublings in the top six bits, and each level's generation in the low ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Shape(u64);

const DOUBLINGS_SHIFT: u32 = 58;

impl Shape {
    /// Its bits are 0, so that a constant can hold it.
    pub(super) const LEAST: Self = Self(0);

    /// The number of buckets, less one.
    #[inline]
    pub(super) fn mask(self) -> usize {
        (MIN_BUCKETS << (self.0 >> DOUBLINGS_SHIFT)) - 1
    }

    pub(super) fn buckets(self) -> usize {
        self.mask() + 1
    }

    /// The head of the bucket that `order` lies in.
    #[inline]
    pub(super) fn head_for(self, order: Order) -> HeadId {
        let index = order.bucket(self.mask());
        HeadId { order: Order::of_bucket(index), generation: self.0 >> level_of(index) & 1 != 0 }
    }

    /// The segments in use, from the largest down.
    pub(super) fn segments(self) -> impl Iterator<Item = Segment> {
        let levels = (1..self.buckets().ilog2()).rev();
        levels.map(move |level| self.head_for(Order::of_bucket(1 << level)).segment())
    }

    /// A power of two of operations: `most`, or fewer while the table is small.
    #[inline]
    pub(super) fn interval(self, most: usize) -> usize {
        (self.mask() >> 4 & (most - 1)) + 1
    }

    /// Whether entries are likely to be out of the cache.
    pub(super) fn is_worth_prefetching(self) -> bool {
        self.buckets() > 4 * ROOMY_BUCKETS
    }

    pub(super) fn top_segment(self) -> Segment {
        self.head_for(Order::END).segment()
    }

    /// `buckets` is a power of two, and no fewer than now.
    pub(super) fn grown_to(self, buckets: usize) -> Self {
        Self(self.0 + (u64::from(buckets.ilog2() - self.buckets().ilog2()) << DOUBLINGS_SHIFT))
    }

    /// Without the top level, which will come back in its other generation.
    pub(super) fn halved(self) -> Self {
        Self((self.0 ^ 1 << level_of(self.mask())) - (1 << DOUBLINGS_SHIFT))
    }
}

impl Bits for Shape {
    #[inline]
    fn into_bits(self) -> u64 {
        self.0
    }

    #[inline]
    fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}

#[cfg(test)]
mod tests {
    use cas_core::{Native, Simulated};

    use super::*;

    #[test]
    fn a_capacity_is_the_most_that_fits() {
        fn check<B: Backend>() {
            for buckets in (2..LEVELS - 1).map(|level| 1 << level) {
                assert_eq!(buckets_for::<B>(capacity_of::<B>(buckets)), buckets);
                assert_eq!(buckets_for::<B>(capacity_of::<B>(buckets) + 1), 2 * buckets);
            }
        }
        check::<Native>();
        check::<Simulated>();
    }

    #[test]
    fn a_large_table_of_wide_links_has_at_most_three_for_each_entry() {
        for entries in (ROOMY_BUCKETS..20_000_000).step_by(9_973) {
            assert!(buckets_for::<Simulated>(entries) <= 3 * entries, "{entries} entries");
        }
    }

    #[test]
    fn a_level_comes_back_in_its_other_generation_and_the_rest_stay() {
        let segments = |shape: Shape| Vec::from_iter(shape.segments().map(|segment| segment.0));
        let shape = Shape::LEAST.grown_to(16);
        assert_eq!(segments(shape), [6, 4, 2]);
        assert_eq!(segments(shape.halved()), [4, 2]);
        assert_eq!(segments(shape.halved().halved().grown_to(32)), [8, 7, 5, 2]);
        assert!(shape.halved().grown_to(16).halved().grown_to(16) == shape);
    }
}
