//! What woken actors did, gathered for the clock, the medium and the observers.

use std::sync::Arc;

use super::alarms::Alarms;
use super::alerts::Alerts;
use super::calendar::Calendar;
use super::contention::Timers;
use super::counters::Counters;
use super::receipts::{Envelope, MessageReceipt, Receipts};
use super::wiring::{ActorIndex, Wiring};
use crate::actor::{Actor, Attempt, Event, Fate, MessageFate, Outbox, Packet};
use crate::network::LinkId;

/// Outputs that wait for the clock to act on them.
pub struct Effects {
    nodes: u32,
    wiring: Arc<Wiring>,
    /// Whether events are being kept.
    pub observed: bool,
    /// The nodes that have something to do.
    pub alert_nodes: Alerts,
    /// The links that have something to do.
    pub alert_links: Alerts,
    /// Timers that are running.
    pub timers: Timers,
    /// The times at which nodes want their next steps.
    pub alarms: Alarms,
    /// The slots in which nodes want to be alert again.
    pub calendar: Calendar,
    /// Transmissions, grouped by link.
    pub attempts: Vec<(LinkId, Attempt)>,
    /// Messages that a fault has delayed.
    pub delayed: Vec<Envelope>,
    /// Events for the observers.
    pub events: Vec<(ActorIndex, Event)>,
    /// The tones of the current step, which observers are told of after its other events.
    pub tone_events: Vec<(ActorIndex, Event)>,
    /// The running counts.
    pub counters: Counters,
}

impl Effects {
    /// No outputs yet.
    pub fn new(wiring: &Arc<Wiring>, subchannels: u32, counters: Counters) -> Self {
        let nodes = wiring.nodes();
        Self {
            nodes,
            wiring: Arc::clone(wiring),
            alarms: Alarms::default(),
            calendar: Calendar::new(nodes as usize),
            observed: false,
            alert_nodes: Alerts::new(0, nodes),
            alert_links: Alerts::new(nodes, wiring.actors() - nodes),
            timers: Timers::new(subchannels),
            attempts: Vec::new(),
            delayed: Vec::new(),
            events: Vec::new(),
            tone_events: Vec::new(),
            counters,
        }
    }

    /// Empties an actor's outbox and receipts after its step.
    #[inline(always)]
    pub fn absorb(&mut self, actor: ActorIndex, out: &mut Outbox, receipts: &mut Receipts) {
        let link = LinkId(actor.wrapping_sub(self.nodes));
        if self.observed {
            self.keep_events(actor, out, receipts);
        }
        if std::mem::take(&mut out.alert) {
            self.alert(actor);
        }
        for timer in &out.timers {
            self.timers.set(link, timer);
        }
        out.timers.clear();
        if let Some(time) = out.alarm.take() {
            self.alarms.set(actor, time);
        }
        if let Some(slot) = out.wake_in.take() {
            self.calendar.set(actor, slot);
        }
        out.tones.clear();
        for &attempt in &out.attempts {
            self.attempts.push((link, attempt));
        }
        out.attempts.clear();
        for &(packet, fate) in &out.fates {
            self.record_fate(actor, packet, fate);
        }
        out.fates.clear();
        if !receipts.messages.is_empty() {
            self.record_messages(actor, receipts);
        }
    }

    #[cold]
    fn keep_events(&mut self, actor: ActorIndex, out: &mut Outbox, receipts: &mut Receipts) {
        self.tone_events
            .extend(receipts.tones.drain(..).map(|tone| {
                let event = Event::Tone {
                    subchannel: tone.subchannel,
                    from: self.wiring.link(tone.sender),
                    time: tone.time,
                    heard: tone.heard,
                };
                (tone.listener, event)
            }));
        self.events
            .extend(out.events.drain(..).map(|event| (actor, event)));
        let at_link =
            |(position, event): (usize, _)| (self.wiring.peers(actor)[position].actor, event);
        self.events.extend(out.link_events.drain(..).map(at_link));
        self.events.extend(out.timers.iter().map(|timer| {
            (
                actor,
                Event::Counter {
                    subchannel: timer.subchannel,
                    counter: timer.counter,
                },
            )
        }));
    }

    fn record_messages(&mut self, from: ActorIndex, receipts: &mut Receipts) {
        let nodes = self.nodes;
        for &MessageReceipt {
            to,
            kind,
            bytes,
            fate,
            on_air,
        } in &receipts.messages
        {
            if kind.is_urgent && fate == MessageFate::Delivered {
                self.alert(to);
            }
            self.counters.count_message(kind, bytes);
            if on_air {
                self.counters.count_on_air(self.wiring.device(from), bytes);
            }
            self.note(from, || Event::Message {
                to: Actor::at(to, nodes),
                kind,
                bytes,
                fate,
            });
        }
        receipts.messages.clear();
        if !receipts.delayed.is_empty() {
            self.delayed.append(&mut receipts.delayed);
        }
    }

    /// Records the start or the end of a packet's life.
    pub fn record_fate(&mut self, node: ActorIndex, packet: Packet, fate: Fate) {
        self.counters.count_fate(packet, fate);
        self.note(node, || Event::Fate(packet, fate));
    }

    /// Has the next cue for its kind wake an actor.
    #[inline]
    pub fn alert(&mut self, actor: ActorIndex) {
        let alerts = if actor < self.nodes {
            &mut self.alert_nodes
        } else {
            &mut self.alert_links
        };
        alerts.raise(actor);
    }

    /// Keeps an event, which is built only if an observer wants it.
    #[inline]
    pub fn note(&mut self, actor: ActorIndex, event: impl FnOnce() -> Event) {
        if self.observed {
            self.events.push((actor, event()));
        }
    }
}
