//! Bounds on our time relative to others', and the table that tells whether they hold.

use std::fmt;

use cas_harness::output::{Cell, Table};

/// A bound on the time of one contender, divided by that of the fastest of some others.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// The contender whose time is divided.
    pub ours: &'static str,
    /// The contenders by the best of whose times it is divided.
    pub against: &'static [&'static str],
    /// The bound.
    pub at_most: f64,
    /// The thread counts at which it should hold.
    pub threads: &'static [usize],
}

impl Target {
    /// Returns a bound for 1 and 2 threads.
    pub(crate) fn new(ours: &'static str, against: &'static [&'static str], at_most: f64) -> Self {
        Self { ours, against, at_most, threads: &[1, 2] }
    }

    pub(crate) fn at(self, threads: &'static [usize]) -> Self {
        Self { threads, ..self }
    }

    /// Returns the names of all contenders that it compares.
    pub fn contenders(&self) -> impl Iterator<Item = &'static str> {
        self.against.iter().copied().chain([self.ours])
    }

    /// Returns the fastest rival and our time over its, or `None` if a contender did not run.
    fn ratio(&self, times: &[(&'static str, f64)]) -> Option<(&'static str, f64)> {
        let find = |name: &&str| times.iter().copied().find(|(ran, _)| ran == name);
        let rivals: Vec<_> = self.against.iter().map(find).collect::<Option<_>>()?;
        let (fastest, time) = rivals.into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((fastest, find(&self.ours)?.1 / time))
    }
}

/// A table of measured ratios beside their targets.
#[derive(Debug)]
pub struct Ratios(Table);

impl Ratios {
    /// Adds a row for each target that is for `threads` and whose contenders are all in `times`.
    pub fn add(
        &mut self,
        case: &str,
        targets: &[Target],
        threads: usize,
        times: &[(&'static str, f64)],
    ) {
        for target in targets.iter().filter(|target| target.threads.contains(&threads)) {
            let Some((fastest, ratio)) = target.ratio(times) else { continue };
            self.0.push([
                Cell::text(case),
                Cell::count(threads as u64),
                Cell::text(target.ours),
                Cell::text(fastest),
                Cell::decimal(target.at_most, 2),
                Cell::decimal(ratio, 2),
                verdict(ratio <= target.at_most),
            ]);
        }
    }
}

impl Default for Ratios {
    fn default() -> Self {
        Self(Table::new(["case", "threads", "ours", "against", "at most", "result", ""]))
    }
}

impl fmt::Display for Ratios {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Returns the cell that says whether an aim was met.
pub fn verdict(met: bool) -> Cell {
    Cell::text(if met { "met" } else { "missed" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ratio_is_to_the_fastest_rival_and_needs_all_of_them() {
        let target = Target::new("native", &["lockfree", "scc"], 0.8);
        let times = [("native", 6.0), ("lockfree", 12.0), ("scc", 4.0)];
        assert_eq!(target.ratio(&times), Some(("scc", 1.5)));
        assert_eq!(target.ratio(&times[..2]), None);
        assert_eq!(target.ratio(&times[1..]), None);
    }
}
