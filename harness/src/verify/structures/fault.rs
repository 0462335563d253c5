//! The faults that the checks must catch: [broken structures](super::broken), and the shipping ones
//! on a host with a [`Defect`].

use std::fmt;

use clap::ValueEnum;

use super::broken::{self, AbaStack, Alteration, Altered, RunSplittingMap, WaitingQueue};
use super::call::Call;
use super::kind::Kind::{self, Bounded, Map, Queue, Ring, Stack};
use super::maker::{Make, Maker};
use super::program::Variant;
use super::subject::Subject;
use crate::instrument::{Defect, Sabotaged, SteppedHost};

/// The faults of the structures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(in crate::verify) enum Fault {
    /// A stack that reuses a popped node at once, so that a slow pop meets ABA
    StackReusesNodesAtOnce,
    /// A queue whose pop returns the element that it saw, not the one that it unlinked
    QueuePopsInTwoSteps,
    /// A map that replaces a value by removing the key and inserting it again
    MapReplacesInTwoSteps,
    /// A queue whose push waits for a lagging tail to be moved, and does not move it
    QueueWaitsForTail,
    /// A stack that does not look at the head again once it has set a hazard pointer
    HazardNotValidated,
    /// A queue with one hazard pointer for both the node at an end and the next
    #[value(alias = "one-slot-for-both-nodes")]
    OneHazardForBothNodes,
    /// A queue whose pop retires the old head while the tail may still point at it
    PopLeavesTailBehind,
    /// A stack that does not scan when its retired nodes reach their limit in bytes
    ScanOverdue,
    /// A map that marks a bucket head dead by a store, not a CAS, as it shrinks
    ShrinkMarksHeadsBlindly,
    /// A queue whose push_all lets other calls in between its elements
    BatchPushedOneByOne,
    /// A stack whose push_all does not try again when it has lost its CAS
    BatchNotRetried,
    /// A queue whose push_all moves the tail by a store, not a CAS
    BatchMovesTailBlindly,
    /// A queue whose take_all takes the tail for the last node
    TakeAllTrustsTail,
    /// A bounded queue whose push takes the tail for the last node when it finds no room
    FullPushTrustsTail,
    /// A bounded queue whose force_push, when it helps another, claims the front as popped
    HelperClaimsAsPop,
    /// A bounded queue whose pop takes the front although it has lost the claim
    PopIgnoresLostClaim,
    /// A bounded queue whose pop waits for the thread that has claimed the front to move the head
    PopWaitsForClaimant,
    /// A map whose drain yields the value that it saw, not the one that it removed
    MapDrainsInTwoSteps,
    /// A map whose search extends its reach, and goes on from a dead entry's link
    NoNewStart,
    /// A map whose views extend their reach by a store, not a max
    LastSetByStore,
    /// A map whose scan judges nodes that it takes over late as if it had had them from the start
    TakenOverAfterScan,
    /// A map whose iteration, when it starts again, skips the rest of a run of equal hashes
    WalkSplitsRun,
    /// A map whose stalled view holds all that is removed later, as with epochs
    ViewHoldsLaterNodes,
    /// A ring queue whose pop moves the head by a store, not a CAS
    RingMovesHeadBlindly,
    /// A ring queue whose push leaves its hint one position ahead of the tail
    RingHintRunsAhead,
    /// A ring queue whose force_push waits while calls in progress take up the whole capacity
    RingWaitsForSlot,
}

/// The check that is meant to catch a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Catcher {
    Schedules,
    Stagger,
    Freeze,
    /// Only in the rounds that freeze this call.
    FreezeIn(Call),
    Churn,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().expect("no fault is hidden").get_name())
    }
}

impl Fault {
    pub(super) fn catcher(self) -> Catcher {
        match self {
            Self::QueueWaitsForTail | Self::PopWaitsForClaimant | Self::RingWaitsForSlot => {
                Catcher::Freeze
            }
            Self::PopLeavesTailBehind => Catcher::Stagger,
            Self::ScanOverdue | Self::ViewHoldsLaterNodes => Catcher::Churn,
            Self::NoNewStart => Catcher::FreezeIn(Call::Get(1)),
            Self::LastSetByStore => Catcher::FreezeIn(Call::SharedGet(1)),
            Self::TakenOverAfterScan => Catcher::FreezeIn(Call::Remove(1)),
            _ => Catcher::Schedules,
        }
    }

    pub(super) fn maker(self) -> Maker {
        /// The shipping structure, with a defect in the calls that match.
        macro_rules! defect {
            ($defect:ident in $calls:pat) => {
                |kind, variant| {
                    altered(kind, variant, |subject, call| {
                        SteppedHost::inject(matches!(call, $calls).then_some(Defect::$defect));
                        subject.call(call)
                    })
                }
            };
        }
        /// A map with a defect that could do harm outside the arena.
        macro_rules! contained {
            ($defect:ident) => {
                |_, variant| {
                    Box::new(Altered(broken::contained_map(variant.hashing), |map, call| {
                        SteppedHost::inject(Some(Defect::$defect));
                        map.call(call)
                    }))
                }
            };
        }
        let (kind, make): (_, Make) = match self {
            Self::StackReusesNodesAtOnce => (Stack, |_, _| Box::new(AbaStack::new())),
            Self::QueuePopsInTwoSteps => {
                (Queue, |kind, variant| altered(kind, variant, broken::pop_in_two_steps))
            }
            Self::MapReplacesInTwoSteps => {
                (Map, |kind, variant| altered(kind, variant, broken::replace_in_two_steps))
            }
            Self::QueueWaitsForTail => (Queue, |_, _| Box::new(WaitingQueue::new())),
            Self::HazardNotValidated => (Stack, defect!(NoValidation in _)),
            Self::OneHazardForBothNodes => (Queue, defect!(OneHazard in _)),
            Self::PopLeavesTailBehind => (Queue, defect!(NoTailStep in Call::Pop)),
            Self::ScanOverdue => (Stack, defect!(NoLimitOnRetiredBytes in _)),
            Self::ShrinkMarksHeadsBlindly => (Map, contained!(BlindMarkOfHeads)),
            Self::BatchPushedOneByOne => {
                (Queue, |kind, variant| altered(kind, variant, broken::push_one_by_one))
            }
            Self::BatchNotRetried => (Stack, defect!(NoRetry in Call::PushAll(..))),
            Self::BatchMovesTailBlindly => (Queue, defect!(BlindTailStep in Call::PushAll(..))),
            Self::TakeAllTrustsTail => (Queue, defect!(NoLookPastTail in Call::TakeAll)),
            Self::FullPushTrustsTail => (Bounded(2), defect!(NoLookPastTail in Call::Push(_))),
            Self::HelperClaimsAsPop => (Bounded(2), defect!(WrongClaim in Call::ForcePush(_))),
            Self::PopIgnoresLostClaim => (Bounded(2), defect!(NoLostClaim in Call::Pop)),
            Self::PopWaitsForClaimant => (Bounded(1), defect!(NoHelp in Call::Pop)),
            Self::MapDrainsInTwoSteps => {
                (Map, |kind, variant| altered(kind, variant, broken::drain_in_two_steps))
            }
            Self::NoNewStart => (Map, contained!(NoNewStart)),
            Self::LastSetByStore => (Map, contained!(StoreForMax)),
            Self::TakenOverAfterScan => (Map, contained!(NoLaterViews)),
            Self::WalkSplitsRun => {
                (Map, |_, variant| Box::new(RunSplittingMap::new(variant.hashing)))
            }
            Self::ViewHoldsLaterNodes => (Map, defect!(EndlessReach in _)),
            Self::RingMovesHeadBlindly => (Ring(3), defect!(BlindHeadStep in Call::Pop)),
            // At a power of two, every number is a position.
            Self::RingHintRunsAhead => (Ring(2), defect!(HintAhead in Call::Push(_))),
            Self::RingWaitsForSlot => {
                (Ring(1), |kind, variant| altered(kind, variant, broken::wait_for_slot))
            }
        };
        // A map's other faults lie within its reclamation.
        let maker = Maker::new(kind, make);
        if self.catcher() == Catcher::Schedules { maker.coarse() } else { maker }
    }
}

fn altered(kind: Kind, variant: Variant, alteration: Alteration) -> Box<dyn Subject> {
    Box::new(Altered(Maker::stepped::<Sabotaged>(kind).make(variant), alteration))
}
