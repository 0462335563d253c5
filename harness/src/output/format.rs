//! The forms in which results are printed and saved.

/// The choices of `--format`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// Aligned columns, for reading
    #[default]
    Table,
    /// One JSON object
    Json,
    /// Comma-separated values under a header line
    Csv,
}
