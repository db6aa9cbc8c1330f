//! The control messages that are on their way late.

use std::collections::VecDeque;

use crate::engine::record::Envelope;
use crate::network::Faults;

/// A round or slot, counted over the whole run, and a position in its sequence.
type Due = (u64, usize);

/// Holds each message for `control_delay` rounds or slots, until the same place in the sequence.
#[derive(Debug)]
pub struct DelayLine {
    delay: u64,
    freezes: bool,
    held: VecDeque<(Due, Envelope)>,
}

impl DelayLine {
    /// An empty line.
    pub fn new(faults: &Faults) -> Self {
        Self {
            delay: faults.control_delay.into(),
            freezes: faults.freeze_control,
            held: VecDeque::new(),
        }
    }

    /// Whether no message is held.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// Takes the messages that were delayed at activation `position` of the round or slot after `elapsed` others.
    #[inline]
    pub fn hold(&mut self, elapsed: u64, position: usize, delayed: &mut Vec<Envelope>) {
        if !delayed.is_empty() {
            let due = (elapsed + self.delay, position);
            self.held.extend(delayed.drain(..).map(|late| (due, late)));
        }
    }

    /// The next message that is due by that activation.
    #[inline]
    pub fn release(&mut self, elapsed: u64, position: usize) -> Option<Envelope> {
        let due = self
            .held
            .pop_front_if(|(due, _)| *due <= (elapsed, position));
        due.map(|(_, envelope)| envelope)
    }

    /// Called in each measured slot. Under `freeze_control`, what is still held never arrives.
    pub fn drop_if_frozen(&mut self) {
        if self.freezes {
            self.held.clear();
        }
    }
}
