//! Runs another build's `bench`, and leaves no process behind.

use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::Duration;

use parking_lot::Mutex;

use crate::Error;
use crate::output::printable;
use crate::results::{BenchResults, Saved};

/// More than the results of any run, and less than a program that prints for ever would fill.
const MOST_BYTES: u64 = 64 << 20;
/// Of standard error, which is quoted in messages.
const MOST_QUOTED: u64 = 8 << 10;

#[derive(Debug)]
pub(super) struct Program {
    /// For messages.
    pub(super) name: String,
    path: PathBuf,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    child: Option<Child>,
    stopped: bool,
}

impl Program {
    /// `side` is `old` or `new`. A bare name is a file here if there is one, and else in `PATH`.
    pub(super) fn new(side: &str, path: &Path) -> Self {
        let name = format!("the {side} program, {path:?},");
        let path = if path.is_file() { Path::new(".").join(path) } else { path.into() };
        Self { name, path, state: Mutex::default() }
    }

    /// Returns the results, and what the program wrote to standard error.
    pub(super) fn run(&self, words: &[OsString]) -> Result<(BenchResults, String), Error> {
        // A second pipe would need a second thread to read it.
        let mut log = tempfile::tempfile()?;
        let mut command = Command::new(&self.path);
        command.args(words).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.try_clone()?);
        let (status, printed) = self.finish(command)?;
        let mut said = Vec::new();
        log.rewind()?;
        log.take(MOST_QUOTED).read_to_end(&mut said)?;
        let said = String::from_utf8_lossy(&said).into_owned();

        let failure = |what: String| {
            let line = words.join(" ".as_ref());
            let mut message = format!("{} {what}. It ran as `{}`", self.name, line.display());
            message = printable(&message).into_owned();
            for line in said.lines().filter(|line| !line.is_empty()) {
                message.extend(["\n  ", &printable(line)]);
            }
            message
        };
        let failed = || failure(format!("failed with {status}"));
        match status.code() {
            _ if ended_by_ctrl_c(status) => return Err(Error::Interrupted),
            Some(0) => {}
            Some(1) => return Err(Error::Check(failed())),
            Some(2) => return Err(Error::Usage(failed())),
            _ => return Err(io::Error::other(failed()).into()),
        }
        let cause = match Saved::parse(&String::from_utf8_lossy(&printed)) {
            Ok(Saved::Bench(results)) if results.origin.complete => return Ok((results, said)),
            Ok(_) => "they are cut short, or of another command".into(),
            Err(cause) => cause,
        };
        Err(Error::Usage(failure(format!("did not print the results of `bench`: {cause}"))))
    }

    /// Ends the run that is under way, even one that ignores Ctrl-C, and refuses any other.
    pub(super) fn stop(&self) {
        let mut state = self.state.lock();
        state.stopped = true;
        if let Some(mut child) = state.child.take() {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }

    /// Waits only with the lock released, so that [`stop`](Self::stop) is never held up.
    fn finish(&self, mut command: Command) -> Result<(ExitStatus, Vec<u8>), Error> {
        let mut state = self.state.lock();
        if state.stopped {
            return Err(Error::Interrupted);
        }
        let child = command.spawn().map_err(|error| {
            Error::Usage(format!(
                "{} cannot be started: {error}; --programs takes two builds of cas-harness",
                self.name
            ))
        })?;
        let pipe = state.child.insert(child).stdout.take().expect("it was asked for");
        drop(state);

        let mut printed = Vec::new();
        if pipe.take(MOST_BYTES).read_to_end(&mut printed)? as u64 == MOST_BYTES {
            return Err(Error::Usage(format!("{} prints far more than results", self.name)));
        }
        loop {
            let ended = self.state.lock().child.as_mut().ok_or(Error::Interrupted)?.try_wait()?;
            match ended {
                Some(status) => return Ok((status, printed)),
                None => thread::sleep(Duration::from_micros(200)),
            }
        }
    }
}

/// A terminal sends Ctrl-C to both processes, and the other may act on it first.
fn ended_by_ctrl_c(status: ExitStatus) -> bool {
    #[cfg(unix)]
    if std::os::unix::process::ExitStatusExt::signal(&status) == Some(nix::libc::SIGINT) {
        return true;
    }
    status.code() == Some(130)
}
