//! The times, as the manual shows them.

use cas_benches::{BarGroup, Grid, Manual, bar_chart};

const OURS: [&str; 4] = ["native", "simulated", "max-or", "paper"];

/// The README's rows: the case in words, its name, our backend, and the rival.
const HEADLINES: [(&str, &str, &str, &str); 9] = [
    ("stack, push and pop", "stack/pairs", "native", "lock"),
    ("stack, push and pop", "stack/pairs", "native", "lockfree"),
    ("stack, push and pop", "stack/pairs", "simulated", "lock"),
    ("queue, push and pop", "queue/pairs", "native", "SegQueue"),
    ("queue, push and pop", "queue/pairs", "simulated", "SegQueue"),
    ("map, 98% lookups", "map/read-heavy", "native", "papaya"),
    ("map, 98% lookups", "map/read-heavy", "native", "dashmap"),
    ("map, 90% writes", "map/exchange", "native", "papaya"),
    ("map, 90% writes", "map/exchange", "native", "dashmap"),
];

/// One contender's nanoseconds an operation, at 1 and 2 threads.
pub(crate) struct Time {
    pub(crate) case: &'static str,
    pub(crate) contender: &'static str,
    pub(crate) nanos: [f64; 2],
}

pub(crate) fn write(manual: &Manual, times: &[Time]) {
    manual.name_the_machine();

    let mut ours = Grid::new(&["case"]);
    for time in times.iter().filter(|time| OURS.contains(&time.contender)) {
        time.nanos.iter().for_each(|ns| ours.put(&[time.case], time.contender, format!("{ns:.1}")));
    }
    manual.performance("times", ours);

    for (place, of_maps) in [("sequence ratios", false), ("map ratios", true)] {
        let mut grid = Grid::new(&["case"]);
        let rivals = times.iter().filter(|time| !OURS.contains(&time.contender));
        for &Time { case, contender, .. } in rivals {
            if case.starts_with("map/") == of_maps && !case.starts_with("register/") {
                for ratio in ratios(times, case, "native", contender) {
                    grid.put(&[case], contender, ratio);
                }
            }
        }
        manual.performance(place, grid);
    }

    let mut headlines = Grid::new(&["workload", "ours", "against"]);
    for (words, case, ours, rival) in HEADLINES {
        let row = [words, ours, if rival == "lock" { "`Mutex<Vec>`" } else { rival }];
        for (column, ratio) in
            ["1 thread", "2 threads"].iter().zip(ratios(times, case, ours, rival))
        {
            headlines.put(&row, column, ratio);
        }
    }
    manual.fill("README.md", "headlines", headlines);
    manual.save("docs/speed.svg", &plot(times));
}

fn ratios(times: &[Time], case: &str, ours: &str, rival: &str) -> [String; 2] {
    let find = |name| times.iter().find(|time| (time.case, time.contender) == (case, name));
    let [ours, rival] = [ours, rival].map(|name| find(name).expect("every contender ran").nanos);
    [0, 1].map(|threads| format!("{:.2}", ours[threads] / rival[threads]))
}

fn plot(times: &[Time]) -> String {
    let mut cases = HEADLINES.map(|(words, case, ..)| (words, case)).to_vec();
    cases.dedup();
    let group = |(title, case)| {
        // On x86-64, max-or's times say nothing about the processors that it is for.
        let shown = times.iter().filter(|time| time.case == case && time.contender != "max-or");
        let bar = |time: &Time| (time.contender, time.nanos[1], OURS.contains(&time.contender));
        BarGroup { title, bars: shown.map(bar).collect() }
    };
    let groups: Vec<_> = cases.into_iter().map(group).collect();
    bar_chart("Nanoseconds an operation with 2 threads. Shorter is faster; ours are blue.", &groups)
}
