//! The faults that the checks must catch: [broken structures](super::broken), and the shipping ones
//! on a host with a [`Defect`].

use std::fmt;

use cas_core::Simulated;
use clap::ValueEnum;

use super::bound::Bounded;
use super::broken::{AbaStack, BlindlyShrinkingMap, TwoStepMap, TwoStepQueue, WaitingQueue};
use super::maker::{Make, Maker};
use super::subject::{SteppedQueue, SteppedStack, Subject};
use crate::Structure::{Map, Queue, Stack};
use crate::instrument::{Defect, SteppedHost};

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
    /// A queue with one hazard slot for both the node at an end and the next
    OneSlotForBothNodes,
    /// A queue whose pop retires the old head while the tail may still point at it
    PopLeavesTailBehind,
    /// A stack that does not scan when its retired nodes reach their limit in bytes
    ScanOverdue,
    /// A map that marks a bucket head dead by a store, not a CAS, as it shrinks
    ShrinkMarksHeadsBlindly,
}

/// The check that is meant to catch a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Catcher {
    Schedules,
    Stagger,
    Freeze,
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
            Self::QueueWaitsForTail => Catcher::Freeze,
            Self::PopLeavesTailBehind => Catcher::Stagger,
            Self::ScanOverdue => Catcher::Churn,
            _ => Catcher::Schedules,
        }
    }

    pub(super) fn maker(self) -> Maker {
        let (structure, make): (_, Make) = match self {
            Self::StackReusesNodesAtOnce => (Stack, |_| Box::new(AbaStack::new())),
            Self::QueuePopsInTwoSteps => (Queue, |_| Box::new(TwoStepQueue::new())),
            Self::MapReplacesInTwoSteps => (Map, |hashing| Box::new(TwoStepMap::new(hashing))),
            Self::QueueWaitsForTail => (Queue, |_| Box::new(WaitingQueue::new())),
            Self::HazardNotValidated => (Stack, |_| stack_with(Defect::NoValidation)),
            Self::OneSlotForBothNodes => (Queue, |_| queue_with(Defect::OneSlot)),
            Self::PopLeavesTailBehind => (Queue, |_| queue_with(Defect::NoTailStep)),
            Self::ScanOverdue => (Stack, |_| stack_with(Defect::NoLimitOnRetiredBytes)),
            Self::ShrinkMarksHeadsBlindly => {
                (Map, |hashing| Box::new(BlindlyShrinkingMap::new(hashing)))
            }
        };
        Maker { structure, make }
    }
}

fn stack_with(defect: Defect) -> Box<dyn Subject> {
    SteppedHost::inject(defect);
    Box::new(Bounded::new(SteppedStack::<Simulated>::new()))
}

fn queue_with(defect: Defect) -> Box<dyn Subject> {
    SteppedHost::inject(defect);
    Box::new(Bounded::new(SteppedQueue::<Simulated>::new()))
}
