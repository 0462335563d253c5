//! The width of a backend's register, the processor's atomics, and the backend that types default to.

cfg_select! {
    narrow => {
        pub(crate) use portable_atomic as atomic;
        pub(crate) type Raw = u32;
        pub(crate) type AtomicRaw = atomic::AtomicU32;
    }
    _ => {
        pub(crate) use core::sync::atomic;
        pub(crate) type Raw = u64;
        pub(crate) type AtomicRaw = atomic::AtomicU64;
    }
}

// The target alone decides, so that no other crate's choice of features changes a type.
cfg_select! {
    all(target_feature = "zaamo", not(target_has_atomic = "32")) => {
        pub(crate) use cas_core::MaxOr as DefaultBackend;
    }
    _ => {
        pub(crate) use cas_core::Native as DefaultBackend;
    }
}
