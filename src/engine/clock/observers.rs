//! A run's observers, each of which is told only what it wants.

use std::io;

use crate::actor::{Event, Moment, Phase};
use crate::engine::wiring::{ActorIndex, Wiring};
use crate::engine::{Observer, Sample};

/// Each observer, and whether it wants the events of the open round or slot.
pub struct Observers(Vec<(Box<dyn Observer>, bool)>);

impl Observers {
    /// Nobody listens yet.
    pub fn new(observers: Vec<Box<dyn Observer>>) -> Self {
        Self(Vec::from_iter(observers.into_iter().map(|it| (it, false))))
    }

    /// Asks who wants the events of a round or slot, and says whether anyone does.
    #[inline]
    pub fn open(&mut self, now: Moment) -> bool {
        self.0.iter_mut().fold(false, |any, (observer, listens)| {
            *listens = observer.wants_events(now);
            any || *listens
        })
    }

    /// Passes on the events of one step.
    #[inline(never)]
    pub fn publish(
        &mut self,
        now: Moment,
        phase: Phase,
        wiring: &Wiring,
        events: impl Iterator<Item = (ActorIndex, Event)>,
    ) -> io::Result<()> {
        for (actor, event) in events {
            for (observer, _) in self.0.iter_mut().filter(|(_, listens)| *listens) {
                observer.event(now, phase, wiring.actor(actor), &event)?;
            }
        }
        Ok(())
    }

    /// Whether anyone wants a sample now.
    #[inline]
    pub fn want_sample(&self, now: Moment, last: bool) -> bool {
        (self.0.iter()).any(|(observer, _)| observer.wants_sample(now, last))
    }

    /// Passes a sample to those that want it.
    pub fn sample(&mut self, sample: &Sample<'_>, last: bool) -> io::Result<()> {
        (self.0.iter_mut())
            .filter(|(observer, _)| observer.wants_sample(sample.now, last))
            .try_for_each(|(observer, _)| observer.sample(sample))
    }

    /// Lets every one finish, even after another has failed, and gives the first failure.
    pub fn finish(&mut self, complete: bool) -> io::Result<()> {
        let results = self.0.iter_mut().map(|(it, _)| it.finish(complete));
        Vec::from_iter(results).into_iter().collect()
    }
}
