//! The interface that lets a data structure be written once for every kind of CAS.

mod max_or;
#[cfg(wide)]
mod native;
#[cfg(narrow)]
portable_atomic::cfg_has_atomic_cas! { mod native; pub use native::Native; }
#[cfg(wide)]
mod wide;

#[cfg(wide)]
use alloc::boxed::Box;
use core::sync::atomic::Ordering;

pub use max_or::MaxOr;
pub(crate) use max_or::MaxOrCell;
#[cfg(wide)]
pub use native::Native;
#[cfg(wide)]
pub(crate) use wide::WideCell;
#[cfg(wide)]
pub use wide::{Paper, Simulated};

use crate::bits::Bits;

/// A way to provide 64-bit compare-and-swap registers. [On 32-bit chips](crate#on-32-bit-chips) they have
/// 32 bits, so `u32` stands for `u64` here, and there is no `zeroed_cells`.
///
/// # Safety
///
/// Lock-free structures keep pointers in cells and trust what they read back. A cell must behave
/// like std's `AtomicU64` under the same orderings: it holds all 64 bits, its operations are
/// linearizable, and they synchronise at least as strongly as asked. An operation that panics must
/// leave the value as it was. A cell that is not in use may be moved.
///
/// Unlike std's, a call may touch its cell after it has taken effect. A cell is in use until every
/// call on it has returned, whatever other threads have seen of their effects.
pub unsafe trait Backend: 'static {
    /// One register.
    ///
    /// Best without a destructor. If it has one, a queue looks at every thread's hazard pointers in
    /// each pop, and may drop the cell on any thread, even after the queue itself.
    type Cell: Send + Sync;

    /// A register that holds 0, for use in constants.
    const ZERO: Self::Cell;

    /// Returns a register that holds `value`.
    fn cell(value: Bits) -> Self::Cell;

    /// Returns `len` registers that hold 0. The backends of this crate ask for zeroed memory, which
    /// for a large `len` the operating system provides without writing to it.
    ///
    /// # Panics
    ///
    /// If they would take more than `isize::MAX` bytes.
    #[cfg(wide)]
    fn zeroed_cells(len: usize) -> Box<[Self::Cell]> {
        (0..len).map(|_| Self::cell(0)).collect()
    }

    /// Returns the value. `order` is not `Release` or `AcqRel`. Each backend states its progress
    /// guarantee, which is at least lock-free.
    fn load(cell: &Self::Cell, order: Ordering) -> Bits;

    /// Changes the value from `expected` to `new` and returns `true`, or returns `false` if it is
    /// not `expected`. It never fails spuriously. Wait-free in the backend's own steps.
    ///
    /// A success has the ordering `order`. A failure may be relaxed.
    fn compare_and_set(cell: &Self::Cell, expected: Bits, new: Bits, order: Ordering) -> bool;

    /// Like std's `compare_exchange`: an `Err` holds a value other than `expected` that the
    /// register had during the call. Lock-free.
    #[inline]
    fn compare_exchange(
        cell: &Self::Cell,
        expected: Bits,
        new: Bits,
        success: Ordering,
        failure: Ordering,
    ) -> Result<Bits, Bits> {
        let attempt = || Self::compare_and_set(cell, expected, new, success);
        with_witness(expected, attempt, || Self::load(cell, failure))
    }

    /// Tells whether the operations take no lock on this processor.
    fn is_lock_free() -> bool {
        true
    }
}

/// Makes a `compare_exchange` of a `compare_and_set` from `expected`, and a load.
#[inline]
pub(crate) fn with_witness(
    expected: Bits,
    compare_and_set: impl Fn() -> bool,
    load: impl Fn() -> Bits,
) -> Result<Bits, Bits> {
    while !compare_and_set() {
        // The value may have gone back to `expected`, which would be no reason to fail.
        let seen = load();
        if seen != expected {
            return Err(seen);
        }
    }
    Ok(expected)
}

/// Tells whether a CAS would change nothing, and yet has to count as a write.
///
/// The algorithms answer `a == b` by a read alone. With std's atomics it is a write, and code
/// relies on that: `flag.swap(true, AcqRel)` publishes earlier writes even if the flag was set, and
/// so does a relaxed swap after a release fence. So a backend first rewrites the word that every
/// later change of the value must also write.
#[inline]
fn releases_without_change<T: Eq>(expected: T, new: T) -> bool {
    expected == new
}

/// Allocates `len` values whose bytes are all zero.
///
/// # Safety
///
/// All zero bytes must be a valid `T`.
#[cfg(wide)]
unsafe fn zeroed_slice<T>(len: usize) -> Box<[T]> {
    // SAFETY: the caller's promise.
    unsafe { Box::new_zeroed_slice(len).assume_init() }
}
