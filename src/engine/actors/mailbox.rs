//! Where an actor's neighbours leave messages and tones for it. Leaving one wakes nobody.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::bell::Bell;
use super::host::Baton;
use crate::engine::wiring::ActorIndex;
use crate::protocol::{Message, Port};

/// Counts the clock's calls. Mail carries the number of the call in which it was sent.
pub type Sequence = u64;

/// A message in a mailbox.
#[derive(Debug)]
pub struct Envelope {
    /// When it was sent.
    pub sequence: Sequence,
    /// Who sent it.
    pub sender: ActorIndex,
    /// The receiver's port.
    pub port: Port,
    /// The message.
    pub message: Message,
}

/// A conflicting link's busy tone. One word holds it, which keeps the channels small.
#[derive(Clone, Copy, Debug)]
pub struct Tone(u64);

impl Tone {
    /// The tone on `subchannel` that begins in this call. The limit on the scale leaves 48 bits for that.
    #[inline]
    pub fn new(sequence: Sequence, subchannel: u32) -> Self {
        Self(sequence << 16 | u64::from(subchannel))
    }

    /// When it began.
    #[inline]
    pub fn sequence(self) -> Sequence {
        self.0 >> 16
    }

    /// Its subchannel.
    #[inline]
    pub fn subchannel(self) -> usize {
        usize::from(self.0 as u16)
    }
}

#[derive(Debug, Default)]
struct Contents {
    envelopes: Vec<Envelope>,
    /// Tones that did not fit in the carrier-sense channel.
    overflow: Vec<Tone>,
}

/// One actor's mailbox.
#[derive(Debug, Default)]
pub struct Mailbox {
    /// Where the clock leaves its requests.
    pub bell: Bell<Box<Baton>>,
    /// Spares the owner the lock when there is nothing to collect.
    filled: AtomicBool,
    contents: Mutex<Contents>,
}

impl Mailbox {
    /// Leaves a message.
    #[inline]
    pub fn post(&self, envelope: Envelope) {
        self.open().envelopes.push(envelope);
    }

    /// Leaves a tone for which the carrier-sense channel had no room.
    #[cold]
    pub fn spill(&self, tone: Tone) {
        self.open().overflow.push(tone);
    }

    /// Whether any message or spilt tone waits.
    #[inline]
    pub fn is_filled(&self) -> bool {
        self.filled.load(Ordering::Acquire)
    }

    /// Moves the contents to the owner's lists.
    #[inline]
    pub fn collect(&self, envelopes: &mut Vec<Envelope>, tones: &mut Vec<Tone>) {
        if self.is_filled() {
            let mut contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
            self.filled.store(false, Ordering::Release);
            envelopes.append(&mut contents.envelopes);
            tones.append(&mut contents.overflow);
        }
    }

    #[inline]
    fn open(&self) -> MutexGuard<'_, Contents> {
        let contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        self.filled.store(true, Ordering::Release);
        contents
    }
}
