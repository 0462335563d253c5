//! Ctrl-C ends a command at once, and keeps what it has finished.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;
use std::time::Duration;
use std::{mem, thread};

use crate::Error;
use crate::output::{exit_between_writes, note};

/// How long the results have to get out after a second Ctrl-C. Only a stuck reader needs longer.
const GRACE: Duration = Duration::from_secs(3);

enum Event<T> {
    Finished(T),
    End(thread::Result<Result<(), Error>>),
}

/// Runs `work` on another thread, and returns all that it has sent when it ends or Ctrl-C comes.
/// In the second case the thread is left to end with the process.
pub(crate) fn collect<T: Send + 'static>(
    work: impl FnOnce(&(dyn Fn(T) + Sync)) -> Result<(), Error> + Send + 'static,
) -> (Vec<T>, Result<(), Error>) {
    let (sender, events) = mpsc::channel();
    // Sending fails only once the receiver has all that it wants.
    let send = move |event| drop(sender.send(event));

    let (interrupt, mut pressed_before) = (send.clone(), false);
    let handler = ctrlc::set_handler(move || {
        if mem::replace(&mut pressed_before, true) {
            thread::sleep(GRACE);
            exit_between_writes(130);
        }
        interrupt(Event::End(Ok(Err(Error::Interrupted))));
    });
    if let Err(error) = handler {
        note(format_args!("Ctrl-C will not print the finished rows: {error}"));
    }

    let working = thread::Builder::new().spawn(move || {
        let all = || work(&|item| send(Event::Finished(item)));
        send(Event::End(panic::catch_unwind(AssertUnwindSafe(all))));
    });
    if let Err(error) = working {
        return (Vec::new(), Err(error.into()));
    }

    let mut finished = Vec::new();
    loop {
        match events.recv().expect("the working thread always sends its end") {
            Event::Finished(item) => finished.push(item),
            Event::End(ending) => {
                return (finished, ending.unwrap_or_else(|panic| panic::resume_unwind(panic)));
            }
        }
    }
}
