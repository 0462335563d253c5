//! Times work in a thread-local's destructor, when the libraries' own thread-locals are gone.

use std::cell::Cell;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

#[derive(Default)]
struct AtExit(Option<Box<dyn FnOnce()>>);

impl Drop for AtExit {
    fn drop(&mut self) {
        if let Some(work) = self.0.take() {
            work();
        }
    }
}

thread_local! {
    static LAST: Cell<AtExit> = Cell::default();
    /// Set up just after `LAST`, so it is gone first only where all later thread-locals are.
    static WITNESS: AtExit = AtExit::default();
}

/// On a new thread, calls `first`, and then `last` once the thread-locals that `first` set up have been
/// dropped. Returns the time of `last`.
pub(crate) fn time_at_exit(
    first: impl FnOnce() + Send + 'static,
    last: impl FnOnce() + Send + 'static,
) -> Duration {
    let (report, outcome) = mpsc::channel();
    let timed = move || {
        let is_late = WITNESS.try_with(|_| ()).is_err();
        let start = Instant::now();
        last();
        report.send(is_late.then(|| start.elapsed())).expect("the caller waits");
    };
    let thread = thread::spawn(move || {
        LAST.set(AtExit(Some(Box::new(timed))));
        WITNESS.with(|_| first());
    });
    thread.join().expect("no call panics");
    outcome.recv().ok().flatten().expect("thread-locals are dropped newest first")
}
