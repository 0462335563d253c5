#![doc = include_str!("../README.md")]

extern crate alloc;

mod backoff;
mod bits;
pub mod bounded_queue;
mod drop_each;
mod end;
mod hasher;
mod link;
pub mod map;
mod marked;
mod once_box;
mod owns;
mod prefetch;
pub mod queue;
#[cfg(feature = "rayon")]
mod rayon;
mod reclaim;
mod sequence;
#[cfg(feature = "serde")]
mod serde;
pub mod set;
pub mod stack;
mod turns;

#[doc(no_inline)]
pub use hashbrown::Equivalent;
pub use hasher::{DefaultHashBuilder, DefaultHasher};
#[doc(inline)]
pub use {
    bounded_queue::BoundedQueue,
    map::HashMap,
    map::outcome::{Compute, OccupiedError, Operation},
    queue::Queue,
    set::HashSet,
    stack::Stack,
};

/// The seam through which this project's checkers run the stack and the queue on threads and memory
/// of their own. It is no part of the interface, and may change in any release.
#[doc(hidden)]
pub mod checking {
    pub use crate::queue::bounded::Bounded;
    pub use crate::queue::michael_scott::MichaelScott;
    pub use crate::reclaim::hazard::{Domain, Event, Host, Limits, Local, Machine, Word};
    pub use crate::stack::treiber::Treiber;
}

macro_rules! aliases {
    ($(#[$doc:meta])* $module:ident, $backend:ty) => {
        $(#[$doc])*
        pub mod $module {
            use crate::DefaultHashBuilder;

            /// A Treiber [stack](crate::Stack) on this module's backend.
            pub type Stack<T> = crate::Stack<T, $backend>;
            /// A Michael-Scott [queue](crate::Queue) on this module's backend.
            pub type Queue<T> = crate::Queue<T, $backend>;
            /// A [queue with a capacity](crate::BoundedQueue) on this module's backend.
            pub type BoundedQueue<T> = crate::BoundedQueue<T, $backend>;
            /// A split-ordered [hash map](crate::HashMap) on this module's backend.
            pub type HashMap<K, V, S = DefaultHashBuilder> = crate::HashMap<K, V, $backend, S>;
            /// A split-ordered [hash set](crate::HashSet) on this module's backend.
            pub type HashSet<T, S = DefaultHashBuilder> = crate::HashSet<T, $backend, S>;
        }
    };
}

aliases! {
    /// The structures on the processor's own CAS ([`cas_core::Native`]), the fastest backend.
    native, cas_core::Native
}
aliases! {
    /// The structures on CAS built from half-max and max-write ([`cas_core::Simulated`]).
    simulated, cas_core::Simulated
}
aliases! {
    /// The structures on CAS built from 64-bit `max` and `or` ([`cas_core::MaxOr`]).
    max_or, cas_core::MaxOr
}

#[cfg(doctest)]
#[doc = include_str!("../tests/compile_fail.md")]
struct CompileFail;
