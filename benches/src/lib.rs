//! Benchmarks beside those of `cas-harness bench`, and the program that puts saved results into the
//! manual. `docs/performance.md` has their commands. This library holds only a test.

/// Runs the example of the repository's README, which the published crates do not hold.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
