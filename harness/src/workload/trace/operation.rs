//! The operations of a trace, and the words for them.

use crate::workload::fields::{choices, excerpt};

/// What a line does to its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Get,
    Insert,
    Remove,
    Update,
    Upsert,
    /// Inserts only if the key is absent.
    Add,
}

impl Operation {
    /// The name of each in the results.
    pub(crate) const NAMES: [&str; 6] = ["get", "insert", "remove", "update", "upsert", "add"];

    /// Our words, memcached's, CacheLib's and those of storage traces.
    const WORDS: [(&str, Self); 23] = [
        ("get", Self::Get),
        ("gets", Self::Get),
        ("read", Self::Get),
        ("get_lease", Self::Get),
        ("lease_get", Self::Get),
        ("set", Self::Insert),
        ("insert", Self::Insert),
        ("put", Self::Insert),
        ("write", Self::Insert),
        ("set_lease", Self::Insert),
        ("lease_set", Self::Insert),
        ("add", Self::Add),
        ("delete", Self::Remove),
        ("del", Self::Remove),
        ("remove", Self::Remove),
        ("update", Self::Update),
        ("replace", Self::Update),
        ("cas", Self::Update),
        ("append", Self::Update),
        ("prepend", Self::Update),
        ("incr", Self::Update),
        ("decr", Self::Update),
        ("upsert", Self::Upsert),
    ];

    pub(crate) fn of_word(word: &str) -> Option<Self> {
        fn letters(word: &str) -> impl Iterator<Item = u8> {
            word.bytes().filter(|byte| !b"_-".contains(byte)).map(|byte| byte.to_ascii_lowercase())
        }
        let exact = Self::WORDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word));
        // The lease forms also come as `lease-get` and `LeaseGet`.
        let leases = || Self::WORDS.iter().filter(|(known, _)| known.contains('_'));
        let known = exact.or_else(|| leases().find(|(known, _)| letters(known).eq(letters(word))));
        known.map(|&(_, operation)| operation)
    }
}

/// One item of `--trace-ops`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Meaning {
    /// In lower case.
    word: String,
    /// `None` leaves the word's lines out.
    operation: Option<Operation>,
}

impl Meaning {
    pub(crate) fn parse(item: &str) -> Result<Self, String> {
        let pair = item.rsplit_once('=').map(|(word, name)| (word.trim(), name.trim()));
        let (word, name) = pair.ok_or("give pairs such as 28=get,2a=set,scan=skip")?;
        let operation = Operation::of_word(name);
        if operation.is_none() && !name.eq_ignore_ascii_case("skip") {
            let names = [&Operation::NAMES[..], &["set", "delete", "skip"]].concat();
            return Err(format!("{:?} is no operation; {}", excerpt(name), choices(name, &names)));
        }
        Ok(Self { word: word.to_lowercase(), operation })
    }
}

/// The known words, and the user's, which win over them.
#[derive(Clone, Copy)]
pub(super) struct Words<'a>(&'a [Meaning]);

impl<'a> Words<'a> {
    pub(super) fn new(own: &'a [Meaning]) -> Result<Self, String> {
        let clashes =
            |one: &&Meaning| own.iter().any(|other| other.word == one.word && other != *one);
        match own.iter().find(clashes) {
            Some(Meaning { word, .. }) => Err(format!("--trace-ops gives {word:?} two meanings")),
            None => Ok(Self(own)),
        }
    }

    fn find(self, word: &str) -> Option<Option<Operation>> {
        let lower = || word.chars().flat_map(char::to_lowercase);
        let own = self.0.iter().find(|own| own.word.chars().eq(lower()));
        own.map(|own| own.operation).or_else(|| Operation::of_word(word).map(Some))
    }

    pub(super) fn know(self, word: &str) -> bool {
        self.find(word).is_some()
    }

    /// Returns `None` for a word whose lines are to be skipped.
    pub(super) fn meaning(self, word: &str) -> Result<Option<Operation>, String> {
        self.find(word).ok_or_else(|| {
            let (choices, word) = (choices(word, &Operation::WORDS.map(|(known, _)| known)), excerpt(word));
            match &*word {
                "" => format!("the operation is missing; {choices}"),
                _ => format!(
                    "{word:?} is no operation; {choices}. To say what it does, add --trace-ops {:?}, or \
                     set, delete or skip in place of get",
                    format!("{word}=get"),
                ),
            }
        })
    }
}
