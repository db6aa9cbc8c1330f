//! The order in which the clock lets an activation's timers expire.

use super::Clock;
use crate::actor::{Phase, Subchannels};
use crate::engine::RunError;
use crate::engine::executor::{Call, Executor};
use crate::network::LinkId;

impl<F: Executor> Clock<F> {
    /// Lets the links' timers expire, and then the nodes' alarms.
    #[inline]
    pub(super) async fn expire_timers(&mut self, activation: Call) -> Result<(), RunError> {
        let mut call = activation.in_phase(Phase::Expire);
        if activation.subchannels.count > 0 && self.scenario.limits().any() {
            self.expire_across_subchannels(call).await?;
        } else if activation.subchannels.count > 0 && self.may_expire_in_waves() {
            (self.executor)
                .expire_in_waves(&call, &mut self.effects)
                .await?;
        }
        for subchannel in activation.subchannels.iter() {
            if self.effects.timers.start(subchannel, &mut self.expiries) {
                call.subchannels = Subchannels::only(subchannel);
                while self.list_next_expiries(subchannel) {
                    self.step(&call).await?;
                }
            }
        }
        call.subchannels = activation.subchannels;
        while let Some(time) = self.effects.alarms.next(&mut self.woken) {
            (call.time, call.faults) = (Some(time), activation.faults.at(time));
            self.step(&call).await?;
        }
        Ok(())
    }

    /// Waves need continuous timers, and tones that reach just the conflicting links. They change the
    /// order of events, and observers are promised that of the counters.
    fn may_expire_in_waves(&self) -> bool {
        self.wiring.tone_reach.is_none()
            && !(self.effects.observed || self.wake_blocked || self.effects.timers.are_slotted())
    }

    /// Lets the timers of all subchannels expire in one order, since a tone on one can rule out others.
    async fn expire_across_subchannels(&mut self, mut call: Call) -> Result<(), RunError> {
        let timers = self.effects.timers.drain_in_order(call.subchannels);
        let is_slotted = self.effects.timers.are_slotted();
        for same_tick in timers.chunk_by(|a, b| is_slotted && a.counter == b.counter) {
            // Timers of one tick do not hear each other in time.
            self.executor.sensed().defer_tones();
            for timers in same_tick.chunk_by(|a, b| a.subchannel == b.subchannel) {
                let (subchannel, busy) = (timers[0].subchannel, &self.executor.sensed().busy);
                let running = (timers.iter().map(|timer| timer.link))
                    .filter(|&link| self.wake_blocked || !busy.of(link).is_busy(subchannel));
                self.woken.clear();
                (self.woken).extend(running.map(|link| self.wiring.link_actor(link)));
                if !self.woken.is_empty() {
                    call.subchannels = Subchannels::only(subchannel);
                    self.step(&call).await?;
                }
            }
            self.executor.sensed().apply_deferred_tones();
        }
        Ok(())
    }

    /// Lists the links whose timers run out next. As in a radio, a tone stops a timer.
    #[inline]
    fn list_next_expiries(&mut self, subchannel: u32) -> bool {
        let (stoppable, nodes) = (!self.wake_blocked, self.wiring.nodes());
        let has_heard_tone = self.executor.sensed().busy.is_set_on(subchannel);
        let stopped = move |link: LinkId| stoppable & has_heard_tone(link);
        self.woken.clear();
        self.expiries
            .next(stopped, |link| self.woken.push(nodes + link.0))
    }
}
