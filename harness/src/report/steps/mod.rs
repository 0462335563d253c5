//! The report of `steps`: the three claims, the cost against native, each structure, then space.

mod plots;

use maud::{Markup, html};

use self::plots::{ACCESSES_VS_NATIVE, REGISTERS, STEPS_PER_ACCESS, STEPS_VS_NATIVE, THREADS};
use super::page::{self, Frame, Report, Section};
use crate::{
    output::{Cell, Format, Table, units},
    results::steps::{Row, SpaceRow, StepResults, step_table},
    results::{Finding, counted::Counted, grouped},
};

/// The page for the steps and the space that `steps` counted.
pub(crate) fn steps(results: &StepResults) -> Report {
    let StepResults { origin, seed, rows, space } = results;
    let mut sections = Vec::from_iter(claims_section(results));
    sections.extend(cost_section(results));
    for (structure, rows) in grouped(rows, |row| row.structure) {
        sections.push(structure_section(structure, &rows));
    }
    sections.extend(space_section(space));
    let facts = seed.iter().map(|seed| ("Seed", seed.to_string())).collect();
    let frame = Frame { answer: answer(results), method: method(), facts };
    page::document("CAS step count report", origin, frame, &sections)
}

fn answer(results: &StepResults) -> Markup {
    html! {
        @if results.claims().any(|claim| claim.broken) {
            p.warning { "A run has exceeded its bound. Its row is shaded." }
        } @else {
            p.lead { strong { "Every run stayed within its bounds." } }
        }
        p {
            "A simulated compare-and-swap (CAS) is built from weaker operations, called steps. T is \
             the number of loads and CASes in a run, on n threads and m registers."
        }
    }
}

fn finding(finding: &Finding) -> Markup {
    html! { strong { (finding.statement) } " " (finding.evidence) }
}

fn claims_section(results: &StepResults) -> Option<Section> {
    let (rows, mut plots) = (Vec::from_iter(&results.rows), Vec::new());
    if !rows.is_empty() {
        plots.push(plots::steps_per_cas("A CAS takes O(1) steps", &THREADS, &rows));
        plots.push(plots::steps_against_accesses("T loads and CASes take O(T) steps", &rows));
    }
    plots.extend(plots::bytes_against_registers("Space is O(m + n)", &results.space));
    let text = html! { ul { @for claim in results.claims() { li { (finding(&claim)) } } } };
    let tables = html! {
        @if !results.space.is_empty() {
            p.aside { "In space, " b { "simulated" } " and " b { "paper" } " coincide: they have the same registers." }
        }
    };
    let heading = "The paper's claims".to_owned();
    (!plots.is_empty()).then_some(Section { heading, text, plots, tables })
}

fn cost_section(results: &StepResults) -> Option<Section> {
    let (cost, worst) = (results.cost()?, results.costliest()?);
    let alike = |row: &&Row| (row.structure, row.registers) == (worst.structure, worst.registers);
    let mut plots = Vec::new();
    for (schedule, rows) in grouped(results.rows.iter().filter(alike), |row| row.schedule) {
        let title = format!("cost: {}, {schedule}", worst.structure);
        let ratios = [STEPS_VS_NATIVE, STEPS_PER_ACCESS, ACCESSES_VS_NATIVE].into_iter();
        plots.extend(ratios.filter_map(|ratio| plots::ratio(&title, ratio, &THREADS, &rows)));
    }
    let text = html! {
        p { (finding(&cost)) }
        p {
            "The theorem promises that a run which makes T loads and CASes takes at most a constant \
             times T steps. So a bound on T that holds under every schedule stays true, times that \
             constant. It does not promise that a program makes the same T on every backend. A \
             native CAS takes effect in one step, and a simulated one only after several. Meanwhile \
             other threads load the value that is about to go, so their CASes fail and are tried \
             again. A native CAS that is made to idle for as long loses about as many races. In \
             lock-step, the increments of one register already lose every race that they can on \
             native, so there T is the same on every backend."
        }
        p {
            "These plots are for the costliest structure"
            @if let Some(registers) = worst.registers { ", with m = " (registers) }
            ". Under each schedule, the first is the product of the other two."
        }
    };
    Some(Section { heading: "The cost against native".to_owned(), text, plots, tables: html! {} })
}

fn method() -> Markup {
    html! {
        p {
            "The structures ran on n simulated threads, one step at a time, in random order or in \
             lock-step, where each takes one step in turn. A load on " b { "max-or" } " is \
             lock-free and may retry, so there the bound on a whole run is observed, not promised. \
             The schedule decides how many calls find a queue empty or full and end early, so a run \
             can even take fewer steps than on native."
        }
        p {
            "A step is one operation on a register, as the algorithm sees it. No processor has the \
             128-bit max-write of " b { "simulated" } " and " b { "paper" } ": outside this count, \
             it and half-max are emulated by loops on a double-word CAS."
        }
        p {
            "The column " b { "hazard" } " counts further steps, on the hazard pointers of a stack \
             or queue. A scan of all 4n comes once in max(128,\u{a0}8n) pops of small \
             elements, so it adds less than one step to each. The O(n) steps with which a thread \
             starts and exits are not counted."
        }
    }
}

fn exceeds_bound(row: &Row) -> bool {
    row.has_too_long_a_cas() || row.has_too_many_steps()
}

/// If m was varied, the plots against n are for the fewest registers, and those against m for the
/// most threads.
fn structure_section(structure: Counted, rows: &[&Row]) -> Section {
    let fewest = rows.iter().filter_map(|row| row.registers).min();
    let most = rows.iter().map(|row| row.threads).max().unwrap_or(1);
    let mut plots = Vec::new();
    let mut draw = |name: String, x, chosen: &dyn Fn(&&Row) -> bool| {
        for (schedule, rows) in grouped(rows.iter().copied().filter(chosen), |row| row.schedule) {
            let title = format!("{name}: {schedule}");
            plots.push(plots::steps_per_cas(&title, x, &rows));
            plots.extend(plots::ratio(&title, STEPS_VS_NATIVE, x, &rows));
        }
    };
    let size = fewest.map(|registers| format!(", m = {registers}")).unwrap_or_default();
    draw(format!("{structure}{size}"), &THREADS, &|row| row.registers == fewest);
    if rows.iter().any(|row| row.registers != fewest) {
        draw(format!("{structure}, n = {most}"), &REGISTERS, &|row| row.threads == most);
    }
    let tables = html! {
        details open=[rows.iter().copied().any(exceeds_bound).then_some("")] {
            summary { "The counts" }
            (page::table(&step_table(rows.iter().copied(), Format::Table), |index| exceeds_bound(rows[index])))
        }
    };
    Section { heading: structure.to_string(), text: html! {}, plots, tables }
}

fn space_section(rows: &[SpaceRow]) -> Option<Section> {
    let text = html! {
        p {
            "A thread announces its CAS in an array A and finds the result in an array R. One pair \
             of arrays serves every register, so m registers and n threads take O(m\u{a0}+\u{a0}n) \
             space. The solid lines are measured. The dashed ones are calculated: they show the \
             O(mn) that a separate A and R for each register would take. They leave out all \
             padding and spare room, so for very few registers they are the lower."
        }
    };
    let too_large = |row: &SpaceRow| row.total_bytes > row.bound();
    let tables = html! {
        details open=[rows.iter().any(too_large).then_some("")] {
            summary { "The measurements" }
            (page::table(&space_table(rows), |index| too_large(&rows[index])))
        }
    };
    let plots = plots::bytes_against_threads(rows);
    (!rows.is_empty()).then(|| Section { heading: "space".to_owned(), text, plots, tables })
}

fn space_table(rows: &[SpaceRow]) -> Table {
    let mut table =
        Table::new(["backend", "m", "n", "registers", "slots", "total", "separate A and R"]);
    for row in rows {
        let counts = [row.registers, row.threads].map(|count| Cell::count(count as u64));
        let sizes = [row.register_bytes, row.slot_bytes, row.total_bytes, row.separate_bytes]
            .map(|size| Cell::number(size as f64, units::bytes(size as f64)));
        table.push([Cell::text(row.backend.to_string())].into_iter().chain(counts).chain(sizes));
    }
    table
}
