//! The stack and the linked queues, as a dependent crate compiles them.

use core::hint::black_box;

use cas_structures::{max_or, native};

/// Too large for its nodes to be reused, and copied by calls to the C library.
pub(crate) type Large = [u64; 512];

#[unsafe(no_mangle)]
fn probe_stack_push(stack: &max_or::Stack<u64>, value: u64) {
    stack.push(value);
}

#[unsafe(no_mangle)]
fn probe_stack_pop(stack: &max_or::Stack<u64>) -> Option<u64> {
    stack.pop()
}

#[unsafe(no_mangle)]
fn probe_stack_reads(stack: &max_or::Stack<u64>) -> (Option<u64>, usize, bool) {
    (stack.peek(), stack.len(), stack.is_empty())
}

/// The iterator is dropped with the rest of the elements.
#[unsafe(no_mangle)]
fn probe_stack_take_all(stack: &max_or::Stack<u64>) -> (Option<u64>, usize) {
    let mut taken = stack.take_all();
    (taken.next(), taken.len())
}

#[unsafe(no_mangle)]
fn probe_stack_push_all(stack: &max_or::Stack<u64>, values: &[u64]) {
    stack.push_all(values.iter().copied());
}

#[unsafe(no_mangle)]
fn probe_stack_large(stack: &max_or::Stack<Large>, value: &Large) {
    stack.push(*value);
    stack.push_all([*value; 2]);
    black_box((stack.peek(), stack.len(), stack.is_empty(), stack.pop(), stack.take_all().next()));
}

#[unsafe(no_mangle)]
fn probe_queue_push(queue: &max_or::Queue<u64>, value: u64) {
    queue.push(value);
}

#[unsafe(no_mangle)]
fn probe_queue_pop(queue: &max_or::Queue<u64>) -> Option<u64> {
    queue.pop()
}

#[unsafe(no_mangle)]
fn probe_queue_reads(queue: &max_or::Queue<u64>) -> (Option<u64>, usize, bool) {
    (queue.peek(), queue.len(), queue.is_empty())
}

#[unsafe(no_mangle)]
fn probe_queue_take_all(queue: &max_or::Queue<u64>) -> (Option<u64>, usize) {
    let mut taken = queue.take_all();
    (taken.next(), taken.len())
}

#[unsafe(no_mangle)]
fn probe_queue_push_all(queue: &max_or::Queue<u64>, values: &[u64]) {
    queue.push_all(values.iter().copied());
}

#[unsafe(no_mangle)]
fn probe_queue_large(queue: &max_or::Queue<Large>, value: &Large) {
    queue.push(*value);
    queue.push_all([*value; 2]);
    black_box((queue.peek(), queue.len(), queue.is_empty(), queue.pop(), queue.take_all().next()));
}

#[unsafe(no_mangle)]
fn probe_bounded_push(queue: &max_or::BoundedQueue<u64>, value: u64) -> Result<(), u64> {
    queue.push(value)
}

#[unsafe(no_mangle)]
fn probe_bounded_force_push(queue: &max_or::BoundedQueue<u64>, value: u64) -> Option<u64> {
    queue.force_push(value)
}

#[unsafe(no_mangle)]
fn probe_bounded_pop(queue: &max_or::BoundedQueue<u64>) -> Option<u64> {
    queue.pop()
}

#[unsafe(no_mangle)]
fn probe_bounded_reads(queue: &max_or::BoundedQueue<u64>) -> (usize, bool, bool) {
    (queue.len(), queue.is_empty(), queue.is_full())
}

#[unsafe(no_mangle)]
fn probe_bounded_large(queue: &max_or::BoundedQueue<Large>, value: &Large) {
    black_box((&queue.push(*value), queue.force_push(*value), queue.len(), queue.pop()));
}

#[unsafe(no_mangle)]
fn probe_native_stack(stack: &native::Stack<u64>) -> Option<u64> {
    stack.pop()
}

#[unsafe(no_mangle)]
fn probe_native_queue(queue: &native::Queue<u64>, value: u64) {
    queue.push(value);
}

#[unsafe(no_mangle)]
fn probe_native_bounded(queue: &native::BoundedQueue<u64>, value: u64) -> Option<u64> {
    queue.force_push(value)
}

#[unsafe(no_mangle)]
fn probe_native_stack_push_all(stack: &native::Stack<u64>, values: &[u64]) {
    stack.push_all(values.iter().copied());
}

#[unsafe(no_mangle)]
fn probe_native_queue_push_all(queue: &native::Queue<u64>, values: &[u64]) {
    queue.push_all(values.iter().copied());
}

#[unsafe(no_mangle)]
fn probe_native_queue_take_all(queue: &native::Queue<u64>) -> usize {
    queue.take_all().len()
}
