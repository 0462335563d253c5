//! Compares two programs by running them in turns, until every row is decided.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashMap;
use indicatif::{ProgressBar, ProgressStyle};

use super::changes::{self, Change, Key};
use super::clock::Clock;
use super::differences::differences;
use super::flags::Flags;
use super::pairs::{Pairs, Question};
use super::program::Program;
use crate::output::{note, printable};
use crate::results::{Row, grouped};
use crate::{Error, interrupt};

/// A row that looks like a failure, but is not yet proven one, may take this many times as long.
const OVERTIME: f64 = 3.0;
/// A row that lies at the limit is never decided, and must not use up the time of a hundred others.
const MOST_PAIRS: usize = 1_000;

/// All that is known so far.
#[derive(Debug, Default)]
struct Findings {
    changes: Vec<Change>,
    remarks: Vec<String>,
}

pub(super) fn compare(
    [old, new]: [PathBuf; 2],
    flags: Vec<OsString>,
    limit: Option<f64>,
    time_limit: Option<Duration>,
) -> Result<(), Error> {
    let flags = Flags::new(flags)?;
    let programs = Arc::new([Program::new("old", &old), Program::new("new", &new)]);
    let style = ProgressStyle::with_template("[{bar:20}] {pos}/{len} rows, {elapsed}  {wide_msg}");
    let style = style.expect("the template is valid").progress_chars("=> ");
    let progress = ProgressBar::no_length().with_style(style);

    let clock = Clock::start(time_limit);
    let contest = Contest { programs: programs.clone(), flags, limit, clock, progress };
    let progress = contest.progress.clone();
    let (sent, ending) = interrupt::collect(move |send| contest.run(send));
    programs.iter().for_each(Program::stop);
    progress.finish_and_clear();

    let mut sent = sent.into_iter();
    let Some(Findings { mut changes, mut remarks }) = sent.next() else { return ending };
    let mut later: HashMap<_, _> =
        sent.flat_map(|more| more.changes).map(|change| (change.key.clone(), change)).collect();
    for change in &mut changes {
        *change = later.remove(&change.key).unwrap_or_else(|| change.clone());
    }
    if ending.is_err() {
        remarks.push("The comparison was cut short.".into());
    } else if changes.iter().any(|change| change.outcome() == "undecided") {
        remarks.push(
            "An undecided row was too noisy for the time, or lies close to the limit, and fails no \
             check. Give a longer --time-limit, or close other programs."
                .into(),
        );
    }
    remarks.push(
        "The change is the median over pairs of runs. With 95% confidence, every row's true change \
         lies between `from` and `to`."
.into(),
    );
    changes::print(&changes, &remarks)?;
    ending.and_then(|()| changes::check(&changes, limit))
}

struct Contest {
    programs: Arc<[Program; 2]>,
    flags: Flags,
    limit: Option<f64>,
    clock: Clock,
    progress: ProgressBar,
}

impl Contest {
    /// Sends every row as it is at first, and then each again as it is finished.
    fn run(&self, send: &dyn Fn(Findings)) -> Result<(), Error> {
        let (rows, findings) = self.survey()?;
        let both = findings.changes.iter().filter(|change| !change.rates.contains(&None));
        let lines = both.map(|change| (self.flags.only(&change.key, &rows).words(), change));
        let lines: Vec<_> = lines.map(|(words, change)| (words, change.key.clone())).collect();
        send(findings);

        let question = Question { rows: lines.len(), limit: self.limit };
        let time_limit = self.clock.limit_for(lines.len());
        self.progress.set_length(lines.len() as u64);
        self.say(format!(
            "running both in turns until every row is decided, or for about {}",
            humantime::format_duration(time_limit),
        ));
        let heats = grouped(&lines, |(words, _)| words).into_iter().map(|(words, lines)| Heat {
            words,
            rows: lines.into_iter().map(|(_, key)| (key, Pairs::default())).collect(),
        });
        take_turns(
            heats.collect(),
            question,
            &mut fastrand::Rng::new(),
            |side, heat| self.measure(side, heat),
            || self.clock.used(),
            |change| {
                self.progress.inc(1);
                let (done, outcome) = (self.progress.position(), change.outcome());
                self.say(format!("row {done} of {} ({}): {outcome}", question.rows, change.key));
                send(Findings { changes: vec![change], remarks: Vec::new() });
            },
        )
    }

    /// Runs each program once, to learn its rows and have it judge the flags. Returns all rows.
    fn survey(&self) -> Result<(Vec<Row>, Findings), Error> {
        self.say("running each program once, to learn its rows".into());
        let run = |program: &Program| {
            let (results, said) =
                self.clock.time(|patience| program.run(&self.flags.words(), patience))?;
            // The warnings of one short run say nothing about the pairs.
            let advice = results.advice();
            let notes = said.lines().filter_map(|line| line.strip_prefix("note: "));
            let is_advice = |note: &&str| {
                advice.iter().any(|each| each.split(':').next() == note.split(':').next())
            };
            for note in notes.filter(|note| !is_advice(note)) {
                self.say(format!("{} says: {note}", program.name));
            }
            Ok::<_, Error>(results)
        };
        let old = run(&self.programs[0])?;
        self.clock.limit_for(old.rows.len());
        let new = run(&self.programs[1])?;
        let changes = Change::all([&old.rows, &new.rows], |before, after| {
            Change::new(Key::of(after), [before, after].map(|row| Some(row.ops_per_sec)))
        })?;
        let remarks = differences(&old, &new);
        Ok(([old.rows, new.rows].concat(), Findings { changes, remarks }))
    }

    fn measure(&self, side: usize, heat: &Heat<'_>) -> Result<Vec<f64>, Error> {
        let (program, (key, pairs)) = (&self.programs[side], &heat.rows[0]);
        let doing = format!("pair {} of {key}", pairs.0.len() + 1);
        self.progress.set_message(printable(&doing).into_owned());
        let (results, _) = self.clock.time(|patience| program.run(heat.words, patience))?;
        let rate = |(key, _): &(&Key, _)| {
            let row = results.rows.iter().find(|row| Key::of(row) == **key);
            let missing = || format!("{} left out a row that it had before ({key})", program.name);
            row.map(|row| row.ops_per_sec).ok_or_else(|| Error::Usage(missing()))
        };
        heat.rows.iter().map(rate).collect()
    }

    /// Unlike the bar, this reaches a log too.
    fn say(&self, message: String) {
        self.progress.suspend(|| note(message));
    }
}

/// A command line, and the unfinished rows that it measures.
struct Heat<'a> {
    words: &'a [OsString],
    rows: Vec<(&'a Key, Pairs)>,
}

/// Gives each heat a pair of runs, round after round, so that a bad second of the machine touches
/// few pairs of any row. `measure` runs the old (0) or the new (1) program, and `time_used` is 1
/// at the time limit.
fn take_turns(
    mut heats: Vec<Heat<'_>>,
    question: Question,
    coin: &mut fastrand::Rng,
    mut measure: impl FnMut(usize, &Heat<'_>) -> Result<Vec<f64>, Error>,
    mut time_used: impl FnMut() -> f64,
    mut finished: impl FnMut(Change),
) -> Result<(), Error> {
    while !heats.is_empty() {
        for heat in &mut heats {
            let (mut rates, first) = ([Vec::new(), Vec::new()], coin.usize(0..2));
            for side in [first, 1 - first] {
                rates[side] = measure(side, heat)?;
            }
            for (index, (_, pairs)) in heat.rows.iter_mut().enumerate() {
                pairs.0.push([rates[0][index], rates[1][index]]);
            }
            let used = time_used();
            let is_finished = |(_, pairs): &mut (_, Pairs)| {
                let allowed = if pairs.is_suspect(question) { OVERTIME } else { 1.0 };
                let spent = used >= allowed || pairs.0.len() >= MOST_PAIRS;
                // A row without a band would pass unexamined, so time alone does not end it.
                pairs.answers(question) || spent && pairs.ratio(question).is_some()
            };
            for (key, pairs) in heat.rows.extract_if(.., is_finished) {
                finished(pairs.change(key.clone(), question));
            }
        }
        heats.retain(|heat| !heat.rows.is_empty());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::BackendKind::Native;

    /// Compares four rows on an invented machine, with time for `pairs` in all. Its speed halves
    /// and doubles now and then, each run has noise of its own, and the second of a pair is faster.
    /// In one row the new program has `speed` times the old one's. Returns whether the check failed.
    fn fails(seed: u64, speed: f64, pairs: u32) -> bool {
        let keys = [1, 2, 3, 4].map(|threads| Key::of(&Row::sample("w", Native, threads, &[1.0])));
        let heats = keys.iter().map(|key| Heat { words: &[], rows: vec![(key, Pairs::default())] });
        let (mut noise, runs) = (fastrand::Rng::with_seed(seed), Cell::new(0));
        let (mut coin, mut machine, mut changes) = (noise.fork(), 1.0, Vec::new());
        let measure = |side, heat: &Heat<'_>| {
            if noise.u8(..10) == 0 {
                machine = 1.5 - machine;
            }
            let place = if runs.replace(runs.get() + 1) % 2 == 0 { 1.0 } else { 1.2 };
            let own = if side == 1 && heat.rows[0].0.threads == 1 { speed } else { 1.0 };
            Ok(vec![machine * place * own * (0.6 + 0.6 * noise.f64())])
        };
        let question = Question { rows: 4, limit: Some(10.0) };
        let (used, finished) =
            (|| f64::from(runs.get()) / f64::from(2 * pairs), |change| changes.push(change));
        take_turns(heats.collect(), question, &mut coin, measure, used, finished).unwrap();
        assert_eq!(changes.len(), 4, "seed {seed}");
        changes::check(&changes, question.limit).is_err()
    }

    fn failing_seeds(speed: f64, pairs: u32) -> Vec<u64> {
        (0..100).filter(|&seed| fails(seed, speed, pairs)).collect()
    }

    #[test]
    fn on_a_restless_machine_an_equal_program_passes_and_so_does_a_small_loss() {
        for speed in [1.0, 0.97, 1.5] {
            let seeds = failing_seeds(speed, 400);
            assert!(seeds.len() <= 2, "at {speed}, these seeds failed: {seeds:?}");
        }
    }

    #[test]
    fn on_a_restless_machine_one_row_that_takes_a_third_longer_is_caught() {
        assert_eq!(failing_seeds(0.75, 400), Vec::from_iter(0..100));
    }

    #[test]
    fn overtime_catches_a_loss_that_a_quarter_of_the_time_cannot_prove() {
        let seeds = failing_seeds(0.75, 100);
        assert!(seeds.len() >= 90, "only these seeds failed: {seeds:?}");
    }
}
