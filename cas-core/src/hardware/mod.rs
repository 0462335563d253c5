//! The primitives on today's processors, in portable code.

#[cfg(feature = "std")]
pub(crate) mod wide;
mod word;
