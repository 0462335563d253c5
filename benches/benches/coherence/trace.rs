//! Runs this program under valgrind's lackey tool, and plays its loads and stores on the caches.

use std::env;
use std::io::{self, BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::caches::Caches;
use crate::subject::{LEAVING, SIGNS_AT, WARM};

/// The lines that move inside the map, once the caches are warm, in a run with these arguments.
pub(crate) fn moves(arguments: [&str; 4]) -> Result<u64, String> {
    let run = || {
        let mut valgrind = Command::new("valgrind")
            .args(["--quiet", "--tool=lackey", "--trace-mem=yes", "--basic-counts=no"])
            .arg(env::current_exe()?)
            .args(arguments)
            .stderr(Stdio::piped())
            .spawn()?;
        let moves = play(BufReader::new(valgrind.stderr.take().expect("it is piped")))?;
        io::Result::Ok((valgrind.wait()?, moves))
    };
    match run().map_err(|error| format!("cannot run valgrind: {error}"))? {
        (status, Some(moves)) if status.success() => Ok(moves),
        (status, _) => Err(format!("the run under valgrind is incomplete ({status})")),
    }
}

/// Returns `None` if the trace ends before the caches are warm.
fn play(trace: impl BufRead) -> io::Result<Option<u64>> {
    let hex = |digits: &str| u64::from_str_radix(digits, 16).ok();
    let (mut caches, mut signs, mut inside, mut moves) = (Caches::default(), None, None, None);
    for line in trace.lines() {
        let line = line?;
        signs = signs.or_else(|| hex(line.strip_prefix(SIGNS_AT)?));
        // An access reads " L 1ffefff8a8,8": a load, a store or both (M), its address and its size.
        let access = line.strip_prefix(' ').and_then(|access| {
            let (kind, place) = access.split_once(' ')?;
            Some((kind, hex(place.split_once(',')?.0)?))
        });
        let (Some((kind, address)), Some(signs)) = (access, signs) else { continue };
        match (usize::try_from(address.wrapping_sub(signs)), inside) {
            (Ok(WARM), _) => moves = Some(0),
            (Ok(LEAVING), _) => inside = None,
            (Ok(thread @ ..LEAVING), _) => inside = Some(thread),
            (_, Some(thread)) => {
                let has_moved = match kind {
                    "L" => caches.load(thread, address),
                    _ => caches.store(thread, address),
                };
                moves = moves.map(|moves| moves + u64::from(has_moved));
            }
            (_, None) => {}
        }
    }
    Ok(moves)
}
