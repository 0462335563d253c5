//! What the simulator counts.

/// What some runs have counted. Accesses and steps outside a [`race`](super::race) are left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// The number of runs.
    pub runs: u64,
    /// Loads and CASes.
    pub accesses: u64,
    /// The steps that those took.
    pub steps: u64,
    /// The most steps that any one load took.
    pub max_steps_per_load: u64,
    /// The most steps that any one CAS took.
    pub max_steps_per_cas: u64,
}

impl Counts {
    /// Adds the counts of other runs.
    pub fn add(&mut self, other: Self) {
        self.runs += other.runs;
        self.accesses += other.accesses;
        self.steps += other.steps;
        self.max_steps_per_load = self.max_steps_per_load.max(other.max_steps_per_load);
        self.max_steps_per_cas = self.max_steps_per_cas.max(other.max_steps_per_cas);
    }
}
