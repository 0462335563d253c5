//! The primitives on today's processors, in portable code.

#[cfg(wide)]
pub(crate) mod wide;
#[cfg(target_has_atomic = "64")]
mod word;
#[cfg(any(narrow, all(wide, test)))]
pub(crate) mod word32;
