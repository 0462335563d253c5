//! What a thousand threads cost that have used a structure and then sit idle.
//!
//! Every turn is a process of its own. A crowd may leave traces in what all structures share, and
//! they would slow the turns without a crowd too, which would hide the cost.

use std::env;
use std::process::{Command, Stdio};
use std::time::Duration;

use cas_benches::{Grid, Manual, WithIdleThreads, entered, interleave, median, verdict, wanted};
use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::engine::{Length, Plan, Pool, Trial};
use cas_harness::output::{Cell, Table};
use cas_harness::workload::Workload;
use cas_structures::{HashMap, Queue, Stack};

const IDLE: usize = 1000;
const AT_MOST: f64 = 1.5;
const ROUNDS: usize = 7;
const TURN: Length = Length::Time(Duration::from_millis(100));
/// Followed by a place in `rows`, and by 0 for a turn without the crowd or 1 for one with it.
const TURN_FLAG: &str = "--idle-turn";

type Make = fn(&Plan) -> Box<dyn Trial + '_>;

struct Row {
    structure: &'static str,
    workload: &'static str,
    backend: &'static str,
    without_and_with: [Make; 2],
}

fn rows() -> Vec<Row> {
    let backends = [on::<Native>("native"), on::<Simulated>("simulated"), on::<MaxOr>("max-or")];
    backends.into_iter().flatten().collect()
}

fn on<B: Backend>(backend: &'static str) -> [Row; 4] {
    macro_rules! row {
        ($name:literal, $workload:literal, $trial:ident, $structure:ty) => {
            Row {
                structure: $name,
                workload: $workload,
                backend,
                without_and_with: [
                    Plan::$trial::<WithIdleThreads<$structure, 0>>,
                    Plan::$trial::<WithIdleThreads<$structure, IDLE>>,
                ],
            }
        };
    }

    [
        row!("stack", "pairs", collection_trial, Stack<u64, B>),
        row!("queue", "pairs", collection_trial, Queue<u64, B>),
        row!("map", "read-heavy", map_trial, HashMap<u64, u64, B>),
        row!("map", "exchange", map_trial, HashMap<u64, u64, B>),
    ]
}

pub(crate) fn table(manual: Option<&Manual>) -> Table {
    let mut grid = Grid::new(&["case"]);
    let mut table =
        Table::new(["case", "backend", "ns/op", "with 1,000 idle threads", "at most", "ratio", ""]);
    for (place, row) in rows().iter().enumerate() {
        let name = format!("idle/{}/{}", row.structure, row.workload);
        if !wanted(&name) || !entered(row.backend) {
            continue;
        }
        let nanos = interleave(2, ROUNDS, |crowd| turn_in_new_process(place, crowd));
        let [without, with] = [0, 1].map(|crowd| median(nanos[crowd].iter().copied()));
        grid.put(&[&name["idle/".len()..]], row.backend, format!("{:.2}", with / without));
        table.push([
            Cell::text(name),
            Cell::text(row.backend),
            Cell::decimal(without, 1),
            Cell::decimal(with, 1),
            Cell::decimal(AT_MOST, 2),
            Cell::decimal(with / without, 2),
            verdict(with / without <= AT_MOST),
        ]);
    }
    manual.inspect(|manual| manual.performance("idle", grid));
    table
}

fn turn_in_new_process(place: usize, crowd: usize) -> f64 {
    let mut command = Command::new(env::current_exe().expect("the program can find itself"));
    command.arg(TURN_FLAG).args([place, crowd].map(|number| number.to_string()));
    let output = command.stderr(Stdio::inherit()).output().expect("a process can be started");
    assert!(output.status.success(), "a turn failed: {}", output.status);
    String::from_utf8_lossy(&output.stdout).trim().parse().expect("a turn prints its time")
}

/// If this process was started for one turn, takes it and prints its nanoseconds an operation.
/// Tells whether it was.
pub(crate) fn take_turn_if_asked() -> bool {
    let mut arguments = env::args().skip(1);
    if arguments.next().as_deref() != Some(TURN_FLAG) {
        return false;
    }
    let mut number = || arguments.next().and_then(|word| word.parse::<usize>().ok());
    let (place, crowd) = number().zip(number()).expect("two numbers follow the flag");
    let row = &rows()[place];
    let plan = Plan::new(&Workload::builtin(row.workload).expect("a built-in workload"), 1);
    let mut trial = row.without_and_with[crowd](&plan);
    // The worker first uses the structure after the crowd has, which is the worse order.
    let pool = Pool::new(1).expect("a thread can be started");
    println!("{}", 1e9 / trial.run(&pool, TURN).expect("the check passes").ops_per_sec());
    true
}
