//! The map relies on more of crossbeam-epoch than that crate promises.

use std::fs;
use std::path::Path;

/// The versions whose source has been read for the assumptions in `src/reclaim/epoch/collector.rs`.
const READ: [&str; 1] = ["0.9.21"];

/// The quoted versions that follow `key` in the nearest file of this name.
fn versions(file: &str, key: &str) -> Vec<String> {
    let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    let text = folders.find_map(|folder| fs::read_to_string(folder.join(file)).ok()).expect(file);
    let text = text.replace('\r', "");
    text.split(key).skip(1).filter_map(|rest| Some(rest.split('"').nth(1)?.to_owned())).collect()
}

#[test]
fn crossbeam_epoch_is_a_version_that_has_been_read() {
    let locked = versions("Cargo.lock", "name = \"crossbeam-epoch\"\n");
    let least = versions("Cargo.toml", "crossbeam-epoch");
    assert!(!locked.is_empty() && !least.is_empty(), "crossbeam-epoch is not found");
    for version in locked.iter().chain(&least) {
        assert!(
            READ.contains(&version.as_str()),
            "read crossbeam-epoch {version} for the assumptions in src/reclaim/epoch/collector.rs, \
             and then add it to READ"
        );
    }
}
