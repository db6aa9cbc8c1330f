//! A radio's timing, which turns slots into seconds and control messages into airtime.

use std::time::Duration;

use super::Limits;

/// A family of radios, with the timing that it has unless a scenario says otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Profile {
    /// 802.11a's slot time, lowest rate and preamble, in a slot of 2 ms.
    #[default]
    Ofdm,
    /// The TSCH timeslot, and the unit backoff period of IEEE 802.15.4.
    Ieee802154,
    /// A stock TSCH radio, which has no mini-slot: in a slot a node sends one frame, listens on one subchannel, or sleeps.
    Tsch,
}

/// Whether acknowledgements can be lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Acks {
    /// Never, so that a link's reliability is that of an acknowledged attempt.
    #[default]
    Perfect,
    /// One arrives with the reliability of the way back.
    Lossy,
}

impl Acks {
    /// The name in files and reports.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Perfect => "perfect",
            Self::Lossy => "lossy",
        }
    }
}

/// Which conflicting links a link can hear.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sensing {
    /// All of them, as the paper assumes.
    #[default]
    Conflicts,
    /// Those whose transmitter is this link's, or has a link to or from this link's.
    Transmitters,
}

impl Sensing {
    /// The name in files and reports.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Conflicts => "conflicts",
            Self::Transmitters => "transmitters",
        }
    }
}

/// A radio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radio {
    /// The profile that gives the defaults of the other fields.
    pub profile: Profile,
    /// The length of a slot, mini-slot and control period included; never zero.
    pub slot: Duration,
    /// The length of a tick, which is one step of a backoff timer; never zero.
    pub tick: Duration,
    /// The most ticks in a mini-slot; 0 on TSCH, which has none.
    pub ticks: u32,
    /// Bits a second on one subchannel.
    pub bitrate: f64,
    /// The bytes that a device adds in each slot in which it sends control messages.
    pub header: u32,
    /// What a node can do at once.
    pub limits: Limits,
    /// Which conflicting links a link can hear.
    pub sensing: Sensing,
    /// Whether acknowledgements can be lost, which they can only on TSCH.
    pub acks: Acks,
    /// The most packets at a node, if it is stated; at least 1.
    pub queue: Option<u32>,
    /// The most attempts on one hop after the first, if it is stated.
    pub retries: Option<u32>,
    /// On TSCH, the largest share of the time for which the radio of a node that is not on mains may be on.
    pub duty_cycle: Option<f64>,
}

impl Profile {
    /// The name in files and reports.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ofdm => "ofdm",
            Self::Ieee802154 => "802.15.4",
            Self::Tsch => "tsch",
        }
    }

    /// The radio with all of this profile's defaults.
    pub fn radio(self) -> Radio {
        let (slot, tick, ticks, bitrate, header) = match self {
            Self::Ofdm => (2_000, 9, 32, 6e6, 43),
            Self::Ieee802154 => (10_000, 320, 6, 250e3, 28),
            Self::Tsch => (10_000, 320, 0, 250e3, 28),
        };
        Radio {
            profile: self,
            slot: Duration::from_micros(slot),
            tick: Duration::from_micros(tick),
            ticks,
            bitrate,
            header,
            limits: Limits {
                half_duplex: self == Self::Tsch,
                transceivers: (self != Self::Ofdm).then_some(1),
            },
            sensing: Sensing::Conflicts,
            acks: Acks::Perfect,
            queue: None,
            retries: None,
            duty_cycle: None,
        }
    }
}

impl Radio {
    /// The ticks that would fill a whole slot.
    pub fn ticks_per_slot(&self) -> f64 {
        self.slot.div_duration_f64(self.tick)
    }

    /// The bytes that one subchannel carries in a whole slot.
    pub fn bytes_per_slot(&self) -> f64 {
        self.bitrate * self.slot.as_secs_f64() / 8.0
    }

    /// Whether a slot is long enough for a header, if nothing else is said in it.
    pub fn holds_a_header(&self) -> bool {
        self.bytes_per_slot() >= f64::from(self.header)
    }

    /// The slots that it takes to send so many bytes over `scale` subchannels, of which a node hears one for each transceiver.
    pub fn slots_for(&self, bytes: f64, scale: u32) -> f64 {
        let heard = scale.min(self.limits.transceivers.unwrap_or(scale));
        bytes * 8.0 / (self.bitrate * f64::from(heard) * self.slot.as_secs_f64())
    }
}
