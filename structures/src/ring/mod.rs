//! Queues that never allocate: one algorithm, on the heap or in line. It is the NCQ of Nikolaev
//! (*A Scalable, Portable, and Memory-Efficient Lock-Free FIFO Queue*, 2019), with the tail as a hint.

#[cfg(with_alloc)]
pub(crate) mod heap;
mod laps;
#[cfg(test)]
mod long_stalls;
mod numbers;
#[cfg(with_alloc)]
pub(crate) mod ring_queue;
mod slot;
pub(crate) mod static_queue;
mod storage;
mod surface;
pub(crate) mod two_rings;
