//! A stall is a `SIGUSR1` whose handler sleeps.
//!
//! The handler may interrupt any code, an allocator's or a lock's too. So it touches only two
//! atomics and `errno`, which it restores, and calls only `select`, which POSIX allows in a handler.

use std::os::unix::thread::JoinHandleExt;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32};
use std::time::Duration;
use std::{ffi, io, thread};

use nix::errno::Errno;
use nix::sys::pthread::pthread_kill;
use nix::sys::select::select;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};
use nix::sys::time::{TimeVal, TimeValLike};
use parking_lot::Mutex;

/// How long the handler sleeps.
static MICROSECONDS: AtomicI32 = AtomicI32::new(0);
/// Set from before the signal is sent until the handler has slept.
static UNDER_WAY: AtomicBool = AtomicBool::new(false);
/// The two above serve one stall at a time.
static TURN: Mutex<()> = Mutex::new(());

extern "C" fn sleep_in_place(_: ffi::c_int) {
    let errno = Errno::last_raw();
    let mut time = TimeVal::microseconds(MICROSECONDS.load(SeqCst).into());
    // With nothing to watch and every signal blocked, only the time can end it.
    let _ = select(0, None, None, None, &mut time);
    UNDER_WAY.store(false, SeqCst);
    Errno::set_raw(errno);
}

/// The means to suspend a thread for a fixed time.
#[derive(Debug)]
pub(in crate::engine) struct Stall(Duration);

impl Stall {
    /// Installs the handler for good. Threads that the caller starts from now on can be suspended.
    pub(in crate::engine) fn new(length: Duration) -> io::Result<Self> {
        let handler = SigHandler::Handler(sleep_in_place);
        let action = SigAction::new(handler, SaFlags::SA_RESTART, SigSet::all());
        // SAFETY: the handler is async-signal-safe, as the top of this file says, and cannot
        // unwind: an `i32` of microseconds is within `TimeVal`'s range. The former action, whose
        // pointer might be invalid, is dropped unread.
        unsafe { sigaction(Signal::SIGUSR1, &action) }?;
        // The mask is inherited, perhaps from a parent process that blocks this signal.
        SigSet::from(Signal::SIGUSR1).thread_unblock()?;
        Ok(Self(length))
    }

    /// Suspends `worker` once, and returns when it runs again or has ended.
    pub(in crate::engine) fn suspend(&self, worker: &thread::JoinHandle<()>) {
        let _turn = TURN.lock();
        MICROSECONDS.store(self.0.as_micros().try_into().unwrap_or(i32::MAX), SeqCst);
        UNDER_WAY.store(true, SeqCst);
        // The id is valid while the handle is borrowed, for the thread cannot have been joined.
        if pthread_kill(worker.as_pthread_t() as _, Signal::SIGUSR1).is_ok() {
            thread::sleep(self.0);
            while UNDER_WAY.load(SeqCst) && !worker.is_finished() {
                thread::sleep(Duration::from_micros(100));
            }
        }
    }
}
