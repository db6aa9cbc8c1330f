//! The slot clock: it plays one round's or slot's sequence, and orders the timers' expiries.

mod changes;
mod expiry;
mod frames;
mod observers;

use std::ops::Range;
use std::sync::Arc;

use super::effects::{Effects, Expiries};
use super::executor::{Call, Executor};
use super::record::{Counters, Envelope};
use super::wiring::{ActorIndex, Wiring};
use super::world::faults::{DelayLine, FaultInjector};
use super::world::{Medium, Traffic};
use super::{FlowCounts, RunError, Sample, Setup};
use crate::actor::{
    Activation, Detail, DropCause, Fate, Message, Moment, Phase, Port, Snapshot, Subchannels,
    Targets,
};
use crate::scenario::Scenario;
use observers::Observers;

/// The position in the sequence of a step that is in no sequence.
const OUT_OF_SEQUENCE: usize = usize::MAX;

/// The clock, with the world that it drives.
pub struct Clock<F> {
    executor: F,
    scenario: Scenario,
    wiring: Arc<Wiring>,
    medium: Medium,
    traffic: Traffic,
    effects: Effects,
    observers: Observers,
    wake_blocked: bool,
    /// The round or slot that is open, or was last.
    now: Moment,
    /// The rounds and slots that have ended.
    elapsed: u64,
    delay_line: DelayLine,
    expiries: Expiries,
    /// The actors of the next step.
    woken: Vec<ActorIndex>,
}

impl<F: Executor> Clock<F> {
    /// A clock before its first round.
    pub fn new(executor: F, wiring: Arc<Wiring>, setup: Setup) -> Self {
        let (subchannels, scenario) = (setup.subchannels(), setup.scenario);
        Self {
            executor,
            medium: Medium::new(&scenario, Arc::clone(&wiring), subchannels),
            traffic: Traffic::new(&scenario, setup.protocol.objective()),
            effects: Effects::new(&wiring, subchannels, Counters::new(&scenario)),
            observers: Observers::new(setup.observers),
            wake_blocked: setup.wake_blocked,
            now: Moment::START,
            elapsed: 0,
            delay_line: DelayLine::new(&scenario.faults),
            expiries: Expiries::default(),
            woken: Vec::new(),
            scenario,
            wiring,
        }
    }

    /// Whether no node has anything to do and no message is on its way.
    pub fn is_quiet(&self) -> bool {
        self.effects.ready_nodes.is_empty() && self.delay_line.is_empty()
    }

    /// Whether any measured packet has yet to end.
    pub fn has_measured_packets(&self) -> bool {
        self.effects.counters.under_way > 0
    }

    /// Each flow's timely deliveries so far, those of the warm-up included.
    pub fn delivered(&self) -> &[u64] {
        &self.effects.counters.ever_delivered
    }

    /// By flow: what has become of the measured packets so far.
    pub fn flow_counts(&self) -> &[FlowCounts] {
        &self.effects.counters.flows
    }

    /// Begins a round, or a slot with its timed changes and arrivals.
    pub async fn open(&mut self, now: Moment) -> Result<(), RunError> {
        self.now = now;
        self.effects.observed = self.observers.open(now);
        self.effects.counters.begin(now);
        if now.is_measured() {
            self.delay_line.drop_if_frozen();
            self.apply_changes().await?;
        }
        if now.stage.has_packets() {
            while let Some(node) = self.effects.calendar.take(now.index) {
                self.effects.mark_ready(node);
            }
            self.release_packets()?;
        }
        Ok(())
    }

    /// Plays the activations at these positions of the open round's or slot's sequence.
    pub async fn play(
        &mut self,
        sequence: &[Activation],
        positions: Range<usize>,
    ) -> Result<(), RunError> {
        for position in positions {
            let activation = sequence[position];
            let call = self.call(position, activation.phase, activation.subchannels);
            if self.prepare_activation(activation) {
                self.step(&call).await?;
                self.expire_timers(call).await?;
                if !self.effects.attempts.is_empty() {
                    self.woken.clear();
                    (self.medium).carry_attempts(
                        self.now.index,
                        &mut self.effects,
                        &mut self.woken,
                    );
                    self.publish(call.phase)?;
                    self.step(&call.in_phase(Phase::Conclude)).await?;
                }
            }
            if matches!(call.phase, Phase::Decide)
                && (self.effects.observed || !self.effects.radio.is_empty())
            {
                self.exchange_frames(call).await?;
            }
            self.forward_late_messages(position, position + 1 == sequence.len());
        }
        Ok(())
    }

    /// Ends the open round or slot. `last` marks the last of its stage.
    pub async fn close(&mut self, last: bool) -> Result<(), RunError> {
        self.effects.counters.end();
        self.elapsed += 1;
        self.executor.end_round_or_slot().await?;
        if self.observers.want_sample(self.now, last) {
            let links = Vec::from_iter(self.wiring.nodes()..self.wiring.actors());
            let sample = Sample {
                now: self.now,
                delivered: &self.effects.counters.ever_delivered,
                links: &self.executor.inspect(&links, Detail::Gauges).await?,
            };
            self.observers.sample(&sample, last)?;
        }
        Ok(())
    }

    /// Gives every node a step that is not in the sequence.
    pub async fn wake_nodes(&mut self, phase: Phase) -> Result<(), RunError> {
        self.woken.clear();
        self.woken.extend(0..self.wiring.nodes());
        let call = self.call(OUT_OF_SEQUENCE, phase, Subchannels::default());
        self.step(&call).await
    }

    /// The snapshots of nodes and of links.
    pub async fn inspect(
        &mut self,
        detail: Detail,
    ) -> Result<(Vec<Snapshot>, Vec<Snapshot>), RunError> {
        let everyone = Vec::from_iter(0..self.wiring.actors());
        let mut nodes = self.executor.inspect(&everyone, detail).await?;
        let links = nodes.split_off(self.wiring.nodes() as usize);
        Ok((nodes, links))
    }

    /// The counts, with the packets that the actors still hold counted as in flight.
    pub async fn final_counts(&mut self) -> Result<Counters, RunError> {
        let mut counters = self.effects.counters.clone();
        let (nodes, links) = self.inspect(Detail::Packets).await?;
        counters.count_in_flight(nodes.iter().chain(&links).flat_map(|held| &held.packets));
        if let Some((tsch, _)) = self.medium.tsch() {
            let listened = tsch.radios.listened(counters.slots);
            for (counts, listened) in counters.nodes.iter_mut().zip(listened) {
                counts.radio.listened = listened;
            }
        }
        Ok(counters)
    }

    /// Lets every observer finish, and gives the first failure.
    pub fn finish_observers(&mut self, complete: bool) -> Result<(), RunError> {
        Ok(self.observers.finish(complete)?)
    }

    fn call(&self, position: usize, phase: Phase, subchannels: Subchannels) -> Call {
        Call {
            now: self.now,
            phase,
            subchannels,
            time: None,
            faults: FaultInjector::new(
                &self.scenario.faults,
                self.now,
                position,
                self.medium.changes_made,
            ),
            observed: self.effects.observed,
        }
    }

    /// Lists the actors that an activation wakes, and says whether there are any.
    #[inline]
    fn prepare_activation(&mut self, activation: Activation) -> bool {
        if matches!(activation.phase, Phase::Contend) {
            self.executor.sensed().clear();
            (self.effects.counters).count_contention_round(activation.subchannels.count);
        }
        let (nodes, actors) = (self.wiring.nodes(), self.wiring.actors());
        let (effects, woken) = (&mut self.effects, &mut self.woken);
        woken.clear();
        match activation.targets {
            Targets::AllNodes => {
                effects.ready_nodes.clear();
                woken.extend(0..nodes);
            }
            Targets::AllLinks => {
                effects.ready_links.clear();
                woken.extend(nodes..actors);
            }
            Targets::ReadyNodes => effects.ready_nodes.drain(|node| woken.push(node)),
            Targets::ReadyLinks => effects.ready_links.drain(|link| woken.push(link)),
            Targets::ListeningNodes => {
                for node in self.executor.sensed().nodes_with_pulses() {
                    effects.mark_ready(node.0);
                }
                effects.ready_nodes.drain(|node| woken.push(node));
            }
        }
        !woken.is_empty()
    }

    /// Gives each actor in `woken` a step, and tells the observers what happened in it.
    #[inline(always)]
    async fn step(&mut self, call: &Call) -> Result<(), RunError> {
        (self.executor)
            .wake(call, &self.woken, &self.medium, &mut self.effects)
            .await?;
        self.publish(call.phase)
    }

    /// Tells the observers of the events that have been kept.
    #[inline(always)]
    fn publish(&mut self, phase: Phase) -> Result<(), RunError> {
        if self.effects.observed {
            let events = self.effects.drain_events();
            (self.observers).publish(self.now, phase, &self.wiring, events)?;
        }
        Ok(())
    }

    /// Holds the messages that this activation delayed, and delivers those that are due.
    #[inline]
    fn forward_late_messages(&mut self, position: usize, is_last_activation: bool) {
        (self.delay_line).hold(self.elapsed, position, &mut self.effects.delayed);
        // Sequences differ in length, so the end of one also stands for the activations that it lacks.
        let reached = if is_last_activation {
            usize::MAX
        } else {
            position
        };
        while let Some(envelope) = self.delay_line.release(self.elapsed, reached) {
            if envelope.message.kind_and_bytes().0.is_urgent {
                self.effects.mark_ready(envelope.to);
            }
            self.executor.deliver(envelope);
        }
    }

    fn release_packets(&mut self) -> Result<(), RunError> {
        self.traffic.release(self.now.index, |source, packet| {
            self.effects.record_fate(source.0, packet, Fate::Arrived);
            if self.medium.is_down(source) {
                self.effects
                    .record_fate(source.0, packet, Fate::Dropped(DropCause::Crash));
            } else {
                self.effects.mark_ready(source.0);
                self.executor.deliver(Envelope {
                    to: source.0,
                    port: Port::APPLICATION,
                    message: Message::Packet(packet),
                });
            }
        });
        self.publish(Phase::Arrive)
    }
}
