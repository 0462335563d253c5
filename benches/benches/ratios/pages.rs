//! The figures, as the manual shows them.

use cas_benches::{BarGroup, Grid, Manual, bar_chart, rounded};

use crate::figure::{Figure, find};

const OURS: [&str; 4] = ["native", "simulated", "max-or", "paper"];
/// Each case has at most one of these, which is the best known crate of its kind.
const CRATES: [&str; 3] = ["SegQueue", "ArrayQueue", "papaya"];

/// The README's cases, each with its name in words.
const HEADLINES: [(&str, &str); 7] = [
    ("stack/pairs", "stack, push and pop"),
    ("stack/producers-consumers", "stack, producer and consumer"),
    ("queue/pairs", "queue, push and pop"),
    ("bounded/pairs", "bounded queue, push and pop"),
    ("map/read-heavy", "map, 98% lookups"),
    ("map/counters", "map, counting"),
    ("map/grow", "map, growing"),
];

/// For the README's tails: a structure in words, its scene, and its case under stalls.
const TAILS: [(&str, &str, &str); 4] = [
    ("stack", "stack/push-pop", "stack/pairs"),
    ("queue", "queue/push-pop", "queue/pairs"),
    ("bounded queue", "bounded/push-pop", "bounded/pairs"),
    ("map", "map/update", "map/exchange"),
];

pub(crate) struct Figures {
    /// Nanoseconds an operation, at 1 and 2 threads.
    pub(crate) times: [Vec<Figure>; 2],
    pub(crate) occasional: Vec<Figure>,
    pub(crate) both_busy: Vec<Figure>,
    pub(crate) stalled: Vec<Figure>,
    pub(crate) batches: Vec<Figure>,
}

impl Figures {
    pub(crate) fn write(&self, manual: &Manual) {
        manual.name_the_machine();
        manual.performance("occasional", grid("occasional call", &self.occasional));
        manual.performance("both busy", grid("case", &self.both_busy));
        manual.performance("stall", grid("case", &self.stalled));
        manual.performance("batches", grid("structure", &self.batches));
        manual.performance("times", self.times());
        manual.performance("sequence ratios", self.ratios(false));
        manual.performance("map ratios", self.ratios(true));
        manual.fill("README.md", "tails", self.headline_tails());
        manual.fill("README.md", "headlines", self.headlines());
        manual.save("docs/speed.svg", &self.plot());
    }

    fn times(&self) -> Grid {
        let shown = [
            "register/load+cas",
            "stack/pairs",
            "queue/pairs",
            "bounded/pairs",
            "map/read-heavy",
            "map/exchange",
        ];
        let mut grid = Grid::new(&["case"]);
        for time in self.times.iter().flatten() {
            if OURS[..3].contains(&time.contender) && shown.contains(&time.case) {
                grid.put(&[time.case], time.contender, rounded(time.value));
            }
        }
        grid
    }

    /// `native` over `rival`, at 1 and 2 threads.
    fn ratio(&self, case: &str, rival: &str) -> Option<String> {
        let [one, two] = self
            .times
            .each_ref()
            .map(|times| Some(find(times, case, "native")? / find(times, case, rival)?));
        Some(format!("{:.2}/{:.2}", one?, two?))
    }

    fn ratios(&self, of_maps: bool) -> Grid {
        let mut grid = Grid::new(&["case"]);
        for &Figure { case, contender, .. } in &self.times[0] {
            let shown = case.starts_with("map/") == of_maps && !case.starts_with("register/");
            if shown && !OURS.contains(&contender) {
                grid.put(&[case], contender, self.ratio(case, contender).expect("both ran"));
            }
        }
        grid
    }

    fn headlines(&self) -> Grid {
        let mut grid = Grid::new(&["workload"]);
        for (case, words) in HEADLINES {
            let columns = [("against a lock", &["lock"][..]), ("against the other crate", &CRATES)];
            for (column, rivals) in columns {
                if let Some(ratio) = rivals.iter().find_map(|rival| self.ratio(case, rival)) {
                    grid.put(&[words], column, ratio);
                }
            }
        }
        grid
    }

    fn headline_tails(&self) -> Grid {
        let mut grid = Grid::new(&["beside", "structure"]);
        for (words, scene, _) in TAILS {
            put_tails(&mut grid, ["a busy thread, p99 in µs", words], &self.occasional, scene);
        }
        for (words, _, case) in TAILS {
            put_tails(&mut grid, ["a stalled thread, worst in ms", words], &self.stalled, case);
        }
        grid
    }

    fn plot(&self) -> String {
        let [_, times] = &self.times;
        let groups = [
            ("queue beside a busy thread, p99 in µs", &self.occasional, "queue/push-pop"),
            ("queue beside a stalled thread, worst in ms", &self.stalled, "queue/pairs"),
            ("queue, both threads busy, p99.9 in µs", &self.both_busy, "queue/pairs"),
            ("map beside a stalled thread, worst in ms", &self.stalled, "map/exchange"),
            ("queue, push and pop, ns a call", times, "queue/pairs"),
            ("bounded queue, bursts, ns a call", times, "bounded/bursts"),
            ("map, 98% lookups, ns a call", times, "map/read-heavy"),
            ("map, growing, ns a call", times, "map/grow"),
        ];
        let groups = groups.map(|(title, figures, case)| {
            let shown =
                |name| ["native", "lock", "dashmap"].contains(&name) || CRATES.contains(&name);
            let bars =
                figures.iter().filter(|figure| figure.case == case && shown(figure.contender));
            let bar =
                |figure: &Figure| (figure.contender, figure.value, figure.contender == "native");
            BarGroup { title, bars: bars.map(bar).collect() }
        });
        bar_chart("Two threads. Shorter is better, and ours is blue.", &groups)
    }
}

fn put_tails(grid: &mut Grid, row: [&str; 2], figures: &[Figure], case: &str) {
    let columns = [("ours", &["native"][..]), ("a lock", &["lock"]), ("the other crate", &CRATES)];
    for (column, names) in columns {
        if let Some(value) = names.iter().find_map(|name| find(figures, case, name)) {
            grid.put(&row, column, rounded(value));
        }
    }
}

/// The other crates share a column.
fn grid(label: &str, figures: &[Figure]) -> Grid {
    let mut grid = Grid::new(&[label]);
    for &Figure { case, contender, value } in figures {
        let column = if CRATES.contains(&contender) { "other crate" } else { contender };
        grid.put(&[case], column, rounded(value));
    }
    grid
}
