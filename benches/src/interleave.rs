//! Measuring in turns, so that a noisy machine disturbs all contenders alike.

/// Calls `measure` for each of `contenders` in turn: once to warm up, and then `rounds` times, each
/// round starting with another. Returns the results of each contender.
pub fn interleave<T>(
    contenders: usize,
    rounds: usize,
    mut measure: impl FnMut(usize) -> T,
) -> Vec<Vec<T>> {
    let mut results: Vec<Vec<T>> = (0..contenders).map(|_| Vec::new()).collect();
    for round in 0..=rounds {
        for contender in (0..contenders).map(|place| (place + round) % contenders) {
            let result = measure(contender);
            if round > 0 {
                results[contender].push(result);
            }
        }
    }
    results
}

/// Returns the middle one of some numbers, or the upper of the middle two.
///
/// # Panics
///
/// If there are none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contenders_take_turns_and_the_warm_up_is_dropped() {
        let mut clock = 0..;
        let results = interleave(3, 2, |_| clock.next().unwrap());
        assert_eq!(results, [[5, 7], [3, 8], [4, 6]]);
        assert_eq!(median([9.0, 1.0, 4.0]), 4.0);
    }
}
