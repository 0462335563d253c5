//! All that differs between targets. This file chooses, and the others each hold one choice.
//!
//! | what | choices |
//! |---|---|
//! | who holds a slot | a thread, until it exits (`threads`); a call, on bare metal (`bare`) |
//! | how a thread's end is noticed if it runs no destructor | by glibc (`robust_mutex`); not at all (`flag`) |
//! | the steps of the 128-bit register | inlined assembly (`x86`); portable-atomic's (`portable`) |

// The unit tests run the tables of bare metal on threads.
#[cfg(all(wide, any(target_os = "none", test)))]
mod bare;
#[cfg(any(target_os = "none", test))]
pub(crate) mod permits;
#[cfg(wide)]
mod slot;
#[cfg(not(target_os = "none"))]
mod threads;

#[cfg(all(wide, target_os = "none"))]
pub(crate) use bare::Slots;
#[cfg(not(target_os = "none"))]
pub(crate) use threads::{Slots, allocated_bytes};

/// Public for cas-structures alone, and may change in any release.
pub(crate) mod for_structures {
    #[cfg(any(target_os = "none", test))]
    pub use super::permits::Permits;
    #[cfg(not(target_os = "none"))]
    pub use super::threads::lifelines;
}

#[cfg(not(target_os = "none"))]
#[cfg_attr(all(target_os = "linux", target_env = "gnu", not(miri)), path = "latch/robust_mutex.rs")]
#[cfg_attr(not(all(target_os = "linux", target_env = "gnu", not(miri))), path = "latch/flag.rs")]
mod latch;

#[cfg(wide)]
#[cfg_attr(x86_asm, path = "wide/x86.rs")]
#[cfg_attr(not(x86_asm), path = "wide/portable.rs")]
pub(crate) mod wide;

/// On bare metal the slots are static.
#[cfg(target_os = "none")]
pub(crate) fn allocated_bytes() -> usize {
    0
}

/// Whether the processor has one instruction each for an atomic `max` and `or` on a backend's word.
pub(crate) const HAS_MAX_AND_OR: bool = cfg!(any(
    all(target_arch = "aarch64", target_feature = "lse"),
    all(target_arch = "riscv64", target_feature = "a"),
    // On a target that claims a CAS, LLVM uses these instructions only with all of the extension A.
    all(narrow, target_feature = "zaamo", any(target_feature = "a", not(target_has_atomic = "32"))),
    target_arch = "loongarch64",
));
