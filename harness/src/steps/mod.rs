//! The `steps` command: counts the primitive steps of the shipping code, and measures its space.
//!
//! An [`Experiment`] counts the steps of an algorithm of your own in the same way.

mod count;
mod experiment;
mod print;
#[cfg(test)]
mod slow_native;
mod space;
#[cfg(test)]
mod stale_hint;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use clap::ValueEnum;
pub use experiment::{Algorithm, Counts, Experiment, Threads};
use indicatif::ProgressBar;
use rayon::prelude::*;

use self::count::Case;
use crate::backends::BACKENDS;
use crate::output::{Format, Machine, Stdout, note};
use crate::report::FileArgs;
use crate::results::Origin;
use crate::results::counted::Counted;
use crate::results::steps::{Row, Schedule, SpaceRow, StepResults};
use crate::{BackendKind, Error, interrupt, memory, report};

const THREADS: [usize; 9] = [1, 2, 4, 8, 16, 32, 64, 128, 256];

const REGISTERS: RangeInclusive<usize> = 1..=1 << 24;

/// No register takes more, on any backend, with what the simulator adds to it.
const REGISTER_BYTES: u64 = 128;

/// The flags of `steps`.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cas-harness steps
  cas-harness steps --structure queue,map --report steps.html
  cas-harness steps --backend simulated,max-or --threads 1,3,100
  cas-harness steps --structure register --registers 1,16,4096 --plots plots
  cas-harness steps --space-only --format csv")]
pub struct Args {
    /// Count only these structures [default: all]
    #[arg(long, value_delimiter = ',', value_name = "LIST", ignore_case = true)]
    structure: Vec<Counted>,

    /// Run only these backends: native, simulated, paper, max-or [default: all]
    #[arg(long, value_delimiter = ',', value_name = "LIST", ignore_case = true)]
    #[arg(hide_possible_values = true)]
    backend: Vec<BackendKind>,

    /// Thread counts, from 1 to 256 [default: the powers of 2, and for space those of 4]
    #[arg(long, value_delimiter = ',', value_name = "LIST", allow_negative_numbers = true)]
    threads: Vec<usize>,

    /// Numbers of registers, m, for the structure `register` and for space [default: 1, and for
    /// space 1,1000,1000000]
    #[arg(long, value_delimiter = ',', value_name = "LIST", value_parser = registers)]
    #[arg(allow_negative_numbers = true)]
    registers: Vec<usize>,

    /// Count no steps. CSV then holds the table of space, in place of the table of steps
    #[arg(long, conflicts_with_all = ["structure", "seed"])]
    space_only: bool,

    /// The seed of the random schedules
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    seed: u64,

    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,

    #[command(flatten)]
    files: FileArgs,
}

fn registers(text: &str) -> Result<usize, String> {
    let count = text.trim().parse().ok().filter(|count| REGISTERS.contains(count));
    count.ok_or(format!("give a whole number from {} to {}", REGISTERS.start(), REGISTERS.end()))
}

impl Args {
    fn check(&self) -> Result<(), String> {
        self.backend.iter().copied().try_for_each(experiment::check_backend)?;
        self.threads.iter().copied().try_for_each(experiment::check_threads)?;
        if self.space_only && self.backends() == [BackendKind::Native] {
            return Err("--space-only has nothing to measure on native, which has no slots".into());
        }
        let Some(&most) = self.registers.iter().max() else { return Ok(()) };
        if !self.structures().any(|structure| structure == Counted::Register) && !self.space_only {
            note("--registers changes the steps of the structure `register` alone, and the space");
        }
        let cores = Machine::detect().cores;
        let bytes = REGISTER_BYTES * most as u64 * cores.min(self.cases().len()).max(1) as u64;
        memory::check(bytes, cores).map_err(|cause| format!("--registers {most} {cause}"))
    }

    fn structures(&self) -> impl Iterator<Item = Counted> {
        let chosen = |one: &_| self.structure.is_empty() || self.structure.contains(one);
        Counted::value_variants().iter().copied().filter(chosen).filter(|_| !self.space_only)
    }

    fn backends(&self) -> Vec<BackendKind> {
        let chosen = |backend: &_| self.backend.is_empty() || self.backend.contains(backend);
        BACKENDS.into_iter().filter(chosen).collect()
    }

    fn cases(&self) -> Vec<Case> {
        let mut cases = Vec::new();
        for structure in self.structures() {
            let sizes = match structure {
                Counted::Register => {
                    given_or(&self.registers, &[1]).into_iter().map(Some).collect()
                }
                _ => vec![None],
            };
            for schedule in [Schedule::Random, Schedule::LockStep] {
                for &registers in &sizes {
                    let case =
                        |threads| Case { structure, schedule, threads, registers, seed: self.seed };
                    cases.extend(given_or(&self.threads, &THREADS).into_iter().map(case));
                }
            }
        }
        cases
    }
}

/// In rising order, and each once.
fn given_or(given: &[usize], default: &[usize]) -> BTreeSet<usize> {
    if given.is_empty() { default } else { given }.iter().copied().collect()
}

/// Counts, measures and prints. After Ctrl-C it prints the rows that are finished.
///
/// The program needs the [counting allocator](crate::allocator), and must not have changed a
/// simulated register before, since the table of slots never shrinks.
///
/// # Errors
///
/// [`Error::Check`], after the results, if a CAS or the memory has exceeded its bound.
/// [`Error::Usage`] if the flags ask for something that cannot be counted.
pub fn run(args: Args) -> Result<(), Error> {
    args.check().map_err(Error::Usage)?;
    let files = args.files.check()?;
    interrupt::watch();
    // Before the handler's thread starts, whose allocations the meter would count.
    let registers = given_or(&args.registers, &space::REGISTERS);
    let threads = given_or(&args.threads, &space::THREADS);
    let space = space::measure_all(&args.backends(), &registers, &threads)?;
    let (rows, ending) = count_until_interrupted(&args);
    let interrupted = matches!(ending, Err(Error::Interrupted));
    if ending.is_err() && !interrupted {
        return ending;
    }
    let origin = Origin::this_run(interrupted);
    let results = StepResults { origin, seed: Some(args.seed), rows, space };

    // A run that has no row replaces no file.
    let saved = if results.rows.is_empty() && results.space.is_empty() {
        Ok(())
    } else {
        let saved = files.save(|format, out| print::write(&results, !args.space_only, format, out));
        saved.and(files.draw(|| report::steps(&results)))
    };
    let printed = print::write(&results, !args.space_only, args.format, Stdout::new());
    check_bounds(&results.rows, &results.space)?;
    saved.and(printed)?;
    ending
}

fn count_until_interrupted(args: &Args) -> (Vec<Row>, Result<(), Error>) {
    let (cases, backends) = (args.cases(), args.backends());
    // On standard error, and only if that is a terminal.
    let progress = ProgressBar::new((cases.len() * backends.len()) as u64);
    let bar = progress.clone();
    // Each run is a simulation of its own, so its counts do not depend on what runs beside it.
    let (mut rows, ending) = interrupt::collect(move |send| {
        cases.into_par_iter().with_max_len(1).try_for_each(|case| {
            count::count_each(case, &backends, |row| {
                send(row);
                bar.inc(1);
            })
        })
    });
    progress.finish_and_clear();
    rows.sort_by_key(|row| (row.structure, row.backend, row.schedule, row.registers, row.threads));
    (rows, ending)
}

fn check_bounds(steps: &[Row], space: &[SpaceRow]) -> Result<(), Error> {
    if let Some(row) = steps.iter().find(|row| row.has_too_long_a_cas()) {
        let Row { structure, backend, schedule, threads, max_steps_per_cas, bound, .. } = row;
        return Err(Error::Check(format!(
            "a CAS on {backend} took {max_steps_per_cas} steps, and its bound is {bound} \
             ({structure}, {threads} threads, {schedule} schedule)"
        )));
    }
    if let Some(row) = space.iter().find(|row| row.total_bytes > row.bound()) {
        let SpaceRow { backend, registers, threads, total_bytes, .. } = row;
        return Err(Error::Check(format!(
            "{registers} registers on {backend} took {total_bytes} bytes with {threads} threads, \
             and their bound is {}",
            row.bound()
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counted(structure: Counted, backend: BackendKind, threads: usize) -> Row {
        let schedule = Schedule::LockStep;
        row(Case { structure, schedule, threads, registers: None, seed: 0 }, backend)
    }

    pub(super) fn row(case: Case, backend: BackendKind) -> Row {
        let mut row = None;
        count::count_each(case, &[backend], |counted| row = Some(counted)).unwrap();
        row.unwrap()
    }

    #[test]
    fn a_lone_increment_is_one_load_and_one_cas() {
        let row = counted(Counted::Register, BackendKind::Paper, 1);
        assert_eq!((row.accesses, row.steps), (2 * row.operations, 11 * row.operations));
    }

    #[test]
    fn contention_takes_every_structure_up_to_the_bound_and_no_further() {
        for &structure in Counted::value_variants() {
            for backend in BACKENDS {
                let row = counted(structure, backend, 8);
                assert_eq!(row.max_steps_per_cas, row.bound, "{row:?}");
            }
        }
    }

    #[test]
    fn hazard_pointers_add_a_few_steps_to_each_access_whatever_the_threads() {
        use Counted::*;
        for structure in [Stack, Queue, StackBatches, QueueBatches, BoundedQueue] {
            for threads in [1, 4, 64] {
                let row = counted(structure, BackendKind::Native, threads);
                assert_eq!(row.steps, row.accesses, "{row:?}");
                assert!(
                    (row.operations..3 * row.accesses).contains(&row.hazard_steps.unwrap()),
                    "{row:?}"
                );
            }
        }
        assert_eq!(counted(Counted::Map, BackendKind::Native, 2).hazard_steps, Some(0));
    }

    #[test]
    fn each_call_that_changes_a_ring_takes_two_steps_on_a_hint_which_are_counted_apart() {
        let row = counted(Counted::RingQueue, BackendKind::Native, 1);
        // Alone no push is refused, since the last round's pop has made room.
        assert_eq!((row.hazard_steps, row.steps), (Some(2 * row.operations), row.accesses));
    }

    #[test]
    fn the_steps_of_a_map_do_not_depend_on_what_its_thread_did_before() {
        let steps = |views| {
            let other = cas_structures::native::HashMap::<u64, u64>::new();
            drop(Vec::from_iter((0..views).map(|_| other.pin())));
            counted(Counted::Map, BackendKind::Native, 4).steps
        };
        assert_eq!(steps(2), steps(4));
    }

    #[test]
    fn the_seed_decides_a_random_schedule() {
        let (structure, schedule) = (Counted::Map, Schedule::Random);
        let case = |seed| Case { structure, schedule, threads: 4, registers: None, seed };
        let row = |seed| row(case(seed), BackendKind::Simulated);
        assert_eq!(row(1), row(1));
        assert_ne!(row(1), row(2));
    }

    #[test]
    fn one_step_over_the_bound_fails_the_command() {
        let mut rows = [counted(Counted::Register, BackendKind::Simulated, 2)];
        assert!(check_bounds(&rows, &[]).is_ok());
        rows[0].max_steps_per_cas = 9;
        assert!(matches!(check_bounds(&rows, &[]), Err(Error::Check(_))));
    }

    #[test]
    fn one_byte_over_the_bound_fails_the_command() {
        let row = |total_bytes| SpaceRow {
            backend: BackendKind::Paper,
            registers: 10,
            threads: 2,
            register_bytes: 320,
            slot_bytes: total_bytes - 320,
            total_bytes,
            separate_bytes: 960,
        };
        assert!(check_bounds(&[], &[row(576)]).is_ok());
        assert!(matches!(check_bounds(&[], &[row(577)]), Err(Error::Check(_))));
    }
}
