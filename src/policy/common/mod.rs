//! What several policies have in common.

pub mod bidder;
pub mod bidding;
pub mod charges;
pub mod decisions;
pub mod discovery;
pub mod routes;
pub mod states;
pub mod values;

use crate::actor::{Phase, ShortMessage};
use crate::mac::PRICE_KIND;

/// Nodes update their value tables.
pub const EVALUATE: Phase = Phase::Named("evaluate");
/// Link to its node: the price of an attempt.
pub const PRICE: ShortMessage<1> = ShortMessage(PRICE_KIND);
