//! The stack and the queue with their hazard pointers, and a scan after every retire.
//!
//! A run fails if a thread touches a freed node, if an access to a node is not ordered with its making
//! and its freeing, if a node is leaked, or if no order of the calls explains their answers.
//!
//! Loom's `SeqCst` fences synchronise with each other, which is more than the language promises. It
//! does not see the std atomic that links a second block of records, and no test needs one.

mod answers;
mod bounded;
mod host;
mod queue;
mod scenario;
mod stack;
mod word;
