//! What one checked run measured.

use std::time::Duration;

use hdrhistogram::Histogram;

/// The result of a run that passed its check.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub(super) elapsed: Duration,
    pub(super) thread_ops: Vec<u64>,
    /// The first so many threads were producers and the others consumers; 0 if all were alike.
    pub(crate) producers: usize,
    /// The first so many threads were occasional.
    pub(crate) occasional: usize,
    pub(super) latency: Option<Latency>,
    pub(super) occasional_latency: Option<Latency>,
    /// The operations of each kind, in the order of `Workload::operations`.
    pub(crate) mix: [u64; 6],
    /// How long the workers together were ready to run but had no core, if that is known.
    pub(super) without_a_core: Option<Duration>,
    /// How often the last worker was suspended, if it was meant to be. It then counts in no figure
    /// but the mix.
    pub(super) stalls: Option<u64>,
    pub(super) refused: u64,
    pub(super) allocator_calls: u64,
}

impl Outcome {
    /// Returns the operations of all threads. A pop that found nothing is not one, nor is a refused push.
    pub fn ops(&self) -> u64 {
        self.counted().iter().sum()
    }

    /// Returns the operations of all threads, with those of a stalled one.
    pub(super) fn all_ops(&self) -> u64 {
        self.thread_ops.iter().sum()
    }

    fn counted(&self) -> &[u64] {
        &self.thread_ops[..self.thread_ops.len() - usize::from(self.stalls.is_some())]
    }

    /// Returns the share of the run for which the average worker waited for a core.
    pub(crate) fn core_wait(&self) -> Option<f64> {
        let whole = self.elapsed.as_secs_f64() * self.counted().len() as f64;
        self.without_a_core.map(|waited| (waited.as_secs_f64() / whole).min(1.0))
    }

    /// Returns how often the last worker was suspended, on a [stalling](super::Pool::stalling) pool.
    pub fn stalls(&self) -> Option<u64> {
        self.stalls
    }

    /// Returns the pushes that a bounded structure refused, a stalled thread's included.
    pub fn refused_pushes(&self) -> u64 {
        self.refused
    }

    /// Returns how often the workers allocated, resized or freed memory, for each of their operations.
    /// It is 0 unless a [`Meter`](crate::allocator::Meter) existed during the run.
    pub fn allocator_calls_per_op(&self) -> f64 {
        self.allocator_calls as f64 / self.all_ops().max(1) as f64
    }

    /// Returns the operations of each thread, a stalled one included.
    pub fn thread_ops(&self) -> &[u64] {
        &self.thread_ops
    }

    /// Returns the time from the common start until the last thread stopped.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Returns the throughput of all threads together.
    pub fn ops_per_sec(&self) -> f64 {
        self.ops() as f64 / self.elapsed.as_secs_f64()
    }

    /// Returns the slowest thread's operations divided by the mean: 1 is fair, 0 is starvation.
    /// Producers are compared with producers, and consumers with consumers, and occasional
    /// threads with occasional ones.
    pub fn fairness(&self) -> f64 {
        let (low, high) =
            (self.producers.min(self.occasional), self.producers.max(self.occasional));
        let ops = self.counted();
        let share = |group: &[u64]| {
            let (slowest, total) = (*group.iter().min()?, group.iter().sum::<u64>());
            Some(slowest as f64 * group.len() as f64 / total.max(1) as f64)
        };
        [&ops[..low], &ops[low..high], &ops[high..]]
            .into_iter()
            .filter_map(share)
            .fold(1.0, f64::min)
    }

    /// Returns the times of single operations, if this run took them.
    pub fn latency(&self) -> Option<&Latency> {
        self.latency.as_ref()
    }

    /// Returns the times of the occasional threads' operations, if there were such threads. Every
    /// run takes them. Prefer those of a run for throughput, in which no clock slows the busy threads.
    pub fn occasional_latency(&self) -> Option<&Latency> {
        self.occasional_latency.as_ref()
    }

    /// Adds a later run on the same pool, as if the two had been one.
    pub fn merge(&mut self, later: Self) {
        self.elapsed += later.elapsed;
        (self.producers, self.occasional) = (later.producers, later.occasional);
        self.thread_ops.resize(later.thread_ops.len(), 0);
        for (total, ops) in self.thread_ops.iter_mut().zip(later.thread_ops) {
            *total += ops;
        }
        self.mix = sum(self.mix, later.mix);
        self.stalls = later.stalls.map(|stalls| stalls + self.stalls.unwrap_or(0));
        self.refused += later.refused;
        self.allocator_calls += later.allocator_calls;
        self.add_wait(later.without_a_core);
        add_latency(&mut self.latency, later.latency);
        add_latency(&mut self.occasional_latency, later.occasional_latency);
    }

    pub(super) fn add_wait(&mut self, more: Option<Duration>) {
        self.without_a_core = more.map(|more| more + self.without_a_core.unwrap_or_default());
    }
}

pub(super) fn add_latency(total: &mut Option<Latency>, more: Option<Latency>) {
    match (total.as_mut(), more) {
        (Some(latency), Some(more)) => {
            latency.nanos.add(more.nanos).expect("the histograms have the same bounds");
            latency.worst = latency.worst.max(more.worst);
        }
        (None, more) => *total = more,
        (_, None) => {}
    }
}

/// Adds two counts of the operations of each kind.
pub(super) fn sum(one: [u64; 6], other: [u64; 6]) -> [u64; 6] {
    std::array::from_fn(|kind| one[kind] + other[kind])
}

/// The time of every operation of a run. Each includes one reading of the clock.
#[derive(Clone, Debug)]
pub struct Latency {
    nanos: Histogram<u64>,
    worst: Duration,
}

impl Latency {
    /// Has its full size from the start, so that recording never allocates.
    pub(super) fn new() -> Self {
        const HOUR_IN_NANOS: u64 = 3_600_000_000_000;
        let nanos = Histogram::new_with_max(HOUR_IN_NANOS, 2).expect("the bounds are valid");
        Self { nanos, worst: Duration::ZERO }
    }

    #[inline]
    pub(super) fn record(&mut self, time: Duration) {
        self.nanos.saturating_record(time.as_nanos() as u64);
        self.worst = self.worst.max(time);
    }

    /// Returns the number of operations timed.
    pub fn count(&self) -> u64 {
        self.nanos.len()
    }

    /// Returns the time that `percent` of the operations did not exceed, to within 1%.
    pub fn percentile(&self, percent: f64) -> Duration {
        Duration::from_nanos(self.nanos.value_at_percentile(percent)).min(self.worst)
    }

    /// Returns the time of the slowest operation, exactly.
    pub fn worst(&self) -> Duration {
        self.worst
    }
}
