//! The bytes of beacons, data frames and acknowledgements. Nodes know of each other only what these hold.

use super::clock::{PHASES, Phases};
use super::curve::Curve;
use crate::actor::tsch::{AckBytes, BroadcastBytes, DataBytes};
use crate::network::NodeId;

/// The tables that fit in a beacon.
pub const TABLES_PER_BEACON: usize = 5;
/// The bytes of a table in a beacon: the destination, the level and the curve.
const TABLE_BYTES: usize = 4 + Curve::BYTES;
/// The bytes of an acknowledgement's phases, at half a byte each.
const PHASE_BYTES: usize = (PHASES - 1) / 2;
/// A gain's byte counts sixths of an octave, from this many octaves below the packet's weight.
const GAIN_OCTAVES: f32 = 26.0;

/// The byte of the least count that is at least `count`: a float with four bits of mantissa, exact up to 32.
pub fn code_of_count(count: u32) -> u8 {
    let shift = (count | 16).ilog2() - 4;
    (16 * shift + count.div_ceil(1 << shift)).min(255) as u8
}

/// The count that a byte stands for.
pub fn count_of_code(code: u8) -> u32 {
    let shift = u32::from(code / 16).saturating_sub(1);
    (u32::from(code) - 16 * shift) << shift
}

fn code_of_gain(gain: f32) -> u8 {
    (6.0 * (libm::log2f(gain) + GAIN_OCTAVES)).round() as u8
}

fn gain_of_code(code: u8) -> f32 {
    libm::exp2f(f32::from(code) / 6.0 - GAIN_OCTAVES)
}

/// The packets that share a value table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// Where they go.
    pub destination: NodeId,
    /// Their weight is 2 to this power.
    pub level: i8,
}

impl Key {
    /// Their weight.
    #[inline]
    pub fn weight(self) -> f32 {
        libm::scalbnf(1.0, self.level.into())
    }
}

/// What a receiver tells one sender of one phase, in four bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PhaseState(u8);

/// To whom a receiver has granted a phase, as one sender sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// That sender.
    Sender,
    /// The receiver, for its own frames.
    Receiver,
    /// Another sender, or nobody.
    Other,
}

impl PhaseState {
    /// The receiver does not listen.
    pub const ASLEEP: Self = Self(15);
    /// Nobody is known to use it.
    pub const FREE: Self = Self(7);
    /// By code: the chance that another sends to the receiver, or that it sends itself.
    const BUSY: [f32; 16] = [
        0.0, 0.12, 0.4, 0.03, 0.17, 0.4, 0.8, 0.0, 0.015, 0.05, 0.12, 0.22, 0.37, 0.58, 0.85, 1.0,
    ];

    /// The nearest state of a phase in which the receiver listens.
    #[inline]
    pub fn new(owner: Owner, busy: f32) -> Self {
        let (mut code, last) = match owner {
            Owner::Sender => (0, 2),
            Owner::Receiver => (3, 6),
            Owner::Other => (7, 14),
        };
        while code < last && 2.0 * busy > Self(code).busy() + Self(code + 1).busy() {
            code += 1;
        }
        Self(code)
    }

    /// Who owns the phase.
    #[inline]
    pub fn owner(self) -> Owner {
        match self.0 {
            0..=2 => Owner::Sender,
            3..=6 => Owner::Receiver,
            _ => Owner::Other,
        }
    }

    /// The chance that the receiver cannot take the sender's frame.
    #[inline]
    pub fn busy(self) -> f32 {
        Self::BUSY[usize::from(self.0)]
    }
}

/// The 3 bytes beside a packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Data {
    /// The level of the packet's weight.
    pub level: i8,
    /// What the hop gains, as a share of that weight.
    pub gain: f32,
    /// Whether the source wants to hear of its flow's losses.
    pub has_goal: bool,
}

impl Data {
    /// Its bytes.
    pub fn write(self) -> DataBytes {
        let level = self.level.cast_unsigned();
        DataBytes::from_iter([level, code_of_gain(self.gain), self.has_goal.into()])
    }

    /// What `bytes` hold, if they are as many as they should be.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let [level, gain, has_goal] = bytes.try_into().ok()?;
        Some(Self {
            level: level.cast_signed(),
            gain: gain_of_code(gain),
            has_goal: has_goal != 0,
        })
    }
}

/// The 39 bytes of an acknowledgement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ack {
    /// The state of each phase for this sender.
    pub phases: [PhaseState; PHASES],
    /// The mean gain of the others who use the receiver's radio, as a share of the packet's weight.
    pub others_gain: f32,
    /// The packets of the flow that were lost at the receiver or beyond, and not yet reported.
    pub losses: u8,
    /// The receiver's values for the packet's class.
    pub curve: Curve,
}

impl Ack {
    /// Its bytes.
    pub fn write(&self) -> AckBytes {
        let pairs = self.phases[1..].chunks_exact(2);
        let mut bytes = AckBytes::from_iter(pairs.map(|pair| pair[0].0 | pair[1].0 << 4));
        bytes.extend([code_of_gain(self.others_gain), self.losses]);
        bytes.extend(self.curve.to_bytes());
        bytes
    }

    /// What `bytes` hold, if they are as many as they should be.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let (pairs, rest) = bytes.split_first_chunk::<PHASE_BYTES>()?;
        let (&[gain, losses], curve) = rest.split_first_chunk()?;
        let mut phases = [PhaseState::ASLEEP; PHASES];
        for (states, pair) in phases[1..].chunks_exact_mut(2).zip(pairs) {
            (states[0], states[1]) = (PhaseState(pair & 15), PhaseState(pair >> 4));
        }
        Some(Self {
            phases,
            others_gain: gain_of_code(gain),
            losses,
            curve: Curve::from_bytes(curve.try_into().ok()?),
        })
    }
}

/// A beacon: 7 bytes, and 18 for each table.
#[derive(Clone, Debug, PartialEq)]
pub struct Beacon {
    /// The phases in which its sender listens.
    pub listening: Phases,
    /// The number of its sender's neighbours, which is rounded up.
    pub neighbours: u32,
    /// At most [`TABLES_PER_BEACON`]. An empty curve asks for a route.
    pub tables: Vec<(Key, Curve)>,
}

impl Beacon {
    /// Its bytes.
    pub fn write(&self) -> BroadcastBytes {
        let mut bytes = BroadcastBytes::new();
        bytes.extend(self.listening.0.to_le_bytes().into_iter().take(6));
        bytes.push(code_of_count(self.neighbours));
        for (key, curve) in &self.tables {
            bytes.extend(key.destination.0.to_le_bytes().into_iter().take(3));
            bytes.push(key.level.cast_unsigned());
            bytes.extend(curve.to_bytes());
        }
        bytes
    }

    /// What `bytes` hold, if they are enough.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let (&[a, b, c, d, e, f, neighbours], tables) = bytes.split_first_chunk()?;
        let table = |&[low, middle, high, level, ref curve @ ..]: &[u8; TABLE_BYTES]| {
            let key = Key {
                destination: NodeId(u32::from_le_bytes([low, middle, high, 0])),
                level: level.cast_signed(),
            };
            (key, Curve::from_bytes(*curve))
        };
        Some(Self {
            listening: Phases(u64::from_le_bytes([a, b, c, d, e, f, 0, 0])),
            neighbours: count_of_code(neighbours),
            tables: tables.as_chunks().0.iter().map(table).collect(),
        })
    }
}
