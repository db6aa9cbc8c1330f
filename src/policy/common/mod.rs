//! What several policies have in common.

pub mod bidder;
pub mod bidding;
pub mod charges;
pub mod decisions;
pub mod discovery;
pub mod routes;
pub mod states;
pub mod values;

use crate::actor::{MessageKind, Phase, ShortMessage};

/// Nodes update their value tables.
pub const EVALUATE: Phase = Phase::Named("evaluate");
/// Link to its node: the price of an attempt.
pub const PRICE: ShortMessage<1> = ShortMessage(&MessageKind::control("price").with_id(5));
