//! The order in which the clock lets a cue's timers expire.

use super::Clock;
use crate::actor::{Phase, Subchannels};
use crate::engine::RunError;
use crate::engine::executor::{Call, Executor};
use crate::network::LinkId;

impl<F: Executor> Clock<F> {
    /// Lets the links' timers expire, and then the nodes' alarms.
    #[inline]
    pub(super) async fn expire_timers(&mut self, call: Call) -> Result<(), RunError> {
        // Observers are promised the order of the counters.
        if call.subchannels.count > 0 && self.scenario.limits().any() {
            self.expire_across_subchannels(call).await?;
        } else if call.subchannels.count > 0
            && self.wiring.hearing.is_none()
            && !(call.observed || self.wake_blocked || self.effects.timers.are_slotted())
        {
            let call = Call {
                phase: Phase::Expire,
                ..call
            };
            self.executor
                .expire_in_waves(&call, &mut self.effects)
                .await?;
        }
        for subchannel in call.subchannels.iter() {
            if !self.effects.timers.start(subchannel, &mut self.expiries) {
                continue;
            }
            let call = Call {
                phase: Phase::Expire,
                subchannels: Subchannels::only(subchannel),
                ..call
            };
            while self.next_expiries(subchannel) {
                self.executor
                    .wake(&call, &self.woken, &self.medium, &mut self.effects)
                    .await?;
                self.end_step(&call)?;
            }
        }

        while let Some(time) = self.effects.alarms.next(&mut self.woken) {
            let call = Call {
                phase: Phase::Expire,
                time: Some(time),
                faults: call.faults.at(time),
                ..call
            };
            self.executor
                .wake(&call, &self.woken, &self.medium, &mut self.effects)
                .await?;
            self.end_step(&call)?;
        }
        Ok(())
    }

    /// Lets the timers of all subchannels expire in one order, since a tone on one can rule out others.
    async fn expire_across_subchannels(&mut self, cue: Call) -> Result<(), RunError> {
        let timers = self.effects.timers.drain_in_order(cue.subchannels);
        let is_slotted = self.effects.timers.are_slotted();
        for together in timers.chunk_by(|a, b| is_slotted && a.counter == b.counter) {
            // Timers of one tick do not hear each other in time.
            self.executor.heard().hold();
            for alike in together.chunk_by(|a, b| a.subchannel == b.subchannel) {
                let (subchannel, busy) = (alike[0].subchannel, &self.executor.heard().busy);
                let running = alike
                    .iter()
                    .filter(|own| self.wake_blocked || !busy.of(own.link).is_busy(subchannel));
                self.woken.clear();
                self.woken
                    .extend(running.map(|own| self.wiring.nodes() + own.link.0));
                if !self.woken.is_empty() {
                    let call = Call {
                        phase: Phase::Expire,
                        subchannels: Subchannels::only(subchannel),
                        ..cue
                    };
                    self.executor
                        .wake(&call, &self.woken, &self.medium, &mut self.effects)
                        .await?;
                    self.end_step(&call)?;
                }
            }
            self.executor.heard().release();
        }
        Ok(())
    }

    /// Lists the links whose timers run out next. As in a radio, a tone stops a timer.
    #[inline]
    fn next_expiries(&mut self, subchannel: u32) -> bool {
        let (stoppable, nodes) = (!self.wake_blocked, self.wiring.nodes());
        let reached = self.executor.heard().busy.is_set_on(subchannel);
        let stopped = move |link: LinkId| stoppable & reached(link);
        self.woken.clear();
        self.expiries
            .next(stopped, |link| self.woken.push(nodes + link.0))
    }
}
