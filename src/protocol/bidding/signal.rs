//! The messages of bidding.

use std::sync::Arc;

use super::market::{EPOCH, Quote, WinReport};
use crate::network::FlowId;
use crate::protocol::{Message, MessageKind};

/// One subchannel in one slot. It tells a late message from a current one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lot {
    /// The slot.
    pub slot: i64,
    /// The subchannel.
    pub subchannel: u32,
}

/// A message between the actors of a bidding policy.
#[derive(Clone, Debug, PartialEq)]
pub enum Signal {
    /// Node to its link: what the next subchannel would be worth to it.
    Offer(f64),
    /// Link to its node: it has won the subchannel last offered for.
    Won,
    /// Link to conflicting link: what the sender would lose if the receiver had the lot.
    Claim(Lot, f64),
    /// Link to conflicting link: the sender gives up its lead.
    Yield(Lot),
    /// Link to conflicting link: the bids that it has won with lately.
    Wins(Arc<WinReport>),
    /// Link to its node: what attempts have cost lately, and how they went.
    Quote(Arc<Quote>),
    /// Node to the nodes that can send to it: a policy's own number for each flow.
    Adverts(Arc<Vec<(FlowId, Option<f64>)>>),
}

impl Signal {
    /// Its kind, and how many numbers it holds.
    #[inline]
    pub fn kind_and_numbers(&self) -> (MessageKind, usize) {
        match self {
            Self::Offer(_) | Self::Won => (MessageKind::Offer, 1),
            Self::Claim(..) => (MessageKind::Claim, 3),
            Self::Yield(_) => (MessageKind::Yield, 2),
            Self::Wins(report) => (MessageKind::Wins, report.numbers()),
            Self::Quote(_) => (MessageKind::Price, EPOCH + 3),
            Self::Adverts(adverts) => (MessageKind::Advert, 2 * adverts.len()),
        }
    }
}

impl From<Signal> for Message {
    #[inline]
    fn from(signal: Signal) -> Self {
        Self::Bidding(signal)
    }
}
