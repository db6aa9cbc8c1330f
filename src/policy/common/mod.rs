//! What several policies have in common.

pub mod bidder;
pub mod bidding;
pub mod charges;
pub mod classes;
pub mod decisions;
pub mod discovery;
pub mod goals;
pub mod lateness;
pub mod values;

use crate::actor::{MessageKind, Phase, ShortMessage};

/// Nodes update their value tables.
pub const EVALUATE: Phase = Phase::Named("evaluate");
/// Links update their prices.
pub const REPRICE: Phase = Phase::Named("reprice");

/// Link to its node: the price of an attempt with its [`charges`], the smoothed price alone, and the link's share.
pub const PRICE: ShortMessage<3> = ShortMessage(&MessageKind::control("price").with_id(5));

/// A factor just under 1 that orders equal priorities: the earliest deadline first, and then by a uniform `draw`.
/// Without the draw, the first of two equal flows would win every tie.
#[inline]
pub fn tie_breaker(slots_left: u32, draw: f64) -> f64 {
    1.0 - 1e-12 * (f64::from(slots_left) + draw)
}
