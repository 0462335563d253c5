//! The one table of slots that serves every simulated register in the program.
//!
//! Threads get and return their slots by themselves. This module only reports on the table.

use crate::platform;
#[doc(hidden)]
pub use crate::platform::for_structures::*;

/// The most live threads that can hold a slot. One more panics when it first changes a register.
pub const MAX_THREADS: usize = crate::algorithm::MAX_ID as usize;

/// The most CASes that can be in progress at once on bare metal, where each borrows a slot for itself:
/// 64, or 32 without 64-bit atomics. One that an interrupt has suspended counts too. One more panics.
///
/// With 64-bit atomics, a slot that has served 2<sup>48</sup> - 1 calls is retired, which lowers the limit.
pub const MAX_BARE_METAL_CALLS: usize = crate::bits::Bits::BITS as usize;

/// Returns the bytes allocated for slots: less than 128 for each thread at the program's peak, and
/// none on bare metal, where the table is a static.
///
/// They come from `std::alloc::System`, so that a global allocator may itself use these atomics,
/// and are kept for later threads. So is the record by which a thread's end is noticed, which is as
/// large at most and is not counted here. Wait-free.
pub fn allocated_bytes() -> usize {
    platform::allocated_bytes()
}
