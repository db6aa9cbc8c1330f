//! What woken actors did, gathered for the clock, the medium and the observers.

use super::alerts::Alerts;
use super::contention::Timers;
use super::fabric::Letter;
use super::ledger::Ledger;
use super::wiring::{ActorIndex, Wiring};
use crate::network::LinkId;
use crate::protocol::{Actor, Attempt, Event, Fate, MessageFate, MessageKind, Outbox, Packet};

/// The record of one message sent.
#[derive(Clone, Copy, Debug)]
pub struct Receipt {
    /// Where the engine took it.
    pub to: ActorIndex,
    /// Its kind.
    pub kind: MessageKind,
    /// Its size.
    pub bytes: u32,
    /// What became of it.
    pub fate: MessageFate,
}

/// Outputs that wait for the clock to act on them.
pub struct Effects {
    nodes: u32,
    /// Whether events are being kept.
    pub observed: bool,
    /// The nodes that have something to do.
    pub alert_nodes: Alerts,
    /// The links that have something to do.
    pub alert_links: Alerts,
    /// Timers that are running.
    pub timers: Timers,
    /// Tones, with their subchannels.
    pub tones: Vec<(LinkId, u32)>,
    /// Transmissions, grouped by link.
    pub attempts: Vec<(LinkId, Attempt)>,
    /// Messages that a fault has delayed.
    pub late: Vec<Letter>,
    /// Events for the observers.
    pub events: Vec<(ActorIndex, Event)>,
    /// The running counts.
    pub ledger: Ledger,
}

impl Effects {
    /// No outputs yet.
    pub fn new(wiring: &Wiring, subchannels: u32, ledger: Ledger) -> Self {
        let nodes = wiring.nodes();
        Self {
            nodes,
            observed: false,
            alert_nodes: Alerts::new(0, nodes),
            alert_links: Alerts::new(nodes, wiring.actors() - nodes),
            timers: Timers::new(subchannels),
            tones: Vec::new(),
            attempts: Vec::new(),
            late: Vec::new(),
            events: Vec::new(),
            ledger,
        }
    }

    /// Takes everything but the messages out of an actor's outbox.
    #[inline(always)]
    pub fn absorb(&mut self, actor: ActorIndex, out: &mut Outbox) {
        let link = LinkId(actor.wrapping_sub(self.nodes));
        if self.observed {
            self.keep_events(actor, out);
        }
        if std::mem::take(&mut out.alert) {
            self.alert(actor);
        }
        for timer in &out.timers {
            self.timers.set(link, timer);
        }
        out.timers.clear();
        for &subchannel in &out.tones {
            self.tones.push((link, subchannel));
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
    }

    #[cold]
    fn keep_events(&mut self, actor: ActorIndex, out: &mut Outbox) {
        self.events
            .extend(out.events.drain(..).map(|event| (actor, event)));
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

    /// Records a message that `from` sent.
    #[inline]
    pub fn posted(&mut self, from: ActorIndex, receipt: Receipt) {
        let Receipt {
            to,
            kind,
            bytes,
            fate,
        } = receipt;
        if kind.is_urgent() && fate == MessageFate::Delivered {
            self.alert(to);
        }
        self.ledger.count_message(kind, bytes);
        let nodes = self.nodes;
        self.note(from, || Event::Message {
            to: Actor::at(to, nodes),
            kind,
            bytes,
            fate,
        });
    }

    /// Records the start or the end of a packet's life.
    pub fn record_fate(&mut self, node: ActorIndex, packet: Packet, fate: Fate) {
        self.ledger.count_fate(packet, fate);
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
