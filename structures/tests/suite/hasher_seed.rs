//! The default hasher is seeded at random, also where the address layout is not.

use std::env;
use std::hash::BuildHasher;
use std::process::Command;

use cas_structures::native::HashMap;

use crate::fixtures::{sorted, warn};

fn some_hash() -> u64 {
    HashMap::<u64, u64>::new().hasher().hash_one(1)
}

#[test]
fn each_default_hasher_has_a_seed_of_its_own() {
    assert!(sorted((0..8).map(|_| some_hash())).is_sorted_by(|a, b| a < b));
}

/// The test runs itself, with the randomisation of addresses turned off.
#[test]
fn the_seed_differs_between_runs_at_the_same_addresses() {
    const NAME: &str = "hasher_seed::the_seed_differs_between_runs_at_the_same_addresses";
    const IS_CHILD: &str = "CAS_TEST_PRINT_HASH";
    if env::var_os(IS_CHILD).is_some() {
        return println!("<address {:p}> <hash {}>", NAME.as_ptr(), some_hash());
    }
    let run = || {
        let mut command = Command::new("setarch");
        command.args([env::consts::ARCH, "-R"]).arg(env::current_exe().ok()?);
        let output =
            command.args(["--exact", NAME, "--nocapture"]).env(IS_CHILD, "1").output().ok()?;
        let text = String::from_utf8(output.stdout).ok()?;
        let field = |name| Some(text.split_once(name)?.1.split_once('>')?.0.to_owned());
        Some((field("<address ")?, field("<hash ")?))
    };
    match (run(), run()) {
        (Some(first), Some(second)) if first.0 == second.0 => assert_ne!(first.1, second.1),
        _ => {
            warn("the hasher's seed was not tested at fixed addresses: `setarch -R` does not work")
        }
    }
}
