//! Version 1 of the workload format.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use toml::de::DeTable;

use super::fields::{Field, Fields, Problem, choices, normalize};
use super::{
    CollectionShape, Keys, MapShape, Occasional, RegisterShape, Shape, Traffic, Workload,
    WorkloadError, limits,
};
use crate::{Structure, text};

pub(super) const VERSION: u32 = 1;
const DEFAULT_KEYS: u32 = 4_096;
const DEFAULT_BACKLOG: u32 = 65_536;
const DEFAULT_PAUSE_US: u32 = 13;

/// What `structure` may name, each with the kind of workload that it runs.
const STRUCTURES: [(&str, Structure); 6] = [
    ("register", Structure::Register),
    ("stack", Structure::Stack),
    ("queue", Structure::Queue),
    ("map", Structure::Map),
    ("bounded-queue", Structure::Queue),
    ("ring-queue", Structure::Queue),
];

const GENERAL: &[&str] = &[
    "version",
    "name",
    "description",
    "structure",
    "local_work",
    "occasional_threads",
    "occasional_pause_us",
    "stall_ms",
    "mix",
];
const REGISTER: &[&str] = &["registers", "distribution", "zipf_exponent"];
const COLLECTION: &[&str] = &[
    "burst",
    "producers",
    "consumers",
    "max_backlog",
    "prefill",
    "capacity",
    "payload_bytes",
    "inline_bytes",
];
const MAP: &[&str] = &[
    "keys",
    "distribution",
    "zipf_exponent",
    "prefill_percent",
    "payload_bytes",
    "ops_per_pin",
    "round_ops",
];

impl Workload {
    /// Reads a workload from TOML text. It is called `name` unless the text gives a name.
    pub fn parse(name: &str, source: &str) -> Result<Self, WorkloadError> {
        workload(name, source).map_err(|problem| problem.in_source(name, source))
    }

    /// Reads a workload file. It is named after the file unless it gives a name.
    pub fn load(path: &Path) -> Result<Self, WorkloadError> {
        Ok(Self::read(path)?.0)
    }

    /// Like [`load`](Self::load), but also returns a note on its encoding.
    pub(crate) fn read(path: &Path) -> Result<(Self, Option<String>), WorkloadError> {
        let text = text::read(path, limits::WORKLOAD_FILE_BYTES).map_err(WorkloadError)?;
        let workload = workload(&text::stem(path), &text.content)
            .map_err(|problem| problem.in_source(&path.to_string_lossy(), &text.content))?;
        Ok((workload, text.note(path)))
    }
}

pub(super) fn workload(default_name: &str, source: &str) -> Result<Workload, Problem> {
    let table = DeTable::parse(source).map_err(|error| syntax(&error, source))?;
    let fields = Fields::new(table.get_ref())?;
    check_version(&fields)?;
    let (named, mut structures): (Vec<_>, Vec<_>) = structures(&fields)?.into_iter().unzip();
    structures.dedup();
    let structure = structures[0];
    let (own, shape): (_, fn(&Fields<'_>) -> _) = match structure {
        Structure::Register => (REGISTER, register),
        Structure::Stack | Structure::Queue => (COLLECTION, collection),
        Structure::Map => (MAP, map),
    };
    let valid = [GENERAL, own].concat();
    if let Some(field) = fields.other_than(&valid) {
        let choices = choices(&field.name, &valid);
        return Err(field.problem(format!("is no field of a {structure} workload; {choices}")));
    }
    if let Some(field) = fields.get("capacity").filter(|_| structures == [Structure::Stack]) {
        return Err(field.problem("needs a queue, since no stack is bounded; remove it"));
    }
    let inline_bytes = inline_bytes(&fields, &named)?;
    let payload_bytes = fields.whole("payload_bytes", limits::PAYLOAD_BYTES)?.or(inline_bytes);
    let stall = fields.whole("stall_ms", limits::STALL_MS)?;
    let (occasional, pause_us) = occasional(&fields)?;
    Ok(Workload {
        name: fields.text("name")?.filter(|name| !name.is_empty()).unwrap_or(default_name).into(),
        own_description: fields.text("description")?.unwrap_or_default().into(),
        structures,
        named,
        payload_bytes: payload_bytes.unwrap_or(8) as usize,
        inline: inline_bytes.is_some(),
        local_work: fields.whole("local_work", limits::LOCAL_WORK)?.unwrap_or(0),
        occasional,
        pause_us,
        stall: stall.map(|millis| Duration::from_millis(millis.into())),
        shape: shape(&fields)?,
    })
}

fn syntax(error: &toml::de::Error, source: &str) -> Problem {
    let offset = error.span().map(|span| span.start);
    let line = offset.and_then(|offset| {
        let start = source.get(..offset)?.rfind('\n').map_or(0, |newline| newline + 1);
        source[start..].lines().next()
    });
    // The parser's advice for `90%` or `10k` is to put it in quotes, where no number may be.
    if let Some((name, value)) = line.and_then(|line| line.split('#').next()?.split_once('='))
        && !["name", "description"].contains(&&*normalize(name))
        && starts_with_a_number(value)
        && !value.contains('\u{a0}')
        && (value.contains('%') || error.message().contains("quoted"))
    {
        let fix = match value.contains('%') {
            true => "leave out the % sign, as in `get = 90`",
            false => "write a plain number, as in `keys = 10_000` or `get = 99.5`",
        };
        return Problem { offset, message: format!("this is not TOML: {fix}") };
    }
    let hint = match line.unwrap_or_default() {
        line if line.contains(['“', '”', '„', '‘', '’']) => "; use straight quotes",
        line if line.contains('\u{a0}') => "; replace the no-break space with a plain one",
        _ => "; write a field once, as in `keys = 10_000`, `get = 99.5` or `structure = \"map\"`",
    };
    Problem { offset, message: format!("this is not TOML: {}{hint}", error.message()) }
}

/// In a table on one line, such as `{ get = 90 }`, the first field's value counts.
fn starts_with_a_number(value: &str) -> bool {
    let inner = value.trim().strip_prefix('{').and_then(|table| table.split_once('='));
    let value = inner.map_or(value, |(_, first)| first);
    value.trim().starts_with(|c: char| c.is_ascii_digit() || c == '.')
}

/// A required field is missing. If another looks like a slip for it, that one is the problem.
fn missing(fields: &Fields<'_>, name: &str, fix: &str) -> Problem {
    let known = [GENERAL, REGISTER, COLLECTION, MAP].concat();
    match fields.other_than(&known) {
        Some(field) if strsim::jaro_winkler(&field.name, name) > 0.8 => {
            field.problem(format!("is no field of a workload; did you mean `{name}`?"))
        }
        _ => Problem::nowhere(format!("`{name}` is missing; {fix}")),
    }
}

fn check_version(fields: &Fields<'_>) -> Result<(), Problem> {
    let fix = format!("make `version = {VERSION}` the first line");
    let field = fields.get("version").ok_or_else(|| missing(fields, "version", &fix))?;
    match field.whole(VERSION..=VERSION) {
        Ok(_) => Ok(()),
        Err(_) => Err(field.problem(format!(
            "must be {VERSION}, without quotes: this cas-harness reads no other version"
        ))),
    }
}

/// Returns the chosen rows of [`STRUCTURES`], in order.
fn structures(fields: &Fields<'_>) -> Result<Vec<(&'static str, Structure)>, Problem> {
    let fix = "below `version`, add `structure = \"map\"`, or \"stack\", \"queue\" or \"register\"";
    let field = fields.get("structure").ok_or_else(|| missing(fields, "structure", fix))?;
    let place = |item: &Field<'_>| item.choice(&STRUCTURES.map(|(name, _)| name));
    let places: BTreeSet<_> = field.items().iter().map(place).collect::<Result<_, _>>()?;
    let chosen = Vec::from_iter(places.into_iter().map(|place| STRUCTURES[place]));
    let is_sequence = |&(_, it): &(_, _)| matches!(it, Structure::Stack | Structure::Queue);
    match chosen[..] {
        [_] => Ok(chosen),
        [_, ..] if chosen.iter().all(is_sequence) => Ok(chosen),
        _ => Err(field.problem(
            "must be one structure, or some of [\"stack\", \"queue\", \"bounded-queue\", \"ring-queue\"]",
        )),
    }
}

fn inline_bytes(fields: &Fields<'_>, named: &[&str]) -> Result<Option<u32>, Problem> {
    let Some(field) = fields.get("inline_bytes") else { return Ok(None) };
    if named != ["ring-queue"] {
        return Err(field.problem("needs `structure = \"ring-queue\"`; set that or remove it"));
    }
    if fields.get("payload_bytes").is_some() {
        return Err(field.problem("does not go with `payload_bytes`; remove one of them"));
    }
    let size = limits::INLINE_BYTES;
    let other_size = |_| {
        field.problem(format!("must be {size}, without quotes; `payload_bytes` takes any size"))
    };
    field.whole(size..=size).map(Some).map_err(other_size)
}

/// Also returns the pause in microseconds.
fn occasional(fields: &Fields<'_>) -> Result<(Option<Occasional>, u32), Problem> {
    let threads = fields.whole("occasional_threads", limits::OCCASIONAL_THREADS)?;
    let micros = match fields.get("occasional_pause_us") {
        Some(field) if threads.is_none() => {
            return Err(
                field.problem("needs `occasional_threads = 1` or more; set that or remove it")
            );
        }
        Some(field) => field.whole(limits::OCCASIONAL_PAUSE_US)?,
        None => DEFAULT_PAUSE_US,
    };
    let pause = Duration::from_micros(micros.into());
    let threads = threads.filter(|&threads| threads > 0);
    Ok((threads.map(|threads| Occasional { threads, pause }), micros))
}

fn register(fields: &Fields<'_>) -> Result<Shape, Problem> {
    let count = fields.whole("registers", limits::KEYS)?.unwrap_or(1);
    let load_percent = match fields.get("mix") {
        Some(field) => mix(field, ["load", "increment"], REGISTER)?[0],
        None => 0.0,
    };
    Ok(Shape::Register(RegisterShape { registers: keys(fields, count)?, load_percent }))
}

fn collection(fields: &Fields<'_>) -> Result<Shape, Problem> {
    let roles = fields.get("producers").or(fields.get("consumers"));
    let traffic = match (fields.get("burst"), roles, fields.get("mix")) {
        (None, None, None) => Traffic::Bursts(1),
        (Some(burst), None, None) => Traffic::Bursts(burst.whole(limits::ITEMS)?),
        (None, Some(_), None) => Traffic::Roles {
            producers: fields.whole("producers", limits::THREADS)?.unwrap_or(1),
            consumers: fields.whole("consumers", limits::THREADS)?.unwrap_or(1),
        },
        (None, None, Some(field)) => {
            let [push_percent, _] = mix(field, ["push", "pop"], COLLECTION)?;
            if push_percent == 0.0 {
                return Err(field.problem("would leave nothing to pop; give `push` a share"));
            }
            Traffic::Mix { push_percent }
        }
        (Some(one), Some(other), _) | (Some(one), _, Some(other)) | (_, Some(one), Some(other)) => {
            let one = &one.name;
            return Err(other.problem(format!("does not go with `{one}`; remove one of them")));
        }
    };
    if let (Traffic::Bursts(_), Some(field)) = (traffic, fields.get("max_backlog")) {
        return Err(field.problem("needs `producers` and `consumers`, or [mix]; remove it"));
    }
    let prefill = fields.whole("prefill", limits::PREFILL)?.unwrap_or(0);
    let capacity = fields.whole("capacity", limits::ITEMS)?;
    if let Some(field) = fields.get("capacity").filter(|_| capacity < Some(prefill)) {
        return Err(field.problem(format!("has no room for a `prefill` of {prefill}; raise it")));
    }
    Ok(Shape::Collection(CollectionShape {
        traffic,
        prefill,
        capacity,
        max_backlog: fields.whole("max_backlog", limits::ITEMS)?.unwrap_or(DEFAULT_BACKLOG),
    }))
}

fn map(fields: &Fields<'_>) -> Result<Shape, Problem> {
    let fix = "end the file with a line `[mix]`, then lines such as `get = 90` and `insert = 10`";
    let field = fields.get("mix").ok_or_else(|| missing(fields, "mix", fix))?;
    let round_ops = fields.whole("round_ops", limits::ROUND_OPS)?;
    let default_prefill = if round_ops.is_some() { 0 } else { 50 };
    Ok(Shape::Map(MapShape {
        keys: keys(fields, fields.whole("keys", limits::KEYS)?.unwrap_or(DEFAULT_KEYS))?,
        mix: mix(field, ["get", "insert", "remove", "update", "upsert"], MAP)?,
        prefill_percent: fields.whole("prefill_percent", 0..=100)?.unwrap_or(default_prefill),
        ops_per_pin: fields.whole("ops_per_pin", limits::OPS_PER_PIN)?.unwrap_or(1),
        round_ops,
    }))
}

fn keys(fields: &Fields<'_>, count: u32) -> Result<Keys, Problem> {
    let distribution = fields.get("distribution").map(|field| field.choice(&["uniform", "zipf"]));
    let zipf = distribution.transpose()? == Some(1);
    match fields.get("zipf_exponent") {
        Some(field) if zipf => {
            Ok(Keys::Zipf { count, exponent: field.number(limits::ZIPF_EXPONENT)? })
        }
        Some(field) => Err(field.problem("needs `distribution = \"zipf\"`; set that or remove it")),
        None if zipf => Ok(Keys::Zipf { count, exponent: 1.0 }),
        None => Ok(Keys::Uniform { count }),
    }
}

/// Returns the percentage of each of `operations`. `own` are the structure's other fields, which
/// TOML puts into the table when they are added at the end of the file.
fn mix<const N: usize>(
    field: &Field<'_>,
    operations: [&str; N],
    own: &[&str],
) -> Result<[f64; N], Problem> {
    let table = field.table()?;
    if let Some(stray) = table.other_than(&operations) {
        let name = &*stray.name;
        return Err(stray.problem(if GENERAL.contains(&name) || own.contains(&name) {
            "is no operation; move it above the line [mix]".into()
        } else {
            format!("is no operation of this structure; {}", choices(name, &operations))
        }));
    }
    let mut percents = [0.0; N];
    for (percent, operation) in percents.iter_mut().zip(operations) {
        if let Some(field) = table.get(operation) {
            *percent = field.number(0.0..=100.0)?;
        }
    }
    // Rounded, since decimal fractions do not add up exactly in binary.
    let round = |percent: f64| (percent * 1e6).round() / 1e6;
    let total = round(percents.iter().sum());
    if (total - 1.0).abs() < 0.015 {
        let shares = operations.iter().zip(percents).filter(|&(_, share)| share > 0.0);
        let lines: Vec<_> =
            shares.map(|(name, share)| format!("`{name} = {}`", round(100.0 * share))).collect();
        return Err(field.problem(format!(
            "adds up to {total}, but it takes percentages, not fractions; write {}",
            lines.join(", ")
        )));
    }
    if total != 100.0 {
        let (verb, gap) = (if total < 100.0 { "add" } else { "take away" }, (100.0 - total).abs());
        let gap = round(gap);
        return Err(field.problem(format!("adds up to {total} percent, not 100; {verb} {gap}")));
    }
    Ok(percents)
}
