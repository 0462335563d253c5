//! Atomics on CAS built from 64-bit `max` and `or` ([`MaxOr`](crate::MaxOr)).
//!
//! A value is kept in pieces of 16 bits, so a narrow type is smaller and quicker:
//!
//! | type | bytes | steps of a load, each attempt | steps of `compare_and_set`, at most |
//! |---|---|---|---|
//! | `bool`, 8 and 16 bits | 32 | 2 | 13 |
//! | 32 bits | 48 | 3 | 15 |
//! | 64 bits | 80 | 5 | 19 |
//!
//! Each panics on a change after its 2<sup>48</sup> - 1 rounds.
//! [On 32-bit chips](crate#on-32-bit-chips) these figures differ.
//!
//! Progress is stated in steps, which are instructions where
//! [`MaxOr::SINGLE_INSTRUCTIONS`](crate::MaxOr::SINGLE_INSTRUCTIONS) holds and lock-free loops
//! elsewhere. Unsafe code must mind the [differences from std](crate#differences-from-stds-atomics).

macro_rules! progress {
    (compare_and_set) => {
        "Wait-free: [19 steps at most](self) on 64-bit words, and fewer for a narrow type."
    };
    ($retries:ident) => {
        "Lock-free: it retries if another thread changes the value."
    };
}

macro_rules! register {
    ($value:ty) => {
        crate::backend::MaxOrCell<{ size_of::<$value>().div_ceil(size_of::<Bits>() / 4) }>
    };
}

emulated_atomics!(crate::MaxOr);
