//! Sets `cfg(x86_asm)` where the 128-bit register should use its own x86-64 instructions, and
//! `cfg(sanitized)` under a sanitizer or Miri.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(x86_asm, sanitized)");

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
    if instrumented {
        println!("cargo::rustc-cfg=sanitized");
    }
    if x86_64 && has_std && needs_detection && !instrumented {
        println!("cargo::rustc-cfg=x86_asm");
    }
}
