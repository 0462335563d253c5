//! Names the conditions that the source depends on.
//!
//! | `cfg` | holds |
//! |---|---|
//! | `wide` | with the default feature and 64-bit atomics: all backends exist, on 64 bits |
//! | `narrow` | on 32-bit bare metal without those: the backends that the chip allows exist, on 32 bits |
//! | `x86_asm` | where the 128-bit register should use its own x86-64 instructions |
//! | `sanitized` | under a sanitizer or Miri |

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(wide, narrow, x86_asm, sanitized)");

    let cfg = |name: &str| env::var(format!("CARGO_CFG_{name}")).ok();
    let features = cfg("TARGET_FEATURE").unwrap_or_default();
    let has = |feature: &str| features.split(',').any(|enabled| enabled == feature);

    let x86_64 = cfg("TARGET_ARCH").as_deref() == Some("x86_64")
        && cfg("TARGET_POINTER_WIDTH").as_deref() == Some("64")
        && has("sse2");
    // Detection needs std.
    let has_std = cfg("TARGET_OS").as_deref() != Some("none");
    // With both features known at compile time, portable-atomic inlines the same instructions.
    let needs_detection = !(has("cmpxchg16b") && has("avx"));
    // Sanitizers and Miri cannot see into assembly.
    let instrumented = cfg("SANITIZE").is_some() || cfg("MIRI").is_some();
    let has_64 =
        cfg("TARGET_HAS_ATOMIC").is_some_and(|sizes| sizes.split(',').any(|it| it == "64"));
    let conditions = [
        ("wide", has_64 && env::var_os("CARGO_FEATURE_STD").is_some()),
        ("narrow", !has_64 && !has_std && cfg("TARGET_POINTER_WIDTH").as_deref() == Some("32")),
        ("x86_asm", x86_64 && has_std && needs_detection && !instrumented),
        ("sanitized", instrumented),
    ];
    for (name, _) in conditions.iter().filter(|(_, holds)| *holds) {
        println!("cargo::rustc-cfg={name}");
    }
}
