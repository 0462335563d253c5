//! Many elements in one step. The [invariants](super::michael_scott) are the queue's.

use cas_core::Backend;

use super::chain::Chain;
use super::michael_scott::{Addition, MichaelScott};
use super::node::Node;
use crate::link::marked::{Mark, Marked};
use crate::reclaim::hazard::{Host, OpenCall, read};

#[expect(missing_docs, reason = "they are the methods of `Queue`")]
impl<T, B: Backend, H: Host> MichaelScott<T, B, H> {
    pub fn push_all(&self, values: impl IntoIterator<Item = T>) {
        let mut batch = Chain::<T, B, H>::batch(values);
        let last = batch.last;
        let new = match batch.len {
            0 => return,
            1 => Addition::one(last),
            len => {
                // SAFETY: the batch is ours alone.
                unsafe { (*batch.first).set_last_of_batch(last) };
                Addition { first: Marked::new(batch.first, Mark::Batched), last, len }
            }
        };
        // SAFETY: the nodes are ours, and are given up.
        unsafe { self.append(&OpenCall::<H>::begin(), new, || batch.len = 0) };
    }

    /// Moves the head to the tail.
    pub fn take_all(&self) -> Chain<T, B, H> {
        let mut op = OpenCall::<H>::begin();
        let (at_head, at_tail) = (self.turn_at_head(), self.turn_at_tail());
        loop {
            let (head, beside_head) = op.head_hazards().protect(&self.head, &at_head);
            let (mut tail, beside_tail) = op.tail_hazards().protect(&self.tail, &at_tail);
            // SAFETY: both are protected. Once the tail has been helped, it is at or past the node that
            // was last when the head was read, so it is not behind the head. The CAS wins the values up
            // to the tail's, and the nodes before the tail, which neither end can hold again. The
            // tail's node stays as the head and others may retire it, so its value moves to a new one.
            unsafe {
                if self.help_tail(tail, beside_tail) {
                    (tail, _) = op.tail_hazards().protect(&self.tail, &at_tail);
                }
                if head.is_null() || tail.is_null() || head == tail {
                    return Chain::empty();
                }
                let first = Node::after::<H>(head).node();
                if beside_head.hand_over(&self.head, head, tail) {
                    let len = Node::distance::<H>(head, tail);
                    let last = op.prepare(read::<_, H>(tail).value.assume_init_read());
                    let chain = Chain::taken(first, last.node, len);
                    last.shared();
                    op.retire(head);
                    return chain;
                }
            }
            at_head.lost();
        }
    }
}
