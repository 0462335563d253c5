//! Atomics on CAS built from half-max and max-write ([`Simulated`](crate::Simulated)).
//!
//! Each takes 32 bytes, whatever its type. Progress is stated in the paper's steps; in instructions, whatever writes
//! is lock-free. Unsafe code must mind the [differences from std](crate#differences-from-stds-atomics).

macro_rules! progress {
    (load) => {
        "Wait-free: one step."
    };
    (compare_and_set) => {
        "Wait-free: 8 steps at most."
    };
    (compare_exchange_weak) => {
        "Wait-free: 9 steps at most."
    };
    ($retries:ident) => {
        "Lock-free: it retries if another thread changes the value."
    };
}

macro_rules! register {
    ($value:ty) => {
        crate::backend::WideCell
    };
}

emulated_atomics!(crate::Simulated);
