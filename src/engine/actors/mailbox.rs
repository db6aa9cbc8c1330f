//! Where an actor's neighbours leave messages and tones for it. Leaving one wakes nobody.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crossbeam_channel::{Receiver, Sender};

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

/// A conflicting link's busy tone.
#[derive(Clone, Copy, Debug)]
pub struct Tone {
    /// When it began.
    pub sequence: Sequence,
    /// Its subchannel.
    pub subchannel: u32,
}

#[derive(Debug, Default)]
struct Contents {
    envelopes: Vec<Envelope>,
    /// Tones that did not fit in the carrier-sense channel.
    overflow: Vec<Tone>,
}

/// One actor's mailbox and carrier-sense channel.
#[derive(Debug)]
pub struct Mailbox {
    carrier: Sender<Tone>,
    /// Spares the owner the lock when there is nothing to collect.
    filled: AtomicBool,
    contents: Mutex<Contents>,
}

impl Mailbox {
    /// A mailbox, and its owner's end of a carrier-sense channel with room for `tones`.
    pub fn new(tones: usize) -> (Self, Receiver<Tone>) {
        let (carrier, sensed) = crossbeam_channel::bounded(tones);
        (
            Self {
                carrier,
                filled: AtomicBool::new(false),
                contents: Mutex::default(),
            },
            sensed,
        )
    }

    /// Leaves a message.
    #[inline]
    pub fn post(&self, envelope: Envelope) {
        self.open().envelopes.push(envelope);
    }

    /// Sounds a tone.
    #[inline]
    pub fn sound(&self, tone: Tone) {
        if self.carrier.try_send(tone).is_err() {
            self.open().overflow.push(tone);
        }
    }

    /// Whether anything waits outside the carrier-sense channel, whose size is fixed.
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
