//! The user's flags of `bench`, and the command lines that are made of them.
//!
//! Only flags that every release has are added. The programs judge the rest.

use std::ffi::OsString;
use std::iter;

use super::changes::Key;
use crate::Error;
use crate::engine::Kind;
use crate::names::Contender;
use crate::results::Row;

/// Many short runs tell more than a few long ones, as long as each spans some time slices.
const DURATION: &str = "10ms";
const REPEATS: &str = "3";

/// Each flag with its value, as one word or two.
#[derive(Clone, Debug)]
pub(super) struct Flags(Vec<Vec<OsString>>);

fn name(flag: &[OsString]) -> String {
    flag[0].to_string_lossy().split('=').next().unwrap_or_default().to_owned()
}

impl Flags {
    pub(super) fn new(words: Vec<OsString>) -> Result<Self, Error> {
        let flags = words.chunk_by(|_, word| !word.as_encoded_bytes().starts_with(b"--"));
        let mut flags = Self(flags.map(Vec::from).collect());
        if let Some(own) =
            ["--format", "--output", "--report", "--plots"].iter().find(|own| flags.has(own))
        {
            return Err(Error::Usage(format!(
                "--programs runs `bench` many times and reads its results itself; leave out {own}"
            )));
        }
        // With a stall, `bench` chooses a duration that holds enough of them.
        if !flags.has("--duration") && !flags.has("--stall") {
            flags.set("--duration", DURATION);
        }
        if !flags.has("--repeats") {
            flags.set("--repeats", REPEATS);
        }
        flags.set("--format", "json");
        Ok(flags)
    }

    /// The arguments of the program.
    pub(super) fn words(&self) -> Vec<OsString> {
        iter::once("bench".into()).chain(self.0.concat()).collect()
    }

    /// Narrows flags that gave `rows` down to the row `key`, as far as that can be done.
    pub(super) fn only(&self, key: &Key, rows: &[Row]) -> Self {
        let mut flags = self.clone();
        flags.set("--structure", key.structure);
        flags.set("--threads", key.threads);
        match key.backend {
            Contender::Backend(backend) => {
                flags.set("--backend", backend);
                flags.remove("--against");
            }
            // Another crate cannot run without a backend beside it.
            Contender::Peer(peer) => {
                flags.set("--backend", "lock");
                flags.set("--against", peer);
            }
        }
        if let Some(varied) = &key.varied {
            flags.set("--vary", varied);
        }
        if key.structure != Kind::Map {
            flags.remove("--keys");
        }
        // A row does not say which file it came from, so files and traces run together.
        let named = |item: &String| rows.iter().any(|row| row.workload == *item);
        if !self.has("--trace") && self.items("--workload").iter().all(named) {
            flags.set("--workload", &key.workload);
        }
        flags
    }

    fn has(&self, wanted: &str) -> bool {
        self.0.iter().any(|flag| name(flag) == wanted)
    }

    /// The items of every list that is given for `wanted`.
    fn items(&self, wanted: &str) -> Vec<String> {
        let given = self.0.iter().filter(|flag| name(flag) == wanted);
        let lists = given.map(|flag| flag.join("=".as_ref()).to_string_lossy().into_owned());
        let items = |list: String| {
            Vec::from_iter(
                list[wanted.len()..].trim_start_matches('=').split(',').map(String::from),
            )
        };
        lists.flat_map(items).collect()
    }

    fn remove(&mut self, unwanted: &str) {
        self.0.retain(|flag| name(flag) != unwanted);
    }

    fn set(&mut self, name: &str, value: impl ToString) {
        self.remove(name);
        self.0.push(vec![format!("{name}={}", value.to_string()).into()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BackendKind::Native;
    use crate::names::Peer::Scc;

    #[test]
    fn the_flags_are_narrowed_to_one_row_unless_it_may_come_from_a_file() {
        let stack = Row { structure: Kind::Stack, ..Row::sample("a", Native, 2, &[1.0]) };
        let swept = stack.clone().with_varied("mix.push", 62.5);
        let rows = [stack, Row::sample("b", Contender::Peer(Scc), 8, &[1.0]), swept];
        for (given, row, narrowed) in [
            (
                "--threads 1,2 --workload=a,b --keys k --against all --seed 7",
                0,
                "--seed 7 --structure=stack --threads=2 --backend=native --workload=a",
            ),
            (
                "--workload a --workload b.toml --keys k --against=all",
                1,
                "--workload a --workload b.toml --keys k --structure=map --threads=8 \
                 --backend=lock --against=scc",
            ),
            ("--trace a", 0, "--trace a --structure=stack --threads=2 --backend=native"),
            (
                "--vary push=50 --vary=push=62.5",
                2,
                "--structure=stack --threads=2 --backend=native --vary=mix.push=62.5 --workload=a",
            ),
        ] {
            let flags = Flags::new(given.split(' ').map(Into::into).collect()).unwrap();
            let line = flags.only(&Key::of(&rows[row]), &rows).words().join(" ".as_ref());
            let defaults = format!(" --duration={DURATION} --repeats={REPEATS} --format=json");
            assert_eq!(line.to_str().unwrap().replace(&defaults, ""), format!("bench {narrowed}"));
        }
    }
}
