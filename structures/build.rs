//! Sets `cfg(sanitized)` under a sanitizer or Miri, where nodes are freed early and never reused.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(sanitized)");
    if ["CARGO_CFG_SANITIZE", "CARGO_CFG_MIRI"].iter().any(|name| env::var_os(name).is_some()) {
        println!("cargo::rustc-cfg=sanitized");
    }
}
