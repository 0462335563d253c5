//! Typed access to the fields of a TOML table, in any letter case, with errors that know their line.

use std::ops::RangeInclusive;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::WorkloadError;
use crate::output::printable;

/// The most characters of the faulty line that a message repeats.
const EXCERPT: usize = 100;

/// What is wrong with a file, and how to fix it.
#[derive(Debug)]
pub(super) struct Problem {
    /// The byte of the source to point at. A missing field has none.
    pub(super) offset: Option<usize>,
    pub(super) message: String,
}

impl Problem {
    pub(super) fn nowhere(message: impl Into<String>) -> Self {
        Self { offset: None, message: message.into() }
    }

    pub(super) fn in_source(self, origin: &str, source: &str) -> WorkloadError {
        let (origin, message) = (printable(origin), printable(&self.message));
        let Some(offset) = self.offset else {
            return WorkloadError(format!("{origin}: {message}"));
        };
        let index = source.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        let line = source.lines().nth(index).unwrap_or_default().trim();
        let excerpt = excerpt(line);
        let (number, excerpt) = (index + 1, printable(&excerpt));
        WorkloadError(format!("{origin}, line {number}: {message}\n    {excerpt}"))
    }
}

/// As much of a user's text as a message repeats.
pub(super) fn excerpt(text: &str) -> String {
    text.chars().take(EXCERPT).collect()
}

/// The form in which names are compared.
pub(super) fn normalize(name: &str) -> String {
    name.trim().to_lowercase().replace('-', "_")
}

/// Lists the `valid` names, after the one that `given` may be a slip for.
pub(super) fn choices(given: &str, valid: &[&str]) -> String {
    let given = excerpt(&normalize(given));
    let scored = valid.iter().map(|name| (strsim::jaro_winkler(&given, &normalize(name)), name));
    let list = valid.join(", ");
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, name)) if score > 0.8 => format!("did you mean `{name}`? The choices: {list}"),
        _ => format!("the choices: {list}"),
    }
}

/// The fields of one table, in the order of the file.
pub(super) struct Fields<'a>(Vec<Field<'a>>);

impl<'a> Fields<'a> {
    pub(super) fn new(table: &'a DeTable<'a>) -> Result<Self, Problem> {
        let mut fields: Vec<_> = table
            .iter()
            .map(|(key, value)| Field {
                name: normalize(key.get_ref()),
                offset: key.span().start,
                value: value.get_ref(),
            })
            .collect();
        fields.sort_by_key(|field| field.offset);
        let mut seen = hashbrown::HashSet::new();
        if let Some(again) = fields.iter().find(|field| !seen.insert(field.name.clone())) {
            return Err(again.problem("is given twice; remove one"));
        }
        Ok(Self(fields))
    }

    pub(super) fn get(&self, name: &str) -> Option<&Field<'a>> {
        self.0.iter().find(|field| field.name == name)
    }

    /// Returns the first field that is not one of `valid`.
    pub(super) fn other_than(&self, valid: &[&str]) -> Option<&Field<'a>> {
        self.0.iter().find(|field| !valid.contains(&&*field.name))
    }

    pub(super) fn whole(
        &self,
        name: &str,
        range: RangeInclusive<u32>,
    ) -> Result<Option<u32>, Problem> {
        self.get(name).map(|field| field.whole(range)).transpose()
    }

    pub(super) fn text(&self, name: &str) -> Result<Option<&'a str>, Problem> {
        self.get(name).map(Field::text).transpose()
    }
}

pub(super) struct Field<'a> {
    pub(super) name: String,
    offset: usize,
    value: &'a DeValue<'a>,
}

impl<'a> Field<'a> {
    /// A problem on this field's line. `complaint` continues a sentence that starts with its name.
    pub(super) fn problem(&self, complaint: impl AsRef<str>) -> Problem {
        let name = excerpt(&self.name);
        Problem { offset: Some(self.offset), message: format!("`{name}` {}", complaint.as_ref()) }
    }

    /// Returns a whole number, which may be written as `1e6` too.
    pub(super) fn whole(&self, range: RangeInclusive<u32>) -> Result<u32, Problem> {
        let (low, high) = range.into_inner();
        match self.as_number() {
            Some(n) if n.fract() == 0.0 && (low.into()..=high.into()).contains(&n) => Ok(n as u32),
            _ => Err(self.not_a(&format!("whole number from {low} to {high}"))),
        }
    }

    pub(super) fn number(&self, range: RangeInclusive<f64>) -> Result<f64, Problem> {
        let number = self.as_number().filter(|number| range.contains(number));
        number
            .ok_or_else(|| self.not_a(&format!("number from {} to {}", range.start(), range.end())))
    }

    fn as_number(&self) -> Option<f64> {
        match self.value {
            DeValue::Integer(n) => {
                i64::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(n) => n.as_str().parse().ok(),
            _ => None,
        }
    }

    fn not_a(&self, number: &str) -> Problem {
        let hint = match self.value.as_str() {
            Some(text) if text.contains('%') => ", without quotes and without the % sign",
            Some(_) => ", without quotes",
            None => "",
        };
        self.problem(format!("must be a {number}{hint}"))
    }

    pub(super) fn text(&self) -> Result<&'a str, Problem> {
        self.value.as_str().map(str::trim).ok_or_else(|| self.problem("must be text in quotes"))
    }

    /// Returns the place in `valid` of the name that the field holds.
    pub(super) fn choice(&self, valid: &[&str]) -> Result<usize, Problem> {
        let given = self.text()?;
        let place = valid.iter().position(|name| normalize(name) == normalize(given));
        place
            .ok_or_else(|| self.problem(format!("has an unknown value; {}", choices(given, valid))))
    }

    /// Returns the items of a list, or else the one value.
    pub(super) fn items(&self) -> Vec<Self> {
        let item = |value| Self { name: self.name.clone(), offset: self.offset, value };
        match self.value {
            DeValue::Array(list) => list.iter().map(Spanned::get_ref).map(item).collect(),
            value => vec![item(value)],
        }
    }

    pub(super) fn table(&self) -> Result<Fields<'a>, Problem> {
        let name = &self.name;
        let table = self.value.as_table();
        Fields::new(table.ok_or_else(|| self.problem(format!("must be a table; write [{name}]")))?)
    }
}
