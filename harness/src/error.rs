//! Why a command did not succeed, and the exit code that says so.

use std::io;
use std::process::ExitCode;

/// What a subcommand returns when it does not succeed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A check found a violation, or `compare` a regression. Exit code 1.
    #[error("{0}")]
    Check(String),
    /// An argument, or a file that it names, cannot be used. Exit code 2.
    #[error("{0}")]
    Usage(String),
    /// The system refused something after the work began, such as a write. Exit code 3.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The user pressed Ctrl-C. Exit code 130, as shells report it.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// Returns the code with which the program exits.
    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self {
            Self::Check(_) => 1,
            Self::Usage(_) => 2,
            Self::Io(_) => 3,
            Self::Interrupted => 130,
        })
    }
}
