//! A link's part of one slot: the subchannels that it holds and the packets queued on them.

use crate::actor::{
    Attempt, Event, LinkConfig, Message, Outbox, Packet, Port, Snapshot, Stage, Step, Tone,
    Transceivers,
};

/// What a link does with packets beyond the subchannels that it won.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excess {
    /// They go back to the node unsent.
    Truncate,
    /// They are sent on spare bandwidth, which real radios do not have.
    Borrow,
}

/// A link's transmitter. It holds no packet from one slot to the next.
#[derive(Debug)]
pub struct Transmitter {
    capacity: u32,
    scale: u32,
    distinct_subchannels: u32,
    transceivers: Option<Transceivers>,
    /// Each packet with its priority.
    queue: Vec<(Packet, f64)>,
    subchannels: Vec<u32>,
    held_while_measured: u64,
}

impl Transmitter {
    /// An idle one.
    pub fn new(config: &LinkConfig) -> Self {
        Self {
            capacity: config.capacity,
            scale: config.scale,
            distinct_subchannels: config.distinct_subchannels,
            transceivers: config.transceivers.clone(),
            queue: Vec::new(),
            subchannels: Vec::new(),
            held_while_measured: 0,
        }
    }

    /// Queues a packet for this slot.
    #[inline]
    pub fn enqueue(&mut self, packet: Packet, priority: f64) {
        self.queue.push((packet, priority));
    }

    /// The number of packets queued.
    #[inline]
    pub fn queued(&self) -> usize {
        self.queue.len()
    }

    /// The subchannels taken since [`release`](Self::release).
    #[inline]
    pub fn subchannels(&self) -> &[u32] {
        &self.subchannels
    }

    /// Forgets the last slot's subchannels.
    #[inline]
    pub fn release(&mut self) {
        self.subchannels.clear();
    }

    /// Handles a timer's expiry: unless the subchannel is busy, takes it and sounds the tone.
    #[inline]
    pub fn take_if_clear(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let subchannel = step.subchannels.first;
        if !step.carrier.is_busy(subchannel)
            && self.can_add(subchannel, self.subchannels.iter().copied())
        {
            out.tones.push(Tone::on(subchannel));
            self.hold(subchannel, step, out);
        }
    }

    /// Whether `subchannel` is a channel of its own, and a transceiver is left for it beside the others of those `held`.
    #[inline]
    pub fn can_add(&self, subchannel: u32, mut held: impl Iterator<Item = u32>) -> bool {
        // Trial mini-slots number further copies of the band from `scale` on.
        let is_distinct = self.distinct_subchannels == self.scale
            || subchannel % self.scale < self.distinct_subchannels;
        is_distinct
            && (self.transceivers.as_ref()).is_none_or(|radio| {
                let needed = radio.serving(subchannel);
                held.all(|other| other == subchannel || radio.serving(other) != needed)
            })
    }

    /// Holds a subchannel for this slot.
    #[inline]
    pub fn hold(&mut self, subchannel: u32, step: &Step<'_>, out: &mut Outbox) {
        self.subchannels.push(subchannel);
        self.held_while_measured += u64::from(step.now.stage == Stage::Measured);
        out.note(|| Event::Won { subchannel });
    }

    /// Sends the queue, highest priority first, then oldest first.
    pub fn transmit(&mut self, excess: Excess, out: &mut Outbox) {
        // Timers on different subchannels expire in no set order.
        self.subchannels.sort_unstable();
        let room = self.subchannels.len() * self.capacity as usize;
        if self.queue.len() > room && room > 0 {
            let age_order = |packet: &Packet| (packet.born, packet.serial, packet.flow);
            (self.queue).select_nth_unstable_by(room, |(a, first), (b, second)| {
                (second.total_cmp(first)).then_with(|| age_order(a).cmp(&age_order(b)))
            });
        }
        if self.queue.len() > room && excess == Excess::Truncate {
            for (packet, _) in self.queue.drain(room..) {
                out.note(|| Event::Truncated(packet));
                out.send(Port::TAIL, Message::Packet(packet));
            }
        }
        for (position, &(packet, _)) in self.queue.iter().enumerate() {
            let subchannel = self.subchannels.get(position / self.capacity as usize);
            out.attempts.push(Attempt {
                packet: Some(packet),
                subchannel: subchannel.copied(),
            });
        }
    }

    /// Passes acknowledged packets on, and gives the others back.
    pub fn conclude(&mut self, step: &Step<'_>, out: &mut Outbox) {
        for ((packet, _), &crossed) in self.queue.drain(..).zip(step.acknowledged) {
            let port = if crossed { Port::HEAD } else { Port::TAIL };
            out.send(port, Message::Packet(packet.after_attempt(crossed)));
        }
    }

    /// A link's snapshot, without what its policy adds.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            packets: self.queue.iter().map(|&(packet, _)| packet).collect(),
            held: self.held_while_measured,
            ..Snapshot::default()
        }
    }
}
