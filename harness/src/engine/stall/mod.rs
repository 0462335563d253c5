//! Suspends a worker wherever it happens to be, as a page fault or the scheduler would.

#[cfg(unix)]
mod unix;

#[cfg(unix)]
pub(super) use self::unix::Stall;

/// Has no value, since only Unix can interrupt a thread.
#[cfg(not(unix))]
#[derive(Debug)]
pub(super) enum Stall {}

#[cfg(not(unix))]
impl Stall {
    pub(super) fn new(_: std::time::Duration) -> std::io::Result<Self> {
        Err(std::io::ErrorKind::Unsupported.into())
    }

    pub(super) fn suspend(&self, _: &std::thread::JoinHandle<()>) {
        match *self {}
    }
}
