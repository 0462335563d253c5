//! The shared state of [`paper`](super::paper) and [`simulated`](super::simulated).

use super::Register;

/// One simulated CAS register. It starts with P = (0, 0) and V = (0, initial value).
#[derive(Debug)]
#[repr(C)]
pub struct Cell<R> {
    /// P: (sequence number, the leading contender's id and count). The sequence number is odd
    /// while a round is open, and even once it is closed and that contender has won.
    pub p: R,
    /// V: (sequence number, value).
    pub v: R,
}

impl<R: Register> Cell<R> {
    /// Returns the value. Wait-free: one step.
    #[inline]
    pub fn load(&self) -> u64 {
        self.v.read_second()
    }
}

/// One slot's entries in the paper's arrays A and R.
#[derive(Debug, Default)]
#[repr(C)]
pub struct Mailbox<R> {
    /// A: (count of the slot's latest call, the value that it wants to write).
    pub a: R,
    /// R: (count of a call, 1 if that call won and otherwise 0).
    pub r: R,
}
