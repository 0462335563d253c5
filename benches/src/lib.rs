//! This toolkit beside other crates, on the harness's workloads. The benchmarks are in `benches/`.

mod cases;
mod idle;
mod interleave;
mod peers;

pub use cases::{Case, Contender, Target, cases};
pub use idle::WithIdleThreads;
pub use interleave::{interleave, median, wanted};
