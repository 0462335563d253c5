//! The width of a backend's register, and the processor's atomics.

cfg_select! {
    narrow => {
        // It stands in for what the chip lacks, in the way that the application has chosen.
        pub(crate) use portable_atomic as atomic;
        pub(crate) type Bits = u32;
        pub(crate) type AtomicBits = atomic::AtomicU32;
        pub(crate) const IS_LOCK_FREE: bool = AtomicBits::is_always_lock_free();
    }
    _ => {
        pub(crate) use core::sync::atomic;
        pub(crate) type Bits = u64;
        pub(crate) type AtomicBits = atomic::AtomicU64;
        pub(crate) const IS_LOCK_FREE: bool = true;
    }
}
