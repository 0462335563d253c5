//! The runs behind each row.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use indicatif::ProgressBar;

use super::agenda::Agenda;
use super::isolation::isolated;
use super::jobs::Job;
use super::scrutiny;
use crate::allocator::Meter;
use crate::engine::{CheckFailed, Entrant, Latency, Length, Outcome, Plan, Pool, Trial};
use crate::names::Contender;
use crate::output::printable;
use crate::results::Row;
use crate::workload::{Shape, Traffic};
use crate::{BackendKind, Error};

/// Measures the whole agenda, and hands over the rows of each group as it finishes.
pub(super) fn all(
    agenda: &Agenda,
    progress: &ProgressBar,
    mut finished: impl FnMut(Vec<Row>),
) -> Result<(), Error> {
    progress.set_length((agenda.rows() * (agenda.repeats + 3)) as u64);
    for job in &agenda.jobs {
        let plan = Plan::new(&job.workload, agenda.seed).observed();
        for &threads in &job.threads {
            let group = Group { agenda, job, threads, progress };
            progress.set_message(group.title());
            finished(group.measure(|contender| plan.enter(Entrant { kind: job.kind, contender }))?);
        }
    }
    Ok(())
}

/// The rows that differ only in their backend, and whose runs are interleaved.
struct Group<'a> {
    agenda: &'a Agenda,
    job: &'a Job,
    threads: usize,
    progress: &'a ProgressBar,
}

/// One backend's part in a group.
struct Entry<'a> {
    backend: Contender,
    trial: Box<dyn Trial + 'a>,
    repeats: Vec<Outcome>,
}

impl Group<'_> {
    fn title(&self) -> String {
        let (workload, threads) = (printable(self.job.workload.name()), self.threads);
        let plural = if threads == 1 { "" } else { "s" };
        format!("{}, {workload}{}, {threads} thread{plural}", self.job.kind, self.job.with_value())
    }

    /// A new one each time: the idle threads of a larger pool would lengthen every scan.
    fn pool(&self) -> io::Result<Pool> {
        match self.job.stall {
            Some(stall) => Pool::stalling(self.threads, stall),
            None => Pool::new(self.threads),
        }
    }

    fn measure<'t>(
        &self,
        trial: impl Fn(Contender) -> Box<dyn Trial + 't> + Sync,
    ) -> Result<Vec<Row>, Error> {
        let mut rows = isolated(|| self.time(&trial))?;
        // Memory comes last. What a library sets up once for the whole process is there by then,
        // and so counts in no row, where it would otherwise count in the first.
        for row in &mut rows {
            (row.peak_bytes, row.allocator_calls_per_op) = isolated(|| {
                let (pool, meter) = (self.pool()?.for_metering(), Meter::start());
                let length = Length::Time(self.job.duration);
                let run = self.checked(row.backend, trial(row.backend).run(&pool, length))?;
                Ok(meter
                    .map(|meter| (meter.peak_bytes() as u64, run.allocator_calls_per_op()))
                    .unzip())
            })?;
        }
        Ok(rows)
    }

    /// Returns the rows without their memory.
    fn time<'t>(
        &self,
        trial: impl Fn(Contender) -> Box<dyn Trial + 't>,
    ) -> Result<Vec<Row>, Error> {
        let (pool, length) = (&self.pool()?, Length::Time(self.job.duration));

        // The warm-up.
        let mut entries = Vec::new();
        for backend in self.agenda.contenders_for(self.job.kind) {
            let mut trial = trial(backend);
            self.checked(backend, trial.run(pool, length))?;
            entries.push(Entry { backend, trial, repeats: Vec::new() });
        }

        // Each repeat starts with another backend, so that drift favours none.
        let count = entries.len();
        for repeat in 0..self.agenda.repeats {
            for turn in 0..count {
                let entry = &mut entries[(repeat + turn) % count];
                entry.repeats.push(self.checked(entry.backend, entry.trial.run(pool, length))?);
            }
        }

        let mut rows = Vec::new();
        for mut entry in entries {
            let timed = self.checked(entry.backend, entry.trial.run_for_latency(pool, length))?;
            let row = self.row(&entry, &timed);
            rows.push(Row { drop_ns: entry.trial.time_to_drop().map(nanos), ..row });
        }
        let native = rows.iter().find(|row| row.backend == BackendKind::Native.into());
        if let Some(native) = native.map(|row| row.ops_per_sec).filter(|&rate| rate > 0.0) {
            rows.iter_mut().for_each(|row| row.ratio_to_native = Some(row.ops_per_sec / native));
        }
        Ok(rows)
    }

    fn checked(
        &self,
        backend: Contender,
        result: Result<Outcome, CheckFailed>,
    ) -> Result<Outcome, Error> {
        self.progress.inc(1);
        result.map_err(|failure| {
            let (title, seed) = (self.title(), self.agenda.seed);
            Error::Check(format!("self-check failed ({title}, {backend}, seed {seed}): {failure}"))
        })
    }

    fn row(&self, entry: &Entry<'_>, timed: &Outcome) -> Row {
        let [slowest, median, fastest] = summary(entry.repeats.iter().map(Outcome::ops_per_sec));
        let [_, fairness, _] = summary(entry.repeats.iter().map(Outcome::fairness));
        let latency = timed.latency().expect("the run was for latency");
        let (threads, repeats) = (self.threads, &entry.repeats);
        let Job { kind, workload, variant, stall, .. } = self.job;
        let shape = if let Shape::Collection(shape) = &workload.shape { Some(shape) } else { None };
        let has_roles = shape.is_some_and(|shape| matches!(shape.traffic, Traffic::Roles { .. }));
        let bounded = shape.filter(|_| kind.is_bounded());
        let producers = has_roles.then_some(timed.producers);
        let waits: Option<Vec<_>> = repeats.iter().map(Outcome::core_wait).collect();
        let occasional = Vec::from_iter(repeats.iter().filter_map(Outcome::occasional_latency));
        let of_each = |percent| occasional.iter().map(move |each| nanos(each.percentile(percent)));
        let any = !occasional.is_empty();
        let typical =
            |percent| any.then(|| summary(of_each(percent).map(|ns| ns as f64))[1] as u64);
        let row = Row {
            structure: self.job.kind,
            workload: self.job.workload.name().into(),
            threads,
            backend: entry.backend,
            ops_per_sec: median,
            ops_per_sec_min: slowest,
            ops_per_sec_max: fastest,
            spread: if median > 0.0 { (fastest - slowest) / median } else { 0.0 },
            ratio_to_native: None,
            latency_p50_ns: nanos(latency.percentile(50.0)),
            latency_p99_ns: nanos(latency.percentile(99.0)),
            latency_p999_ns: nanos(latency.percentile(99.9)),
            latency_max_ns: nanos(latency.worst()),
            fairness,
            peak_bytes: None,
            oversubscribed: threads > self.agenda.cores,
            backend_version: match entry.backend {
                Contender::Peer(peer) => Some(peer.version().into()),
                Contender::Backend(_) => None,
            },
            ops_per_sec_repeats: repeats.iter().map(Outcome::ops_per_sec).collect(),
            mix: self.mix(repeats),
            producers,
            consumers: producers.map(|producers| if threads > 1 { threads - producers } else { 0 }),
            run_secs: Some(summary(repeats.iter().map(|run| run.elapsed().as_secs_f64()))[1]),
            core_wait: waits.map(|waits| summary(waits.into_iter())[1]),
            stalls: repeats.iter().map(Outcome::stalls).sum(),
            warnings: Vec::new(),
            occasional_threads: self.job.workload.occasional.map(|_| timed.occasional),
            occasional_ops: any.then(|| occasional.iter().copied().map(Latency::count).sum()),
            occasional_p50_ns: typical(50.0),
            occasional_p99_ns: typical(99.0),
            occasional_p999_ns: typical(99.9),
            occasional_max_ns: occasional.iter().map(|each| nanos(each.worst())).max(),
            occasional_p99_ns_repeats: of_each(99.0).collect(),
            stall_secs: stall.map(|stall| stall.as_secs_f64()),
            capacity: bounded.map(|shape| shape.capacity_for(threads)),
            refused_pushes: bounded.map(|_| repeats.iter().map(Outcome::refused_pushes).sum()),
            allocator_calls_per_op: None,
            drop_ns: None,
            varied_field: variant.as_ref().map(|variant| variant.field.clone()),
            varied_value: variant.as_ref().map(|variant| variant.value),
        };
        Row { warnings: scrutiny::warnings(&row, workload, self.job.duration), ..row }
    }

    /// Returns the percentage of each operation in `runs`, to three decimals.
    fn mix(&self, runs: &[Outcome]) -> BTreeMap<String, f64> {
        let total = runs.iter().flat_map(|run| run.mix).sum::<u64>().max(1) as f64;
        let count = |kind: usize| runs.iter().map(|run| run.mix[kind]).sum::<u64>() as f64;
        let percent = |kind| (1e5 * count(kind) / total).round() / 1e3;
        let names = self.job.workload.operations().iter().enumerate();
        names.map(|(kind, &name)| (name.into(), percent(kind))).collect()
    }
}

fn nanos(time: Duration) -> u64 {
    time.as_nanos() as u64
}

/// Returns the least, the median and the greatest of at least one value.
fn summary(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    [values[0], values[last / 2].midpoint(values[last.div_ceil(2)]), values[last]]
}

#[cfg(test)]
mod tests {
    use parking_lot::Mutex;

    use super::*;
    use crate::engine::{Collection, Kind};
    use crate::workload::Workload;

    const BACKENDS: [BackendKind; 2] = [BackendKind::Native, BackendKind::Lock];

    fn measure<'t>(
        trial: impl Fn(Contender) -> Box<dyn Trial + 't> + Sync,
    ) -> Result<Vec<Row>, Error> {
        let agenda = Agenda {
            contenders: BACKENDS.map(Contender::from).into(),
            repeats: 3,
            seed: 7,
            ..Agenda::default()
        };
        let (workload, duration) = (Workload::builtin("pairs").unwrap(), Duration::from_millis(1));
        let (kind, threads) = (Kind::Stack, vec![1]);
        let job = &Job { kind, workload, variant: None, threads, stall: None, duration };
        Group { agenda: &agenda, job, threads: 1, progress: &ProgressBar::hidden() }.measure(trial)
    }

    fn stack(contender: Contender) -> Entrant {
        Entrant { kind: Kind::Stack, contender }
    }

    fn pairs() -> Plan {
        Plan::new(&Workload::builtin("pairs").unwrap(), 7)
    }

    #[test]
    fn the_median_ignores_an_outlier() {
        assert_eq!(summary([9.0, 1000.0, 8.0].into_iter()), [8.0, 9.0, 1000.0]);
        assert_eq!(summary([4.0, 1.0, 2.0, 100.0].into_iter()), [1.0, 3.0, 100.0]);
        assert_eq!(summary([5.0].into_iter()), [5.0; 3]);
    }

    #[test]
    fn backends_warm_up_then_take_turns_and_only_the_run_for_latency_reads_the_clock() {
        struct Logged<'a>(Contender, Box<dyn Trial + 'a>, &'a Mutex<Vec<String>>);

        impl Trial for Logged<'_> {
            fn execute(&mut self, pool: &Pool, length: Length, time_each: bool) -> Run {
                self.2.lock().push(format!("{}{}", self.0, if time_each { "*" } else { "" }));
                self.1.execute(pool, length, time_each)
            }
        }
        type Run = Result<Outcome, CheckFailed>;

        let (plan, log) = (pairs(), Mutex::default());
        measure(|kind| Box::new(Logged(kind, plan.enter(stack(kind)), &log))).unwrap();
        let expected = "native lock native lock lock native native lock native* lock* native lock";
        assert_eq!(log.lock().join(" "), expected);
    }

    #[test]
    fn a_failed_check_gives_no_row_and_names_the_run() {
        struct Sink;

        impl Collection for Sink {
            type Item = u64;

            fn new() -> Self {
                Self
            }
            fn push(&self, _: u64) {}
            fn pop(&self) -> Option<u64> {
                None
            }
        }

        let plan = pairs();
        let result = measure(|kind| match kind {
            Contender::Backend(BackendKind::Lock) => plan.collection_trial::<Sink>(),
            _ => plan.enter(stack(kind)),
        });
        let Err(Error::Check(message)) = result else { panic!("{result:?}") };
        assert!(message.contains("stack, pairs, 1 thread, lock, seed 7): items were lost"));
    }
}
