//! Faulty registers and tables. Under each, the shipping code runs as if it lacked one line.

use std::fmt;

use cas_core::algorithm::{MAX_COUNT, Pair};
use clap::ValueEnum;

use super::circle::{Circle, TICK};
use super::scope::{Algorithm, Scope};
use super::step::{Place, Primitive, Step};

/// The faults that `--fault` can put into the CAS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(in crate::verify) enum Fault {
    /// Half-max does nothing
    HalfMaxIgnored,
    /// Max-write writes even over a greater first half
    MaxWriteAlwaysWrites,
    /// A helper's verdict never reaches R
    WinnerNeverTold,
    /// A read of A shows whichever count the reader hopes for
    CountNotChecked,
    /// A thread that inherits a slot counts from 1 again
    CounterRestarted,
    /// MaxOr: the `or` on P does nothing
    RoundNotClosed,
    /// MaxOr: a helper's second look at the head shows what its first did
    HeadNotReread,
    /// MaxOr: every piece seems to carry the round that the reader hopes for
    RoundsNotCompared,
    /// MaxOr on 32 bits: the signed `max` compares without sign
    UnsignedMaxAlone,
    /// MaxOr on 32 bits: a slot never raises its own verdict
    VerdictNeverRaised,
    /// MaxOr on 32 bits: a count takes the `max` that a round would take
    RuleForRoundsOnCounts,
    /// MaxOr on 32 bits: the guard sees no call under way
    NoGuard,
    /// MaxOr on 32 bits: the guard waits one tick longer
    GuardOneTickLate,
}

impl Fault {
    /// Where the fault must be caught. `--fault` shows the first.
    pub(super) fn scopes(self) -> Vec<Scope> {
        use Algorithm::{MaxOr, MaxOr16, MaxOr32, Paper, Simulated};
        let wrapping = |circle, calls, preemptions, start| {
            vec![
                Scope::wrapping(circle, calls, 2).preemptions(preemptions).starts(start..start + 1),
            ]
        };
        let (short, long) = (Circle::new::<4, 2, 2, 1>(), Circle::new::<5, 4, 2, 1>());
        let (algorithms, calls, values): (&[_], &[_], _) = match self {
            Self::HalfMaxIgnored => (&[Paper, Simulated], &[1, 1], 2),
            Self::MaxWriteAlwaysWrites => (&[Simulated, Paper], &[2, 1], 3),
            Self::WinnerNeverTold => (&[Simulated, Paper, MaxOr], &[2, 1], 3),
            Self::CountNotChecked => (&[Simulated, Paper], &[2, 2], 3),
            Self::CounterRestarted => (&[Simulated, Paper, MaxOr], &[3, 3], 2),
            Self::RoundNotClosed => (&[MaxOr32, MaxOr, MaxOr16], &[1, 1], 3),
            Self::HeadNotReread => (&[MaxOr32, MaxOr, MaxOr16], &[2, 2], 3),
            // One piece cannot tear. It takes a second load to show that the first came too early.
            Self::RoundsNotCompared => (&[MaxOr32, MaxOr, MaxOr16], &[2, 2], 3),
            Self::UnsignedMaxAlone => return wrapping(short, &[2, 1], 1, 0),
            // The count must get a quarter of its circle past the seam that the verdict is behind.
            Self::VerdictNeverRaised => return wrapping(short, &[18, 1], 1, 0),
            Self::RuleForRoundsOnCounts => return wrapping(long, &[1, 1], 1, 5),
            // Two calls reach the seam, and the rest go half a circle further.
            Self::NoGuard => return wrapping(short, &[11, 1], 1, 0),
            Self::GuardOneTickLate => return wrapping(long, &[19, 1], 2, 0),
        };
        algorithms.iter().map(|&algorithm| Scope::new(algorithm, calls, 1, values)).collect()
    }

    /// Why the algorithm needs what the fault takes away.
    pub(super) fn lesson(self) -> &'static str {
        match self {
            Self::HalfMaxIgnored => {
                "Half-max closes the round. While it is open a later bid can replace the leader,\n\
                 so nobody may act on it, and the value never changes."
            }
            Self::MaxWriteAlwaysWrites => {
                "Any thread may be slow. Max-write is what makes its late bid, or its late help,\n\
                 bounce off a register that has moved on."
            }
            Self::WinnerNeverTold => {
                "A helper can finish a call, and the next round then wipes the win from P.\n\
                 The verdict in R is the only record that is left for the winner."
            }
            Self::CountNotChecked => {
                "The winner may have returned and announced its next call. Only the count tells a\n\
                 helper that the value in A is not the one that won."
            }
            Self::CounterRestarted => {
                "A count names one call on a slot for all time. If a new thread uses it again, what\n\
                 was meant for the old call is taken for the new one."
            }
            Self::RoundNotClosed => {
                "The closed bit outranks every id. Without it a later bid with a higher id replaces\n\
                 a leader that has already seen its win."
            }
            Self::HeadNotReread => {
                "P holds no count. Only a head that is still behind tells a helper that the winner\n\
                 has not returned, and so that the value in A is the one that won."
            }
            Self::RoundsNotCompared => {
                "A bank is used again two rounds later. Only the round in each piece tells a slow\n\
                 reader that the pieces are not all of the value that the head named."
            }
            Self::UnsignedMaxAlone => {
                "To the unsigned max, round 0 comes before the last round of the lap. Only the signed\n\
                 one can carry a word across that seam."
            }
            Self::VerdictNeverRaised => {
                "Helpers raise a verdict only when they help. Left alone it falls so far behind the\n\
                 count that it seems to be ahead, and the next helper's max bounces off it."
            }
            Self::RuleForRoundsOnCounts => {
                "A word of a register is at most two rounds behind, but a verdict may be a whole period\n\
                 behind. This run starts with one behind a seam. The rule for rounds would be right\n\
                 only as long as a period starts exactly at each seam, and raises the verdict across."
            }
            Self::NoGuard => {
                "Half a circle later, the round of a stalled call seems to lie ahead again, and its\n\
                 max takes the register back. The guard stops all changes before that."
            }
            Self::GuardOneTickLate => {
                "Beside the periods that the guard counts, each other slot may just have started one.\n\
                 With one period more, the others can go half a circle during a call."
            }
        }
    }

    /// What the register does when `thread` asks for `step`.
    pub(super) fn effect(self, scope: &Scope, thread: u8, step: Step) -> Primitive {
        use Primitive::{HalfMax, Max, MaxSigned, MaxWrite, Or, Read, Write};
        match (self, step.place, step.primitive) {
            (Self::HalfMaxIgnored, _, HalfMax(_))
            | (Self::WinnerNeverTold, Place::R(_), MaxWrite(_) | Max(_))
            | (Self::RoundNotClosed, _, Or(_)) => Read,
            (Self::UnsignedMaxAlone, _, MaxSigned(word)) => Max(word),
            (Self::VerdictNeverRaised, Place::R(slot), _) if slot == thread => Read,
            (Self::RuleForRoundsOnCounts, Place::R(_), Max(count) | MaxSigned(count)) => {
                let lag = 2 * scope.circle.expect("only counts that wrap have a rule").count_step;
                let is_signed = (count as u32).wrapping_sub(lag).cast_signed() < 0;
                if is_signed { MaxSigned(count) } else { Max(count) }
            }
            (Self::MaxWriteAlwaysWrites, _, MaxWrite(pair)) => Write(pair),
            (_, _, primitive) => primitive,
        }
    }

    /// What a read of `place` shows in place of `held`, to a call that has read `earlier`.
    pub(super) fn distort(self, place: Place, held: Pair, earlier: &[(Place, Pair)]) -> Pair {
        let latest = |wanted: fn(&Place) -> bool| {
            earlier.iter().rfind(|(place, _)| wanted(place)).map_or(held, |&(_, pair)| pair)
        };
        let head = || latest(|place| matches!(place, Place::Head(_)));
        match (self, place, earlier.last()) {
            (Self::CountNotChecked, Place::A(_), _) => {
                (latest(|place| matches!(place, Place::P(_))).1 & MAX_COUNT, held.1)
            }
            (Self::HeadNotReread, Place::Head(_), Some((Place::Count(_), _))) => head(),
            (Self::RoundsNotCompared, Place::Piece { .. }, _) => {
                (head().0 << 16 | held.0 & 0xffff, 0)
            }
            (Self::NoGuard, Place::Began(_), _) => (0, 0),
            (Self::GuardOneTickLate, Place::Began(_), _) if held.0 != 0 => {
                Primitive::Add(TICK.into()).apply(held)
            }
            _ => held,
        }
    }

    /// The count that a new thread finds in a slot that was left with `count`.
    pub(super) fn inherited_count(self, count: u64) -> u64 {
        if self == Self::CounterRestarted { 0 } else { count }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().expect("no variant is hidden").get_name())
    }
}
