//! A plot that has been drawn, as it goes into a page or a file of its own.

use maud::{Markup, PreEscaped, html};

use crate::output::printable;

/// Twice this many bytes leave a file's name well within what file systems allow.
const LONGEST_WORDS: usize = 80;

#[derive(Debug)]
pub(in crate::report) struct Image {
    /// The start of a file's name: lower-case letters, digits and hyphens.
    pub(in crate::report) stem: String,
    /// A whole SVG document.
    pub(in crate::report) svg: String,
    description: String,
}

impl Image {
    pub(super) fn new(title: &str, measure: &str, svg: String) -> Self {
        // A remark in brackets only says how to read the plot.
        let name = measure.split(" (").next().unwrap_or(measure);
        let stem = format!("{}-{}", words(title), words(name));
        Self { stem, svg, description: format!("{}. {measure}", printable(title)) }
    }

    /// The `svg` element, in a figure that names it for screen readers.
    pub(in crate::report) fn figure(&self) -> Markup {
        // plotters escapes the text that it draws.
        html! { figure role="img" aria-label=(self.description) { "\n" (PreEscaped(&self.svg)) } }
    }
}

/// The first words of `text`, which may be a user's, joined by hyphens.
fn words(text: &str) -> String {
    let text = text.to_lowercase().replace('\'', "");
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let mut joined = Vec::from_iter(words).join("-");
    joined.truncate(joined.floor_char_boundary(LONGEST_WORDS));
    joined
}
