//! Atomics on CAS built from 64-bit `max` and `or` ([`MaxOr`](crate::MaxOr)).
//!
//! Each takes 80 bytes, and panics on a change after its 2<sup>48</sup> - 1 rounds. Progress is
//! stated in steps, which are instructions where
//! [`MaxOr::SINGLE_INSTRUCTIONS`](crate::MaxOr::SINGLE_INSTRUCTIONS) holds and lock-free loops
//! elsewhere. Unsafe code must mind the [differences from std](crate#differences-from-stds-atomics).

macro_rules! progress {
    (compare_and_set) => {
        "Wait-free: 19 steps at most."
    };
    ($retries:ident) => {
        "Lock-free: it retries if another thread changes the value."
    };
}

emulated_atomics!(crate::MaxOr);
