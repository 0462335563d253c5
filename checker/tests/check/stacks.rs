//! Stacks and queues as subjects.

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::SeqCst;

use cas_checker::{Backend, Subject};
use cas_core::generic::AtomicU64;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Call {
    Push(u8),
    Pop,
}

/// A family of stacks, one for each backend.
pub(crate) trait Family: 'static {
    type On<B: Backend>: Default + Sync;

    fn call<B: Backend>(stack: &Self::On<B>, call: Call) -> Option<u8>;
}

/// The family `F`, offered as a stack or as a queue.
pub(crate) struct As<F, const QUEUE: bool = false>(PhantomData<F>);

impl<F: Family, const QUEUE: bool> Subject for As<F, QUEUE> {
    type Structure<B: Backend> = F::On<B>;
    type Call = Call;
    type Answer = Option<u8>;
    type Model = VecDeque<u8>;

    fn calls() -> Vec<Call> {
        vec![Call::Push(1), Call::Push(2), Call::Push(3), Call::Pop]
    }

    fn call<B: Backend>(stack: &F::On<B>, call: &Call) -> Option<u8> {
        F::call(stack, *call)
    }

    fn model(model: &mut VecDeque<u8>, call: &Call) -> Option<u8> {
        match *call {
            Call::Push(value) => model.push_back(value),
            Call::Pop if QUEUE => return model.pop_front(),
            Call::Pop => return model.pop_back(),
        }
        None
    }
}

/// Its hazard pointers belong to the system thread, which the simulated ones share.
pub(crate) struct OurQueue;

impl Family for OurQueue {
    type On<B: Backend> = cas_structures::Queue<u8, B>;

    fn call<B: Backend>(queue: &Self::On<B>, call: Call) -> Option<u8> {
        match call {
            Call::Push(value) => queue.push(value),
            Call::Pop => return queue.pop(),
        }
        None
    }
}

const NODES: usize = 32;

/// Two lists of numbered nodes: the stack, and the free ones. Node 0 ends a list.
pub(crate) struct Lists<B: Backend> {
    top: AtomicU64<B>,
    free: AtomicU64<B>,
    next: [AtomicU64<B>; NODES],
    values: [AtomicU8; NODES],
}

impl<B: Backend> Default for Lists<B> {
    fn default() -> Self {
        Self {
            top: AtomicU64::new(0),
            free: AtomicU64::new(1),
            next: std::array::from_fn(|node| AtomicU64::new(((node + 1) % NODES) as u64)),
            values: Default::default(),
        }
    }
}

/// A stack that reuses a popped node at once. A list's head counts its changes in a tag, or has ABA.
/// That is hard to see in one list alone: since both are stacks, nodes come back in their old order,
/// unless a third thread stalls while it holds one.
pub(crate) struct FreeList<const TOP_TAGGED: bool, const FREE_TAGGED: bool>;

impl<const TOP_TAGGED: bool, const FREE_TAGGED: bool> FreeList<TOP_TAGGED, FREE_TAGGED> {
    fn node(head: u64) -> usize {
        head as usize % NODES
    }

    fn change<B: Backend>(lists: &Lists<B>, list: &AtomicU64<B>, head: u64, node: usize) -> bool {
        let tagged = if ptr::eq(list, &lists.top) { TOP_TAGGED } else { FREE_TAGGED };
        let new = (head / NODES as u64 + u64::from(tagged)) * NODES as u64 + node as u64;
        list.compare_exchange(head, new, SeqCst, SeqCst).is_ok()
    }

    fn take<B: Backend>(lists: &Lists<B>, list: &AtomicU64<B>) -> Option<usize> {
        loop {
            let head = list.load(SeqCst);
            let node = Some(Self::node(head)).filter(|&node| node != 0)?;
            if Self::change(lists, list, head, lists.next[node].load(SeqCst) as usize) {
                return Some(node);
            }
        }
    }

    fn put<B: Backend>(lists: &Lists<B>, list: &AtomicU64<B>, node: usize) {
        loop {
            let head = list.load(SeqCst);
            lists.next[node].store(Self::node(head) as u64, SeqCst);
            if Self::change(lists, list, head, node) {
                return;
            }
        }
    }
}

impl<const TOP: bool, const FREE: bool> Family for FreeList<TOP, FREE> {
    type On<B: Backend> = Lists<B>;

    fn call<B: Backend>(lists: &Lists<B>, call: Call) -> Option<u8> {
        if let Call::Push(value) = call {
            let node = Self::take(lists, &lists.free)?;
            lists.values[node].store(value, SeqCst);
            Self::put(lists, &lists.top, node);
            return None;
        }
        let node = Self::take(lists, &lists.top)?;
        let value = lists.values[node].load(SeqCst);
        Self::put(lists, &lists.free, node);
        Some(value)
    }
}
