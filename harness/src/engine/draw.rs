//! Chooses each operation and its key, in about a nanosecond.
//!
//! One random word serves both, so the sequence of operations never repeats. Skewed keys cost too
//! much to sample here, and come from a script that was made before the run.

use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand_distr::{Distribution, Zipf};

/// One thread's stream of choices. It is small, so that a loop keeps it in registers.
#[derive(Clone, Debug)]
pub(super) struct Draw<'a> {
    random: fastrand::Rng,
    count: u32,
    /// The keys to go through, round and round. If it is empty, they are uniformly random.
    script: &'a [u32],
    cursor: usize,
}

impl<'a> Draw<'a> {
    pub(super) fn new(count: u32, script: &'a [u32], seed: u64, seat: (usize, usize)) -> Self {
        let cursor = starting_place(script.len(), seed, seat);
        Self { random: random(seed, seat.0), count, script, cursor }
    }

    /// Returns a roll to compare with [`threshold`]s, and a key's index.
    #[inline(always)]
    pub(super) fn next(&mut self) -> (u64, u32) {
        let word = self.random.u64(..);
        let index = match self.script.get(self.cursor) {
            Some(&index) => {
                self.cursor =
                    if self.cursor + 1 == self.script.len() { 0 } else { self.cursor + 1 };
                index
            }
            None => ((u64::from(word as u32) * u64::from(self.count)) >> 32) as u32,
        };
        (word >> 32, index)
    }
}

/// Returns where one of so many threads starts in a script of `length`. They are evenly spaced.
pub(super) fn starting_place(length: usize, seed: u64, (thread, threads): (usize, usize)) -> usize {
    (seed as u32 as usize + thread * length / threads).checked_rem(length).unwrap_or(0)
}

/// Returns the generator for one thread of the run with this seed.
pub(super) fn random(seed: u64, thread: usize) -> fastrand::Rng {
    fastrand::Rng::with_seed(seed.wrapping_add(thread as u64)).fork()
}

/// Returns the bound below which `percent` of all rolls fall.
pub(super) fn threshold(percent: f64) -> u64 {
    (percent / 100.0 * 2f64.powi(32)).round() as u64
}

/// Samples a script that is too long for a branch predictor, and that grows with the keys.
pub(super) fn zipf_script(count: u32, exponent: f64, seed: u64) -> Vec<u32> {
    let length = (count as usize * 4).clamp(1 << 20, 1 << 26);
    let zipf = Zipf::new(f64::from(count), exponent).expect("the limits keep these valid");
    let ranks = zipf.sample_iter(SmallRng::seed_from_u64(seed));
    ranks.take(length).map(|rank| (rank as u32).clamp(1, count) - 1).collect()
}
