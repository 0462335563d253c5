//! What a measurement was taken on.

use std::{env::consts, fmt, num::NonZero, thread};

use cas_core::{Backend, Simulated};
use serde::{Deserialize, Serialize};
use sysinfo::{CpuRefreshKind, RefreshKind, System};

/// The hardware and the build. Results get shared, so nothing here names the host or the user.
/// `Display` gives one line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Machine {
    /// The processor's model, or `unknown CPU`.
    pub(crate) cpu: String,
    /// How many threads of this process can run at once, given its affinity and quota.
    pub(crate) cores: usize,
    /// The operating system, such as `linux`.
    pub(crate) os: String,
    /// The architecture, such as `x86_64`.
    pub(crate) arch: String,
    /// `debug` if built with debug assertions, otherwise `release`.
    pub(crate) profile: String,
    /// Whether the 128-bit atomics beneath `simulated` and `paper` are free of locks.
    pub(crate) lock_free_128: bool,
}

impl Machine {
    /// Describes the machine that this process runs on.
    pub(crate) fn detect() -> Self {
        let system =
            System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()));
        let model = system.iter().flat_map(System::cpus).next().map(|cpu| cpu.brand().trim());
        Self {
            cpu: model.filter(|model| !model.is_empty()).unwrap_or("unknown CPU").to_owned(),
            cores: thread::available_parallelism().map_or(1, NonZero::get),
            os: consts::OS.into(),
            arch: consts::ARCH.into(),
            profile: if cfg!(debug_assertions) { "debug" } else { "release" }.into(),
            lock_free_128: Simulated::is_lock_free(),
        }
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cpu, cores, os, arch, profile, lock_free_128 } = self;
        let plural = if *cores == 1 { "" } else { "s" };
        let atomics = if *lock_free_128 { "lock-free" } else { "lock-based" };
        write!(f, "{cpu}, {cores} core{plural}, {os} {arch}, {profile} build, ")?;
        write!(f, "{atomics} 128-bit atomics")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_has_the_released_keys_and_no_other() {
        let json = serde_json::to_value(Machine::detect()).unwrap();
        let mut keys: Vec<_> = json.as_object().unwrap().keys().collect();
        keys.sort();
        assert_eq!(keys, ["arch", "cores", "cpu", "lock_free_128", "os", "profile"]);
        assert_ne!(json["cpu"], "");
    }
}
