//! The read-only view of a run that traces, logs, series and audits are built on.

use std::io;
use std::sync::{Arc, Mutex};

use crate::actor::{Actor, Event, Moment, Phase, Snapshot};
use crate::sync::lock;

/// The state of a run at the end of a round or slot.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    /// The round or slot that has just ended.
    pub now: Moment,
    /// Each flow's timely deliveries so far, those of the warm-up included.
    pub delivered: &'a [u64],
    /// Each link's price, aggression and share.
    pub links: &'a [Snapshot],
}

/// Something that is told what happens, in an order that no engine or thread count changes.
///
/// It is called on the clock's thread, so a slow observer slows the run and misses nothing. An
/// error ends the run.
pub trait Observer: Send {
    /// Whether it wants the events of this round or slot.
    fn wants_events(&self, _now: Moment) -> bool {
        false
    }

    /// One event.
    fn event(
        &mut self,
        _now: Moment,
        _phase: Phase,
        _actor: Actor,
        _event: &Event,
    ) -> io::Result<()> {
        Ok(())
    }

    /// Whether it wants a sample when this round or slot ends. `last` marks a stage's last one.
    fn wants_sample(&self, _now: Moment, _last: bool) -> bool {
        false
    }

    /// One sample.
    fn sample(&mut self, _sample: &Sample<'_>) -> io::Result<()> {
        Ok(())
    }

    /// The run is over; `complete` unless it was stopped early or failed.
    fn finish(&mut self, _complete: bool) -> io::Result<()> {
        Ok(())
    }
}

/// Lets the caller keep a handle, and read what the observer gathered after the run.
impl<T: Observer> Observer for Arc<Mutex<T>> {
    fn wants_events(&self, now: Moment) -> bool {
        lock(self).wants_events(now)
    }

    fn event(&mut self, now: Moment, phase: Phase, actor: Actor, event: &Event) -> io::Result<()> {
        lock(self).event(now, phase, actor, event)
    }

    fn wants_sample(&self, now: Moment, last: bool) -> bool {
        lock(self).wants_sample(now, last)
    }

    fn sample(&mut self, sample: &Sample<'_>) -> io::Result<()> {
        lock(self).sample(sample)
    }

    fn finish(&mut self, complete: bool) -> io::Result<()> {
        lock(self).finish(complete)
    }
}
