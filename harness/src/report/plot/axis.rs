//! An axis: which values it spans, where they fall, and which of them get a label.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// About as many labels as fit on either axis.
const MOST_TICKS: u32 = 9;

/// A scale and its labels. plotters' own scales can neither label just the thread counts that
/// were measured, nor span a single value.
#[derive(Clone, Debug)]
pub(in crate::report) struct Axis {
    scale: Scale,
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

#[derive(Clone, Copy, Debug)]
enum Scale {
    Linear,
    /// Of the value plus this much, which gives zero a place.
    Logarithmic(f64),
}

impl Scale {
    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic(offset) => (value + offset).ln(),
        }
    }

    fn value(self, position: f64) -> f64 {
        match self {
            Self::Linear => position,
            Self::Logarithmic(offset) => position.exp() - offset,
        }
    }
}

impl Axis {
    /// A linear axis from zero to a round number above all of `values`.
    pub(in crate::report) fn from_zero(
        values: impl Iterator<Item = f64>,
        label: fn(f64) -> String,
    ) -> Self {
        // The headroom keeps a marker off the edge.
        let top = values.filter(|value| value.is_finite()).fold(1.0, f64::max) * 1.04;
        let magnitude = 10f64.powf((top / 6.0).log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * magnitude);
        let step = steps.into_iter().find(|step| top / step <= 6.0).unwrap_or(10.0 * magnitude);
        let last = (top / step).ceil() as u32;
        let ticks = (0..=last).map(|tick| f64::from(tick) * step);
        Self {
            scale: Scale::Linear,
            range: 0.0..f64::from(last) * step,
            ticks: ticks.map(|tick| (tick, label(tick))).collect(),
        }
    }

    /// A linear axis from 0 to 1.
    pub(in crate::report) fn share() -> Self {
        let ticks = [0.0, 0.25, 0.5, 0.75, 1.0].map(|tick: f64| (tick, tick.to_string()));
        Self { scale: Scale::Linear, range: 0.0..1.04, ticks: ticks.into() }
    }

    /// A logarithmic axis over whole powers of `base`. Values below 1 are drawn at its foot.
    pub(in crate::report) fn powers(
        base: f64,
        values: impl Iterator<Item = f64>,
        label: fn(f64) -> String,
    ) -> Self {
        let exponents: Vec<_> = values.map(|value| value.max(1.0).log(base)).collect();
        let low = exponents.iter().copied().reduce(f64::min).unwrap_or(0.0).floor() as i32;
        let high = exponents.iter().copied().fold(0.0, f64::max).floor() as i32 + 1;
        let stride = high.abs_diff(low).div_ceil(MOST_TICKS - 1) as usize;
        let ticks = (low..=high).step_by(stride).map(|exponent| base.powi(exponent));
        Self {
            scale: Scale::Logarithmic(0.0),
            range: base.powi(low)..base.powi(high),
            ticks: ticks.map(|tick| (tick, label(tick))).collect(),
        }
    }

    /// A logarithmic axis labelled at the given positive `counts`, or at as many as fit.
    pub(in crate::report) fn counts(
        counts: impl Iterator<Item = f64>,
        label: fn(f64) -> String,
    ) -> Self {
        Self::labelled_at(counts.collect(), Scale::Logarithmic(0.0), label)
    }

    /// An axis labelled at `values`, none of them negative, or at as many as fit. It is logarithmic
    /// if they span more than a factor of ten.
    pub(in crate::report) fn spanning(
        values: impl Iterator<Item = f64>,
        label: fn(f64) -> String,
    ) -> Self {
        let values: Vec<_> = values.collect();
        let least = values.iter().copied().filter(|&value| value > 0.0).fold(f64::MAX, f64::min);
        let scale = match values.iter().any(|&value| value > 10.0 * least) {
            true => Scale::Logarithmic(if values.contains(&0.0) { least } else { 0.0 }),
            false => Scale::Linear,
        };
        Self::labelled_at(values, scale, label)
    }

    fn labelled_at(mut values: Vec<f64>, scale: Scale, label: fn(f64) -> String) -> Self {
        values.sort_by(|a, b| b.total_cmp(a));
        let [low, high] =
            [values.last(), values.first()].map(|end| scale.position(*end.unwrap_or(&1.0)));
        let margin = if low < high { 0.06 * (high - low) } else { 1.0 };
        let gap = (high - low) / f64::from(MOST_TICKS);
        // Both ends keep their labels.
        let lowest = values.last().copied();
        values.dedup_by(|value, kept| scale.position(*kept) - scale.position(*value) <= gap);
        values.pop();
        values.extend(lowest);
        Self {
            scale,
            range: scale.value(low - margin)..scale.value(high + margin),
            ticks: values.into_iter().map(|value| (value, label(value))).collect(),
        }
    }

    /// Evenly spaced `names`, at 0, 1, 2 and so on.
    pub(in crate::report) fn categories(names: &[&str]) -> Self {
        Self {
            scale: Scale::Linear,
            range: -0.3..names.len() as f64 - 0.7,
            ticks: (0..).map(f64::from).zip(names.iter().map(|&name| name.to_owned())).collect(),
        }
    }

    /// Where `value` falls, from 0 to 1.
    fn fraction(&self, value: f64) -> f64 {
        let scale = |value| self.scale.position(value);
        let Range { start, end } = self.range;
        (scale(value.clamp(start, end)) - scale(start)) / (scale(end) - scale(start))
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.fraction(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.ticks.iter().map(|&(tick, _)| tick).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| tick == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(value: f64) -> String {
        value.to_string()
    }

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    #[test]
    fn a_linear_axis_starts_at_zero_and_ends_on_a_round_number() {
        let axis = Axis::from_zero([70.0, f64::NAN, 83.0, f64::INFINITY].into_iter(), plain);
        assert_eq!(labels(&axis), ["0", "20", "40", "60", "80", "100"]);
        assert_eq!(axis.map(&83.0, (200, 0)), 34);
    }

    #[test]
    fn a_logarithmic_axis_has_room_for_zero_and_for_equal_values() {
        let axis = Axis::powers(10.0, [0.0, 250.0].into_iter(), plain);
        assert_eq!(labels(&axis), ["1", "10", "100", "1000"]);
        assert_eq!([0.0, 10.0].map(|value| axis.map(&value, (0, 300))), [0, 100]);
        assert_eq!(labels(&Axis::powers(10.0, [100.0; 2].into_iter(), plain)), ["100", "1000"]);
    }

    #[test]
    fn a_single_count_stands_in_the_middle() {
        let axis = Axis::counts([8.0, 8.0].into_iter(), plain);
        assert_eq!(labels(&axis), ["8"]);
        assert_eq!(axis.map(&8.0, (0, 100)), 50);
    }

    #[test]
    fn swept_values_are_spread_out_whether_they_add_up_or_multiply() {
        let places = |values: [f64; 4]| {
            let axis = Axis::spanning(values.into_iter(), plain);
            values.map(|value| axis.map(&value, (0, 112)))
        };
        assert_eq!(places([0.0, 0.25, 0.5, 1.0]), [6, 31, 56, 106]);
        assert_eq!(places([1.0, 16.0, 256.0, 4096.0]), [6, 39, 73, 106]);
        assert_eq!(places([0.0, 10.0, 100.0, 1000.0]), [6, 21, 58, 106]);
        assert_eq!(places([0.0; 4]), [56; 4]);

        let crowded = Axis::spanning([0.0, 10.0, 100.0, 65536.0].into_iter(), plain);
        assert_eq!(labels(&crowded), ["65536", "100", "0"]);
    }

    #[test]
    fn counts_lose_their_labels_only_where_they_would_collide() {
        let doubling = Axis::counts((0..9).map(|exponent| 2f64.powi(exponent)), plain);
        assert_eq!(doubling.ticks.len(), 9);

        let crowded = Axis::counts((1..=64).map(f64::from), plain);
        let places: Vec<_> = crowded.ticks.iter().map(|(n, _)| crowded.map(n, (0, 320))).collect();
        assert_eq!(labels(&crowded)[0], "64");
        assert!(places.windows(2).all(|pair| pair[0] - pair[1] >= 30), "{places:?}");
    }
}
