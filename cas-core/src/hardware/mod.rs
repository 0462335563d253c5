//! The primitives on today's processors. Whatever CAS they need stays inside this module.

#[cfg(feature = "std")]
mod wide;
mod word;
#[cfg(all(feature = "std", x86_asm))]
mod x86;

#[cfg(feature = "std")]
pub(crate) use wide::Wide;
