#![doc = include_str!("../README.md")]
#![cfg_attr(not(with_std), no_std)]

#[cfg(with_alloc)]
extern crate alloc;

mod drop_each;
#[cfg(with_std)]
pub mod epoch;
mod link;
#[cfg(not(narrow))]
pub mod map;
mod platform;
#[cfg(with_alloc)]
pub mod queue;
#[cfg(with_rayon)]
mod rayon;
#[cfg(with_alloc)]
mod reclaim;
mod ring;
mod sequence;
#[cfg(with_serde)]
mod serde;
#[cfg(not(narrow))]
pub mod set;
#[cfg(with_alloc)]
pub mod stack;
mod sync;

/// A queue with a capacity, which either refuses a push or drops its oldest element when it is full.
#[cfg(with_alloc)]
pub mod bounded_queue {
    pub use crate::queue::bounded_queue::{BoundedQueue, Drain, IntoIter};
}

/// A queue that allocates once.
#[cfg(with_alloc)]
pub mod ring_queue {
    pub use crate::ring::ring_queue::{Drain, IntoIter, RingQueue};
}

/// A queue that holds its elements in line.
pub mod static_queue {
    pub use crate::ring::static_queue::{Drain, IntoIter, StaticQueue};
}

#[doc(no_inline)]
pub use cas_core::Backend;
#[cfg(not(narrow))]
#[doc(no_inline)]
pub use hashbrown::Equivalent;
#[doc(inline)]
pub use static_queue::StaticQueue;
#[cfg(with_alloc)]
#[doc(inline)]
pub use {bounded_queue::BoundedQueue, queue::Queue, ring_queue::RingQueue, stack::Stack};
#[cfg(not(narrow))]
#[doc(inline)]
pub use {
    map::HashMap,
    map::hasher::{DefaultHashBuilder, DefaultHasher},
    map::outcome::{Compute, OccupiedError, Operation},
    set::HashSet,
};

/// The seam through which this project's checkers run the structures on threads and memory of their
/// own. It is no part of the interface, and may change in any release.
#[doc(hidden)]
pub mod checking {
    #[cfg(not(narrow))]
    pub use crate::map::hosted::{HostedMap, is_dead, revived};
    #[cfg(with_alloc)]
    pub use crate::{
        link::marked::Mark,
        queue::bounded::Bounded,
        queue::michael_scott::MichaelScott,
        reclaim::Process,
        reclaim::hazard::{Domain, Host, Local},
        reclaim::machine::{Event, LaneHost, Limits, Machine},
        ring::heap::Heap,
        stack::treiber::Treiber,
    };
    pub use crate::{ring::two_rings::TwoRings, sync::SharedWord};
}

macro_rules! aliases {
    ($(#[$doc:meta])* $module:ident, $backend:ty) => {
        $(#[$doc])*
        pub mod $module {
            /// A Treiber [stack](crate::Stack) on this module's backend.
            #[cfg(with_alloc)]
            pub type Stack<T> = crate::Stack<T, $backend>;
            /// A Michael-Scott [queue](crate::Queue) on this module's backend.
            #[cfg(with_alloc)]
            pub type Queue<T> = crate::Queue<T, $backend>;
            /// A [queue with a capacity](crate::BoundedQueue) on this module's backend.
            #[cfg(with_alloc)]
            pub type BoundedQueue<T> = crate::BoundedQueue<T, $backend>;
            /// A [queue that allocates once](crate::RingQueue) on this module's backend.
            #[cfg(with_alloc)]
            pub type RingQueue<T> = crate::RingQueue<T, $backend>;
            /// A [queue that holds its elements in line](crate::StaticQueue) on this module's backend.
            pub type StaticQueue<T, const N: usize> = crate::StaticQueue<T, N, $backend>;
            /// A split-ordered [hash map](crate::HashMap) on this module's backend.
            #[cfg(not(narrow))]
            pub type HashMap<K, V, S = crate::DefaultHashBuilder> =
                crate::HashMap<K, V, $backend, S>;
            /// A split-ordered [hash set](crate::HashSet) on this module's backend.
            #[cfg(not(narrow))]
            pub type HashSet<T, S = crate::DefaultHashBuilder> =
                crate::HashSet<T, $backend, S>;

            /// [crossbeam-epoch](crate::epoch) on this module's backend.
            #[cfg(with_std)]
            pub mod epoch {
                #[doc(no_inline)]
                pub use crate::epoch::*;

                /// An [atomic pointer](crate::epoch::Atomic) on this module's backend.
                pub type Atomic<T> = crate::epoch::Atomic<T, $backend>;
            }
        }
    };
}

#[cfg(not(narrow))]
aliases! {
    /// The structures on the processor's own CAS ([`cas_core::Native`]), the fastest backend.
    native, cas_core::Native
}
#[cfg(narrow)]
portable_atomic::cfg_has_atomic_cas! {
    aliases! {
        /// The structures on the chip's own CAS, or on portable-atomic's ([`cas_core::Native`]).
        native, cas_core::Native
    }
}
#[cfg(not(narrow))]
aliases! {
    /// The structures on CAS built from half-max and max-write ([`cas_core::Simulated`]).
    simulated, cas_core::Simulated
}
aliases! {
    /// The structures on CAS built from atomic `max` and `or` ([`cas_core::MaxOr`]).
    max_or, cas_core::MaxOr
}

#[cfg(doctest)]
#[doc = include_str!("../tests/compile_fail.md")]
struct CompileFail;
