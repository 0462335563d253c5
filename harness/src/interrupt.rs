//! Ctrl-C ends a command at once, and keeps what it has finished.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc;
use std::time::Duration;
use std::{mem, thread};

use crate::Error;
use crate::output::{exit_between_writes, note};

/// How long the results have to get out after a second Ctrl-C. Only a stuck reader needs longer.
const GRACE: Duration = Duration::from_secs(3);

/// Set by a Ctrl-C between [`watch`] and [`collect`].
static PRESSED: AtomicBool = AtomicBool::new(false);

/// Has Ctrl-C only noted, for work that asks [`pressed`] and is followed by [`collect`]. Unlike
/// that, it starts no thread and allocates nothing, so memory can be measured meanwhile.
#[cfg(unix)]
pub(crate) fn watch() {
    use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

    extern "C" fn press(_: std::ffi::c_int) {
        PRESSED.store(true, SeqCst);
    }
    if disposition() == nix::libc::SIG_DFL {
        let action =
            SigAction::new(SigHandler::Handler(press), SaFlags::SA_RESTART, SigSet::empty());
        // SAFETY: the handler only stores to an atomic, and the former action is dropped unread.
        let _ = unsafe { sigaction(Signal::SIGINT, &action) };
    }
}

/// Returns what `SIGINT` does at present. nix tells that only by changing it.
#[cfg(unix)]
fn disposition() -> nix::libc::sighandler_t {
    use nix::libc::{SIGINT, sigaction};

    // SAFETY: zeros are a valid `sigaction`. With no new action, the call only writes to `action`.
    unsafe {
        let mut action: sigaction = mem::zeroed();
        sigaction(SIGINT, std::ptr::null(), &mut action);
        action.sa_sigaction
    }
}

/// A shell starts a background job with Ctrl-C ignored, since the key is meant for another.
fn is_ignored() -> bool {
    cfg_select! {
        unix => disposition() == nix::libc::SIG_IGN,
        // Windows itself calls no handler in that case.
        _ => false,
    }
}

#[cfg(not(unix))]
pub(crate) fn watch() {}

/// Returns whether Ctrl-C has come since [`watch`].
pub(crate) fn pressed() -> bool {
    PRESSED.load(SeqCst)
}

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

    let (interrupt, mut pressed_before) = (send.clone(), pressed());
    let handler = move || {
        if mem::replace(&mut pressed_before, true) {
            thread::sleep(GRACE);
            exit_between_writes(130);
        }
        interrupt(Event::End(Ok(Err(Error::Interrupted))));
    };
    if !is_ignored()
        && let Err(error) = ctrlc::set_handler(handler)
    {
        note(format_args!("Ctrl-C will not print the finished rows: {error}"));
    }
    if PRESSED.swap(false, SeqCst) {
        return (Vec::new(), Err(Error::Interrupted));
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
