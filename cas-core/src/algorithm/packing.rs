//! How fields share a half of the paper's registers.

use super::MAX_COUNT;

pub(super) const FALSE: u64 = 0;
pub(super) const TRUE: u64 = 1;

/// The second half of the paper's P: `id:16 | count:48`.
#[inline]
pub(super) const fn contender(id: u16, count: u64) -> u64 {
    (id as u64) << 48 | count
}

#[inline]
pub(super) const fn id_and_count(contender: u64) -> (u16, u64) {
    ((contender >> 48) as u16, contender & MAX_COUNT)
}
