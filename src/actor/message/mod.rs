//! What actors say to each other: packets, and the messages that policies declare.

mod pool;
mod resend;

pub use pool::PayloadPool;
pub use resend::ResendTimer;

use std::any::Any;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::Packet;
use super::tsch::{AckBytes, RadioFrame};

/// The most numbers in a [`ShortMessage`].
const MOST_NUMBERS: usize = 4;
/// As the model of airtime counts a number.
const BYTES_PER_NUMBER: u32 = 4;

/// A message between neighbours.
#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    /// To a node: a packet that is new, has crossed a link, or comes back unsent or unacknowledged.
    Packet(Packet),
    /// Node to its link: a packet to send in this slot, and its priority.
    Handover(Packet, f64),
    /// Node to its link: an attempt to make on a subchannel that the node has won for it.
    Send(Transmission),
    /// Link to its node: such an attempt went unacknowledged.
    Failed(Transmission),
    /// From a TSCH radio to its node: a frame that it has decoded, and whether that is a unicast for this node.
    Frame(Arc<RadioFrame>, bool),
    /// From a TSCH radio to its node: its unicast was acknowledged, with these bytes if there were any.
    Ack(Option<Arc<AckBytes>>),
    /// Written and read through a [`ShortMessage`]: its kind, how many numbers count, and the numbers.
    Short(&'static MessageKind, u8, [f64; MOST_NUMBERS]),
    /// Written and read through a [`TableMessage`]: its kind, its bytes on the air, and the table.
    Table(&'static MessageKind, u32, Arc<dyn Payload>),
}

/// An attempt whose subchannel is settled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transmission {
    /// What is sent; `None` is a probe.
    pub packet: Option<Packet>,
    /// Where.
    pub subchannel: u32,
    /// Its number among the node's attempts of this slot.
    pub ticket: u32,
}

impl Message {
    /// The kind, and the payload's size in bytes on the air.
    #[inline]
    pub fn kind_and_bytes(&self) -> (&'static MessageKind, u32) {
        match *self {
            Self::Packet(_) => (MessageKind::PACKET, 6 * BYTES_PER_NUMBER),
            Self::Handover(..) | Self::Send(_) | Self::Failed(_) => {
                (MessageKind::PACKET, 7 * BYTES_PER_NUMBER)
            }
            Self::Frame(ref frame, _) => (frame.kind(), frame.bytes().len() as u32),
            Self::Ack(ref bytes) => (
                MessageKind::ACK,
                bytes.as_ref().map_or(0, |it| it.len() as u32),
            ),
            Self::Short(kind, count, _) => (kind, u32::from(count) * BYTES_PER_NUMBER),
            Self::Table(kind, bytes, _) => (kind, bytes),
        }
    }

    /// Whether one broadcast could carry both messages.
    #[inline]
    pub fn is_copy_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Table(_, _, first), Self::Table(_, _, second)) => Arc::ptr_eq(first, second),
            _ => self == other,
        }
    }
}

/// What reports, traces and the fault injector know of a message. Kinds sort by their ids.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MessageKind {
    /// Tells kinds apart, and keys the draws that lose messages.
    pub id: u64,
    /// The name in reports and traces.
    pub name: &'static str,
    /// Whether faults can lose, delay or freeze it. The rest are hand-offs within one device.
    pub is_control: bool,
    /// Whether it makes its receiver [ready](super::Targets).
    pub is_urgent: bool,
}

impl MessageKind {
    /// The kind of the messages that carry a packet.
    pub const PACKET: &Self = &Self::hand_off("packet").with_id(0);

    /// A control message, whose id is the FNV-1a hash of its name.
    pub const fn control(name: &'static str) -> Self {
        let (mut id, mut position) = (0xcbf2_9ce4_8422_2325_u64, 0);
        while position < name.len() {
            id = (id ^ name.as_bytes()[position] as u64).wrapping_mul(0x100_0000_01b3);
            position += 1;
        }
        Self {
            id,
            name,
            is_control: true,
            is_urgent: false,
        }
    }

    /// An urgent message between a node and its own links, which no fault can hit.
    pub const fn hand_off(name: &'static str) -> Self {
        Self {
            is_control: false,
            ..Self::control(name).urgent()
        }
    }

    /// The same kind, which also makes its receiver ready.
    pub const fn urgent(self) -> Self {
        Self {
            is_urgent: true,
            ..self
        }
    }

    /// The same kind with the id that it was released with, on which seeded results depend.
    pub const fn with_id(self, id: u64) -> Self {
        Self { id, ..self }
    }
}

impl Serialize for MessageKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

/// A kind of message that holds `N` numbers, at most four, and needs no allocation.
#[derive(Clone, Copy, Debug)]
pub struct ShortMessage<const N: usize>(pub &'static MessageKind);

impl<const N: usize> ShortMessage<N> {
    /// The message with these numbers.
    #[inline]
    pub fn write(self, numbers: [f64; N]) -> Message {
        const { assert!(N <= MOST_NUMBERS) };
        let padded = std::array::from_fn(|at| numbers.get(at).copied().unwrap_or_default());
        Message::Short(self.0, N as u8, padded)
    }

    /// The numbers in `message`, if it is of this kind.
    #[inline]
    pub fn read(self, message: &Message) -> Option<[f64; N]> {
        match message {
            Message::Short(kind, _, numbers) if kind.id == self.0.id => {
                numbers.first_chunk().copied()
            }
            _ => None,
        }
    }
}

/// A kind of message that holds a `T`, which its receivers share and nobody changes.
#[derive(Debug)]
pub struct TableMessage<T>(&'static MessageKind, PhantomData<T>);

impl<T: Payload> TableMessage<T> {
    /// Declares that messages of `kind` hold a `T`.
    pub const fn new(kind: &'static MessageKind) -> Self {
        Self(kind, PhantomData)
    }

    /// The message with this table, which takes so many `numbers` on the air.
    #[inline]
    pub fn write(&self, table: Arc<T>, numbers: usize) -> Message {
        self.write_rounded(table, numbers * BYTES_PER_NUMBER as usize)
    }

    /// The same for a table that holds numbers rounded to fewer bytes.
    #[inline]
    pub fn write_rounded(&self, table: Arc<T>, bytes: usize) -> Message {
        Message::Table(self.0, bytes as u32, table)
    }

    /// The table in `message`, if it is of this kind.
    #[inline]
    pub fn read<'a>(&self, message: &'a Message) -> Option<&'a T> {
        match message {
            Message::Table(kind, _, table) if kind.id == self.0.id => {
                (&**table as &dyn Any).downcast_ref()
            }
            _ => None,
        }
    }

    /// The same, for a receiver that keeps the table.
    #[inline]
    pub fn take(&self, message: &Message) -> Option<Arc<T>> {
        match message {
            Message::Table(kind, _, table) if kind.id == self.0.id => (Arc::clone(table)
                as Arc<dyn Any + Send + Sync>)
                .downcast()
                .ok(),
            _ => None,
        }
    }
}

/// Anything that a [`TableMessage`] can hold.
pub trait Payload: Any + Debug + Send + Sync {
    /// Whether `other` is of the same type, and equal.
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + Debug + PartialEq + Send + Sync> Payload for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl PartialEq for dyn Payload {
    fn eq(&self, other: &Self) -> bool {
        self.equals(other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_is_read_only_as_the_kind_that_wrote_it() {
        const PAIR: ShortMessage<2> = ShortMessage(&MessageKind::control("pair"));
        const OTHER: ShortMessage<2> = ShortMessage(&MessageKind::control("other"));
        const LIST: TableMessage<Vec<u8>> = TableMessage::new(&MessageKind::control("list"));
        let (pair, list) = (PAIR.write([1.0, 2.0]), LIST.write(Arc::new(vec![7]), 3));
        assert_eq!(PAIR.read(&pair), Some([1.0, 2.0]));
        assert_eq!((OTHER.read(&pair), PAIR.read(&list)), (None, None));
        assert_eq!((LIST.read(&list), LIST.read(&pair)), (Some(&vec![7]), None));
        assert_eq!([&pair, &list].map(|it| it.kind_and_bytes().1), [8, 12]);
        assert_eq!(list, LIST.write(Arc::new(vec![7]), 3));
        assert_ne!(list, LIST.write(Arc::new(vec![8]), 3));
    }

    #[test]
    fn an_id_is_the_published_hash_of_the_name() {
        assert_eq!(MessageKind::control("a").id, 0xaf63_dc4c_8601_ec8c);
    }
}
