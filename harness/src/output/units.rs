//! Quantities as people read them: three significant digits at most, and a unit.

/// A count or a rate, such as `256`, `1.5k` or `20M`.
pub(crate) fn quantity(value: f64) -> String {
    scaled(value, 1000.0, &["", "k", "M", "G", "T"])
}

/// A number that a user chose, which is exact while it is short, such as `0.125`, `4096` or `1.05M`.
pub(crate) fn setting(value: f64) -> String {
    if value < 1e4 { value.to_string() } else { quantity(value) }
}

/// A time, such as `40 ns` or `1.25 ms`.
pub(crate) fn nanoseconds(value: f64) -> String {
    scaled(value, 1000.0, &[" ns", " µs", " ms", " s"])
}

/// An amount of memory, such as `512 B` or `30.5 MiB`.
pub(crate) fn bytes(value: f64) -> String {
    scaled(value, 1024.0, &[" B", " KiB", " MiB", " GiB", " TiB", " PiB"])
}

/// A number of threads, such as `1 thread`.
pub(crate) fn threads(count: usize) -> String {
    format!("{count} thread{}", if count == 1 { "" } else { "s" })
}

fn scaled(mut value: f64, base: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while value.round() >= base && unit + 1 < units.len() {
        value /= base;
        unit += 1;
    }
    let places = usize::from(value < 100.0) + usize::from(value < 10.0);
    let digits = format!("{value:.places$}");
    let digits =
        if places == 0 { &digits } else { digits.trim_end_matches('0').trim_end_matches('.') };
    format!("{digits}{}", units[unit])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_up_moves_to_the_next_unit() {
        assert_eq!(
            [999.4, 999.6, 99_990.0, 1_254_000.0, 5e12].map(nanoseconds),
            ["999 ns", "1 µs", "100 µs", "1.25 ms", "5000 s"]
        );
    }

    #[test]
    fn only_zeros_after_the_point_are_dropped() {
        assert_eq!([0.0, 0.2, 10.0, 100.0, 20e6].map(quantity), ["0", "0.2", "10", "100", "20M"]);
        assert_eq!([1000.0, 1024.0, 32e6].map(bytes), ["1000 B", "1 KiB", "30.5 MiB"]);
    }
}
