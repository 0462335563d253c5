//! The `bench` command: chooses what to run, has the [`engine`](crate::engine) run it, and prints.

mod agenda;
mod args;
mod footprint;
mod inputs;
mod isolation;
mod jobs;
mod measure;
mod print;
mod scrutiny;
mod spin;
mod varying;

use std::sync::Arc;

pub use args::Args;
use indicatif::{ProgressBar, ProgressStyle};

use self::agenda::Agenda;
use crate::output::{Format, Machine, Stdout, note};
use crate::results::{BenchResults, KeyCounts, Origin, Row, Settings};
use crate::{Error, interrupt, memory, report};

/// Runs the benchmarks. After Ctrl-C it gives the rows that are finished, and leaves the run that
/// was under way to end with the process.
pub fn run(args: Args) -> Result<(), Error> {
    let files = args.files.check()?;
    let agenda = Arc::new(Agenda::new(&args, Machine::detect().cores)?);
    files.keep_apart_from(&agenda.inputs, "this run reads")?;
    if cfg!(debug_assertions) {
        note("this is a debug build; use --release for figures that mean something");
    }
    if memory::share_heaps(agenda.most_threads()) {
        note(
            "`ulimit -v` has no room for a heap for each thread, so they may share some, which \
             slows allocation; raise it for figures that compare with other runs",
        );
    }

    let (rows, ending) = measure_until_interrupted(&agenda);
    if let Err(Error::Check(_)) = ending {
        return ending;
    }
    let results = results(&args, &agenda, rows);

    // No output depends on another, so that the results survive if one of them fails. A run that
    // has no row replaces no file.
    let saved = if results.rows.is_empty() {
        Ok(())
    } else {
        let saved = files.save(|format, out| print::write(&results, format, out));
        saved.and(files.draw(|| report::bench(&results)))
    };
    let printed = print::write(&results, args.format, Stdout::new());
    if args.format != Format::Table {
        results.advice().into_iter().for_each(note);
    }
    saved.and(printed)?;
    ending
}

fn measure_until_interrupted(agenda: &Arc<Agenda>) -> (Vec<Row>, Result<(), Error>) {
    // It is drawn only on a terminal, on standard error, and only between runs.
    let style = ProgressStyle::with_template("[{bar:20}] {percent:>3}%, {eta} left  {wide_msg}");
    let style = style.expect("the template is valid").progress_chars("=> ");
    let progress = ProgressBar::no_length().with_style(style);

    let (agenda, bar) = (Arc::clone(agenda), progress.clone());
    let (groups, ending) = interrupt::collect(move |send| measure::all(&agenda, &bar, send));
    progress.finish_and_clear();
    (groups.into_iter().flatten().collect(), ending)
}

fn results(args: &Args, agenda: &Agenda, rows: Vec<Row>) -> BenchResults {
    let key_file = agenda.key_file.as_ref();
    let settings = Settings {
        duration_secs: jobs::duration(args, args.stall).as_secs_f64(),
        repeats: agenda.repeats,
        seed: agenda.seed,
        key_file: key_file
            .map(|file| KeyCounts { lines: file.lines.len(), distinct: file.distinct.len() }),
        stall_secs: args.stall.map(|stall| stall.as_secs_f64()),
    };
    let workloads = agenda.jobs.iter().map(|job| (job.workload.name().into(), job.definition()));
    BenchResults {
        origin: Origin::this_run(rows.len() < agenda.rows()),
        settings: Some(settings),
        spin_ns: Some(spin::nanoseconds()),
        workloads: workloads.collect(),
        rows,
    }
}
