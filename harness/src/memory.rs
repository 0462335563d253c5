//! How much more memory this process can get: from the machine, its cgroup and its `ulimit`.

use sysinfo::{
    MemoryRefreshKind, Pid, Process, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System,
};

use crate::output::units;

const STACK: u64 = 2 << 20;
/// The addresses that glibc reserves for the heap of a thread, if it can get them.
const ARENA: u64 = 64 << 20;
/// The threads that run beside the workers: one goes through the rows, one leads each run, and one
/// waits for Ctrl-C.
const HELPERS: usize = 3;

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

/// What is left of the available memory while a file is read.
pub(crate) struct Budget(u64);

impl Budget {
    pub(crate) fn new() -> Self {
        Self(tightest_limit(0).map_or(u64::MAX, |(bytes, _)| bytes))
    }

    pub(crate) fn left(&self) -> u64 {
        self.0
    }

    /// Returns whether `bytes` were left to take.
    pub(crate) fn take(&mut self, bytes: usize) -> bool {
        self.0.checked_sub(bytes as u64).map(|left| self.0 = left).is_some()
    }
}

/// Makes `threads` that are yet to start share their heaps, if `ulimit -v` has no room for one each.
/// Returns whether it did.
///
/// Left alone, glibc reserves heaps until no addresses are left. It then maps a page for every
/// allocation of a thread that got none, so that a small workload runs out of memory.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(crate) fn share_heaps(threads: usize) -> bool {
    use nix::libc::{M_ARENA_MAX, mallopt};
    use nix::sys::resource::Resource::RLIMIT_AS;

    let Some(limit) = soft_limit(RLIMIT_AS) else { return false };
    let Some((system, id)) = survey() else { return false };
    let (_, reserved) = divide(limit, system.process(id), threads);
    let heaps = reserved / ARENA;
    if heaps >= (threads + HELPERS) as u64 {
        return false;
    }
    // The count includes the main thread's heap, which reserves nothing. That leaves room for
    // glibc to map twice as much for a moment, as it does to align a heap.
    // SAFETY: `mallopt` takes no pointer, and this setting only decides where later blocks go.
    unsafe { mallopt(M_ARENA_MAX, heaps.max(1) as _) == 1 }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(crate) fn share_heaps(_threads: usize) -> bool {
    false
}

/// Returns the memory of the system and of this process, and the id of this process.
fn survey() -> Option<(System, Pid)> {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let mut system = System::new_with_specifics(memory).ok()?;
    let id = sysinfo::get_current_pid().ok()?;
    let sizes = ProcessRefreshKind::nothing().without_tasks().with_memory();
    let _ = system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, sizes);
    Some((system, id))
}

/// Divides the addresses that `limit` leaves once `threads` more have started: into those for data,
/// and those that the threads' heaps may reserve, which are at most half.
fn divide(limit: u64, process: Option<&Process>, threads: usize) -> (u64, u64) {
    let threads = if threads == 0 { 0 } else { threads + HELPERS } as u64;
    let left = limit.saturating_sub(process.map_or(0, Process::virtual_memory) + threads * STACK);
    let reserved = (threads * ARENA).min(left / 2);
    (left - reserved, reserved)
}

fn tightest_limit(threads: usize) -> Option<(u64, &'static str)> {
    let (system, id) = survey()?;
    let process = system.process(id);

    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    // The system's is the root of the hierarchy, which is the process's own only in a container.
    let cgroup = process.and_then(|own| own.cgroup_limits()).or_else(|| system.cgroup_limits());
    let cgroup = cgroup.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let ulimit = ulimit().map(|limit| divide(limit, process, threads).0);
    [(machine, "on this machine"), (cgroup, "in this cgroup"), (ulimit, "under `ulimit`")]
        .into_iter()
        .filter_map(|(bytes, limit)| Some((bytes?, limit)))
        .min()
}

/// Returns the lower of `ulimit -v` and `ulimit -d`.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn ulimit() -> Option<u64> {
    use nix::sys::resource::Resource::{RLIMIT_AS, RLIMIT_DATA};

    [RLIMIT_AS, RLIMIT_DATA].into_iter().filter_map(soft_limit).min()
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn soft_limit(resource: nix::sys::resource::Resource) -> Option<u64> {
    use nix::sys::resource::{RLIM_INFINITY, getrlimit};

    let (soft, _) = getrlimit(resource).ok()?;
    #[allow(clippy::unnecessary_cast, reason = "its type depends on the target")]
    (soft != RLIM_INFINITY).then_some(soft as u64)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn ulimit() -> Option<u64> {
    None
}
