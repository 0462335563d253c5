//! Stacks and queues.

use cas_harness::engine::Collection;

macro_rules! collection {
    ($name:ident($inner:ty), |$popped:ident| $item:expr) => {
        pub(crate) struct $name($inner);

        impl Collection for $name {
            type Item = u64;

            fn new() -> Self {
                Self(Default::default())
            }

            #[inline(always)]
            fn push(&self, item: u64) {
                self.0.push(item);
            }

            #[inline(always)]
            fn pop(&self) -> Option<u64> {
                self.0.pop().map(|$popped| $item)
            }
        }
    };
}

collection!(LockfreeStack(lockfree::stack::Stack<u64>), |item| item);
collection!(LockfreeQueue(lockfree::queue::Queue<u64>), |item| item);
collection!(SccStack(scc::Stack<u64>), |entry| **entry);
collection!(SccQueue(scc::Queue<u64>), |entry| **entry);
collection!(SegQueue(crossbeam_queue::SegQueue<u64>), |item| item);
