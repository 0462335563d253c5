//! This toolkit beside other crates, on the harness's workloads. The benchmarks are in `benches/`.
//!
//! Words on the command line choose the cases, and `CONTENDERS` the contenders:
//!
//! ```sh
//! CONTENDERS=native,papaya cargo bench -p cas-benches --bench ratios -- map/sum map/clear
//! ```
//!
//! With `WRITE_DOCS=1`, they also write their figures into the [`Manual`].

mod cases;
mod idle;
mod interleave;
mod manual;
mod peers;
mod race;
mod selection;
mod tails;
mod target;
mod tasks;

pub use cases::{Case, Contender, cases};
pub use idle::WithIdleThreads;
pub use interleave::{interleave, median};
pub use manual::{BarGroup, Grid, Manual, bar_chart, rounded};
pub use race::{Crew, Turn};
pub use selection::{entered, wanted};
pub use tails::{Beside, Scene, scenes};
pub use target::{Ratios, Target, verdict};
pub use tasks::{Runner, Task, tasks};

/// Runs the example of the repository's README, which the published crates do not hold.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
