//! Runs another build's `bench`, and leaves no process behind.

use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use sysinfo::{Pid, ProcessRefreshKind, RefreshKind, System};

use crate::Error;
use crate::output::{printable, units};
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

    /// Returns the results, and what the program wrote to standard error. It fails once it has
    /// waited for `patience`, and leaves the program to [`stop`](Self::stop).
    pub(super) fn run(
        &self,
        words: &[OsString],
        patience: Duration,
    ) -> Result<(BenchResults, String), Error> {
        // A second pipe would need another thread to read it.
        let mut log = tempfile::tempfile()?;
        let mut command = Command::new(&self.path);
        command.args(words).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.try_clone()?);
        let ending = self.finish(command, patience)?;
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
        let Some((status, printed)) = ending else {
            let waited = units::nanoseconds(patience.as_nanos() as f64);
            let what = format!(
                "was ended after {waited}, past the time limit. If it did not hang, give a \
                 longer --time-limit"
            );
            return Err(io::Error::new(io::ErrorKind::TimedOut, failure(what)).into());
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
        if let Some(mut child) = state.child.take()
            && let Ok(None) = child.try_wait()
        {
            // Windows may give the id of a parent that has ended to a stranger.
            if cfg!(unix) {
                kill_family(child.id());
            }
            let _ = child.kill().and_then(|()| child.wait());
        }
    }

    /// Waits only with the lock released, so that [`stop`](Self::stop) is never held up.
    /// Returns `None` if `patience` runs out.
    fn finish(
        &self,
        mut command: Command,
        patience: Duration,
    ) -> Result<Option<(ExitStatus, Vec<u8>)>, Error> {
        let (start, mut state) = (Instant::now(), self.state.lock());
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

        // A read has no time limit, and polling would disturb the run that is being measured.
        let (sender, output) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            let mut printed = Vec::new();
            sender.send(pipe.take(MOST_BYTES).read_to_end(&mut printed).map(|_| printed))
        })?;
        let Some(printed) = output.recv_timeout(patience).ok().transpose()? else {
            return Ok(None);
        };
        if printed.len() as u64 == MOST_BYTES {
            return Err(Error::Usage(format!("{} prints far more than results", self.name)));
        }
        loop {
            let ended = self.state.lock().child.as_mut().ok_or(Error::Interrupted)?.try_wait()?;
            match ended {
                Some(status) => return Ok(Some((status, printed))),
                None if start.elapsed() > patience => return Ok(None),
                None => thread::sleep(Duration::from_micros(200)),
            }
        }
    }
}

/// A program may be a script around the real one. A process group would reach both, but would keep
/// from them the signals that a terminal or a CI runner sends to ours.
fn kill_family(id: u32) {
    let only_ids =
        RefreshKind::nothing().with_processes(ProcessRefreshKind::nothing().without_tasks());
    let Ok(system) = System::new_with_specifics(only_ids) else { return };
    // Parents go first, so that no script gets to its next line.
    let mut family = Vec::from_iter(system.process(Pid::from_u32(id)));
    while let Some(parent) = family.pop() {
        parent.kill();
        family
            .extend(system.processes().values().filter(|each| each.parent() == Some(parent.pid())));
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

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_program_that_hangs_is_given_up_whether_its_output_is_open_or_not() {
        for script in ["exec sleep 600", "exec sleep 600 >&-"] {
            let program = Program::new("new", Path::new("sh"));
            let result = program.run(&["-c".into(), script.into()], Duration::from_millis(50));
            program.stop();
            let Err(Error::Io(error)) = result else { panic!("{script}: {result:?}") };
            assert!(error.to_string().contains("was ended after 50 ms"), "{error}");
        }
    }

    #[test]
    fn what_a_script_has_started_ends_with_it() {
        // The pipe stays open for as long as any of them lives.
        let (mut output, input) = io::pipe().unwrap();
        let script = "(sleep 20 & echo; wait; echo survived) & wait";
        let child = Command::new("sh").args(["-c", script]).stdout(input).spawn().unwrap();
        output.read_exact(&mut [0]).unwrap();
        let program = Program::new("new", Path::new("sh"));
        program.state.lock().child = Some(child);
        program.stop();
        assert_eq!(io::read_to_string(output).unwrap(), "");
    }
}
