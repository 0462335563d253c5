//! The backend on `max` and `or`.

/// `Cell::map`, for a constant.
macro_rules! atomic_cell {
    ($word:ty, $cell:expr) => {{
        let Cell { p, head, banks: pieces } = $cell;
        let (mut banks, mut k) = ([const { [const { <$word>::new(0) }; PIECES] }; 2], 0);
        while k < 2 * PIECES {
            banks[k % 2][k / 2] = <$word>::new(pieces[k % 2][k / 2]);
            k += 1;
        }
        Cell { p: <$word>::new(p), head: <$word>::new(head), banks }
    }};
}

#[cfg(wide)]
mod rising;
#[cfg(any(narrow, test))]
#[cfg_attr(wide, expect(unreachable_pub, reason = "here it is only tested"))]
mod wrapping;

use core::sync::atomic::Ordering;

#[cfg(wide)]
pub(crate) use rising::MaxOrCell;
#[cfg(narrow)]
pub(crate) use wrapping::MaxOrCell;

use super::Backend;
use crate::bits::{self, Bits};
use crate::platform;

/// CAS from [64-bit `max` and `or`](crate::algorithm::max_or): 80 bytes a register.
///
/// `compare_and_set` is wait-free and takes 19 steps at most. A load is lock-free. A register can
/// change [`MAX_ROUND`](crate::algorithm::max_or::MAX_ROUND) times; after that a change panics and the
/// value stays.
///
/// [On 32-bit chips](crate#on-32-bit-chips) a register takes 40 bytes, and a load 7 steps an attempt. A CAS
/// takes at most 25 steps, one more for each other CAS in progress, and 35 more in every 4,096th.
#[derive(Clone, Copy, Debug)]
pub enum MaxOr {}

impl MaxOr {
    /// Whether `max` and `or` are one instruction each on this target, so that every step is
    /// wait-free and no CAS runs.
    ///
    /// True on 64-bit RISC-V and LoongArch, on bare 32-bit RISC-V with Zaamo, and on AArch64 with LSE
    /// enabled at compile time (`-C target-feature=+lse`, the default on Apple's targets). False on
    /// x86-64 and Cortex-M, where `max` is a loop.
    pub const SINGLE_INSTRUCTIONS: bool = platform::HAS_MAX_AND_OR && bits::IS_LOCK_FREE;
}

// SAFETY: the algorithm is linearizable and cannot panic once it has written. A value reaches a
// reader through sequentially consistent steps on P and the head, and a CAS that changes nothing
// releases through its `max` on the head. A cell holds no address, so it may move.
unsafe impl Backend for MaxOr {
    type Cell = MaxOrCell;

    #[expect(clippy::declare_interior_mutable_const, reason = "each use is to be a new cell")]
    const ZERO: Self::Cell = MaxOrCell::new(0);

    #[inline]
    fn cell(value: Bits) -> Self::Cell {
        MaxOrCell::new(value)
    }

    #[cfg(wide)]
    fn zeroed_cells(len: usize) -> alloc::boxed::Box<[Self::Cell]> {
        // SAFETY: a cell is ten 64-bit integers, and all are 0 in one that holds 0.
        unsafe { super::zeroed_slice(len) }
    }

    #[inline]
    fn load(cell: &Self::Cell, _: Ordering) -> Bits {
        cell.load()
    }

    #[inline]
    fn compare_and_set(cell: &Self::Cell, expected: Bits, new: Bits, _: Ordering) -> bool {
        cell.compare_and_set(expected, new)
    }

    fn is_lock_free() -> bool {
        bits::IS_LOCK_FREE
    }
}
