//! What a check that passes has counted.

use std::fmt;

/// What a [`Check`](crate::Check) ran without finding a violation. It displays as a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// One for each backend that ran.
    pub backends: Vec<BackendSummary>,
}

/// The runs on one backend, and what their threads did while they raced.
///
/// A *step* is one operation on a primitive register: for `Native` a load or CAS, and otherwise one of
/// those from which the backend builds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BackendSummary {
    /// `native`, `simulated`, `paper` or `max-or`.
    pub backend: &'static str,
    /// The runs, each of one program in one schedule.
    pub runs: u64,
    /// Those of them in which a thread was frozen until the others had finished.
    pub freezes: u64,
    /// The calls on the structure.
    pub calls: u64,
    /// T: the loads and CASes that those made.
    pub accesses: u64,
    /// The steps that those took.
    pub steps: u64,
    /// The most steps that any one load took.
    pub max_steps_per_load: u64,
    /// The most steps that any one CAS took.
    pub max_steps_per_cas: u64,
    /// The most steps that the backend allows a CAS, whatever the number of threads.
    pub bound: u64,
}

impl BackendSummary {
    /// The mean steps of a load or CAS, or 0 if there was none.
    pub fn steps_per_access(&self) -> f64 {
        self.steps as f64 / self.accesses.max(1) as f64
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "backend     runs  freezes    calls        T    steps  steps/T  CAS  bound")?;
        for row in &self.backends {
            let BackendSummary { backend, runs, freezes, calls, accesses, steps, bound, .. } = row;
            let (mean, most) = (row.steps_per_access(), row.max_steps_per_cas);
            write!(f, "{backend:9} {runs:6} {freezes:8} {calls:8} {accesses:8} {steps:8} ")?;
            writeln!(f, "{mean:8.2} {most:4} {bound:6}")?;
        }
        write!(
            f,
            "T: loads and CASes. CAS: the most steps that one took. bound: the most that it may."
        )
    }
}
