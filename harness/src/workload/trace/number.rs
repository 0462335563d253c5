//! Sizes and counts, as programs and spreadsheets write them.

use crate::workload::fields::excerpt;
use crate::workload::limits;

/// Returns the size of a value, if the line gives one.
pub(super) fn value_size(field: &str) -> Result<Option<u64>, String> {
    if is_absent(field) {
        return Ok(None);
    }
    whole(field).map(Some).ok_or_else(|| {
        format!(
            "the value size {:?} is not a whole number of bytes; to replay without sizes, add \
             --trace-columns size=none",
            excerpt(field)
        )
    })
}

/// Returns the length to which a key is padded, or `None` if the field cannot be one.
pub(super) fn key_size(field: &str) -> Option<u32> {
    at_most(field, 0, limits::PADDED_KEY_BYTES)
}

/// Returns how many operations a line stands for.
pub(super) fn count(field: &str) -> Result<u32, String> {
    let most = limits::LINE_COUNT;
    at_most(field, 1, most).ok_or_else(|| {
        format!(
            "the count {:?} is not a whole number from 0 to {most}; to replay each line once, add \
             --trace-columns count=none",
            excerpt(field)
        )
    })
}

fn at_most(field: &str, default: u32, most: u32) -> Option<u32> {
    if is_absent(field) {
        return Some(default);
    }
    whole(field)?.try_into().ok().filter(|&number| number <= most)
}

fn is_absent(field: &str) -> bool {
    ["", "-", "na", "n/a", "null"].iter().any(|no| no.eq_ignore_ascii_case(field))
}

fn whole(field: &str) -> Option<u64> {
    field.parse().ok().or_else(|| formatted(field))
}

/// Reads a whole number as a spreadsheet shows it: `1,024`, `1.024,00`, `1 024` or `1.024E+03`.
/// These have no fractions, so a mark before three digits groups them.
pub(super) fn formatted(field: &str) -> Option<u64> {
    if field.contains(['e', 'E']) {
        let number: f64 = field.replace(',', ".").parse().ok()?;
        return (number >= 0.0 && number.fract() == 0.0).then_some(number as u64);
    }
    let whole = match field.rsplit_once(['.', ',']) {
        Some((whole, "0" | "00")) => whole,
        _ => field,
    };
    let groups: Vec<_> =
        whole.split([',', '.', ' ', '\'', '’', '_', '\u{a0}', '\u{202f}']).collect();
    let (first, rest) = groups.split_first()?;
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
    let grouped = rest.is_empty() || leads && rest.iter().all(|group| group.len() == 3);
    groups.concat().parse().ok().filter(|_| grouped)
}
