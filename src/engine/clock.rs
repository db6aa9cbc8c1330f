//! The slot clock: it plays one round's or slot's script, and orders the timers' expiries.

use std::collections::VecDeque;
use std::sync::Arc;

use super::contention::Expiries;
use super::effects::Effects;
use super::fabric::{Call, Fabric, Letter};
use super::ledger::Ledger;
use super::medium::Medium;
use super::mishaps::Mishaps;
use super::traffic::Traffic;
use super::wiring::{ActorIndex, Wiring};
use super::{Observer, RunError, Sample};
use crate::network::{Change, LinkId, NodeId};
use crate::protocol::{
    Audience, Cue, Detail, DropCause, Event, Fate, Message, Moment, Phase, Port, Snapshot,
    Subchannels,
};
use crate::scenario::Scenario;

/// A delayed letter is due after this cue of this round or slot, counted over the whole run.
type Due = (u64, usize);

/// The clock, with the environment that it drives.
pub struct Clock<F> {
    fabric: F,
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
    late: VecDeque<(Due, Letter)>,
    expiries: Expiries,
    everyone: Vec<ActorIndex>,
    woken: Vec<ActorIndex>,
}

impl<F: Fabric> Clock<F> {
    /// A clock before its first round.
    pub fn new(
        fabric: F,
        scenario: Scenario,
        wiring: Arc<Wiring>,
        observers: Vec<Box<dyn Observer>>,
        wake_blocked: bool,
    ) -> Self {
        let subchannels = scenario.scale.max(Subchannels::MOST_TRIALS);
        Self {
            fabric,
            medium: Medium::new(
                Arc::clone(&scenario.network),
                Arc::clone(&wiring),
                subchannels,
            ),
            traffic: Traffic::new(&scenario),
            effects: Effects::new(&wiring, subchannels, Ledger::new(&scenario)),
            listening: vec![false; observers.len()],
            observers,
            wake_blocked,
            ticks_played: 0,
            changes_made: 0,
            late: VecDeque::new(),
            expiries: Expiries::default(),
            everyone: (0..wiring.actors()).collect(),
            woken: Vec::new(),
            scenario,
            wiring,
        }
    }

    /// Whether no node has anything to do and no message is on its way.
    pub fn is_quiet(&self) -> bool {
        self.effects.alert_nodes.is_empty() && self.late.is_empty()
    }

    /// Plays one round or slot. `last` marks the last of its stage.
    pub async fn play(&mut self, now: Moment, script: &[Cue], last: bool) -> Result<(), RunError> {
        for (listening, observer) in self.listening.iter_mut().zip(&self.observers) {
            *listening = observer.wants_events(now);
        }
        self.effects.observed = self.listening.contains(&true);
        self.effects.ledger.begin(now);
        if now.is_measured() {
            self.apply_changes(now).await?;
        }
        if now.stage.has_packets() {
            self.release_packets(now)?;
        }
        for (position, &cue) in script.iter().enumerate() {
            let call = self.call(now, position, cue.phase, cue.subchannels);
            self.play_cue(call, cue.audience).await?;
            let last_cue = position + 1 == script.len();
            self.forward_late(position, last_cue, &call.mishaps);
        }
        self.effects.ledger.end();
        self.ticks_played += 1;
        self.fabric.tidy().await?;
        self.sample(now, last).await
    }

    /// Ends the run, and gives the counts and the snapshots of nodes and of links.
    pub async fn stop(
        &mut self,
        detail: Detail,
    ) -> Result<(Ledger, Vec<Snapshot>, Vec<Snapshot>), RunError> {
        let mut nodes = self.fabric.inspect(&self.everyone, detail).await?;
        let mut ledger = self.effects.ledger.clone();
        nodes
            .iter()
            .for_each(|snapshot| ledger.count_in_flight(&snapshot.packets));
        let links = nodes.split_off(self.wiring.nodes() as usize);
        Ok((ledger, nodes, links))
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
        let mishaps = Mishaps::new(&self.scenario.faults, now, position);
        Call {
            now,
            phase,
            subchannels,
            mishaps,
            observed: self.effects.observed,
        }
    }

    async fn play_cue(&mut self, call: Call, audience: Audience) -> Result<(), RunError> {
        if call.phase == Phase::Contend {
            self.medium.fall_silent();
            self.effects.ledger.count_contention_round();
        }
        let (nodes, links) = self.everyone.split_at(self.wiring.nodes() as usize);
        let (alerts, all) = match audience {
            Audience::AllNodes | Audience::AlertNodes => (&mut self.effects.alert_nodes, nodes),
            Audience::AllLinks | Audience::AlertLinks => (&mut self.effects.alert_links, links),
        };
        let actors = if matches!(audience, Audience::AllNodes | Audience::AllLinks) {
            alerts.clear();
            all
        } else {
            self.woken.clear();
            alerts.drain_into(&mut self.woken);
            &self.woken
        };
        self.fabric
            .wake(&call, actors, &self.medium, &mut self.effects)
            .await?;
        self.spread(&call)?;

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
                self.fabric
                    .wake(&call, &self.woken, &self.medium, &mut self.effects)
                    .await?;
                self.spread(&call)?;
            }
        }

        if !self.effects.attempts.is_empty() {
            self.woken.clear();
            self.medium
                .carry_attempts(&mut self.effects, &mut self.woken);
            self.spread(&call)?;
            let call = Call {
                phase: Phase::Conclude,
                ..call
            };
            self.fabric
                .wake(&call, &self.woken, &self.medium, &mut self.effects)
                .await?;
            self.spread(&call)?;
        }
        Ok(())
    }

    /// Lists the links whose timers run out next. As in a radio, a tone stops a timer.
    #[inline]
    fn next_expiries(&mut self, subchannel: u32) -> bool {
        let (stoppable, nodes) = (!self.wake_blocked, self.wiring.nodes());
        let reached = self.medium.reached_on(subchannel);
        let stopped = move |link: LinkId| stoppable & reached(link);
        self.woken.clear();
        self.expiries
            .next(stopped, |link| self.woken.push(nodes + link.0))
    }

    /// Carries the tones of the last step, and tells the observers of its events.
    #[inline(always)]
    fn spread(&mut self, call: &Call) -> Result<(), RunError> {
        self.medium.carry_tones(&call.mishaps, &mut self.effects);
        if self.effects.observed {
            self.publish(call.now, call.phase)
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn publish(&mut self, now: Moment, phase: Phase) -> Result<(), RunError> {
        for (actor, event) in self.effects.events.drain(..) {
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

    /// Holds the letters that this cue delayed, and delivers those that are due.
    #[inline]
    fn forward_late(&mut self, position: usize, last_cue: bool, mishaps: &Mishaps) {
        if self.scenario.faults.control_delay == 0 {
            return;
        }
        let due = (
            self.ticks_played + u64::from(self.scenario.faults.control_delay),
            position,
        );
        self.late
            .extend(self.effects.late.drain(..).map(|letter| (due, letter)));
        // Scripts differ in length, so the end of one also stands for the cues that it lacks.
        let reached = (
            self.ticks_played,
            if last_cue { usize::MAX } else { position },
        );
        while let Some((_, letter)) = self.late.pop_front_if(|(due, _)| *due <= reached) {
            if mishaps.frozen() {
                continue;
            }
            if letter.message.kind_and_bytes().0.is_urgent() {
                self.effects.alert(letter.to);
            }
            self.fabric.deliver(letter);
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
                self.fabric.deliver(Letter {
                    to: source.0,
                    port: Port::APPLICATION,
                    message,
                });
            }
        });
        self.publish(now, Phase::Arrive)
    }

    async fn apply_changes(&mut self, now: Moment) -> Result<(), RunError> {
        while let Some(&timed) = self.scenario.faults.events.get(self.changes_made)
            && timed.at <= now.tick as u64
        {
            self.changes_made += 1;
            match timed.change {
                Change::Reliability(link, reliability) => {
                    self.medium.set_reliability(link, reliability);
                    self.effects.note(self.wiring.nodes() + link.0, || {
                        Event::Reliability(reliability)
                    });
                    self.publish(now, Phase::Arrive)?;
                }
                Change::Down(node) => self.switch(now, node, true).await?,
                Change::Up(node) => self.switch(now, node, false).await?,
            }
        }
        Ok(())
    }

    /// Takes a node down or up, with the links that it transmits on. Nobody else is told.
    async fn switch(&mut self, now: Moment, node: NodeId, down: bool) -> Result<(), RunError> {
        if !self.medium.set_down(node, down) {
            return Ok(());
        }
        let (phase, event) = if down {
            (Phase::Crash, Event::Down)
        } else {
            (Phase::Restart, Event::Up)
        };
        self.effects.note(node.0, || event);
        let links = self.scenario.network.outgoing(node).iter();
        self.woken.clear();
        self.woken.push(node.0);
        self.woken
            .extend(links.map(|link| self.wiring.nodes() + link.0));
        let call = self.call(now, usize::MAX, phase, Subchannels::default());
        self.fabric
            .wake(&call, &self.woken, &self.medium, &mut self.effects)
            .await?;
        self.spread(&call)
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
        let links = self.fabric.inspect(links, Detail::Gauges).await?;
        let sample = Sample {
            now,
            delivered: &self.effects.ledger.ever_delivered,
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
