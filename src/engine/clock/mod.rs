//! The slot clock: it plays one round's or slot's script, and orders the timers' expiries.

mod changes;
mod expiry;

use std::sync::Arc;

use super::contention::Expiries;
use super::counters::Counters;
use super::effects::Effects;
use super::executor::{Call, Executor};
use super::faults::{DelayLine, FaultInjector};
use super::medium::Medium;
use super::receipts::Envelope;
use super::traffic::Traffic;
use super::wiring::{ActorIndex, Wiring};
use super::{Observer, RunError, Sample, Setup};
use crate::actor::{
    Audience, Cue, Detail, DropCause, Fate, Message, Moment, Phase, Port, Snapshot, Subchannels,
};
use crate::scenario::Scenario;

/// The clock, with the environment that it drives.
pub struct Clock<F> {
    executor: F,
    scenario: Scenario,
    wiring: Arc<Wiring>,
    medium: Medium,
    traffic: Traffic,
    effects: Effects,
    observers: Vec<Box<dyn Observer>>,
    /// Whether each observer wants the current events.
    listening: Vec<bool>,
    wake_blocked: bool,
    ticks_played: u64,
    changes_made: usize,
    delay_line: DelayLine,
    expiries: Expiries,
    everyone: Vec<ActorIndex>,
    woken: Vec<ActorIndex>,
}

impl<F: Executor> Clock<F> {
    /// A clock before its first round.
    pub fn new(executor: F, wiring: Arc<Wiring>, setup: Setup) -> Self {
        let (subchannels, objective) = (setup.subchannels(), setup.protocol.objective());
        let Setup {
            scenario,
            observers,
            wake_blocked,
            ..
        } = setup;
        Self {
            executor,
            medium: Medium::new(&scenario, Arc::clone(&wiring), subchannels),
            traffic: Traffic::new(&scenario, objective),
            effects: Effects::new(&wiring, subchannels, Counters::new(&scenario)),
            listening: vec![false; observers.len()],
            observers,
            wake_blocked,
            ticks_played: 0,
            changes_made: 0,
            delay_line: DelayLine::new(&scenario.faults),
            expiries: Expiries::default(),
            everyone: (0..wiring.actors()).collect(),
            woken: Vec::new(),
            scenario,
            wiring,
        }
    }

    /// Whether no node has anything to do and no message is on its way.
    pub fn is_quiet(&self) -> bool {
        self.effects.alert_nodes.is_empty() && self.delay_line.is_empty()
    }

    /// Plays one round or slot. `last` marks the last of its stage.
    pub async fn play(&mut self, now: Moment, script: &[Cue], last: bool) -> Result<(), RunError> {
        for (listening, observer) in self.listening.iter_mut().zip(&self.observers) {
            *listening = observer.wants_events(now);
        }
        self.effects.observed = self.listening.contains(&true);
        self.effects.counters.begin(now);
        if now.is_measured() {
            self.delay_line.drop_if_frozen();
            self.apply_changes(now).await?;
        }
        if now.stage.has_packets() {
            while let Some(node) = self.effects.calendar.take(now.tick) {
                self.effects.alert(node);
            }
            self.release_packets(now)?;
        }
        for (position, &cue) in script.iter().enumerate() {
            let call = self.call(now, position, cue.phase, cue.subchannels);
            self.play_cue(call, cue.audience).await?;
            let last_cue = position + 1 == script.len();
            self.forward_late(position, last_cue);
        }
        self.effects.counters.end();
        self.ticks_played += 1;
        self.executor.end_tick().await?;
        self.sample(now, last).await
    }

    /// Whether any measured packet has yet to end.
    pub fn has_measured_packets(&self) -> bool {
        self.effects.counters.under_way > 0
    }

    /// The snapshots of nodes and of links.
    pub async fn inspect(
        &mut self,
        detail: Detail,
    ) -> Result<(Vec<Snapshot>, Vec<Snapshot>), RunError> {
        let mut nodes = self.executor.inspect(&self.everyone, detail).await?;
        let links = nodes.split_off(self.wiring.nodes() as usize);
        Ok((nodes, links))
    }

    /// Ends the run, and gives the counts.
    pub async fn stop(&mut self) -> Result<Counters, RunError> {
        let mut counters = self.effects.counters.clone();
        for snapshot in self
            .executor
            .inspect(&self.everyone, Detail::Packets)
            .await?
        {
            counters.count_in_flight(&snapshot.packets);
        }
        Ok(counters)
    }

    /// Lets every observer finish, and gives the first failure.
    pub fn dismiss_observers(&mut self, complete: bool) -> Result<(), RunError> {
        let results: Vec<_> = self
            .observers
            .iter_mut()
            .map(|observer| observer.finish(complete))
            .collect();
        Ok(results.into_iter().collect::<Result<(), _>>()?)
    }

    fn call(&self, now: Moment, position: usize, phase: Phase, subchannels: Subchannels) -> Call {
        Call {
            now,
            phase,
            subchannels,
            time: None,
            faults: FaultInjector::new(&self.scenario.faults, now, position),
            observed: self.effects.observed,
        }
    }

    async fn play_cue(&mut self, call: Call, audience: Audience) -> Result<(), RunError> {
        if matches!(call.phase, Phase::Contend) {
            self.executor.heard().fall_silent();
            self.effects
                .counters
                .count_contention_round(call.subchannels.count);
        }
        if audience == Audience::ListeningNodes {
            for node in self.executor.heard().listeners() {
                self.effects.alert(node.0);
            }
        }
        let (nodes, links) = self.everyone.split_at(self.wiring.nodes() as usize);
        let (alerts, all) = match audience {
            Audience::AllNodes | Audience::AlertNodes | Audience::ListeningNodes => {
                (&mut self.effects.alert_nodes, nodes)
            }
            Audience::AllLinks | Audience::AlertLinks => (&mut self.effects.alert_links, links),
        };
        let actors = if matches!(audience, Audience::AllNodes | Audience::AllLinks) {
            alerts.clear();
            all
        } else {
            self.woken.clear();
            alerts.drain(|actor| self.woken.push(actor));
            &self.woken
        };
        if actors.is_empty() {
            return Ok(());
        }
        self.executor
            .wake(&call, actors, &self.medium, &mut self.effects)
            .await?;
        self.end_step(&call)?;

        self.expire_timers(call).await?;
        if !self.effects.attempts.is_empty() {
            self.woken.clear();
            self.medium
                .carry_attempts(call.now.tick, &mut self.effects, &mut self.woken);
            self.end_step(&call)?;
            let call = Call {
                phase: Phase::Conclude,
                ..call
            };
            self.executor
                .wake(&call, &self.woken, &self.medium, &mut self.effects)
                .await?;
            self.end_step(&call)?;
        }
        Ok(())
    }

    /// Tells the observers of the last step's events.
    #[inline(always)]
    fn end_step(&mut self, call: &Call) -> Result<(), RunError> {
        if self.effects.observed {
            self.publish(call.now, call.phase)
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn publish(&mut self, now: Moment, phase: Phase) -> Result<(), RunError> {
        let Effects {
            events,
            tone_events,
            ..
        } = &mut self.effects;
        for (actor, event) in events.drain(..).chain(tone_events.drain(..)) {
            for (observer, _) in self
                .observers
                .iter_mut()
                .zip(&self.listening)
                .filter(|(_, on)| **on)
            {
                observer.event(now, phase, self.wiring.actor(actor), &event)?;
            }
        }
        Ok(())
    }

    /// Holds the messages that this cue delayed, and delivers those that are due.
    #[inline]
    fn forward_late(&mut self, position: usize, last_cue: bool) {
        let tick = self.ticks_played;
        (self.delay_line).hold(tick, position, &mut self.effects.delayed);
        // Scripts differ in length, so the end of one also stands for the cues that it lacks.
        let reached = if last_cue { usize::MAX } else { position };
        while let Some(envelope) = self.delay_line.release(tick, reached) {
            if envelope.message.kind_and_bytes().0.is_urgent {
                self.effects.alert(envelope.to);
            }
            self.executor.deliver(envelope);
        }
    }

    fn release_packets(&mut self, now: Moment) -> Result<(), RunError> {
        self.traffic.release(now.tick, |source, packet| {
            self.effects.record_fate(source.0, packet, Fate::Arrived);
            if self.medium.is_down(source) {
                self.effects
                    .record_fate(source.0, packet, Fate::Dropped(DropCause::Crash));
            } else {
                self.effects.alert(source.0);
                let message = Message::Packet(packet);
                self.executor.deliver(Envelope {
                    to: source.0,
                    port: Port::APPLICATION,
                    message,
                });
            }
        });
        self.publish(now, Phase::Arrive)
    }

    async fn sample(&mut self, now: Moment, last: bool) -> Result<(), RunError> {
        if !self
            .observers
            .iter()
            .any(|observer| observer.wants_sample(now, last))
        {
            return Ok(());
        }
        let links = &self.everyone[self.wiring.nodes() as usize..];
        let links = self.executor.inspect(links, Detail::Gauges).await?;
        let sample = Sample {
            now,
            delivered: &self.effects.counters.ever_delivered,
            links: &links,
        };
        for observer in &mut self.observers {
            if observer.wants_sample(now, last) {
                observer.sample(&sample)?;
            }
        }
        Ok(())
    }
}
