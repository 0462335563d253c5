//! Writes measured figures into the manual, so that it cannot drift from the benchmarks.
//!
//! A page marks each place with a pair of comments, `<!-- name -->` and `<!-- /name -->`.

mod bars;
mod grid;

use std::path::{Path, PathBuf};
use std::{env, fs, thread};

pub use self::bars::{BarGroup, bar_chart};
pub use self::grid::{Grid, rounded};
use crate::selection::is_narrowed;

/// The manual of this checkout, which the user has asked to have rewritten.
#[derive(Debug)]
pub struct Manual(PathBuf);

impl Manual {
    /// Returns the manual if the environment variable `WRITE_DOCS` is `1`.
    ///
    /// # Panics
    ///
    /// If only some cases or contenders are chosen, since the tables would lose the others.
    pub fn if_asked() -> Option<Self> {
        env::var_os("WRITE_DOCS").filter(|value| value == "1")?;
        assert!(!is_narrowed(), "WRITE_DOCS needs every case and every contender");
        Some(Self(Path::new(env!("CARGO_MANIFEST_DIR")).join("..")))
    }

    /// Puts `text` at the place `name` of `docs/performance.md`.
    pub fn performance(&self, name: &str, text: impl ToString) {
        self.fill("docs/performance.md", name, text);
    }

    /// Puts `text` at the place `name` of `page`.
    ///
    /// # Panics
    ///
    /// If the page cannot be read or written, or has no such place.
    pub fn fill(&self, page: &str, name: &str, text: impl ToString) {
        let old = fs::read_to_string(self.0.join(page)).unwrap_or_else(|e| panic!("{page}: {e}"));
        let new = filled(&old, name, &text.to_string());
        self.save(page, &new.unwrap_or_else(|| panic!("{page} has no place for `{name}`")));
    }

    /// Replaces a whole file.
    ///
    /// # Panics
    ///
    /// If it cannot be written.
    pub fn save(&self, file: &str, text: &str) {
        fs::write(self.0.join(file), text).unwrap_or_else(|error| panic!("{file}: {error}"));
    }

    /// Says in `docs/performance.md` which machine this is.
    pub fn name_the_machine(&self) {
        let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let fields = || info.lines().filter_map(|line| line.split_once(':'));
        let field = |name| fields().find(|(key, _)| key.trim() == name).map(|(_, it)| it.trim());
        let [name, family, model] =
            ["model name", "cpu family", "model"].map(|name| field(name).unwrap_or("unknown"));
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let (os, arch) = (env::consts::OS, env::consts::ARCH);
        let cpu = format!("{name} (family {family}, model {model})");
        self.performance("machine", format!("Measured on {cores} cores of {cpu}, {os} {arch}."));
    }
}

fn filled(page: &str, name: &str, text: &str) -> Option<String> {
    let (start, end) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let (before, rest) = page.split_once(&start)?;
    let (_, after) = rest.split_once(&end)?;
    Some(format!("{before}{start}\n\n{}\n\n{end}{after}", text.trim_end()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_named_place_changes() {
        let page = "a <!-- x -->old<!-- /x --> b <!-- y -->kept<!-- /y -->";
        let expected = "a <!-- x -->\n\nnew\n\n<!-- /x --> b <!-- y -->kept<!-- /y -->";
        assert_eq!(filled(page, "x", "new\n").as_deref(), Some(expected));
        assert_eq!(filled(expected, "x", "new").as_deref(), Some(expected));
        assert_eq!(filled("<!-- x --> never closed", "x", "new"), None);
    }
}
