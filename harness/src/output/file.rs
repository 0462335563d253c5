//! A file that is checked before a run and written after it.

use std::{
    fs::{self, OpenOptions, Permissions},
    io::{self, ErrorKind, Write},
    path::{self, Path, PathBuf},
};

use tempfile::NamedTempFile;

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

impl OutputFile {
    /// Checks that `path` can be written, by rehearsing the write.
    pub(crate) fn check(path: impl Into<PathBuf>) -> Result<Self, OutputFileError> {
        let file = Self { path: path.into() };
        match Destination::of(&file.path) {
            Ok(_) => Ok(file),
            Err(cause) => Err(OutputFileError { path: file.path, cause }),
        }
    }

    /// The path as it was given.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Puts `content` in the file, all at once.
    pub(crate) fn write(&self, content: impl AsRef<[u8]>) -> Result<(), OutputFileError> {
        let written = Destination::of(&self.path).and_then(|to| to.fill(content.as_ref()));
        written.map_err(|cause| OutputFileError { path: self.path.clone(), cause })
    }
}

enum Destination {
    /// A device or a pipe, which must be written to and not replaced.
    Stream(PathBuf),
    /// A regular file, replaced by renaming a draft in the same directory.
    File { target: PathBuf, draft: NamedTempFile },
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
        let draft = draft_beside(&target, permissions)?;
        Ok(Self::File { target, draft })
    }

    fn fill(self, content: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(path) => fs::write(path, content),
            Self::File { target, mut draft } => {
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
