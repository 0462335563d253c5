//! This toolkit beside other crates, on the harness's workloads. The benchmarks are in `benches/`.

mod cases;
mod idle;
mod interleave;
mod peers;

pub use cases::{Case, Contender, Target, cases};
pub use idle::WithIdleThreads;
pub use interleave::{interleave, median, wanted};

/// Runs the example of the repository's README, which the published crates do not hold.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
