//! Names the linker script. In `.cargo/config.toml` it would apply to `heap-free/` as well.

fn main() {
    println!("cargo::rerun-if-changed=memory.ld");
    println!("cargo::rustc-link-arg=-Tmemory.ld");
}
