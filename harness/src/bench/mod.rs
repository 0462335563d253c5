//! The `bench` command: chooses what to run, has the [`engine`](crate::engine) run it, and prints.

mod agenda;
mod args;
mod footprint;
mod measure;
mod print;
mod row;

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::{fmt, fs, mem, process, thread};

pub use args::Args;
use indicatif::{ProgressBar, ProgressStyle};
pub(crate) use row::Row;

use self::agenda::Agenda;
use self::print::Results;
use crate::output::{Machine, OutputFile, Stdout};
use crate::{Error, report};

/// Runs the benchmarks. After Ctrl-C it gives the rows that are finished, and leaves the run that
/// was under way to end with the process.
pub fn run(args: Args) -> Result<(), Error> {
    let page = args.report.as_deref().map(OutputFile::check).transpose();
    let page = page.map_err(|error| Error::Usage(error.to_string()))?;
    let agenda = Arc::new(Agenda::new(&args)?);
    if let Some(page) = &page {
        refuse_to_replace_an_input(page.path(), &agenda)?;
    }
    if cfg!(debug_assertions) {
        note("this is a debug build; use --release for figures that mean something");
    }

    let machine = Machine::detect();
    let (rows, ending) = measure_until_interrupted(&agenda, machine.cores);
    if let Err(Error::Check(_)) = ending {
        return ending;
    }

    // Neither output depends on the other, so that the results survive if one of them fails.
    let saved = page.filter(|_| !rows.is_empty()).map_or(Ok(()), |page| {
        page.write(report::bench(&rows, &report::Origin::this_run(ending.is_err())))
    });
    let printed = Results::new(&agenda, &machine, &rows).write(args.format, Stdout::new());
    saved.map_err(io::Error::other)?;
    printed?;
    ending
}

fn refuse_to_replace_an_input(page: &Path, agenda: &Agenda) -> Result<(), Error> {
    let Ok(target) = fs::canonicalize(page) else { return Ok(()) };
    if agenda.inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target))
    {
        return Err(Error::Usage(format!(
            "the report would replace {page:?}, which this run reads"
        )));
    }
    Ok(())
}

enum Event {
    Rows(Vec<Row>),
    End(thread::Result<Result<(), Error>>),
}

/// Measures on another thread, so that Ctrl-C takes effect at once, even in a long prefill.
fn measure_until_interrupted(agenda: &Arc<Agenda>, cores: usize) -> (Vec<Row>, Result<(), Error>) {
    let (sender, events) = mpsc::channel();
    // Sending fails only once the receiver has all that it wants.
    let send = move |event| drop(sender.send(event));

    let (interrupt, mut pressed_before) = (send.clone(), false);
    let handler = ctrlc::set_handler(move || {
        if mem::replace(&mut pressed_before, true) {
            // The first did not end the program: the output must be stuck.
            process::exit(130);
        }
        interrupt(Event::End(Ok(Err(Error::Interrupted))));
    });
    if let Err(error) = handler {
        note(format_args!("Ctrl-C will not print the finished rows: {error}"));
    }

    // It is drawn only on a terminal, on standard error, and only between runs.
    let style = ProgressStyle::with_template("[{bar:20}] {percent:>3}%, {eta} left  {wide_msg}");
    let style = style.expect("the template is valid").progress_chars("=> ");
    let progress = ProgressBar::no_length().with_style(style);

    let (agenda, bar) = (Arc::clone(agenda), progress.clone());
    let measuring = thread::Builder::new().spawn(move || {
        let all = || measure::all(&agenda, cores, &bar, |rows| send(Event::Rows(rows)));
        send(Event::End(panic::catch_unwind(AssertUnwindSafe(all))));
    });
    if let Err(error) = measuring {
        return (Vec::new(), Err(error.into()));
    }

    let mut rows = Vec::new();
    loop {
        match events.recv().expect("the measuring thread always sends its end") {
            Event::Rows(finished) => rows.extend(finished),
            Event::End(ending) => {
                progress.finish_and_clear();
                return (rows, ending.unwrap_or_else(|panic| panic::resume_unwind(panic)));
            }
        }
    }
}

/// Tells the user something that is no result. A closed standard error is no reason to stop.
fn note(message: impl fmt::Display) {
    let _ = writeln!(io::stderr(), "note: {message}");
}
