//! Sizes and counts, as programs and spreadsheets write them.

use crate::workload::fields::excerpt;
use crate::workload::limits;

/// Returns the size of a payload: at least the 8 bytes by which the check knows it.
pub(super) fn value_size(field: &str) -> Result<u32, String> {
    let (least, most) = limits::PAYLOAD_BYTES.into_inner();
    let size = whole(field, 0, most).map(|size| size.max(least));
    size.ok_or_else(|| {
        format!(
            "the value size {:?} is not a whole number of bytes from 0 to {most}; to replay without \
             sizes, add --trace-columns size=none",
            excerpt(field)
        )
    })
}

/// Returns how many operations a line stands for.
pub(super) fn count(field: &str) -> Result<u32, String> {
    let most = limits::LINE_COUNT;
    whole(field, 1, most).ok_or_else(|| {
        format!(
            "the count {:?} is not a whole number from 0 to {most}; to replay each line once, add \
             --trace-columns count=none",
            excerpt(field)
        )
    })
}

fn whole(field: &str, default: u32, most: u32) -> Option<u32> {
    let absent = || ["", "-", "na", "n/a", "null"].iter().any(|no| no.eq_ignore_ascii_case(field));
    let number = field.parse().ok().or_else(|| absent().then_some(default.into()));
    number.or_else(|| formatted(field))?.try_into().ok().filter(|&number| number <= most)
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
