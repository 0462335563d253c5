//! Queues that never allocate: one algorithm, on the heap or in line. It is the NCQ of Nikolaev
//! (*A Scalable, Portable, and Memory-Efficient Lock-Free FIFO Queue*, 2019), with the tail as a hint.

mod laps;
mod numbers;
pub(crate) mod ring_queue;
pub(crate) mod static_queue;
pub(crate) mod storage;
mod surface;
pub(crate) mod two_rings;
