//! One numeric field of a workload, set to each of several values.
//!
//! Each value is written into the workload's fields, which are then read as a file is. So a sweep
//! accepts exactly what a file may say.

use serde_json::{Map, Value, json};

use super::fields::{choices, excerpt, normalize};
use super::{Shape, Workload, WorkloadError, parse};
use crate::Structure;
use crate::output::printable;

/// What `--vary` asks for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sweep {
    /// As in a file. A share of the mix is named such as `mix.get`.
    pub(crate) field: String,
    /// At least one, and each once.
    values: Vec<f64>,
}

impl Sweep {
    /// Reads `FIELD=LIST`.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let pair = text.split_once('=').map(|(field, list)| (normalize(field), list.trim()));
        let (field, list) = pair
            .filter(|(field, list)| !field.is_empty() && !list.is_empty())
            .ok_or("give a field and its values, such as registers=1,16,4096 or mix.get=50,99.5")?;
        let is_share = Workload::builtins().iter().any(|each| each.operations().contains(&&*field));
        let field = if is_share { format!("mix.{field}") } else { field };
        let mut sweep = Self { field, values: Vec::new() };
        sweep.add(&list.split(',').map(number).collect::<Result<Vec<_>, _>>()?);
        Ok(sweep)
    }

    /// Joins the lists of a flag that was given any number of times.
    pub(crate) fn joined(sweeps: &[Self]) -> Result<Option<Self>, WorkloadError> {
        let Some(mut all) = sweeps.first().cloned() else { return Ok(None) };
        for Self { field, values } in sweeps {
            if *field != all.field {
                return Err(refusal(format!(
                    "--vary takes one field, but names `{}` and `{field}`; give each a run of its own",
                    all.field
                )));
            }
            all.add(values);
        }
        Ok(Some(all))
    }

    fn add(&mut self, values: &[f64]) {
        for value in values {
            if !self.values.contains(value) {
                self.values.push(*value);
            }
        }
    }

    pub(crate) fn fits(&self, workload: &Workload) -> bool {
        workload.numeric_fields().contains(&self.field)
    }

    /// Refuses a workload that lacks the field.
    pub(crate) fn check(&self, workload: &Workload) -> Result<(), WorkloadError> {
        let name = workload.name();
        match workload.shape {
            _ if self.fits(workload) => Ok(()),
            Shape::Trace(_) => Err(refusal(format!(
                "--vary sets a field of a workload, but {name:?} is a trace, which has none; drop \
                 --vary or --trace"
            ))),
            _ => Err(self.lacking(&format!("the workload {name:?} has no"), [workload])),
        }
    }

    /// The error that lists the fields of `workloads`. `who_lacks` starts its sentence.
    pub(crate) fn lacking<'a>(
        &self,
        who_lacks: &str,
        workloads: impl IntoIterator<Item = &'a Workload>,
    ) -> WorkloadError {
        let mut fields = Vec::from_iter(workloads.into_iter().flat_map(Workload::numeric_fields));
        fields.sort();
        fields.dedup();
        let choices = choices(&self.field, &Vec::from_iter(fields.iter().map(String::as_str)));
        refusal(format!("--vary: {who_lacks} numeric field `{}`; {choices}", excerpt(&self.field)))
    }

    /// Returns each value, with what it makes of a `workload` that has the field.
    pub(crate) fn apply(&self, workload: &Workload) -> Result<Vec<(f64, Workload)>, WorkloadError> {
        let variant = |&value: &f64| {
            let varied = workload.with_field(&self.field, value).map_err(|cause| {
                let (setting, name) = (excerpt(&format!("{}={value}", self.field)), &workload.name);
                refusal(format!("--vary {setting} does not suit the workload {name:?}: {cause}"))
            })?;
            Ok((value, varied))
        };
        self.values.iter().map(variant).collect()
    }
}

fn refusal(message: String) -> WorkloadError {
    WorkloadError(printable(&message).into_owned())
}

fn number(item: &str) -> Result<f64, String> {
    let (item, fix) = (item.trim(), "write plain numbers, such as 0.5,16,10_000,1e6");
    match (item.as_bytes(), item.replace('_', "").parse::<f64>()) {
        ([], _) => Err(format!("a value is missing beside a comma; {fix}")),
        ([b'0', b'0'..=b'9', ..], _) => {
            Err(format!("{:?} starts with 0, and a comma ends a value; {fix}", excerpt(item)))
        }
        // Rows are matched by their values, and twelve digits come back unchanged from JSON. Adding
        // 0 takes the sign off a negative zero.
        (_, Ok(value)) if value.is_finite() => {
            Ok(format!("{:.11e}", value + 0.0).parse().expect("it was printed as a number"))
        }
        _ => Err(format!("{:?} is no number; {fix}", excerpt(item))),
    }
}

impl Workload {
    /// Returns what all values of `field` share: the definition without the field, and without a
    /// description that would restate it.
    pub(crate) fn definition_without(&self, field: &str) -> Map<String, Value> {
        let mut fields = self.fields_to_vary(field);
        match field.strip_prefix("mix.") {
            Some(operation) => shares(&mut fields).remove(operation),
            None => fields.remove(field),
        };
        fields.insert("description".into(), json!(self.authors_words().unwrap_or_default()));
        fields
    }

    /// Returns those that have a value, if only by default, and those that could be added.
    fn numeric_fields(&self) -> Vec<String> {
        let mut names = vec!["occasional_threads".to_owned(), "stall_ms".into()];
        match self.shape {
            Shape::Trace(_) => return Vec::new(),
            Shape::Map(_) => names.push("round_ops".into()),
            _ if self.structures.contains(&Structure::Queue) => names.push("capacity".into()),
            _ => {}
        }
        for (name, value) in self.definition() {
            match value {
                Value::Number(_) => names.push(name),
                Value::Object(parts) => {
                    names.extend(parts.keys().map(|part| format!("{name}.{part}")))
                }
                _ => {}
            }
        }
        names
    }

    /// Returns the fields of a file in which `field` is to be set.
    fn fields_to_vary(&self, field: &str) -> Map<String, Value> {
        let mut fields = self.definition();
        fields.remove("description");
        if field == "occasional_threads" {
            fields.insert("occasional_pause_us".into(), json!(self.pause_us));
        }
        fields
    }

    fn with_field(&self, field: &str, value: f64) -> Result<Self, String> {
        let mut fields = self.fields_to_vary(field);
        match field.strip_prefix("mix.") {
            Some(operation) => set_share(shares(&mut fields), operation, value)?,
            None => drop(fields.insert(field.into(), json!(value))),
        }
        let source = format!("version = {}\n{}", parse::VERSION, toml(&fields, "\n"));
        let varied = parse::workload(&self.name, &source).map_err(|problem| problem.message)?;
        Ok(Self { own_description: self.own_description.clone(), ..varied })
    }
}

fn shares(fields: &mut Map<String, Value>) -> &mut Map<String, Value> {
    fields["mix"].as_object_mut().expect("a workload that has a share has a mix")
}

/// Gives `operation` its share. The others divide the rest in the proportions that they had.
fn set_share(mix: &mut Map<String, Value>, operation: &str, percent: f64) -> Result<(), String> {
    mix.remove(operation);
    let is_alone = mix.len() == 1;
    let weight = |share: &Value| if is_alone { 1.0 } else { share.as_f64().unwrap_or_default() };
    // A share out of range is for the parser to refuse, so the others must stay within theirs.
    let (rest, total) = (100.0 - percent.clamp(0.0, 100.0), mix.values().map(weight).sum::<f64>());
    if total > 0.0 {
        mix.values_mut().for_each(|share| *share = json!(weight(share) / total * rest));
    } else if rest > 0.0 {
        return Err(
            "no other operation of its mix has a share, so none can take the rest; vary the share \
             of the one that should"
                .into(),
        );
    }
    mix.insert(operation.into(), json!(percent));
    Ok(())
}

/// Numbers, our own names and lists of them are written alike in JSON and TOML.
fn toml(fields: &Map<String, Value>, separator: &str) -> String {
    let entry = |(name, value): (&String, &Value)| match value {
        Value::Object(table) => format!("{name} = {{ {} }}", toml(table, ", ")),
        _ => format!("{name} = {value}"),
    };
    Vec::from_iter(fields.iter().map(entry)).join(separator)
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;

    fn file(fields: &str) -> Workload {
        Workload::parse("w", &format!("version = 1\n{fields}")).unwrap()
    }

    fn varied(workload: &Workload, flag: &str) -> Result<Workload, String> {
        let sweep = Sweep::parse(flag)?;
        let variants = sweep.check(workload).and_then(|()| sweep.apply(workload));
        Ok(variants.map_err(|error| error.0)?.remove(0).1)
    }

    #[test]
    fn every_number_of_a_file_can_be_varied_and_its_own_value_changes_nothing() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/every-field");
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let (workload, source) = (Workload::load(&path).unwrap(), fs::read_to_string(&path));
            let is_number = |line: &&str| line.contains('=') && !line.contains('"');
            for line in source.unwrap().lines().skip(1).filter(is_number) {
                assert_eq!(varied(&workload, line).as_ref(), Ok(&workload), "{path:?}: {line}");
            }
        }
    }

    #[test]
    fn a_value_does_what_it_would_in_the_file_also_where_the_file_has_none() {
        let map = "structure = 'map'\nprefill_percent = 5\nmix = { get = 100 }";
        for (fields, setting) in [
            ("structure = 'register'", "registers = 1_048_576"),
            ("structure = 'register'\ndistribution = 'zipf'", "zipf_exponent = 0.25"),
            ("structure = 'register'", "stall_ms = 3"),
            ("structure = 'stack'", "occasional_threads = 2"),
            ("structure = 'queue'", "capacity = 7"),
            ("structure = 'queue'\nproducers = 2", "max_backlog = 1e3"),
            (map, "round_ops = 5000"),
            (map, "payload_bytes = 64"),
        ] {
            let expected = file(&format!("{fields}\n{setting}"));
            assert_eq!(varied(&file(fields), setting), Ok(expected), "{setting}");
        }
    }

    #[test]
    fn a_pause_is_kept_while_no_thread_takes_it() {
        let fields = "structure = 'stack'\noccasional_pause_us = 50\noccasional_threads";
        let [none, one] = [0, 1].map(|threads| file(&format!("{fields} = {threads}")));
        assert_eq!(varied(&none, "occasional_threads=1"), Ok(one));
    }

    #[test]
    fn the_other_operations_divide_the_rest_of_a_mix() {
        for (name, flag, mix) in [
            ("exchange", "mix.get=55", &[55.0, 20.0, 20.0, 5.0, 0.0][..]),
            ("exchange", "GET=100", &[100.0, 0.0, 0.0, 0.0, 0.0]),
            ("counters", "get=0.5", &[0.5, 0.0, 0.0, 0.0, 99.5]),
            ("increment-one", "increment=25", &[75.0, 25.0]),
        ] {
            let workload = varied(&Workload::builtin(name).unwrap(), flag).unwrap();
            let mut pairs = workload.mix().unwrap().into_iter().zip(mix);
            assert!(pairs.all(|(found, share)| (found - share).abs() < 1e-9), "{workload:?}");
        }
    }

    #[test]
    fn equal_values_count_once_however_they_are_written() {
        let lists = ["Local-Work = 1e3, 0,1_000", "local_work=-0,0.30000000000000004,0.3"];
        let sweep = Sweep::joined(&lists.map(|list| Sweep::parse(list).unwrap())).unwrap();
        assert_eq!(sweep, Some(Sweep { field: "local_work".into(), values: vec![1e3, 0.0, 0.3] }));
    }
}
