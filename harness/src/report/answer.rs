//! The top of the report of `bench`: who won, and all that speaks against trusting it.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::page;
use crate::engine::Kind;
use crate::output::{printable, units};
use crate::results::{BenchResults, Standing, Summary, grouped};

/// `sections` has the structure and the workload of each section of the page.
pub(super) fn answer(results: &BenchResults, sections: &[(Kind, &String)]) -> Markup {
    let (machine, summaries) = (results.origin.machine.as_ref(), results.summaries());
    html! {
        @if let Some(caveat) = results.caveat() { p.warning { (caveat) } }
        @for summary in &summaries {
            @let sentences = summary.sentences();
            p.lead {
                strong { (printable(&sentences[0])) }
                @for sentence in &sentences[1..] { " " (printable(sentence)) }
            }
        }
        @if !summaries.is_empty() {
            p.aside {
                b { "native" } " is this toolkit on the processor's own CAS, and " b { "lock" }
                " is the baseline. A case is one workload at one thread count"
                @if let Some(field) = results.varied_field() { " and one value of " code { (printable(field)) } }
                ". A tie is no difference beyond the noise. The " a href="#method" { "method" } " has the rest."
            }
        }
        @if machine.is_some_and(|machine| machine.profile != "release") {
            p.warning { "This is a debug build. Run with " code { "--release" } " for times that mean something." }
        }
        @if machine.is_some_and(|machine| !machine.lock_free_128) {
            p.warning { "This processor has no 128-bit atomics, so " b { "simulated" } " and " b { "paper" } " fall back to locks." }
        }
        @for summary in &summaries {
            h2 { (summary.title()) }
            (winners(summary, sections))
        }
        @for advice in results.advice() { p.warning { (with_code(&printable(&advice))) } }
    }
}

/// A line for each workload, or each of its values in a sweep, and a column for each thread count.
fn winners(summary: &Summary<'_>, sections: &[(Kind, &String)]) -> Markup {
    let threads = |standing: &Standing<'_>| standing.winners[0].threads;
    let counts: BTreeSet<_> = summary.standings.iter().map(threads).collect();
    let lines = grouped(&summary.standings, |each| {
        let row = each.winners[0];
        ((row.structure, &row.workload), row.varied())
    });
    html! {
        .table tabindex="0" {
            table.winners {
                thead { tr { th { "workload" } @for &count in &counts { th { (units::threads(count)) } } } }
                tbody {
                    @for ((section, _), standings) in &lines {
                        @let link = sections.iter().position(|each| each == section).map(page::link);
                        @let name = format!("{}{}", section.1, standings[0].winners[0].varied_suffix());
                        tr {
                            th scope="row" { a href=[link] { (section.0) ": " (printable(&name)) } }
                            @for &count in &counts {
                                @match standings.iter().find(|each| threads(each) == count) {
                                    Some(standing) => (cell(standing)),
                                    None => td {},
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// Its tint repeats what its words say of `native`.
fn cell(standing: &Standing<'_>) -> Markup {
    let ahead = (standing.winners.len() == 1 && standing.native_leads()).then_some("ahead");
    let tint = ahead.or(standing.lag_of_native().map(|_| "behind"));
    let doubts = standing.doubts();
    html! {
        td class=[tint] data-threads=(units::threads(standing.winners[0].threads)) {
            b { (standing.names()) } " " span { (standing.margin()) }
            @if !doubts.is_empty() { " " small { "doubtful: " (doubts) } }
        }
    }
}

/// Sets the flags and the `fields` in a sentence for the terminal as code.
fn with_code(sentence: &str) -> Markup {
    html! {
        @for piece in sentence.split_inclusive(' ') {
            @let word = piece.trim_end_matches([' ', ',', '.', ':']);
            @let field = word.strip_prefix('`').and_then(|word| word.strip_suffix('`'));
            @match field.or(word.starts_with("--").then_some(word)) {
                Some(name) => { code { (name) } (piece[word.len()..]) }
                None => (piece),
            }
        }
    }
}
