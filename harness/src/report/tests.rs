//! Whole pages, parsed as XML: a plot has to be that to work as an image on its own.

use roxmltree::{Document, Node};

use crate::{
    BackendKind::{self, Lock, Native, Paper, Simulated},
    output::Machine,
    results::counted::Counted,
    results::steps::{self, Schedule, SpaceRow, StepResults},
    results::{BenchResults, Origin, Row, Warning},
};

const BLUE: &str = "#0072B2";
const VERMILION: &str = "#D55E00";

fn origin() -> Origin {
    let machine = Machine { profile: "release".into(), lock_free_128: true, ..Machine::detect() };
    Origin { machine: Some(machine), ..Origin::this_run(false) }
}

fn bench(rows: &[Row], origin: &Origin) -> String {
    super::bench(&BenchResults { origin: origin.clone(), rows: rows.into(), ..Default::default() })
        .page
}

fn steps(rows: &[steps::Row], space: &[SpaceRow], origin: &Origin) -> String {
    let (origin, rows, space) = (origin.clone(), rows.into(), space.into());
    super::steps(&StepResults { origin, seed: None, rows, space }).page
}

fn timed(workload: &str, backend: BackendKind, threads: usize, ops_per_sec: f64) -> Row {
    Row::sample(workload, backend, threads, &[0.9, 1.0, 1.1].map(|share| share * ops_per_sec))
}

fn counted(threads: usize, max_steps_per_cas: u64) -> steps::Row {
    steps::Row {
        structure: Counted::Stack,
        backend: Simulated,
        schedule: Schedule::LockStep,
        threads,
        operations: 100,
        accesses: 400,
        steps: 1000,
        steps_per_access: 2.5,
        max_steps_per_load: 1,
        max_steps_per_cas,
        hazard_steps: Some(300),
        bound: 8,
        registers: None,
        steps_per_operation: 10.0,
        steps_vs_native: Some(2.5 * threads as f64),
    }
}

fn measured(registers: usize, threads: usize) -> SpaceRow {
    let (register_bytes, slot_bytes) = (32 * registers as u64, 128 * threads as u64);
    SpaceRow {
        backend: Paper,
        registers,
        threads,
        register_bytes,
        slot_bytes,
        total_bytes: register_bytes + slot_bytes,
        separate_bytes: register_bytes * (1 + threads as u64),
    }
}

struct Page(String);

impl Page {
    fn parse(page: &str) -> Self {
        Self(page[page.find("<body>").unwrap()..page.rfind("</html>").unwrap()].to_owned())
    }

    /// `read` of each element at the end of `path`, a list of tags, classes or ids, each of which
    /// lies somewhere inside the one before.
    fn each<T>(&self, path: &str, read: impl Fn(Node<'_, '_>) -> T) -> Vec<T> {
        let document = Document::parse(&self.0).unwrap();
        let mut found = vec![document.root()];
        for name in path.split(' ') {
            let named = |node: &Node<'_, '_>| {
                [Some(node.tag_name().name()), node.attribute("class"), node.attribute("id")]
                    .contains(&Some(name))
            };
            found = found.iter().flat_map(Node::descendants).filter(named).collect();
        }
        found.into_iter().map(read).collect()
    }

    fn count(&self, path: &str) -> usize {
        self.each(path, |_| ()).len()
    }

    fn texts(&self, path: &str) -> Vec<String> {
        self.each(path, |node| {
            let pieces = node.descendants().filter(Node::is_text).filter_map(|piece| piece.text());
            pieces.collect::<String>().trim().to_owned()
        })
    }

    fn has_text(&self, path: &str, text: &str) -> bool {
        self.texts(path).iter().any(|found| found == text)
    }

    fn attributes(&self, path: &str, name: &str) -> Vec<String> {
        self.each(path, |node| node.attribute(name).unwrap().to_owned())
    }

    /// The cells of each row, joined by bars.
    fn rows(&self, path: &str) -> Vec<String> {
        self.each(path, |row| {
            row.children().filter_map(|cell| cell.text()).collect::<Vec<_>>().join("|")
        })
    }

    /// The corners of each line that has this colour and width.
    fn lines(&self, colour: &str, width: &str) -> Vec<Vec<(i32, i32)>> {
        let corner = |pair: &str| {
            let (x, y) = pair.split_once(',').unwrap();
            (x.parse().unwrap(), y.parse().unwrap())
        };
        let lines = self.each("polyline", |line| {
            let get = |name| line.attribute(name).unwrap();
            (get("stroke") == colour && get("stroke-width") == width)
                .then(|| get("points").split_whitespace().map(corner).collect())
        });
        lines.into_iter().flatten().collect()
    }
}

#[test]
fn each_workload_gets_its_plots_and_its_table() {
    let rows = ["reads", "writes"].map(|name| [1, 2, 8].map(|n| timed(name, Lock, n, 12.5e6)));
    let page = Page::parse(&bench(rows.as_flattened(), &origin()));

    assert_eq!(page.texts("h2"), ["map: reads", "map: writes", "Method"]);
    assert!(page.has_text("dd", &origin().machine.unwrap().to_string()));
    assert_eq!(page.count("section-1 svg"), 5);
    assert!(page.has_text("svg text", "Latency, 2 threads (lower is better)"));
    assert!(page.has_text("svg text", "Latency, 8 threads (lower is better)"));
    assert_eq!(
        page.rows("section-1 tbody tr")[0],
        "1|lock|12.50|-|20%|40 ns|900 ns|12.5 µs|4 ms|0.75|3 MiB|0.500|70 µs|-"
    );
    assert_eq!(page.count("warning"), 0);
}

#[test]
fn the_page_opens_with_the_fastest_and_with_what_speaks_against_it() {
    let noisy = Row { warnings: vec![Warning::Noisy], ..timed("w", Native, 2, 1.1e6) };
    let rows =
        vec![timed("w", Native, 1, 1e6), timed("w", Lock, 1, 2e6), noisy, timed("w", Lock, 2, 1e6)];
    let definition = serde_json::from_str(r#"{"description": "<i>Logins", "mix": {"get": 100.0}}"#);
    let workloads = [("w".into(), definition.unwrap())].into();
    let results = BenchResults { origin: origin(), workloads, rows, ..Default::default() };
    let page = Page::parse(&super::bench(&results).page);

    assert!(page.texts("p")[0].starts_with("Highest throughput: of 2 cases, native wins 0"));
    assert_eq!(
        page.texts("winners td"),
        [
            "lock native is 2.0 times slower than lock",
            "native and lock tie lock is 1.1 times slower than native, within the noise \
             doubtful: noisy"
        ]
    );
    assert_eq!(page.attributes("winners a", "href"), ["#section-0"]);
    assert_eq!(page.texts("h2"), ["Highest throughput", "map: w", "Method"]);
    assert!(page.texts("answer warning")[0].contains("in 1 of 4 rows"));
    assert_eq!(page.texts("section p"), ["<i>Logins", "mix = (get 100)"]);
    assert!(page.has_text("method dt", "Date"));
    assert!(page.has_text("svg text", "Peak memory (lower is better)"));
    assert!(page.has_text("svg text", "Fairness (1 is an equal share)"));
}

#[test]
fn occasional_threads_are_shown_apart_and_first() {
    let rows = [
        timed("w", Native, 1, 1e6),
        timed("w", Native, 2, 1e6).with_occasional(700),
        timed("w", Lock, 2, 9e6).with_occasional(7_000),
    ];
    let page = Page::parse(&bench(&rows, &origin()));
    assert_eq!(page.texts("ahead"), ["native lock waits 7 µs, 10 times native's 700 ns"]);
    assert!(page.attributes("figure", "aria-label")[0].contains("Occasional threads' latency, 2"));
    assert_eq!(page.rows("section tbody tr")[0], "2|native|1|9,000|100 ns|700 ns|1.4 µs|2.1 µs");
}

#[test]
fn under_a_stall_the_latency_is_drawn_first() {
    let row = Row { stalls: Some(20), ..timed("w", Native, 2, 1e6) };
    let page = Page::parse(&bench(&[row], &origin()));
    assert!(page.attributes("figure", "aria-label")[0].contains("Latency, 2 threads"));
}

#[test]
fn advice_shows_flags_and_fields_as_code() {
    let row = Row { warnings: vec![Warning::FewOperations], ..timed("w", Native, 1, 1.0) };
    let page = bench(&[row], &origin());
    let advice = "a longer <code>--duration</code>, less <code>local_work</code> or a larger";
    assert!(page.contains(advice) && !page.contains('`'), "{page}");
}

#[test]
fn a_line_shows_its_own_backend_from_fewest_threads_to_most() {
    let rows = [(Simulated, 2, 5e6), (Native, 2, 9e6), (Simulated, 1, 7e6), (Native, 1, 7e6)]
        .map(|(backend, threads, rate)| timed("w", backend, threads, rate));
    let page = Page::parse(&bench(&rows, &origin()));

    let (native, simulated) = (&page.lines(BLUE, "2")[0], &page.lines(VERMILION, "2")[0]);
    assert_eq!(native[0], simulated[0]);
    assert!(native[0].0 < native[1].0);
    let (rise, fall) = (native[0].1 - native[1].1, simulated[1].1 - simulated[0].1);
    assert!(rise > 20 && (rise - fall).abs() <= 1, "{rise} up, {fall} down");
}

#[test]
fn only_more_threads_than_cores_are_marked() {
    let rows = [2, 8].map(|threads| timed("w", Native, threads, 1e6));
    let page = Page::parse(&bench(&rows, &origin()));
    assert!(matches!(&page.rows("tbody marked")[..], [row] if row.starts_with("* 8|")));
    assert!(page.has_text("svg text", "more threads than cores"));

    assert!(!bench(&rows[..1], &origin()).contains("than cores"));
}

#[test]
fn markup_in_a_name_or_in_the_command_stays_text() {
    let name = "</svg>\"'><img>&lt;";
    let origin = Origin { command: Some(name.to_owned()), ..origin() };
    let rows = [name, "bell\u{7}"].map(|w| [timed(w, Native, 1, 1e6), timed(w, Lock, 1, 2e6)]);
    let page = Page::parse(&bench(rows.as_flattened(), &origin));

    assert_eq!(page.count("img"), 0);
    assert!(page.has_text("code", name));
    for place in ["h2", "nav a", "winners a", "svg text"] {
        assert!(page.has_text(place, &format!("map: {name}")), "{place}");
        assert!(page.has_text(place, r"map: bell\u{7}"), "{place}");
    }
    assert!(page.attributes("figure", "aria-label")[0].contains(name));
}

#[test]
fn a_long_name_is_cut_in_the_plots_and_whole_in_the_heading() {
    let name = "東".repeat(500);
    let page = Page::parse(&bench(&[timed(&name, Native, 1, 1e6)], &origin()));
    assert!(page.has_text("h2", &format!("map: {name}")));
    assert!(page.has_text("svg text", &format!("map: {}…", "東".repeat(21))));
}

#[test]
fn a_page_refers_to_nothing_outside_itself() {
    let rows = ["a", "b"].map(|name| timed(name, Native, 1, 1e6));
    for text in [bench(&rows, &origin()), steps(&[counted(1, 6)], &[measured(1, 1)], &origin())] {
        let page = Page::parse(&text);
        for outward in ["<script", "<link", "src=", "url(", "@import"] {
            assert!(!text.contains(outward), "{outward}");
        }
        assert_eq!(text.matches("href=").count(), page.count("section") + 1);
        for link in page.attributes("nav a", "href") {
            assert_eq!(page.count(link.strip_prefix('#').unwrap()), 1);
        }
    }
}

#[test]
fn a_plot_has_its_own_background_and_legend() {
    let page = Page::parse(&bench(&[timed("w", Simulated, 1, 1e6)], &origin()));
    let covered = page.each("svg", |svg| {
        let first = svg.first_element_child().unwrap();
        first.attribute("fill") == Some("#FFFFFF")
            && ["width", "height"].iter().all(|&size| first.attribute(size) == svg.attribute(size))
    });
    assert_eq!(covered, [true; 3]);
    assert_eq!(page.texts("svg text").iter().filter(|text| *text == "simulated").count(), 3);
}

#[test]
fn figures_of_zero_and_missing_figures_still_plot() {
    let zero = Row { latency_p50_ns: 0, spread: f64::NAN, ..timed("w", Native, 1, 0.0) };
    let text = bench(&[zero, timed("w", Lock, 1, f64::NAN)], &origin());
    assert!(!text.contains("NaN"));
    assert_eq!(Page::parse(&text).count("svg"), 3);
}

#[test]
fn a_run_that_was_cut_short_says_so() {
    let origin = Origin { complete: false, ..origin() };
    for empty in [bench(&[], &origin), steps(&[], &[], &origin)] {
        let page = Page::parse(&empty);
        assert_eq!(page.texts("warning"), ["The run ended before any row was finished."]);
        assert_eq!(page.count("section"), 0);
    }
    let partial = Page::parse(&bench(&[timed("w", Native, 1, 1e6)], &origin));
    assert!(partial.texts("warning")[0].contains("interrupted"));
}

#[test]
fn times_from_a_debug_build_or_from_locks_come_with_a_warning() {
    let machine = Machine { profile: "debug".into(), lock_free_128: false, ..Machine::detect() };
    let page = Page::parse(&bench(
        &[timed("w", Paper, 1, 1e6)],
        &Origin { machine: Some(machine), ..origin() },
    ));
    let warnings = page.texts("warning");
    assert!(warnings[0].contains("debug build") && warnings[1].contains("locks"), "{warnings:?}");
}

#[test]
fn steps_are_drawn_beside_their_bound() {
    let page = Page::parse(&steps(&[counted(1, 6), counted(256, 8)], &[], &origin()));
    let (counts, dashes) = (&page.lines(VERMILION, "2")[0], page.lines(VERMILION, "1").concat());
    assert!(counts[0].1 > counts[1].1);
    assert!(dashes[..20].iter().all(|&(_, y)| y == counts[1].1));
    assert_eq!(page.count("warning"), 0);
}

#[test]
fn the_page_opens_with_a_plot_for_each_claim_and_then_the_cost_against_native() {
    let space = [(1, 1), (1, 64), (1_000, 1), (1_000, 64)].map(|(m, n)| measured(m, n));
    let page = Page::parse(&steps(&[counted(1, 6), counted(4, 8)], &space, &origin()));
    assert_eq!(
        page.texts("h2"),
        ["The paper's claims", "The cost against native", "stack", "space", "Method"]
    );
    assert_eq!(
        page.attributes("section-0 figure", "aria-label"),
        [
            "A CAS takes O(1) steps. Most steps that any one CAS took",
            "T loads and CASes take O(T) steps. Steps of each run",
            "Space is O(m + n). Memory for m registers and n threads"
        ]
    );
    assert!(page.has_text("section-0 text", "n = 1") && page.has_text("section-0 text", "n = 64"));
    assert!(page.texts("section-1 p")[0].contains("simulated 10.0 (stack, 4 threads, lock-step)"));
    // The cost rises with the threads here, though steps/T is level.
    // A plot's line is followed by its entry in the legend. The claims have one line, and two entries.
    let lines = page.lines(VERMILION, "2");
    let (cost, per_access) = (&lines[3], &lines[5]);
    assert!(cost[0].1 > cost[1].1 && per_access[0].1 == per_access[1].1, "{cost:?} {per_access:?}");
}

#[test]
fn several_numbers_of_registers_are_drawn_against_m() {
    let sized =
        |m| steps::Row { structure: Counted::Register, registers: Some(m), ..counted(4, 8) };
    let page = Page::parse(&steps(&[sized(1), sized(16)], &[], &origin()));
    for text in ["register, m = 1: lock-step", "register, n = 4: lock-step", "registers, m"] {
        assert!(page.has_text("section-2 text", text), "{text}");
    }
}

#[test]
fn a_broken_bound_is_not_hidden() {
    let too_many = steps::Row { steps: 3_201, ..counted(2, 8) };
    let too_large = SpaceRow { total_bytes: 161, ..measured(1, 1) };
    let cases =
        [(counted(2, 9), measured(1, 1)), (too_many, measured(1, 1)), (counted(2, 8), too_large)];
    for (claim, (row, space)) in cases.into_iter().enumerate() {
        let page = Page::parse(&steps(&[counted(1, 8), row], &[space], &origin()));
        assert!(page.texts("warning")[0].contains("exceeded its bound"));
        let broken = page.texts("li").into_iter().map(|text| text.contains("BOUND EXCEEDED"));
        assert_eq!(Vec::from_iter(broken), [0, 1, 2].map(|other| other == claim));
        let open = page.each("details", |details| details.has_attribute("open"));
        assert_eq!((open, page.count("marked")), (vec![claim < 2, claim == 2], 1));
    }
}

#[test]
fn space_is_drawn_for_the_fewest_registers_and_the_most() {
    let rows = [(1, 1), (1, 64), (1_000_000, 1), (1_000_000, 64)].map(|(m, n)| measured(m, n));
    let page = Page::parse(&steps(&[], &rows, &origin()));
    assert!(page.has_text("svg text", "space: m = 1"));
    assert!(page.has_text("svg text", "space: m = 1,000,000"));
    assert_eq!(page.rows("tbody tr")[3], "paper|1,000,000|64|30.5 MiB|8 KiB|30.5 MiB|1.94 GiB");
}
