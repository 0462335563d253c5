//! The words of a register and of a slot, and how fields share them.

/// One simulated CAS register for values of `16 * PIECES` bits, with `PIECES` from 1 to 4.
#[derive(Debug)]
pub struct Cell<W, const PIECES: usize = 4> {
    /// P: `round:48 | closed:1 | id:15`.
    pub p: W,
    /// The latest round whose value is complete.
    pub head: W,
    /// The values of the latest even and odd round, as pieces of the form `round:48 | bits:16`.
    pub banks: [[W; PIECES]; 2],
}

/// One slot's entries in A and R.
#[derive(Debug, Default)]
pub struct Mailbox<W> {
    /// The value that the slot's latest call wants to write.
    pub value: W,
    /// The count of that call.
    pub count: W,
    /// R: the count of the latest call that a helper has told of its win.
    pub won: W,
}

/// P and each piece have a round in their high bits. The low bits hold a piece of the value, or in P the
/// closing bit and an id. A round is passed around as the head holds it.
#[derive(Clone, Copy)]
pub(super) struct Packing {
    pub(super) low_bits: u32,
    /// How much further left P and the pieces hold a round than the head does.
    pub(super) shift: u32,
    /// What one round adds to the head.
    pub(super) step: u64,
}

impl Packing {
    /// The bit that closes a round in P. It outranks every id.
    #[inline(always)]
    pub(super) const fn closed(self) -> u64 {
        1 << (self.low_bits - 1)
    }

    /// P for an open round.
    #[inline(always)]
    pub(super) const fn bid(self, round: u64, id: u16) -> u64 {
        round << self.shift | id as u64
    }

    #[inline(always)]
    pub(super) const fn round_and_id(self, bid: u64) -> (u64, u16) {
        (self.round(bid), (bid & (self.closed() - 1)) as u16)
    }

    #[inline(always)]
    pub(super) const fn bank(self, round: u64) -> usize {
        (round & self.step != 0) as usize
    }

    /// Piece `k` of `value`.
    #[inline(always)]
    pub(super) const fn piece(self, round: u64, value: u64, k: usize) -> u64 {
        round << self.shift | (value >> (self.low_bits * k as u32)) & self.low()
    }

    /// The round of piece `k`, and its bits at their place in the value.
    #[inline(always)]
    pub(super) const fn round_and_bits(self, piece: u64, k: usize) -> (u64, u64) {
        (self.round(piece), (piece & self.low()) << (self.low_bits * k as u32))
    }

    /// The bank that holds `value` in that round.
    pub(super) const fn pieces<const PIECES: usize>(self, round: u64, value: u64) -> [u64; PIECES] {
        let (mut pieces, mut k) = ([0; PIECES], 0);
        while k < PIECES {
            pieces[k] = self.piece(round, value, k);
            k += 1;
        }
        pieces
    }

    #[inline(always)]
    const fn round(self, word: u64) -> u64 {
        (word & !self.low()) >> self.shift
    }

    #[inline(always)]
    const fn low(self) -> u64 {
        (1 << self.low_bits) - 1
    }
}
