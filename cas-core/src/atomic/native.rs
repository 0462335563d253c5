//! Atomics on the processor's own instructions ([`Native`](crate::Native)): std's, with the same
//! methods as those of the other backends.
//!
//! On a processor that has only load-linked and store-conditional, every operation that reads and
//! writes is a loop, and lock-free.

type B = crate::Native;

macro_rules! inner {
    (AtomicPtr<$param:ident>) => {
        crate::bits::atomic::AtomicPtr<$param>
    };
    ($name:ident, $value:ty) => {
        crate::bits::atomic::$name
    };
}

macro_rules! new_inner {
    (null) => {
        crate::bits::atomic::AtomicPtr::new(core::ptr::null_mut())
    };
    ($name:ident, $value:expr, $type:ty) => {
        crate::bits::atomic::$name::new($value)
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
