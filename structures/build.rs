//! Names the conditions that the source depends on, and refuses a target on which it cannot build.

use std::env;

fn main() {
    let is_set = |name| env::var_os(name).is_some();
    let with_std = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system != "none");
    let has = |name, value| env::var(name).is_ok_and(|all| all.split(',').any(|one| one == value));
    let narrow = !has("CARGO_CFG_TARGET_HAS_ATOMIC", "64");
    if narrow && (with_std || !has("CARGO_CFG_TARGET_POINTER_WIDTH", "32")) {
        println!(
            "cargo::error=cas-structures needs a target with 64-bit atomics, or 32-bit bare metal"
        );
    }
    let conditions = [
        // A register has 32 bits, and there are no maps.
        ("narrow", narrow),
        ("with_alloc", !narrow || is_set("CARGO_FEATURE_ALLOC")),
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
