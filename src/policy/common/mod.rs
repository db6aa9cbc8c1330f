//! What several policies have in common.

pub mod bidder;
pub mod bidding;
pub mod charges;
pub mod classes;
pub mod decisions;
pub mod discovery;
pub mod lateness;
pub mod routes;
pub mod values;

use crate::actor::{MessageKind, Phase, ShortMessage};

/// Nodes update their value tables.
pub const EVALUATE: Phase = Phase::Named("evaluate");
/// Links update their prices.
pub const REPRICE: Phase = Phase::Named("reprice");

/// Link to its node: the price of an attempt with its charges, the smoothed price alone, and the link's share.
pub const PRICE: ShortMessage<3> = ShortMessage(&MessageKind::control("price").with_id(5));
