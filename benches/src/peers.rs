//! Other crates' structures as contenders. Their adapters are those of `cas-harness bench --against`.

use cas_structures::DefaultHashBuilder as Hasher;

pub(crate) type LockfreeStack = lockfree::stack::Stack<u64>;
pub(crate) type LockfreeQueue = lockfree::queue::Queue<u64>;
pub(crate) type SccStack = scc::Stack<u64>;
pub(crate) type SccQueue = scc::Queue<u64>;
pub(crate) type SegQueue = crossbeam_queue::SegQueue<u64>;
pub(crate) type Papaya = papaya::HashMap<u64, u64, Hasher>;
pub(crate) type DashMap = dashmap::DashMap<u64, u64, Hasher>;
pub(crate) type SccMap = scc::HashMap<u64, u64, Hasher>;
