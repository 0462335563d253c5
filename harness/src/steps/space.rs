//! Measures the memory of m shipping registers that n real threads use.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Barrier, OnceLock};
use std::{io, thread};

use cas_core::algorithm::{Mailbox, Pair, max_or};
use cas_core::{Backend, MaxOr, Paper, Simulated, slots};

use crate::allocator::Meter;
use crate::results::steps::SpaceRow;
use crate::{BackendKind, Error, interrupt};

pub(super) const REGISTERS: [usize; 3] = [1, 1_000, 1_000_000];

pub(super) const THREADS: [usize; 5] = [1, 4, 16, 64, 256];

/// Measures those backends that have slots. It must come before anything else in the process uses one.
/// After Ctrl-C it returns the rows that are finished.
pub(super) fn measure_all(
    backends: &[BackendKind],
    register_counts: &BTreeSet<usize>,
    thread_counts: &BTreeSet<usize>,
) -> Result<Vec<SpaceRow>, Error> {
    let (wide, narrow) = (size_of::<Mailbox<Pair>>(), size_of::<max_or::Mailbox<u64>>());
    let mut rows = Vec::new();
    // In rising order, because the table of slots never shrinks.
    'rows: for &threads in thread_counts {
        for &registers in register_counts {
            for &backend in backends {
                if interrupt::pressed() {
                    break 'rows;
                }
                rows.push(match backend {
                    BackendKind::Simulated => {
                        measure::<Simulated>(backend, wide, registers, threads)?
                    }
                    BackendKind::Paper => measure::<Paper>(backend, wide, registers, threads)?,
                    BackendKind::MaxOr => measure::<MaxOr>(backend, narrow, registers, threads)?,
                    BackendKind::Native | BackendKind::Lock => continue,
                });
            }
        }
    }
    rows.sort_by_key(|row| (row.backend, row.registers, row.threads));
    Ok(rows)
}

fn measure<B: Backend>(
    backend: BackendKind,
    mailbox_bytes: usize,
    registers: usize,
    threads: usize,
) -> Result<SpaceRow, Error> {
    let cells = OnceLock::<Box<[B::Cell]>>::new();
    let all_started = OnceLock::new();
    let phase = Barrier::new(threads + 1);
    // Every register changes, and every thread changes one, which gives it a slot.
    let work = |thread: usize| {
        if !all_started.wait() {
            return;
        }
        phase.wait();
        for cell in cells.wait().iter().skip(thread % registers).step_by(threads) {
            let mut seen = 0;
            while !B::compare_and_set(cell, seen, seen + 1, SeqCst) {
                seen = B::load(cell, SeqCst);
            }
        }
        phase.wait();
        phase.wait();
    };

    let (register_bytes, slot_bytes) = thread::scope(|scope| {
        let spawn = |thread| thread::Builder::new().spawn_scoped(scope, move || work(thread));
        let workers: io::Result<Vec<_>> = (0..threads).map(spawn).collect();
        all_started.get_or_init(|| workers.is_ok());
        let workers = workers.map_err(|cause| {
            io::Error::new(cause.kind(), format!("cannot start {threads} threads: {cause}"))
        })?;

        // The meter runs only between the threads' start and exit, which allocate and free.
        phase.wait();
        let meter = Meter::start();
        cells.get_or_init(|| B::zeroed_cells(registers));
        phase.wait();
        let bytes = meter.map(|meter| (meter.live_bytes() as u64, slots::allocated_bytes() as u64));
        phase.wait();

        // Unlike the end of the scope, a join waits until the thread has given back its slot.
        for worker in workers {
            worker.join().expect("a worker does not panic");
        }
        bytes.ok_or_else(|| io::Error::other("measuring space needs the counting allocator"))
    })?;

    Ok(SpaceRow {
        backend,
        registers,
        threads,
        register_bytes,
        slot_bytes,
        total_bytes: register_bytes + slot_bytes,
        separate_bytes: register_bytes + registers as u64 * (threads * mailbox_bytes) as u64,
    })
}
