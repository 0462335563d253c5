//! The one table of per-thread slots that serves every simulated register in the program.
//!
//! Threads get and return their slots by themselves. This module only reports on the table.

#[doc(hidden)]
pub mod lifelines;
mod registry;
mod segments;
mod thread;

pub(crate) use thread::ThreadSlots;

/// The most live threads that can hold a slot. One more panics when it first changes a register.
pub const MAX_THREADS: usize = crate::algorithm::MAX_ID as usize;

/// Returns the bytes allocated for slots: less than 128 for each thread at the program's peak.
///
/// They come from [`std::alloc::System`], so that a global allocator may itself use these atomics,
/// and are kept for later threads. So is the record by which a thread's end is noticed, which is as
/// large at most and is not counted here. Wait-free.
pub fn allocated_bytes() -> usize {
    thread::REGISTRY.allocated_bytes()
}
