//! Channel access that policies share: CSMA, bidding and sending.

pub mod aggression;
pub mod backoff;
pub mod bidding;
pub mod transmitter;

use crate::actor::Phase;

/// Links update their prices.
pub const REPRICE: Phase = Phase::Named("reprice");
