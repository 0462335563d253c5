//! Names the conditions that the source depends on.

use std::env;

fn main() {
    let is_set = |name| env::var_os(name).is_some();
    let with_std = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system != "none");
    let conditions = [
        ("with_std", with_std),
        ("with_rayon", with_std && is_set("CARGO_FEATURE_RAYON")),
        ("with_serde", with_std && is_set("CARGO_FEATURE_SERDE")),
        // Under a sanitizer or Miri, nodes are freed early and never reused.
        ("sanitized", is_set("CARGO_CFG_SANITIZE") || is_set("CARGO_CFG_MIRI")),
    ];
    println!("cargo::rerun-if-changed=build.rs");
    for (name, holds) in conditions {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
