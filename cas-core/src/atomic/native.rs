//! Atomics on the processor's own instructions ([`Native`](crate::Native)): std's, with the same
//! methods as those of the other backends.
//!
//! On a processor that has only load-linked and store-conditional, every operation that reads and
//! writes is a loop, and lock-free.

use std::sync::atomic::{
    AtomicBool as InnerBool, AtomicPtr as InnerPtr, AtomicU64 as InnerU64,
    AtomicUsize as InnerUsize,
};

type Backing = crate::Native;

macro_rules! const_inner {
    ($inner:ident, $value:expr, $bits:expr) => {
        $inner::new($value)
    };
}

macro_rules! compare_and_set {
    ($inner:expr, $expected:expr, $new:expr) => {
        $inner.compare_exchange($expected, $new, Ordering::SeqCst, Ordering::SeqCst).is_ok()
    };
}

macro_rules! progress {
    (load) => {
        "Wait-free."
    };
    (store) => {
        "Wait-free."
    };
    ($reads_and_writes:ident) => {
        "Wait-free where the processor has an instruction for it, and otherwise lock-free."
    };
}

atomics!();
