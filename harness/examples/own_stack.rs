//! The listings of `docs/your-algorithm.md`: a stack that is checked, counted and benchmarked.

use std::mem::ManuallyDrop;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;
use cas_structures::epoch::{self, Atomic, Owned}; // was: crossbeam_epoch

struct Stack<T, B: Backend> {
    top: Atomic<Node<T, B>, B>,
}

struct Node<T, B: Backend> {
    value: ManuallyDrop<T>,
    next: Atomic<Node<T, B>, B>,
}

impl<T, B: Backend> Stack<T, B> {
    fn push(&self, value: T) {
        let mut node = Owned::new(Node { value: ManuallyDrop::new(value), next: Atomic::null() });
        let guard = &epoch::pin();
        loop {
            let top = self.top.load(SeqCst, guard);
            node.next.store(top, SeqCst);
            match self.top.compare_exchange(top, node, SeqCst, SeqCst, guard) {
                Ok(_) => return,
                Err(lost) => node = lost.new,
            }
        }
    }

    fn pop(&self) -> Option<T> {
        let guard = &epoch::pin();
        loop {
            let top = self.top.load(SeqCst, guard);
            // SAFETY: only the collector frees nodes, and this thread is pinned.
            let node = unsafe { top.as_ref() }?;
            let next = node.next.load(SeqCst, guard);
            if self.top.compare_exchange(top, next, SeqCst, SeqCst, guard).is_ok() {
                // SAFETY: this thread unlinked the node, so it alone retires it and takes its value.
                unsafe {
                    guard.defer_destroy(top);
                    return Some(std::ptr::read(&*node.value));
                }
            }
        }
    }
}

impl<T, B: Backend> Default for Stack<T, B> {
    fn default() -> Self {
        Self { top: Atomic::null() }
    }
}

impl<T, B: Backend> Drop for Stack<T, B> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

#[cfg(test)]
mod tests {
    use cas_checker::{Check, Subject};

    use super::*;

    #[derive(Clone, Debug)]
    enum Call {
        Push(u64),
        Pop,
    }

    struct StackSubject;

    impl Subject for StackSubject {
        type Structure<B: Backend> = Stack<u64, B>;
        type Call = Call;
        type Answer = Option<u64>;
        type Model = Vec<u64>;

        fn calls() -> Vec<Call> {
            vec![Call::Push(1), Call::Push(2), Call::Pop]
        }

        fn call<B: Backend>(stack: &Stack<u64, B>, call: &Call) -> Option<u64> {
            match *call {
                Call::Push(value) => stack.push(value),
                Call::Pop => return stack.pop(),
            }
            None
        }

        fn model(stack: &mut Vec<u64>, call: &Call) -> Option<u64> {
            match *call {
                Call::Push(value) => stack.push(value),
                Call::Pop => return stack.pop(),
            }
            None
        }
    }

    #[test]
    fn the_stack_is_linearizable_and_lock_free() {
        let summary = Check::new().run::<StackSubject>().unwrap();
        println!("{summary}");
    }
}

use cas_core::{MaxOr, Native, Paper, Simulated};
use cas_harness::engine::{Collection, Length, Plan, Pool};
use cas_harness::workload::Workload;

impl<B: Backend> Collection for Stack<u64, B> {
    type Item = u64;

    fn new() -> Self {
        Self::default()
    }
    fn push(&self, item: u64) {
        Stack::push(self, item);
    }
    fn pop(&self) -> Option<u64> {
        Stack::pop(self)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (plan, pool) = (Plan::new(&Workload::builtin("pairs")?, 1), Pool::new(2)?);
    for (backend, mut trial) in [
        ("native", plan.collection_trial::<Stack<u64, Native>>()),
        ("simulated", plan.collection_trial::<Stack<u64, Simulated>>()),
        ("paper", plan.collection_trial::<Stack<u64, Paper>>()),
        ("max-or", plan.collection_trial::<Stack<u64, MaxOr>>()),
    ] {
        let outcome = trial.run(&pool, Length::Ops(200_000))?;
        println!("{backend}: {:.0} calls a second", outcome.ops_per_sec());
    }
    Ok(())
}

#[test]
fn the_page_has_this_code_and_the_benchmark_runs() {
    let page = include_str!("../../docs/your-algorithm.md");
    let listings = page.split("```rust\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let code = format!("\n\n{}\n#[test]\nfn the_page", Vec::from_iter(listings).join("\n"));
    assert!(include_str!("own_stack.rs").contains(&code));
    main().unwrap();
}
