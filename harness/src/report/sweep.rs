//! The plots of `bench --vary`, which have the varied field's value on the x axis.

use super::lines::{lines, rates};
use super::plot::{Axis, Plot, Series};
use crate::output::units;
use crate::results::{Measure, Row, grouped};

/// Beyond this ratio of the longest time to the shortest, a linear axis would show the shortest as 0.
const WIDEST_LINEAR_SPAN: f64 = 100.0;

/// For each thread count: what its cases are ranked by, then throughput, then memory.
pub(super) fn plots(title: &str, field: &str, rows: &[&Row]) -> Vec<Plot> {
    let mut plots = Vec::new();
    for (threads, rows) in grouped(rows.iter().copied(), |row| row.threads) {
        let plot = |name: &str, better: &str, series: Vec<Series>, y| Plot {
            title: title.to_owned(),
            measure: format!("{name}, {} ({better} is better)", units::threads(threads)),
            x_name: field.to_owned(),
            x: Axis::spanning(series.iter().flat_map(Series::xs), units::setting),
            y,
            series,
            reference: None,
            oversubscribed_from: rows[0].oversubscribed.then_some(f64::NEG_INFINITY),
        };

        // Where `occasional_threads` starts at 0, the cases are not all ranked alike.
        for (measure, ranked) in grouped(rows.iter().copied(), Measure::of) {
            let (series, y) = times(measure, &ranked);
            plots.push(plot(measure.time_name(), "lower", series, y));
        }

        let rates = rates(&rows);
        let y = Axis::from_zero(rates.iter().flat_map(Series::ys), units::quantity);
        plots.push(plot("Operations a second", "higher", rates, y));

        if rows.iter().any(|row| row.peak_bytes.is_some()) {
            let peaks = lines(&rows, |row| Some(row.peak_bytes? as f64));
            let y = Axis::powers(4.0, peaks.iter().flat_map(Series::ys), units::bytes);
            plots.push(plot("Peak memory", "lower", peaks, y));
        }
    }
    plots
}

/// They have no bars: one repeat that was cut off from its core would flatten all the lines.
fn times(measure: Measure, rows: &[&Row]) -> (Vec<Series>, Axis) {
    let series = lines(rows, |row| Some(row.ranked_time()).filter(|time| time.is_finite()));
    let all = || series.iter().flat_map(Series::ys);
    let span = all().fold(0.0, f64::max) / all().fold(f64::INFINITY, f64::min);
    let y = match measure == Measure::Throughput && span < WIDEST_LINEAR_SPAN {
        true => Axis::from_zero(all(), units::nanoseconds),
        false => Axis::powers(10.0, all(), units::nanoseconds),
    };
    (series, y)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BackendKind::{Lock, Native};

    fn row(threads: usize, value: f64, rate: f64) -> Row {
        Row::sample("w", Native, threads, &[rate / 2.0, rate, rate * 2.0]).with_varied("f", value)
    }

    fn drawn(rows: &[Row]) -> Vec<Plot> {
        plots("title", "f", &Vec::from_iter(rows))
    }

    #[test]
    fn each_thread_count_has_its_time_and_its_throughput_against_the_value() {
        let lock = Row { backend: Lock.into(), ..row(1, 16.0, 1e6) };
        let plots = drawn(&[row(1, 0.5, 1e8), row(4, 0.5, 1e8), row(1, 16.0, 1e7), lock]);
        let points =
            |plot: usize| Vec::from_iter(plots[plot].series.iter().map(|one| &*one.points));
        assert_eq!(plots[0].measure, "Mean time of an operation, 1 thread (lower is better)");
        assert_eq!(points(0), [&[(0.5, 10.0), (16.0, 100.0)][..], &[(16.0, 1000.0)]]);
        assert_eq!(points(1), [&[(0.5, 1e8), (16.0, 1e7)][..], &[(16.0, 1e6)]]);
        assert_eq!(points(3), [[(0.5, 40.0)]]);
        assert_eq!(plots[4].series[0].bars, [(0.5, 5e7, 2e8)]);
        let shaded = plots.iter().map(|plot| plot.oversubscribed_from.is_some());
        assert_eq!(Vec::from_iter(shaded), [false, false, false, true, true, true]);
    }

    #[test]
    fn a_tail_is_plotted_where_it_ranks_the_case() {
        let plots = drawn(&[row(2, 0.0, 1e6), row(2, 1.0, 1e6).with_occasional(700)]);
        assert!(plots[1].measure.starts_with("Occasional threads' p99"));
        assert_eq!(plots[1].series[0].points, [(1.0, 700.0)]);
        let plots = drawn(&[Row { stalls: Some(9), ..row(2, 5.0, 1e6) }]);
        assert_eq!(plots[0].series[0].points, [(5.0, 4e6)]);
    }

    #[test]
    fn a_lone_value_of_zero_and_a_row_that_did_nothing_stay_within_the_image() {
        for plot in drawn(&[row(1, 0.0, 0.0), row(2, 0.0, 1e6)]) {
            let svg = plot.image().svg;
            let image = roxmltree::Document::parse(&svg).unwrap();
            let paths = image.descendants().filter_map(|node| node.attribute("points"));
            let mut places = paths.flat_map(|path| path.split([' ', ',']).flat_map(str::parse));
            assert!(places.all(|place: i64| (0..500).contains(&place)), "{svg}");
        }
    }
}
