//! Standard output for a program whose reader may leave early, as `head` does.

use std::io::{self, ErrorKind, Write};

/// Standard output, on which a closed pipe is no error: what follows is discarded.
///
/// The program carries on, so a report is still written and a failed check still sets the exit
/// code.
#[derive(Debug)]
pub(crate) struct Stdout<W = io::Stdout> {
    /// `None` once the reader has left.
    pipe: Option<W>,
}

impl Stdout {
    /// A handle to the program's standard output.
    pub(crate) fn new() -> Self {
        Self { pipe: Some(io::stdout()) }
    }
}

impl Default for Stdout {
    fn default() -> Self {
        Self::new()
    }
}

impl<W> Stdout<W> {
    fn or_if_closed<T>(
        &mut self,
        discarded: T,
        action: impl FnOnce(&mut W) -> io::Result<T>,
    ) -> io::Result<T> {
        match self.pipe.as_mut().map(action) {
            Some(Err(error)) if error.kind() == ErrorKind::BrokenPipe => {
                self.pipe = None;
                Ok(discarded)
            }
            Some(result) => result,
            None => Ok(discarded),
        }
    }
}

impl<W: Write> Write for Stdout<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.or_if_closed(bytes.len(), |pipe| pipe.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.or_if_closed((), W::flush)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_closed_pipe_is_no_error() {
        let (reader, writer) = io::pipe().unwrap();
        let mut out = Stdout { pipe: Some(writer) };
        writeln!(out, "read").unwrap();
        drop(reader);
        writeln!(out, "discarded").unwrap();
        out.flush().unwrap();
    }

    #[test]
    fn a_full_device_is_still_an_error() {
        let mut device = [0; 2];
        let mut out = Stdout { pipe: Some(&mut device[..]) };
        assert!(writeln!(out, "too long").is_err());
    }
}
