//! The frame that both reports share. maud escapes all text that goes into it.

use std::{env, iter};

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::plot::Plot;
use crate::output::{Machine, Table, printable};

/// Has the browser itself refuse scripts and every request.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// Where a report's rows came from.
#[derive(Debug)]
pub(crate) struct Origin {
    pub(super) command: String,
    pub(super) machine: Machine,
    /// Whether the run was cut short, so that rows are missing.
    pub(super) interrupted: bool,
}

impl Origin {
    /// This process, on this machine. `interrupted` says that the run was cut short.
    pub(crate) fn this_run(interrupted: bool) -> Self {
        let arguments = env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
        Self { command: command_line(arguments), machine: Machine::detect(), interrupted }
    }
}

/// The line to type for the same run. The program's own path stays out, since it tends to hold the
/// user's name.
fn command_line(arguments: impl Iterator<Item = String>) -> String {
    let quoted = arguments.map(|word| {
        let plain = |c: char| c.is_alphanumeric() || "-_.,/=:+".contains(c);
        if !word.is_empty() && word.chars().all(plain) {
            word
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    });
    iter::once(env!("CARGO_PKG_NAME").to_owned()).chain(quoted).collect::<Vec<_>>().join(" ")
}

#[derive(Debug)]
pub(super) struct Section {
    pub(super) heading: String,
    pub(super) body: Markup,
}

/// The whole document: `origin`, then `introduction`, then links to the sections and the sections.
pub(super) fn document(
    title: &str,
    origin: &Origin,
    introduction: Markup,
    sections: &[Section],
) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (title) }
                dl {
                    dt { "Command" } dd { code { (printable(&origin.command)) } }
                    dt { "Machine" } dd { (printable(&origin.machine.to_string())) }
                    dt { "Version" } dd { (env!("CARGO_PKG_VERSION")) }
                }
                @if sections.is_empty() {
                    p.warning { "The run ended before any row was finished." }
                } @else {
                    @if origin.interrupted {
                        p.warning { "The run was interrupted. These are the rows that were finished." }
                    }
                    (introduction)
                }
                @if sections.len() > 1 {
                    nav {
                        @for (index, section) in sections.iter().enumerate() {
                            a href={ "#section-" (index) } { (printable(&section.heading)) }
                        }
                    }
                }
                @for (index, section) in sections.iter().enumerate() {
                    section id={ "section-" (index) } {
                        h2 { (printable(&section.heading)) }
                        (section.body)
                    }
                }
            }
        }
    };
    page.into_string() + "\n"
}

pub(super) fn plots(plots: impl IntoIterator<Item = Plot>) -> Markup {
    html! { .plots { @for plot in plots { (plot.figure()) } } }
}

/// `table`, with the rows shaded for whose index `marked` holds.
pub(super) fn table(table: &Table, marked: impl Fn(usize) -> bool) -> Markup {
    let numeric = table.numeric_columns();
    let mut lines = table.lines().map(|line| line.iter().zip(&numeric));
    html! {
        // The tab stop lets a keyboard scroll a table that is wider than the window.
        .table tabindex="0" {
            table {
                thead {
                    tr {
                        @for (name, &numeric) in lines.next().into_iter().flatten() {
                            th class=[numeric.then_some("number")] { (name.shown()) }
                        }
                    }
                }
                tbody {
                    @for (index, row) in lines.enumerate() {
                        tr class=[marked(index).then_some("marked")] {
                            @for (cell, &numeric) in row {
                                td class=[numeric.then_some("number")] { (cell.shown()) }
                            }
                        }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_can_be_pasted_into_a_shell() {
        let arguments = ["bench", "--threads=1,2", "it's $HOME.toml", ""].map(String::from);
        assert_eq!(
            command_line(arguments.into_iter()),
            r"cas-harness bench --threads=1,2 'it'\''s $HOME.toml' ''"
        );
    }
}
