//! One value of a table, which knows whether it is text or a number.

use std::borrow::Cow;

/// Text or a number. A number has two forms: a short one for people and an exact one for CSV.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell(Content);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Content {
    Text(String),
    Number { shown: String, exact: String },
    Missing,
}

impl Cell {
    /// Text, which may come from a user's file: no format lets it act as anything else.
    pub fn text(text: impl Into<String>) -> Self {
        Self(Content::Text(text.into()))
    }

    /// A whole number, shown in groups of three digits.
    pub fn count(value: u64) -> Self {
        let exact = value.to_string();
        let mut shown = String::new();
        for (place, digit) in exact.char_indices() {
            if place > 0 && (exact.len() - place).is_multiple_of(3) {
                shown.push(',');
            }
            shown.push(digit);
        }
        Self(Content::Number { shown, exact })
    }

    /// A number shown with `places` decimals.
    pub fn decimal(value: f64, places: usize) -> Self {
        Self::number(value, format!("{value:.places$}"))
    }

    /// A rate, shown in millions.
    pub(crate) fn millions(rate: f64) -> Self {
        // Heavy local work makes for rates that two decimals would show as zero.
        Self::decimal(rate / 1e6, if rate < 1e5 { 6 } else { 2 })
    }

    /// A number that people see as `shown`, such as `1.2 µs`. NaN and infinities count as missing.
    pub fn number(value: f64, shown: impl Into<String>) -> Self {
        if !value.is_finite() {
            return Self::missing();
        }
        Self(Content::Number { shown: shown.into(), exact: value.to_string() })
    }

    /// No value: a dash for people, an empty field in CSV.
    pub fn missing() -> Self {
        Self(Content::Missing)
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self.0, Content::Text(_))
    }

    /// What people see.
    pub(crate) fn shown(&self) -> Cow<'_, str> {
        match &self.0 {
            Content::Text(shown) | Content::Number { shown, .. } => printable(shown),
            Content::Missing => Cow::Borrowed("-"),
        }
    }

    /// The CSV field, before quoting. Quotes do not stop a spreadsheet from running a field that
    /// starts like a formula; a leading apostrophe does.
    pub(super) fn field(&self) -> Cow<'_, str> {
        match &self.0 {
            Content::Text(text) => {
                let text = printable(text);
                if starts_like_a_formula(&text) { Cow::Owned(format!("'{text}")) } else { text }
            }
            Content::Number { exact, .. } => Cow::Borrowed(exact),
            Content::Missing => Cow::Borrowed(""),
        }
    }

    /// What `text` is once it has been written as a CSV field and read again. Escapes stay, and so
    /// two texts can come back alike.
    pub(crate) fn text_after_csv(text: &str) -> String {
        Self::text_of_field(&Self::text(text).field()).into()
    }

    /// A list or an object, in JSON's own escapes wherever a field needs one, so that it stays JSON.
    pub(crate) fn json(value: &serde_json::Value) -> Self {
        let escape =
            |c: char| if disruptive(c) { format!("\\u{:04x}", c as u32) } else { c.into() };
        Self::text(String::from_iter(value.to_string().chars().map(escape)))
    }

    /// The text of a CSV field, without an apostrophe that only kept it from being a formula.
    pub(crate) fn text_of_field(field: &str) -> &str {
        field.strip_prefix('\'').filter(|text| starts_like_a_formula(text)).unwrap_or(field)
    }
}

fn starts_like_a_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// Tells whether `c` would move the cursor, command a terminal, reorder the rest of the line or be
/// illegal in XML.
fn disruptive(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` with an escape such as `\n` or `\u{1b}` in place of each [`disruptive`] character.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(disruptive) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::new();
    for c in text.chars() {
        if disruptive(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    Cow::Owned(safe)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped_for_people_only() {
        for (value, shown) in [(0, "0"), (999, "999"), (1000, "1,000"), (12_345_678, "12,345,678")]
        {
            assert_eq!(Cell::count(value).shown(), shown);
            assert_eq!(Cell::count(value).field(), value.to_string());
        }
    }

    #[test]
    fn a_ratio_without_a_value_is_missing() {
        assert_eq!(Cell::decimal(f64::NAN, 2), Cell::missing());
        assert_eq!(Cell::decimal(f64::INFINITY, 2), Cell::missing());
    }

    #[test]
    fn a_name_cannot_command_the_terminal() {
        assert_eq!(printable("a\u{1b}[2J\r\n\u{9b}\u{202e}é"), r"a\u{1b}[2J\r\n\u{9b}\u{202e}é");
    }

    #[test]
    fn text_that_starts_like_a_formula_stays_text_and_numbers_stay_numbers() {
        for formula in ["=1+1", "+1", "-1", "@SUM(A1)", "  =1"] {
            assert_eq!(Cell::text(formula).field(), format!("'{formula}"));
        }
        assert_eq!(Cell::text("\t=1").field(), r"\t=1");
        assert_eq!(Cell::text("read-heavy").field(), "read-heavy");
        assert_eq!(Cell::decimal(-1.25, 1).field(), "-1.25");
    }
}
