//! Every message and tone passes through here, and is delivered, delayed or lost.
//!
//! Whether a fault hits is a hash of the time and the two actors' names. No random stream is consumed, so
//! it is the same wherever and in whatever order it is asked for.

use crate::actor::{
    MessageFate, MessageKind, Moment, Outbox, Port, Stage, StreamKey, SubchannelSet,
};
use crate::engine::record::{Envelope, MessageReceipt, Receipts, ToneReceipt};
use crate::engine::wiring::{ActorIndex, ToneReach, Wiring};
use crate::network::{Faults, LinkId};

/// How an executor carries what the faults let through from one actor.
pub trait Transport {
    /// Carries a message that leaves through `port`.
    fn send(&mut self, port: Port, envelope: Envelope);

    /// Carries a link's tone to all the links that conflict with it.
    fn sound(&mut self, link: ActorIndex, subchannels: SubchannelSet);

    /// Carries a tone to one link.
    fn sound_at(&mut self, listener: LinkId, subchannels: SubchannelSet);
}

/// The faults in force for one activation.
#[derive(Clone, Copy, Debug)]
pub struct FaultInjector {
    control_loss: f64,
    delayed: bool,
    frozen: bool,
    missed_carrier: f64,
    key: StreamKey,
    /// The timed changes so far, which may have killed or revived a link that carries tones.
    changes_made: usize,
    /// The time in the mini-slot, if tones are pulses.
    time: Option<f64>,
}

impl FaultInjector {
    /// The faults at the activation with this position in its sequence.
    #[inline]
    pub fn new(faults: &Faults, now: Moment, activation: usize, changes_made: usize) -> Self {
        let mut key = StreamKey::ZERO;
        if faults.control_loss > 0.0 || faults.missed_carrier > 0.0 {
            // Seeded results depend on these numbers.
            let stage = match now.stage {
                Stage::Discovery => 0,
                Stage::Planning => 1,
                Stage::Warmup => 2,
                Stage::Measured | Stage::Drain => 3,
            };
            key = key
                .with(stage)
                .with(now.index as u64)
                .with(activation as u64);
        }
        Self {
            control_loss: faults.control_loss,
            delayed: faults.control_delay > 0,
            frozen: faults.freeze_control && now.stage >= Stage::Measured,
            missed_carrier: faults.missed_carrier,
            key,
            changes_made,
            time: None,
        }
    }

    /// The faults at a time within the activation's mini-slot, at which nodes sound pulses.
    #[inline]
    pub fn at(self, time: f64) -> Self {
        let key = if self.missed_carrier > 0.0 {
            self.key.with(time.to_bits())
        } else {
            self.key
        };
        Self {
            key,
            time: Some(time),
            ..self
        }
    }

    /// Passes the tones and messages in `sender`'s outbox to `transport`, less those that a fault
    /// hits. The messages are taken out.
    #[inline(always)]
    pub fn forward(
        &self,
        wiring: &Wiring,
        sender: ActorIndex,
        out: &mut Outbox,
        transport: &mut impl Transport,
        receipts: &mut Receipts,
    ) {
        if let Some(reach) = &wiring.tone_reach {
            self.forward_to_listeners(wiring, reach, sender, out, transport, receipts);
        } else if self.missed_carrier > 0.0 || out.observed {
            self.forward_tones_singly(wiring, sender, out, transport, receipts);
        } else {
            for &tone in &out.tones {
                transport.sound(wiring.tone_source(sender, tone), tone.subchannels);
            }
        }
        if !out.messages.is_empty() {
            self.forward_messages(wiring, sender, out, transport, receipts);
        }
    }

    /// Forwards each tone to each conflicting link apart, as any of them may miss it.
    #[inline(never)]
    fn forward_tones_singly(
        &self,
        wiring: &Wiring,
        sender: ActorIndex,
        out: &Outbox,
        transport: &mut impl Transport,
        receipts: &mut Receipts,
    ) {
        for &tone in &out.tones {
            let sender = wiring.tone_source(sender, tone);
            let listeners = wiring.conflicts(sender).iter().map(|peer| peer.actor);
            for listener in listeners.clone() {
                let heard = self.heard(wiring, sender, listener, tone.subchannels);
                if heard.mask != 0 {
                    transport.sound_at(wiring.link(listener), heard);
                }
            }
            for subchannel in tone.subchannels.iter().filter(|_| out.observed) {
                let only = SubchannelSet::only(subchannel);
                let receipt = |listener| ToneReceipt {
                    sender,
                    time: self.time,
                    listener,
                    subchannel,
                    heard: self.heard(wiring, sender, listener, only) == only,
                };
                receipts.tones.extend(listeners.clone().map(receipt));
            }
        }
    }

    /// The same where radios have limits or terminals are hidden.
    #[inline(never)]
    fn forward_to_listeners(
        &self,
        wiring: &Wiring,
        reach: &ToneReach,
        sender: ActorIndex,
        out: &Outbox,
        transport: &mut impl Transport,
        receipts: &mut Receipts,
    ) {
        for &tone in &out.tones {
            let (sender, sounded) = (wiring.tone_source(sender, tone), tone.subchannels);
            for listener in reach.listeners(wiring.link(sender)) {
                let actor = wiring.link_actor(listener.link);
                let heard = if listener.earshot.is_hidden(self.changes_made) {
                    sounded.without(sounded)
                } else {
                    self.heard(wiring, sender, actor, sounded)
                };
                reach.widen(heard, listener.blocked, |subchannels| {
                    transport.sound_at(listener.link, subchannels)
                });
                let parts = [(heard, true), (sounded.without(heard), false)];
                for (part, heard) in parts.into_iter().filter(|_| out.observed) {
                    let receipt = |subchannel| ToneReceipt {
                        sender,
                        time: self.time,
                        listener: actor,
                        subchannel,
                        heard,
                    };
                    reach.widen(part, listener.blocked, |subchannels| {
                        receipts.tones.extend(subchannels.iter().map(receipt));
                    });
                }
            }
        }
    }

    /// The subchannels of a tone on which no fault makes `listener` miss it.
    #[inline]
    fn heard(
        &self,
        wiring: &Wiring,
        sender: ActorIndex,
        listener: ActorIndex,
        tone: SubchannelSet,
    ) -> SubchannelSet {
        if self.missed_carrier == 0.0 {
            return tone;
        }
        let key = self.draw(wiring, sender, listener);
        let is_missed =
            |&subchannel: &u32| key.with(subchannel.into()).happens(self.missed_carrier);
        let missed = tone.iter().filter(is_missed).map(SubchannelSet::only);
        missed.fold(tone, SubchannelSet::without)
    }

    fn forward_messages(
        &self,
        wiring: &Wiring,
        sender: ActorIndex,
        out: &mut Outbox,
        transport: &mut impl Transport,
        receipts: &mut Receipts,
    ) {
        let (peers, mut last_on_air) = (wiring.peers(sender), None);
        for (port, message) in out.messages.drain(..) {
            let peer = peers[port.0 as usize];
            let (to, (kind, bytes)) = (peer.actor, message.kind_and_bytes());
            let fate = self.fate(kind, || self.draw(wiring, sender, to));
            let on_air = kind.is_control
                && wiring.device(to) != wiring.device(sender)
                && !last_on_air
                    .as_ref()
                    .is_some_and(|last| message.is_copy_of(last));
            if on_air {
                last_on_air = Some(message.clone());
            }
            receipts.messages.push(MessageReceipt {
                on_air,
                to,
                kind,
                bytes,
                fate,
            });
            let envelope = Envelope {
                to,
                port: peer.port,
                message,
            };
            match fate {
                MessageFate::Delivered => transport.send(port, envelope),
                MessageFate::Late => receipts.delayed.push(envelope),
                MessageFate::Lost => {}
            }
        }
    }

    #[inline]
    fn fate(&self, kind: &MessageKind, draw: impl FnOnce() -> StreamKey) -> MessageFate {
        let lost = || self.control_loss > 0.0 && draw().with(!kind.id).happens(self.control_loss);
        if !kind.is_control {
            MessageFate::Delivered
        } else if self.frozen || lost() {
            MessageFate::Lost
        } else if self.delayed {
            MessageFate::Late
        } else {
            MessageFate::Delivered
        }
    }

    /// The key of the draws between two actors at this activation.
    #[inline]
    fn draw(&self, wiring: &Wiring, from: ActorIndex, to: ActorIndex) -> StreamKey {
        self.key.towards(wiring.key(from)).towards(wiring.key(to))
    }
}
