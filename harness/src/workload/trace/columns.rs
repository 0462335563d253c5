//! Which column of a table holds what: by `--trace-columns`, or else by its heading.

use std::fmt::Write;

use crate::output::printable;
use crate::workload::fields::{choices, excerpt};

/// The most columns that an error lists.
const LISTED: usize = 64;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Key,
    Operation,
    Size,
    Count,
    KeySize,
}

impl Role {
    const ALL: [Self; 5] = [Self::Key, Self::Operation, Self::Size, Self::Count, Self::KeySize];
    /// As `--trace-columns` calls them.
    const NAMES: [&str; 5] = ["key", "op", "size", "count", "key_size"];

    /// Returns its [`heading`]s. The first that a header has counts.
    pub(super) fn headings(self) -> &'static [&'static str] {
        match self {
            Self::Key => &["key", "anonymizedkey", "cachekey"],
            Self::Operation => &["op", "operation"],
            Self::Size => &[
                "valuesize",
                "valuesizebytes",
                "valuebytes",
                "valuelength",
                "valuelen",
                "payloadbytes",
                "size",
                "sizebytes",
                "bytes",
            ],
            Self::Count => &["opcount", "operationcount", "repeatcount"],
            Self::KeySize => &["keysize", "keysizebytes", "keybytes", "keylength", "keylen"],
        }
    }
}

/// The form in which headings are compared: in lower case, and with only their letters and digits.
pub(super) fn heading(field: &str) -> String {
    field.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn is_known_heading(field: &str) -> bool {
    Role::ALL.iter().any(|role| role.headings().contains(&&*heading(field)))
}

/// One item of `--trace-columns`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Choice {
    role: Role,
    place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    /// From 0.
    Index(usize),
    Name(String),
    Nowhere,
}

impl Choice {
    pub(crate) fn parse(item: &str) -> Result<Self, String> {
        let pair = item.split_once('=').map(|(role, place)| (role.trim(), place.trim()));
        let (name, place) = pair.ok_or("give pairs such as key=5,op=4 or key=url")?;
        let named = |role: &Role| {
            Role::NAMES[*role as usize].eq_ignore_ascii_case(name)
                || role.headings().contains(&&*heading(name))
        };
        let role = Role::ALL.into_iter().find(named).ok_or_else(|| {
            format!("{:?} is no kind of column; {}", excerpt(name), choices(name, &Role::NAMES))
        })?;
        let place = match place.parse::<i128>() {
            Ok(number @ 1..) => Place::Index(usize::try_from(number - 1).unwrap_or(usize::MAX - 1)),
            Err(_) if role != Role::Key && place.eq_ignore_ascii_case("none") => Place::Nowhere,
            Err(_) if !heading(place).is_empty() => Place::Name(place.into()),
            _ => return Err("give a column's name, or its number from 1".into()),
        };
        Ok(Self { role, place })
    }
}

/// All of `--trace-columns`.
#[derive(Clone, Copy)]
pub(super) struct Choices<'a>(&'a [Choice]);

impl<'a> Choices<'a> {
    pub(super) fn new(all: &'a [Choice]) -> Result<Self, String> {
        match all.iter().find(|one| all.iter().any(|other| other.role == one.role && other != *one))
        {
            Some(one) => {
                Err(format!("--trace-columns gives `{}` twice", Role::NAMES[one.role as usize]))
            }
            None => Ok(Self(all)),
        }
    }

    pub(super) fn has(self, role: Role) -> bool {
        self.0.iter().any(|choice| choice.role == role)
    }

    pub(super) fn has_names(self) -> bool {
        self.0.iter().any(|choice| matches!(choice.place, Place::Name(_)))
    }

    /// Finds the columns under `header`, which is empty if there is none. The error names a
    /// column that was chosen and is not there.
    pub(super) fn under(self, header: &[String], width: usize) -> Result<Columns, String> {
        let headings: Vec<_> = header.iter().map(|field| heading(field)).collect();
        let find = |name: &str| headings.iter().position(|heading| heading == name);
        let mut columns = Role::ALL.map(|role| role.headings().iter().find_map(|name| find(name)));
        for Choice { role, place } in self.0 {
            let index = match place {
                Place::Index(index) if *index < width => Some(*index),
                Place::Index(index) => return Err(format!("has no column {}", index + 1)),
                Place::Name(name) => Some(
                    find(&heading(name)).ok_or_else(|| format!("has no column called {name:?}"))?,
                ),
                Place::Nowhere => None,
            };
            // A column that was chosen for one role has no other by its heading.
            for other in Role::ALL.into_iter().filter(|&other| !self.has(other)) {
                columns[other as usize].take_if(|own| Some(*own) == index);
            }
            columns[*role as usize] = index;
        }
        Ok(Columns(columns))
    }

    /// Returns a heading that `header` has twice, if a column is found by it.
    pub(super) fn ambiguity(self, header: &[String], columns: Columns) -> Option<&str> {
        let numbered = |index| self.0.iter().any(|choice| choice.place == Place::Index(index));
        let repeated = |&index: &usize| {
            header[index + 1..].iter().any(|other| heading(other) == heading(&header[index]))
        };
        // A key is the same key however it is padded, so a doubt about that stops no replay.
        let roles = Role::ALL.into_iter().filter(|&role| role != Role::KeySize);
        let mut found = roles.filter_map(|role| columns.of(role)).filter(|&index| !numbered(index));
        found.find(repeated).map(|index| &*header[index])
    }
}

/// For each role, the index of its column.
#[derive(Clone, Copy)]
pub(super) struct Columns([Option<usize>; 5]);

impl Columns {
    pub(super) fn of(self, role: Role) -> Option<usize> {
        self.0[role as usize]
    }

    /// Returns a line's field for `role`. It is empty if the line or the table lacks it.
    pub(super) fn field<'a>(self, role: Role, fields: &[&'a str]) -> &'a str {
        self.of(role).and_then(|index| fields.get(index)).copied().unwrap_or_default()
    }

    /// Tells whether a line's first `count` fields have all that is read.
    pub(super) fn are_within(self, count: usize) -> bool {
        self.0.into_iter().flatten().all(|index| index < count)
    }

    /// Lists the columns that have no role, if there are any, on one line.
    pub(super) fn unused(self, header: &[String], values: &[String]) -> Option<String> {
        let unused = (0..header.len().max(values.len())).filter(|&at| !self.0.contains(&Some(at)));
        let each =
            unused.take(LISTED).map(|at| format!("{} ({})", at + 1, shown(header, values, at)));
        Some(Vec::from_iter(each).join(", ")).filter(|list| !list.is_empty())
    }
}

/// Lists the columns of a table for an error, each with its number, its heading and a value.
pub(super) fn listing(header: &[String], values: &[impl AsRef<str>]) -> String {
    let mut listing = String::from("Its columns:");
    let width = header.len().max(values.len());
    for index in 0..width.min(LISTED) {
        let _ = write!(listing, "\n{:>5}  {}", index + 1, shown(header, values, index));
    }
    if width > LISTED {
        let _ = write!(listing, "\n       and {} more", width - LISTED);
    }
    listing
}

fn shown(header: &[String], values: &[impl AsRef<str>], index: usize) -> String {
    let name = header.get(index).map(|name| format!("{}: ", printable(&excerpt(name))));
    let value = excerpt(values.get(index).map_or("", AsRef::as_ref));
    format!("{}{value:?}", name.unwrap_or_default())
}
