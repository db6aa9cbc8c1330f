//! `auction`: links bid the gains of the packets that they hold, and the winning bids set the prices.
//!
//! A packet's gain is the paper's, looked up by (flow, node, age). The values behind it are learned
//! all the time, from what the links say that an attempt would have cost in each slot.

mod backlog;
mod learner;
mod reliability;
mod table;

use super::Protocol;
use super::bidding::{Bidding, Terms};

const DEFAULT_WARMUP: u32 = 2000;

/// The protocol, with this many slots in which to learn before the measured ones.
pub fn auction(warmup: Option<u32>) -> impl Protocol {
    let terms = Terms {
        warmup: warmup.unwrap_or(DEFAULT_WARMUP),
        priced: true,
        evaluates_every_slot: false,
    };
    Bidding::new(terms, learner::Learner::new)
}
