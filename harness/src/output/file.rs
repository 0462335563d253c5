//! Files and folders that are checked before a run and written after it.

use std::{
    fs::{self, OpenOptions, Permissions},
    io::{self, ErrorKind, Read, Write},
    path::{self, Path, PathBuf},
    process,
};

use parking_lot::{Mutex, MutexGuard};
use tempfile::NamedTempFile;

use super::{Format, note};

/// Held while a draft is on disk.
static DRAFTING: Mutex<()> = Mutex::new(());

/// Ends the process at a moment when that leaves no draft behind.
pub(crate) fn exit_between_writes(code: i32) -> ! {
    let _no_draft = DRAFTING.lock();
    process::exit(code)
}

/// A path that could be written when it was checked.
///
/// Nothing on disk changes before [`write`](Self::write), and a file that is already there keeps
/// its content until the new content is complete.
#[derive(Debug)]
pub(crate) struct OutputFile {
    path: PathBuf,
}

/// An output file cannot be written. The message names the path and the cause.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {path:?}: {cause}")]
pub(crate) struct OutputFileError {
    path: PathBuf,
    cause: io::Error,
}

impl From<OutputFileError> for crate::Error {
    /// For a refusal before the run.
    fn from(error: OutputFileError) -> Self {
        Self::Usage(error.to_string())
    }
}

fn refusal(path: &Path, cause: impl Into<String>) -> OutputFileError {
    OutputFileError { path: path.into(), cause: io::Error::other(cause.into()) }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Whether a file is empty or holds a report. Every release has begun its titles alike.
fn is_empty_or_a_report(path: &Path) -> bool {
    let mut head = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(512).read_to_end(&mut head));
    let head = String::from_utf8_lossy(&head);
    matches!(read, Ok(0)) || head.starts_with("<!DOCTYPE html>") && head.contains("<title>CAS ")
}

impl OutputFile {
    /// Checks a path for a page. A file that is there must be named as a page, or be a report.
    pub(crate) fn for_page(path: &Path) -> Result<Self, OutputFileError> {
        if path == Path::new("-") {
            return Err(refusal(path, "a page needs a file; give a name such as report.html"));
        }
        let named_as_a_page = has_extension(path, "html") || has_extension(path, "htm");
        if !named_as_a_page && path.is_file() && !is_empty_or_a_report(path) {
            let cause = "the page would replace a file that is no report; end the name in .html, \
                         or get SVG files from --plots FOLDER";
            return Err(refusal(path, cause));
        }
        let file = Self::check(path)?;
        if has_extension(path, "svg") {
            note(format!("{path:?} gets an HTML page; --plots FOLDER writes each plot as SVG"));
        }
        Ok(file)
    }

    /// Checks a path for results, whose extension gives their format.
    pub(crate) fn for_results(path: &Path) -> Result<(Self, Format), OutputFileError> {
        let format = match (has_extension(path, "json"), has_extension(path, "csv")) {
            (true, _) => Format::Json,
            (_, true) => Format::Csv,
            _ => {
                let cause = "end the name in .json or .csv; --report writes a page, --plots writes \
                             SVG files, and --format chooses what standard output gets";
                return Err(refusal(path, cause));
            }
        };
        Ok((Self::check(path)?, format))
    }

    /// Refuses to be one of `others`, under any name. `role` says what the command does with those.
    pub(crate) fn keep_apart_from(
        &self,
        others: &[impl AsRef<Path>],
        role: &str,
    ) -> Result<(), OutputFileError> {
        let place = |path: &Path| fs::canonicalize(path).or_else(|_| path::absolute(path)).ok();
        match others.iter().any(|other| place(other.as_ref()) == place(&self.path)) {
            true => Err(refusal(&self.path, format!("it would replace a file that {role}"))),
            false => Ok(()),
        }
    }

    /// Checks that `path` can be written, by rehearsing the write.
    fn check(path: impl Into<PathBuf>) -> Result<Self, OutputFileError> {
        let file = Self { path: path.into() };
        match Destination::of(&file.path) {
            Ok(_) => Ok(file),
            Err(cause) => Err(OutputFileError { path: file.path, cause }),
        }
    }

    /// Puts `content` in the file, all at once.
    pub(crate) fn write(&self, content: impl AsRef<[u8]>) -> Result<(), OutputFileError> {
        let written = Destination::of(&self.path).and_then(|to| to.fill(content.as_ref()));
        written.map_err(|cause| OutputFileError { path: self.path.clone(), cause })
    }
}

/// A folder that could be written when it was checked. It is made when it gets its first file.
#[derive(Debug)]
pub(crate) struct OutputFolder {
    path: PathBuf,
}

impl OutputFolder {
    /// Checks that files can be made in `path` or, if that is missing, in the nearest folder above.
    pub(crate) fn check(path: &Path) -> Result<Self, OutputFileError> {
        if path == Path::new("-") {
            return Err(refusal(path, "plots need a folder; give a name such as plots"));
        }
        let rehearse = || {
            for folder in path::absolute(path)?.ancestors() {
                match fs::symlink_metadata(folder) {
                    Err(error) if error.kind() == ErrorKind::NotFound => {}
                    Err(error) => return Err(error),
                    Ok(_) if !folder.is_dir() => return Err(ErrorKind::NotADirectory.into()),
                    Ok(_) => {
                        let _drafting = DRAFTING.lock();
                        return draft_beside(&folder.join("plot"), None).map(drop);
                    }
                }
            }
            Err(ErrorKind::NotFound.into())
        };
        rehearse().map_err(|cause| OutputFileError { path: path.into(), cause })?;
        Ok(Self { path: path.into() })
    }

    /// Puts `content` in the file `name`, all at once. Other files stay.
    pub(crate) fn write(&self, name: &str, content: &str) -> Result<(), OutputFileError> {
        let made = fs::create_dir_all(&self.path);
        made.map_err(|cause| OutputFileError { path: self.path.clone(), cause })?;
        OutputFile { path: self.path.join(name) }.write(content)
    }
}

enum Destination {
    /// A device or a pipe, which must be written to and not replaced.
    Stream(PathBuf),
    /// A regular file, replaced by renaming a draft in the same directory.
    File { target: PathBuf, draft: NamedTempFile, _drafting: MutexGuard<'static, ()> },
}

impl Destination {
    fn of(path: &Path) -> io::Result<Self> {
        let permissions = match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => return Ok(Self::Stream(path.to_owned())),
            Ok(found) => {
                // A rename would replace a read-only file without asking.
                OpenOptions::new().write(true).open(path)?;
                Some(found.permissions())
            }
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let target = follow_links(path)?;
        let _drafting = DRAFTING.lock();
        let draft = draft_beside(&target, permissions)?;
        Ok(Self::File { target, draft, _drafting })
    }

    fn fill(self, content: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(path) => fs::write(path, content),
            Self::File { target, _drafting, mut draft } => {
                draft.as_file_mut().write_all(content)?;
                draft.as_file().sync_all()?;
                draft.persist(target)?;
                Ok(())
            }
        }
    }
}

/// Unlike `canonicalize`, follows a link to a file that does not exist yet. The caller's
/// `metadata` has already refused a cycle of links.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    while let Ok(next) = fs::read_link(&path) {
        path.pop();
        path.push(next);
    }
    // `Path` itself reads both `new/` and `new/.` as the file `new`.
    if matches!(path.to_string_lossy().rsplit(path::is_separator).next(), Some("" | "." | "..")) {
        return Err(io::Error::new(ErrorKind::InvalidInput, "the path has no file name"));
    }
    path::absolute(path)
}

fn draft_beside(target: &Path, permissions: Option<Permissions>) -> io::Result<NamedTempFile> {
    let directory = target.parent().ok_or(ErrorKind::IsADirectory)?;
    if !directory.exists() {
        return Err(io::Error::new(ErrorKind::NotFound, "its directory does not exist"));
    }
    // tempfile's own way to create a file would make it private, and name the draft in errors.
    let draft = tempfile::Builder::new().make_in(directory, |path| fs::File::create_new(path))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    Ok(draft)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_existing_file_is_untouched_until_the_write_and_no_draft_is_left() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("report.html");
        let entries = || fs::read_dir(&directory).unwrap().count();
        OutputFile::check(&path).unwrap();
        assert_eq!(entries(), 0);

        fs::write(&path, "the old content").unwrap();
        let file = OutputFile::check(&path).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "the old content");
        file.write("new").unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
        assert_eq!(entries(), 1);
    }

    #[test]
    fn a_path_that_cannot_become_a_file_is_refused_with_the_cause() {
        let directory = tempfile::tempdir().unwrap();
        for (name, cause) in [
            ("", "is a directory"),
            ("absent/report.html", "its directory does not exist"),
            ("absent/", "no file name"),
            ("absent/.", "no file name"),
            (&"x".repeat(5000), "os error"),
        ] {
            let message = OutputFile::check(directory.path().join(name)).unwrap_err().to_string();
            assert!(message.contains(cause) && message.contains(name), "{message}");
        }
        assert!(OutputFile::check("").is_err());
    }

    #[cfg(unix)]
    #[test]
    fn a_link_stays_a_link_and_its_target_keeps_its_mode() {
        use std::os::unix::fs::{PermissionsExt, symlink};

        let directory = tempfile::tempdir().unwrap();
        let (link, target) = (directory.path().join("link"), directory.path().join("target"));
        symlink("target", &link).unwrap();
        OutputFile::check(&link).unwrap().write("first").unwrap();
        fs::set_permissions(&target, Permissions::from_mode(0o640)).unwrap();
        OutputFile::check(&link).unwrap().write("second").unwrap();

        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&target).unwrap(), "second");
        assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o640);
    }
}
