//! A Q-CSMA link. On each subchannel it is on or off, and may change only in a slot in which it
//! alone among its conflicting links declares an intent.

use rand::RngExt;

use super::parameters::Parameters;
use crate::actor::{
    Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Random, Snapshot, Step, Timer, Tone,
};
use crate::mac::transmitter::{Excess, Transmitter};

/// The round of intents is over, and links read what they heard in it.
pub const LISTEN: Phase = Phase::Named("listen");

/// A link's machine.
pub struct QCsmaLink {
    transmitter: Transmitter,
    random: Random,
    parameters: Parameters,
    /// By subchannel.
    on: Vec<bool>,
    /// The subchannels on which it has declared an intent in this slot, and may change its state.
    intents: Vec<u32>,
}

impl QCsmaLink {
    /// A link that is off everywhere.
    pub fn new(config: &LinkConfig, parameters: Parameters) -> Self {
        Self {
            transmitter: Transmitter::new(config),
            random: config.stream.stream(),
            parameters,
            on: vec![false; config.scale as usize],
            intents: Vec::new(),
        }
    }

    /// A link that is off and could not turn on stays silent, so as not to hold up its conflicting links.
    fn set_timers(&mut self, out: &mut Outbox) {
        let could_turn_on = self.parameters.activation(self.transmitter.queued()) > 0.0;
        for (subchannel, _) in (0..).zip(&self.on).filter(|(_, on)| **on || could_turn_on) {
            out.timers.push(Timer {
                subchannel,
                slotted: true,
                counter: self.random.random_range(0..self.parameters.window).into(),
            });
        }
    }

    fn subchannels_on(&self) -> impl Iterator<Item = u32> + '_ {
        (0..)
            .zip(&self.on)
            .filter_map(|(subchannel, &on)| on.then_some(subchannel))
    }

    /// The carrier now shows where a conflicting link was on in the last slot.
    fn switch_and_transmit(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let activation = self.parameters.activation(self.transmitter.queued());
        for position in 0..self.intents.len() {
            let subchannel = self.intents[position];
            self.on[subchannel as usize] = !step.carrier.is_busy(subchannel)
                && self.random.random::<f64>() < activation
                && self.transmitter.can_add(subchannel, self.subchannels_on());
        }
        self.intents.clear();
        self.transmitter.release();
        for (subchannel, _) in (0..).zip(&self.on).filter(|(_, on)| **on) {
            self.transmitter.hold(subchannel, step, out);
        }
        self.transmitter.transmit(Excess::Truncate, out);
        if !self.transmitter.subchannels().is_empty() {
            out.stay_ready();
        }
    }
}

impl Machine for QCsmaLink {
    fn handle_message(&mut self, _from: Port, message: Message) {
        if let Message::Handover(packet, urgency) = message {
            self.transmitter.enqueue(packet, urgency);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Contend if step.subchannels.count > 0 => self.set_timers(out),
            Phase::Expire if !step.carrier.is_busy(step.subchannels.first) => {
                out.tones.push(Tone::on(step.subchannels.first));
                self.intents.push(step.subchannels.first);
            }
            // Links with later timers keep quiet, so a tone heard beside the link's own is a collision.
            LISTEN => self.intents.retain(|&intent| !step.carrier.is_busy(intent)),
            Phase::Contend => out.tones.extend(self.subchannels_on().map(Tone::on)),
            Phase::Transmit => self.switch_and_transmit(step, out),
            Phase::Conclude => self.transmitter.conclude(step, out),
            Phase::Crash => self.on.fill(false),
            _ => {}
        }
        if matches!(step.phase, Phase::Contend | LISTEN) {
            out.stay_ready();
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        self.transmitter.snapshot()
    }
}
