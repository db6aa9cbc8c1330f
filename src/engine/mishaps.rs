//! Which control messages and tones the faults hit.
//!
//! Each is decided by a hash of the time and the two actors' names. No stream is consumed, so
//! the verdict is the same wherever and in whatever order it is asked for.

use crate::network::Faults;
use crate::protocol::{MessageFate, MessageKind, Moment, StreamKey};

/// The faults in force for one cue.
#[derive(Clone, Copy, Debug)]
pub struct Mishaps {
    control_loss: f64,
    delayed: bool,
    frozen: bool,
    missed_carrier: f64,
    key: StreamKey,
}

impl Mishaps {
    /// The faults at the cue with this position in its script.
    #[inline]
    pub fn new(faults: &Faults, now: Moment, cue: usize) -> Self {
        let mut key = StreamKey::ZERO;
        if faults.control_loss > 0.0 || faults.missed_carrier > 0.0 {
            key = key
                .with(now.stage as u64)
                .with(now.tick as u64)
                .with(cue as u64);
        }
        Self {
            control_loss: faults.control_loss,
            delayed: faults.control_delay > 0,
            frozen: faults.freeze_control && now.is_measured(),
            missed_carrier: faults.missed_carrier,
            key,
        }
    }

    /// Whether no control message gets through.
    pub fn frozen(&self) -> bool {
        self.frozen
    }

    /// What becomes of a message between the actors with the keys that `ends` gives.
    #[inline]
    pub fn message(
        &self,
        kind: MessageKind,
        ends: impl FnOnce() -> (StreamKey, StreamKey),
    ) -> MessageFate {
        if !kind.is_control() {
            return MessageFate::Delivered;
        }
        let lost = self.control_loss > 0.0 && {
            let (from, to) = ends();
            self.key
                .towards(from)
                .towards(to)
                .with(!(kind as u64))
                .happens(self.control_loss)
        };
        match (lost || self.frozen, self.delayed) {
            (true, _) => MessageFate::Lost,
            (false, true) => MessageFate::Late,
            (false, false) => MessageFate::Delivered,
        }
    }

    /// Whether any tone can be missed.
    #[inline]
    pub fn tones_can_be_missed(&self) -> bool {
        self.missed_carrier > 0.0
    }

    /// Whether the link with key `to` misses a tone.
    #[inline]
    pub fn misses_tone(&self, from: StreamKey, to: StreamKey, subchannel: u32) -> bool {
        self.tones_can_be_missed()
            && self
                .key
                .towards(from)
                .towards(to)
                .with(subchannel.into())
                .happens(self.missed_carrier)
    }
}
