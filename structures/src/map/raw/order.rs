//! The split order, in which the entries of a bucket stay together however often the table doubles.

/// A place in the list. Places are ordered as their bit reversals would be.
///
/// A bucket head's place is its index. An entry's is its hash with 10 as the top bits, so it
/// comes after the head of its bucket, and equals no head and not the end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Order(u64);

impl Order {
    /// Precedes nothing, and is no bucket.
    pub(super) const END: Self = Self(u64::MAX);

    #[inline]
    pub(crate) fn of_hash(hash: u64) -> Self {
        // Buckets are chosen by the low bits, which in a weak hash may all be alike. Folding a
        // product with an odd constant (2^64 over the golden ratio) brings every bit down to them.
        let product = u128::from(hash) * 0x9e37_79b9_7f4a_7c15;
        Self((product as u64 ^ (product >> 64) as u64) >> 2 | 1 << 63)
    }

    #[inline]
    pub(super) fn of_bucket(index: usize) -> Self {
        Self(index as u64)
    }

    #[inline]
    pub(super) fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// The bucket that this place lies in, among `mask + 1` of them.
    #[inline]
    pub(super) fn bucket(self, mask: usize) -> usize {
        self.0 as usize & mask
    }

    /// Whether `self` has the 0 at the lowest bit in which the two differ.
    #[inline]
    pub(super) fn precedes(self, other: Self) -> bool {
        let differing = self.0 ^ other.0;
        differing & differing.wrapping_neg() & other.0 != 0
    }
}

/// The bucket that `bucket`, which is not 0, split off from.
#[inline]
pub(super) fn parent(bucket: Order) -> Order {
    Order(bucket.0 ^ 1 << bucket.0.ilog2())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_ordered_as_their_bit_reversals() {
        let places = || (0..64).chain((0..64).map(|hash| Order::of_hash(hash).0)).chain([u64::MAX]);
        for (a, b) in places().flat_map(|a| places().map(move |b| (a, b))) {
            assert_eq!(Order(a).precedes(Order(b)), a.reverse_bits() < b.reverse_bits());
        }
    }

    #[test]
    fn hashes_that_differ_in_a_few_bits_spread_over_the_buckets() {
        for shift in 0..=52 {
            let mut load = [0; 4096];
            for key in 0..4096 {
                load[Order::of_hash(key << shift).bucket(4095)] += 1;
            }
            let longest = load.into_iter().max().unwrap();
            assert!(longest <= 16, "{longest} keys in a bucket at shift {shift}");
        }
    }
}
