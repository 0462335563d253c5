//! How much more memory this process can get: from the machine, its cgroup and its `ulimit`.

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};

use crate::output::units;

const STACK: u64 = 2 << 20;
/// The addresses that glibc reserves for the heap of a thread, if it can get them.
const ARENA: u64 = 64 << 20;

/// Refuses `needed` bytes if they are not there once `threads` more have started. The error
/// continues a sentence about what needs them.
pub(crate) fn check(needed: u64, threads: usize) -> Result<(), String> {
    match tightest_limit(threads).filter(|&(available, _)| needed > available) {
        Some((available, limit)) => {
            let [needed, available] = [needed, available].map(|size| units::bytes(size as f64));
            Err(format!("may need {needed} of memory, and {available} is available {limit}"))
        }
        None => Ok(()),
    }
}

/// Returns the bytes that are there, if the system tells.
pub(crate) fn available() -> Option<u64> {
    tightest_limit(0).map(|(bytes, _)| bytes)
}

fn tightest_limit(threads: usize) -> Option<(u64, &'static str)> {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let mut system = System::new_with_specifics(memory).ok()?;
    let id = sysinfo::get_current_pid().ok()?;
    let sizes = ProcessRefreshKind::nothing().without_tasks().with_memory();
    let _ = system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, sizes);
    let process = system.process(id);

    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    // The system's is the root of the hierarchy, which is the process's own only in a container.
    let cgroup = process.and_then(|own| own.cgroup_limits()).or_else(|| system.cgroup_limits());
    let cgroup = cgroup.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let mapped = process.map_or(0, |own| own.virtual_memory()) + threads as u64 * STACK;
    let ulimit = ulimit().map(|limit| {
        let left = limit.saturating_sub(mapped);
        left - (threads as u64 * ARENA).min(left / 2)
    });
    [(machine, "on this machine"), (cgroup, "in this cgroup"), (ulimit, "under `ulimit`")]
        .into_iter()
        .filter_map(|(bytes, limit)| Some((bytes?, limit)))
        .min()
}

/// Returns the lower of `ulimit -v` and `ulimit -d`.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn ulimit() -> Option<u64> {
    use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

    let limits = [Resource::RLIMIT_AS, Resource::RLIMIT_DATA].map(getrlimit);
    let lowest = limits.into_iter().flatten().map(|(soft, _)| soft).min()?;
    #[allow(clippy::unnecessary_cast, reason = "its type depends on the target")]
    (lowest != RLIM_INFINITY).then_some(lowest as u64)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn ulimit() -> Option<u64> {
    None
}
