//! Which cases and contenders the user asked for.

use std::env;

const CONTENDERS: [&str; 11] = [
    "native",
    "simulated",
    "paper",
    "max-or",
    "lock",
    "lockfree",
    "scc",
    "SegQueue",
    "ArrayQueue",
    "papaya",
    "dashmap",
];

/// Tells whether `name` contains one of the words on the command line, or there are none.
pub fn wanted(name: &str) -> bool {
    words().next().is_none() || words().any(|word| name.contains(&word))
}

fn words() -> impl Iterator<Item = String> {
    env::args().skip(1).filter(|word| !word.starts_with('-'))
}

/// Tells whether any case or contender may be left out.
pub(crate) fn is_narrowed() -> bool {
    words().next().is_some() || !CONTENDERS.into_iter().all(entered)
}

/// Tells whether the environment variable `CONTENDERS`, a list such as `native,papaya`, names
/// `contender`. Without the variable every contender is entered.
///
/// # Panics
///
/// If the list holds a name that no contender has.
pub fn entered(contender: &str) -> bool {
    let list = env::var("CONTENDERS").unwrap_or_default();
    let names: Vec<_> = list.split(',').map(str::trim).filter(|name| !name.is_empty()).collect();
    for name in &names {
        let known = CONTENDERS.iter().any(|known| known.eq_ignore_ascii_case(name));
        assert!(known, "`{name}` is no contender; choose from {}", CONTENDERS.join(", "));
    }
    names.is_empty() || names.iter().any(|name| name.eq_ignore_ascii_case(contender))
}
