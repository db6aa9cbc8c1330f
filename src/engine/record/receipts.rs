//! The records of what an actor sent, and of what became of it.

use crate::actor::{Message, MessageFate, MessageKind, Port};
use crate::engine::wiring::ActorIndex;

/// A message on its way.
#[derive(Debug)]
pub struct Envelope {
    /// The receiver.
    pub to: ActorIndex,
    /// The receiver's port.
    pub port: Port,
    /// The message.
    pub message: Message,
}

/// One message sent.
#[derive(Clone, Copy, Debug)]
pub struct MessageReceipt {
    /// Where the engine took it.
    pub to: ActorIndex,
    /// Its kind.
    pub kind: &'static MessageKind,
    /// Its size.
    pub bytes: u32,
    /// What became of it.
    pub fate: MessageFate,
    /// Whether it takes airtime: it leaves the device, and is no copy of the last that did.
    pub on_air: bool,
}

/// One tone, at one of the links that it should reach.
#[derive(Clone, Copy, Debug)]
pub struct ToneReceipt {
    /// The link that sounded it.
    pub sender: ActorIndex,
    /// Its time, if it is a pulse.
    pub time: Option<f64>,
    /// The link that it should reach.
    pub listener: ActorIndex,
    /// The tone's subchannel.
    pub subchannel: u32,
    /// False if a fault made the link miss it.
    pub heard: bool,
}

/// All that one actor sent in one step.
#[derive(Debug, Default)]
pub struct Receipts {
    /// Every message.
    pub messages: Vec<MessageReceipt>,
    /// Every tone, but only while an observer wants events.
    pub tones: Vec<ToneReceipt>,
    /// The messages that a fault delays.
    pub delayed: Vec<Envelope>,
}
