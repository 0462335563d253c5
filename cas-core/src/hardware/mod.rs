//! The primitives on today's processors. Whatever CAS they need stays inside this module.

#[cfg(feature = "std")]
mod wide;
mod word;
#[cfg(all(feature = "std", x86_asm))]
pub(crate) mod x86;

#[cfg(feature = "std")]
pub(crate) use wide::Wide;
