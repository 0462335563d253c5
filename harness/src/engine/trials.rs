//! Makes the trial that fits a workload, for a structure of any type.

use super::collection::{CollectionTrial, Refuses};
use super::contender::Unbounded;
use super::map::MapTrial;
use super::replay::{Cache, ReplayTrial};
use super::{BoundedCollection, Collection, Map, Plan, Trial};
use crate::workload::Shape;

impl Plan {
    /// Returns a trial of any stack or queue.
    ///
    /// # Panics
    ///
    /// If the workload is for another structure.
    pub fn collection_trial<C: Collection>(&self) -> Box<dyn Trial + '_> {
        self.bounded_trial::<Unbounded<C>>()
    }

    /// Returns a trial of any bounded stack or queue. Each run makes one with the workload's
    /// `capacity`, or else with room for its prefill and for every thread's burst.
    ///
    /// # Panics
    ///
    /// If the workload is for another structure.
    pub fn bounded_trial<C: BoundedCollection>(&self) -> Box<dyn Trial + '_> {
        self.sequence_trial::<C>(Refuses::AtWill)
    }

    /// Like [`bounded_trial`](Self::bounded_trial), but a push that is refused for no reason fails the check.
    pub(super) fn strict_trial<C: BoundedCollection>(&self) -> Box<dyn Trial + '_> {
        self.sequence_trial::<C>(Refuses::WhenFull)
    }

    fn sequence_trial<C: BoundedCollection>(&self, refuses: Refuses) -> Box<dyn Trial + '_> {
        match &self.workload.shape {
            Shape::Collection(shape) => Box::new(CollectionTrial::<C>::new(self, shape, refuses)),
            _ => panic!("`{}` is no stack or queue workload", self.workload.name()),
        }
    }

    /// Returns a trial of any map, already filled.
    ///
    /// # Panics
    ///
    /// If the workload is for another structure.
    pub fn map_trial<M: Map<Key = u64>>(&self) -> Box<dyn Trial + '_> {
        self.map_trial_with_any_key::<M>()
    }

    fn map_trial_with_any_key<M: Map>(&self) -> Box<dyn Trial + '_> {
        match &self.workload.shape {
            Shape::Map(shape) => Box::new(MapTrial::<M>::new(self, shape)),
            _ => panic!("`{}` is no map workload", self.workload.name()),
        }
    }

    /// Chooses between a map of numbers and one of strings. A trace's loop, whose keys are always
    /// strings, is compiled only for the second.
    pub(super) fn either_map<Numbers: Map, Strings: Cache>(&self) -> Box<dyn Trial + '_> {
        match &self.workload.shape {
            Shape::Trace(trace) => Box::new(ReplayTrial::<Strings>::new(self, trace)),
            _ if self.lines().is_empty() => self.map_trial_with_any_key::<Numbers>(),
            _ => self.map_trial_with_any_key::<Strings>(),
        }
    }
}
