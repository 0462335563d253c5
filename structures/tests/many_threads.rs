//! As many live threads as the libraries allow, and one more.
//!
//! Where the system has too few thread ids to spare, the test uses fewer and says so.
//! `CAS_TEST_THREADS=32000` makes it try that many regardless, and fail if it cannot.
//!
//! It uses pthreads, because each of std's threads takes four memory mappings, and with Linux's
//! default limit on those the process aborts near 16,000.

#![cfg(target_os = "linux")]

#[path = "fixtures/mod.rs"]
mod fixtures;

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::{Arc, RwLock, mpsc};
use std::{env, fs, io, ptr, thread};

use cas_core::slots::{MAX_THREADS, allocated_bytes};
use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use cas_structures::{HashMap, Queue, Stack};
use fixtures::{panic_message, scaled, sorted, warn};

/// Thread ids that are left to other programs, which could otherwise not even start a process.
const SPARED: usize = 4000;

type Job = Box<dyn FnOnce() + Send>;

/// Starts a thread with a small stack and no guard page. A panic in it aborts the process.
fn spawn_small(job: Job) -> io::Result<libc::pthread_t> {
    extern "C" fn run(job: *mut c_void) -> *mut c_void {
        // SAFETY: `spawn_small` boxed the job, and gave it to this thread alone.
        let job = unsafe { Box::from_raw(job.cast::<Job>()) };
        job();
        ptr::null_mut()
    }

    let job = Box::into_raw(Box::new(job));
    let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: the attributes are initialised first and destroyed last. Either a thread was started
    // and owns the job, or the job is still ours.
    unsafe {
        assert_eq!(libc::pthread_attr_init(attributes.as_mut_ptr()), 0);
        assert_eq!(libc::pthread_attr_setstacksize(attributes.as_mut_ptr(), 128 << 10), 0);
        assert_eq!(libc::pthread_attr_setguardsize(attributes.as_mut_ptr(), 0), 0);
        let error = libc::pthread_create(thread.as_mut_ptr(), attributes.as_ptr(), run, job.cast());
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        if error != 0 {
            drop(Box::from_raw(job));
            return Err(io::Error::from_raw_os_error(error));
        }
        Ok(thread.assume_init())
    }
}

fn threads_to_spare() -> Option<usize> {
    let read = |name| fs::read_to_string(format!("/proc/{name}")).ok();
    let limit = |name| read(name)?.trim().parse::<usize>().ok();
    let most = limit("sys/kernel/pid_max")?.min(limit("sys/kernel/threads-max")?);
    let in_use: usize = read("loadavg")?.split([' ', '/']).nth(4)?.parse().ok()?;
    Some(most.saturating_sub(in_use + SPARED))
}

/// A stack, a queue and a map on one backend.
trait Structures: Send + Sync {
    fn add(&self, id: usize);
    fn assert_ids_below(&self, count: usize);
}

impl<B: Backend> Structures for (Stack<usize, B>, Queue<usize, B>, HashMap<usize, (), B>) {
    fn add(&self, id: usize) {
        self.0.push(id);
        self.1.push(id);
        assert_eq!(self.2.pin().insert(id, ()), None);
    }

    fn assert_ids_below(&self, count: usize) {
        assert_eq!([self.0.len(), self.1.len(), self.2.len()], [count; 3]);
        let keys = sorted(self.2.pin().keys().copied());
        for ids in [sorted(self.0.drain()), sorted(self.1.drain()), keys] {
            assert!(ids.into_iter().eq(0..count));
        }
    }
}

fn structures<B: Backend>() -> Box<dyn Structures> {
    Box::new((Stack::<usize, B>::new(), Queue::new(), HashMap::new()))
}

#[test]
fn threads_up_to_the_limit_are_live_at_once_and_one_more_is_refused() {
    static EXIT: RwLock<()> = RwLock::new(());
    const { assert!(MAX_THREADS >= 32_000) };

    let demanded = env::var("CAS_TEST_THREADS").ok().map(|n| n.parse().expect("CAS_TEST_THREADS"));
    let wanted = demanded.unwrap_or(scaled(MAX_THREADS as u64, 200) as usize).min(MAX_THREADS);
    let allowed = demanded.or_else(threads_to_spare).unwrap_or(wanted).min(wanted);

    let all = Arc::new([
        structures::<Native>(),
        structures::<Simulated>(),
        structures::<Paper>(),
        structures::<MaxOr>(),
    ]);
    let shared = Arc::clone(&all);
    let add = move |id| shared.iter().for_each(|structures| structures.add(id));

    // This thread is the first of them.
    add(0);
    let (stay, (report, reports)) = (EXIT.write().unwrap(), mpsc::channel());
    let (mut threads, mut obstacle) = (Vec::new(), String::from("too few thread ids to spare"));
    for id in 1..allowed {
        let (add, report) = (add.clone(), report.clone());
        match spawn_small(Box::new(move || {
            add(id);
            report.send(()).unwrap();
            drop(EXIT.read());
        })) {
            Ok(thread) => threads.push(thread),
            Err(error) => {
                obstacle = error.to_string();
                break;
            }
        }
    }
    let live = 1 + reports.iter().take(threads.len()).count();
    assert!((64 * live..128 * live).contains(&allocated_bytes()), "{} bytes", allocated_bytes());

    let refused = Stack::<usize, Simulated>::new();
    let one_more = (live == MAX_THREADS).then(|| {
        thread::scope(|scope| scope.spawn(|| panic_message(|| refused.push(0))).join().unwrap())
    });

    drop(stay);
    for thread in threads {
        // SAFETY: each thread is joinable, and is joined once.
        assert_eq!(unsafe { libc::pthread_join(thread, ptr::null_mut()) }, 0);
    }
    assert!(one_more.is_none_or(|message| message.contains(&MAX_THREADS.to_string())));
    thread::spawn(move || add(live)).join().expect("there is room again");
    all.iter().for_each(|structures| structures.assert_ids_below(live + 1));

    if live < wanted {
        let shortfall = format!("only {live} of {wanted} live threads were tested: {obstacle}");
        assert!(demanded.is_none(), "{shortfall}");
        warn(&shortfall);
    }
}
