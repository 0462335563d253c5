//! Other crates' structures as contenders. Their adapters are those of `cas-harness bench --against`,
//! but for the bounded queues', which are here.

use std::collections::VecDeque;

use cas_core::Backend;
use cas_harness::engine::Collection;
use cas_structures::{BoundedQueue, DefaultHashBuilder as Hasher};
use parking_lot::Mutex;

pub(crate) type LockfreeStack = lockfree::stack::Stack<u64>;
pub(crate) type LockfreeQueue = lockfree::queue::Queue<u64>;
pub(crate) type SccStack = scc::Stack<u64>;
pub(crate) type SccQueue = scc::Queue<u64>;
pub(crate) type SegQueue = crossbeam_queue::SegQueue<u64>;
pub(crate) type Papaya = papaya::HashMap<u64, u64, Hasher>;
pub(crate) type DashMap = dashmap::DashMap<u64, u64, Hasher>;
pub(crate) type SccMap = scc::HashMap<u64, u64, Hasher>;

/// Of every bounded queue. Two threads' bursts fit, so no push is refused.
const CAPACITY: usize = 4096;

pub(crate) struct Bounded<B: Backend>(BoundedQueue<u64, B>);
pub(crate) struct ArrayQueue(crossbeam_queue::ArrayQueue<u64>);
pub(crate) struct LockedRing(LockedBounded);

struct LockedBounded(Mutex<VecDeque<u64>>, usize);

impl LockedBounded {
    fn new(capacity: usize) -> Self {
        Self(Mutex::new(VecDeque::with_capacity(capacity)), capacity)
    }

    #[inline(always)]
    fn push(&self, item: u64) -> Result<(), u64> {
        let mut items = self.0.lock();
        if items.len() == self.1 {
            return Err(item);
        }
        items.push_back(item);
        Ok(())
    }

    #[inline(always)]
    fn pop(&self) -> Option<u64> {
        self.0.lock().pop_front()
    }
}

macro_rules! bounded {
    ($adapter:ty $(; $B:ident)?, $new:path) => {
        impl$(<$B: Backend>)? Collection for $adapter {
            type Item = u64;

            fn new() -> Self {
                Self($new(CAPACITY))
            }

            #[inline(always)]
            fn push(&self, item: u64) {
                self.0.push(item).expect("the workload stays within the capacity");
            }

            #[inline(always)]
            fn pop(&self) -> Option<u64> {
                self.0.pop()
            }
        }
    };
}

bounded!(Bounded<B>; B, BoundedQueue::new);
bounded!(ArrayQueue, crossbeam_queue::ArrayQueue::new);
bounded!(LockedRing, LockedBounded::new);
