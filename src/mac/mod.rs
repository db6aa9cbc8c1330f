//! Channel access that policies share: CSMA, bidding and sending.

pub mod aggression;
pub mod backoff;
pub mod bidding;
pub mod transmitter;

use crate::actor::{MessageKind, Phase};

/// Links update their prices.
pub const REPRICE: Phase = Phase::Named("reprice");
/// The kind of what a link tells its node about the cost of an attempt.
pub const PRICE_KIND: &MessageKind = &MessageKind::control("price").with_id(5);
