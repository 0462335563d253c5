#![doc = include_str!("../README.md")]
#![cfg_attr(target_os = "none", no_std)]
#![cfg_attr(target_os = "none", allow(dead_code, reason = "some shared code serves only the map"))]

extern crate alloc;

mod link;
mod platform;
pub mod queue;
mod reclaim;
mod sequence;
pub mod stack;
mod sync;

/// A queue with a capacity, which either refuses a push or drops its oldest element when it is full.
pub mod bounded_queue {
    pub use crate::queue::bounded_queue::{BoundedQueue, IntoIter};
}

// The epochs, the map and the set need std.
#[cfg(not(target_os = "none"))]
pub mod epoch;
#[cfg(not(target_os = "none"))]
pub mod map;
#[cfg(all(feature = "rayon", not(target_os = "none")))]
mod rayon;
#[cfg(all(feature = "serde", not(target_os = "none")))]
mod serde;
#[cfg(not(target_os = "none"))]
pub mod set;

#[doc(no_inline)]
pub use cas_core::Backend;
#[cfg(not(target_os = "none"))]
#[doc(no_inline)]
pub use hashbrown::Equivalent;
#[doc(inline)]
pub use {bounded_queue::BoundedQueue, queue::Queue, stack::Stack};
#[cfg(not(target_os = "none"))]
#[doc(inline)]
pub use {
    map::HashMap,
    map::hasher::{DefaultHashBuilder, DefaultHasher},
    map::outcome::{Compute, OccupiedError, Operation},
    set::HashSet,
};

/// The seam through which this project's checkers run the stack and the queue on threads and memory
/// of their own. It is no part of the interface, and may change in any release.
#[doc(hidden)]
pub mod checking {
    pub use crate::queue::bounded::Bounded;
    pub use crate::queue::michael_scott::MichaelScott;
    pub use crate::reclaim::hazard::{Domain, Host, Local};
    pub use crate::reclaim::machine::{Event, Limits, Machine};
    pub use crate::stack::treiber::Treiber;
    pub use crate::sync::SharedWord;
}

macro_rules! aliases {
    ($(#[$doc:meta])* $module:ident, $backend:ty) => {
        $(#[$doc])*
        pub mod $module {
            /// A Treiber [stack](crate::Stack) on this module's backend.
            pub type Stack<T> = crate::Stack<T, $backend>;
            /// A Michael-Scott [queue](crate::Queue) on this module's backend.
            pub type Queue<T> = crate::Queue<T, $backend>;
            /// A [queue with a capacity](crate::BoundedQueue) on this module's backend.
            pub type BoundedQueue<T> = crate::BoundedQueue<T, $backend>;
            /// A split-ordered [hash map](crate::HashMap) on this module's backend.
            #[cfg(not(target_os = "none"))]
            pub type HashMap<K, V, S = crate::DefaultHashBuilder> =
                crate::HashMap<K, V, $backend, S>;
            /// A split-ordered [hash set](crate::HashSet) on this module's backend.
            #[cfg(not(target_os = "none"))]
            pub type HashSet<T, S = crate::DefaultHashBuilder> =
                crate::HashSet<T, $backend, S>;

            /// [crossbeam-epoch](crate::epoch) on this module's backend.
            #[cfg(not(target_os = "none"))]
            pub mod epoch {
                #[doc(no_inline)]
                pub use crate::epoch::*;

                /// An [atomic pointer](crate::epoch::Atomic) on this module's backend.
                pub type Atomic<T> = crate::epoch::Atomic<T, $backend>;
            }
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
