//! The frame that both reports share. maud escapes all text that goes into it.

use std::collections::HashSet;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::plot::{Image, Plot};
use crate::output::{Table, printable};
use crate::results::Origin;

/// Has the browser itself refuse scripts and every request.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// A page, and the plots on it.
#[derive(Debug)]
pub(crate) struct Report {
    pub(super) page: String,
    images: Vec<Image>,
}

impl Report {
    /// Each plot as SVG, under a file name that no other has.
    pub(super) fn images(&self) -> impl Iterator<Item = (String, &str)> {
        let mut taken = HashSet::new();
        self.images.iter().map(move |image| {
            let mut names = (1..).map(|copy| match copy {
                1 => format!("{}.svg", image.stem),
                _ => format!("{}-{copy}.svg", image.stem),
            });
            (
                names.find(|name| taken.insert(name.clone())).expect("names never run out"),
                &*image.svg,
            )
        })
    }
}

/// A part of the page, from top to bottom.
#[derive(Debug)]
pub(super) struct Section {
    pub(super) heading: String,
    pub(super) text: Markup,
    pub(super) plots: Vec<Plot>,
    pub(super) tables: Markup,
}

/// What stands around the sections.
#[derive(Debug)]
pub(super) struct Frame {
    pub(super) answer: Markup,
    pub(super) method: Markup,
    /// Named facts, below those of the origin.
    pub(super) facts: Vec<(&'static str, String)>,
}

/// The link to the section with this index.
pub(super) fn link(index: usize) -> String {
    format!("#section-{index}")
}

/// The whole document: the answer, links to the sections, the sections, and the method.
pub(super) fn document(title: &str, origin: &Origin, frame: Frame, sections: &[Section]) -> Report {
    let images: Vec<Vec<_>> =
        sections.iter().map(|section| section.plots.iter().map(Plot::image).collect()).collect();
    let machine = origin.machine.as_ref().map_or("not recorded".into(), ToString::to_string);
    let date = origin.date.as_ref().map(|date| date.replace('T', " ").replace('Z', " UTC"));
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
                @if sections.is_empty() {
                    p.warning { "The run ended before any row was finished." }
                } @else {
                    @if !origin.complete {
                        p.warning { "The run was interrupted. These are the rows that were finished." }
                    }
                    .answer { (frame.answer) }
                }
                @if sections.len() > 1 {
                    nav {
                        @for (index, section) in sections.iter().enumerate() {
                            a href=(link(index)) { (printable(&section.heading)) }
                        }
                        a href="#method" { "method" }
                    }
                }
                @for (index, section) in sections.iter().enumerate() {
                    section id={ "section-" (index) } {
                        h2 { (printable(&section.heading)) }
                        (section.text)
                        .plots { @for image in &images[index] { (image.figure()) } }
                        (section.tables)
                    }
                }
                footer id="method" {
                    h2 { "Method" }
                    dl {
                        @if let Some(date) = date { dt { "Date" } dd { (printable(&date)) } }
                        @if let Some(command) = &origin.command {
                            dt { "Command" } dd { code { (printable(command)) } }
                        }
                        dt { "Machine" } dd { (printable(&machine)) }
                        @if let Some(version) = &origin.harness_version {
                            dt { "Version" } dd { (printable(version)) }
                        }
                        @for (name, fact) in &frame.facts { dt { (name) } dd { (printable(fact)) } }
                    }
                    @if !sections.is_empty() { (frame.method) }
                }
            }
        }
    };
    Report { page: page.into_string() + "\n", images: images.into_iter().flatten().collect() }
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
