//! The width of a backend's register, the processor's atomics, and the backend that types default to.

cfg_select! {
    narrow => {
        pub(crate) use portable_atomic as atomic;
        pub(crate) type Raw = u32;
        pub(crate) type AtomicRaw = atomic::AtomicU32;

        atomic::cfg_has_atomic_cas! { pub(crate) use cas_core::Native as DefaultBackend; }
        atomic::cfg_no_atomic_cas! { pub(crate) use cas_core::MaxOr as DefaultBackend; }
    }
    _ => {
        pub(crate) use core::sync::atomic;
        pub(crate) type Raw = u64;
        pub(crate) type AtomicRaw = atomic::AtomicU64;

        pub(crate) use cas_core::Native as DefaultBackend;
    }
}
