//! What woken actors did, gathered for the clock, the medium and the observers.

mod actor_set;
mod alarms;
mod calendar;
pub mod timers;

use std::sync::Arc;

use super::record::{Counters, Envelope, Receipts};
use super::wiring::{ActorIndex, Wiring};
use crate::actor::tsch::{AckBytes, RadioCommand};
use crate::actor::{Actor, Attempt, Event, Fate, MessageFate, Outbox, Packet};
use crate::network::{LinkId, NodeId};
pub use actor_set::ActorSet;
use alarms::Alarms;
pub use calendar::Calendar;
pub use timers::Expiries;
use timers::Timers;

/// Outputs that wait for the clock to act on them.
pub struct Effects {
    nodes: u32,
    wiring: Arc<Wiring>,
    /// Whether events are being kept.
    pub observed: bool,
    /// The nodes that have something to do.
    pub ready_nodes: ActorSet,
    /// The links that have something to do.
    pub ready_links: ActorSet,
    /// Timers that are running.
    pub timers: Timers,
    /// The times at which nodes want their next steps.
    pub alarms: Alarms,
    /// The slots in which nodes want to be ready again.
    pub calendar: Calendar,
    /// Transmissions, grouped by link.
    pub attempts: Vec<(LinkId, Attempt)>,
    /// What nodes have told their TSCH radios since the last exchange of frames, but for acknowledgements.
    pub radio: Vec<(NodeId, RadioCommand)>,
    /// What nodes have put in this slot's acknowledgements.
    pub acks: Vec<(NodeId, Arc<AckBytes>)>,
    /// Messages that a fault has delayed.
    pub delayed: Vec<Envelope>,
    /// Events for the observers.
    events: Vec<(ActorIndex, Event)>,
    /// The tones of the current step.
    tone_events: Vec<(ActorIndex, Event)>,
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
            ready_nodes: ActorSet::new(0, nodes),
            ready_links: ActorSet::new(nodes, wiring.actors() - nodes),
            timers: Timers::new(subchannels),
            attempts: Vec::new(),
            radio: Vec::new(),
            acks: Vec::new(),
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
        if std::mem::take(&mut out.ready) {
            self.mark_ready(actor);
        }
        for timer in &out.timers {
            self.timers.set(link, timer);
        }
        out.timers.clear();
        if let Some(time) = out.alarm.take() {
            self.alarms.set(actor, time);
        }
        if let Some(slot) = out.wake_at.take() {
            self.calendar.set(actor, slot);
        }
        out.tones.clear();
        for &attempt in &out.attempts {
            self.attempts.push((link, attempt));
        }
        out.attempts.clear();
        if !out.radio.is_empty() {
            self.keep_radio_commands(NodeId(actor), out);
        }
        for &(packet, fate) in &out.fates {
            self.record_fate(actor, packet, fate);
        }
        out.fates.clear();
        if !receipts.messages.is_empty() {
            self.record_messages(actor, receipts);
        }
    }

    fn keep_radio_commands(&mut self, node: NodeId, out: &mut Outbox) {
        for command in out.radio.drain(..) {
            match command {
                RadioCommand::Acknowledge(bytes) => self.acks.push((node, bytes)),
                command => self.radio.push((node, command)),
            }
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
        for timer in &out.timers {
            self.note(actor, || Event::Counter {
                subchannel: timer.subchannel,
                counter: timer.counter,
            });
        }
    }

    fn record_messages(&mut self, from: ActorIndex, receipts: &mut Receipts) {
        let nodes = self.nodes;
        for sent in &receipts.messages {
            let (kind, bytes, fate) = (sent.kind, sent.bytes, sent.fate);
            if kind.is_urgent && fate == MessageFate::Delivered {
                self.mark_ready(sent.to);
            }
            self.counters.count_message(kind, bytes);
            if sent.on_air {
                self.counters.count_on_air(self.wiring.device(from), bytes);
            }
            self.note(from, || Event::Message {
                to: Actor::at(sent.to, nodes),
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

    /// Records the start or the end of a packet's life, or the end of one of its copies.
    pub fn record_fate(&mut self, node: ActorIndex, packet: Packet, fate: Fate) {
        let copies = &mut self.counters.copies;
        let settled = if copies.is_empty() {
            Some((NodeId(node), fate))
        } else {
            copies.end(NodeId(node), &packet, fate)
        };
        // The last copy may settle the packet by how an earlier one ended.
        if settled != Some((NodeId(node), fate)) {
            self.note(node, || Event::CopyDiscarded(packet, fate));
        }
        let Some((node, fate)) = settled else {
            return;
        };
        self.counters.count_fate(node, packet, fate);
        self.note(node.0, || Event::Fate(packet, fate));
    }

    /// Has the next activation for its kind wake an actor.
    #[inline]
    pub fn mark_ready(&mut self, actor: ActorIndex) {
        let ready = if actor < self.nodes {
            &mut self.ready_nodes
        } else {
            &mut self.ready_links
        };
        ready.insert(actor);
    }

    /// Takes out the events of a step, with its tones last.
    pub fn drain_events(&mut self) -> impl Iterator<Item = (ActorIndex, Event)> {
        self.events.drain(..).chain(self.tone_events.drain(..))
    }

    /// Keeps an event, which is built only if an observer wants it.
    #[inline]
    pub fn note(&mut self, actor: ActorIndex, event: impl FnOnce() -> Event) {
        if self.observed {
            self.events.push((actor, event()));
        }
    }
}
