//! How fields share a 64-bit word.

use super::{MAX_COUNT, MAX_ID};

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

/// The bit that closes a round in the P of `max_or`. It outranks every id.
pub(super) const CLOSED: u64 = MAX_ID as u64 + 1;

/// The P of `max_or` for an open round: `round:48 | closed:1 | id:15`.
#[inline]
pub(super) const fn bid(round: u64, id: u16) -> u64 {
    round << 16 | id as u64
}

#[inline]
pub(super) const fn round_and_id(bid: u64) -> (u64, u16) {
    (bid >> 16, bid as u16 & MAX_ID)
}

/// Piece `k` of `value` in a bank of `max_or`: `round:48 | bits:16`.
#[inline]
pub(super) const fn piece(round: u64, value: u64, k: usize) -> u64 {
    round << 16 | (value >> (16 * k)) & 0xffff
}

/// The round of piece `k`, and its bits at their place in the value.
#[inline]
pub(super) const fn round_and_bits(piece: u64, k: usize) -> (u64, u64) {
    (piece >> 16, (piece & 0xffff) << (16 * k))
}
