//! On `native`, no call on a ring touches a thread-local or makes a system call.
//!
//! The calls run in child processes, which the kernel kills if they do either. This is a binary of its own
//! in which only children call a queue, so theirs are the first calls of the whole process.

// A sanitizer's own code uses both.
#![cfg(all(target_os = "linux", target_arch = "x86_64", not(sanitized)))]

#[macro_use]
#[path = "fixtures/mod.rs"]
mod fixtures;

use std::arch::asm;
use std::hint::black_box;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::{ptr, thread};

use cas_core::{Native, Simulated};
use cas_structures::native::StaticQueue;
use fixtures::{Limited, MakeLimited, boxed_bounded, boxed_ring, boxed_static, warn};

/// Exit codes of a child.
const WRONG_ANSWER: i32 = 1;
const NOT_CONFINED: i32 = 2;

/// The C library's wrappers may set `errno`, which is a thread-local.
///
/// # Safety
///
/// The system call is sound with these arguments.
unsafe fn system_call(number: libc::c_long, [first, second, third]: [usize; 3]) -> libc::c_long {
    let result;
    // SAFETY: the caller's promise. The instruction changes just these registers.
    unsafe {
        asm!("syscall", inlateout("rax") number => result, in("rdi") first, in("rsi") second,
            in("rdx") third, lateout("rcx") _, lateout("r11") _, options(nostack));
    }
    result
}

/// From now on, a thread-local raises `SIGSEGV`, and any system call but `exit_group` raises `SIGSYS`.
/// Tells whether that worked.
///
/// # Safety
///
/// The process has one thread, and may die.
unsafe fn confine() -> bool {
    const ARCH_SET_FS: usize = 0x1002;
    let step = |code: u32, k, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut steps = [
        // The number of the call comes first in what a filter sees.
        step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, libc::SYS_exit_group as u32, 1),
        step(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_ALLOW, 0),
        step(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_KILL_PROCESS, 0),
    ];
    let filter = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    let install =
        [libc::SECCOMP_SET_MODE_FILTER as usize, 0, (&raw const filter).expose_provenance()];
    let [no, yes]: [libc::c_ulong; 2] = [0, 1];
    // SAFETY: the caller's promise, and the filter outlives its use.
    unsafe {
        // It ends if it hangs, leaves no core file, and does not run std's handler for stack overflows.
        libc::alarm(60);
        libc::prctl(libc::PR_SET_DUMPABLE, no, no, no, no);
        libc::signal(libc::SIGSEGV, libc::SIG_DFL);
        // Thread-locals lie round the base of the segment FS, and nothing is mapped round 0.
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, yes, no, no, no) == 0
            && system_call(libc::SYS_arch_prctl, [ARCH_SET_FS, 0, 0]) == 0
            && system_call(libc::SYS_seccomp, install) == 0
    }
}

#[must_use]
struct Child(libc::pid_t);

impl Child {
    /// `work` tells whether all its answers were right.
    fn start(work: &dyn Fn() -> bool) -> Self {
        // SAFETY: the child has one thread, takes no lock, and never returns from here.
        unsafe {
            let child = libc::fork();
            if child == 0 {
                // Through `black_box`, no part of the work can move ahead of its confinement.
                let code = match confine() {
                    true if black_box(work)() => 0,
                    true => WRONG_ANSWER,
                    false => NOT_CONFINED,
                };
                system_call(libc::SYS_exit_group, [code as usize, 0, 0]);
            }
            assert!(child > 0, "fork failed");
            Self(child)
        }
    }

    fn wait(self) -> ExitStatus {
        let mut status = -1;
        // SAFETY: it writes only to `status`.
        assert_eq!(unsafe { libc::waitpid(self.0, &raw mut status, 0) }, self.0);
        ExitStatus::from_raw(status)
    }
}

fn can_confine() -> bool {
    let can = Child::start(&|| true).wait().code() != Some(NOT_CONFINED);
    if !can {
        warn("seccomp is missing, as under an emulator, so a ring's system calls go unchecked");
    }
    can
}

fn every_call_in_a_child(make: MakeLimited<u64>) -> ExitStatus {
    let queue = make(3);
    let lap = |_| {
        let mut drained = 0;
        (queue.is_empty() && queue.pop().is_none())
            && (0..3).all(|n| queue.push(n).is_ok())
            && (queue.is_full() && queue.len() == 3 && queue.push(3) == Err(3))
            && (queue.force_push(3), queue.pop(), queue.force_push(4)) == (Some(0), Some(1), None)
            && {
                queue.drain(9, &mut |n| drained = 10 * drained + n);
                drained == 234
            }
    };
    Child::start(&|| (0..10).all(lap)).wait()
}

#[test]
fn no_call_needs_a_thread_local_or_the_system() {
    if can_confine() {
        for make in [boxed_ring::<_, Native>, boxed_static::<_, Native>] {
            let status = every_call_in_a_child(make);
            assert!(status.success(), "{status}");
        }
    }
}

/// Only calls that meet another take turns and search for the tail.
#[test]
fn nor_does_a_call_under_contention() {
    type Shared = (StaticQueue<u64, 3>, AtomicU64);
    if !can_confine() {
        return;
    }
    let (access, kind) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANONYMOUS);
    // SAFETY: the pages are new and are never unmapped. Zeros are an empty queue and a count of 0.
    let (queue, exchanged) = unsafe {
        let pages = libc::mmap(ptr::null_mut(), size_of::<Shared>(), access, kind, -1, 0);
        assert_ne!(pages, libc::MAP_FAILED);
        &*pages.cast::<Shared>()
    };
    let queue: &dyn Limited<u64> = queue;
    let pairs = |child| {
        let mut calls = 0;
        // Relaxed, pairing with nothing: the count only ends the loop.
        while calls < 100_000 || exchanged.load(Relaxed) < 10 {
            calls += 1;
            let pushed = queue.push(child).is_ok() && (1..=2).contains(&queue.len());
            let Some(from) = queue.pop().filter(|_| pushed) else { return false };
            exchanged.fetch_add((from != child).into(), Relaxed);
        }
        true
    };
    let statuses = [0, 1].map(|child| Child::start(&|| pairs(child))).map(Child::wait);
    assert!(statuses.iter().all(ExitStatus::success), "{statuses:?}");
}

#[test]
fn a_thread_local_or_a_system_call_kills_the_child() {
    if can_confine() {
        for make in [boxed_bounded::<_, Native>, boxed_ring::<_, Simulated>] {
            assert_eq!(every_call_in_a_child(make).signal(), Some(libc::SIGSEGV));
        }
        let yields = || {
            thread::yield_now();
            true
        };
        assert_eq!(Child::start(&yields).wait().signal(), Some(libc::SIGSYS));
        assert_eq!(Child::start(&|| false).wait().code(), Some(WRONG_ANSWER));
    }
}
