//! The files that a command writes besides its standard output: results, a page and plots.

use std::io;
use std::path::{Path, PathBuf};

use super::Report;
use crate::Error;
use crate::output::{Format, OutputFile, OutputFolder, note};

/// The flags that name the files.
#[derive(Debug, clap::Args)]
pub(crate) struct FileArgs {
    /// Also save the results, as JSON or CSV by the extension
    #[arg(long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,

    /// Also write the results, with plots, as one HTML page
    #[arg(long, value_name = "FILE.html")]
    pub(super) report: Option<PathBuf>,

    /// Also write each plot as an SVG file in this folder, which is made if it is missing
    #[arg(long, value_name = "FOLDER")]
    pub(super) plots: Option<PathBuf>,
}

impl FileArgs {
    /// Refuses, before a run, whatever could not be written after it. Nothing on disk changes.
    pub(crate) fn check(&self) -> Result<Files, Error> {
        let page = self.report.as_deref().map(OutputFile::for_page).transpose()?;
        let data = self.output.as_deref().map(OutputFile::for_results).transpose()?;
        let plots = self.plots.as_deref().map(OutputFolder::check).transpose()?;
        let files = Files { data, page, plots };
        if let Some(page) = &files.page {
            page.keep_apart_from(self.output.as_slice(), "--output writes")?;
        }
        files.keep_apart_from(self.plots.as_slice(), "--plots needs as its folder")?;
        Ok(files)
    }
}

/// Files that could be written when they were checked.
#[derive(Debug)]
pub(crate) struct Files {
    data: Option<(OutputFile, Format)>,
    page: Option<OutputFile>,
    plots: Option<OutputFolder>,
}

impl Files {
    /// Refuses to replace one of `others`. `role` says what the command does with those.
    pub(crate) fn keep_apart_from(
        &self,
        others: &[impl AsRef<Path>],
        role: &str,
    ) -> Result<(), Error> {
        let mut files = self.page.iter().chain(self.data.iter().map(|(file, _)| file));
        Ok(files.try_for_each(|file| file.keep_apart_from(others, role))?)
    }

    /// Saves what `print` gives, if results were asked for.
    pub(crate) fn save(
        &self,
        print: impl FnOnce(Format, &mut Vec<u8>) -> io::Result<()>,
    ) -> io::Result<()> {
        let Some((file, format)) = &self.data else { return Ok(()) };
        let mut content = Vec::new();
        print(*format, &mut content)?;
        file.write(content).map_err(io::Error::other)
    }

    /// Writes the page and the plots that were asked for, each even if the other fails.
    pub(crate) fn draw(&self, report: impl FnOnce() -> Report) -> io::Result<()> {
        if self.page.is_none() && self.plots.is_none() {
            return Ok(());
        }
        let report = report();
        let page = self.page.as_ref().map_or(Ok(()), |file| file.write(&report.page));
        let plots = self.plots.as_ref().map_or(Ok(()), |folder| {
            if report.images().next().is_none() {
                note("these results have no rows, so there is no plot to write");
            }
            report.images().try_for_each(|(name, svg)| folder.write(&name, svg))
        });
        page.and(plots).map_err(io::Error::other)
    }
}
