//! The phases and messages of bidding.

use crate::actor::{Message, MessageKind, Phase, ShortMessage};

/// Nodes tell their links what the next subchannel would be worth.
pub const OFFERING: Phase = Phase::Named("offer");
/// The winners of a subchannel and their challengers exchange claims.
pub const HAGGLING: Phase = Phase::Named("haggle");
/// Winners give way to challengers that are worth more together.
pub const YIELDING: Phase = Phase::Named("yield");

const OFFER_KIND: &MessageKind = &MessageKind::hand_off("offer").with_id(9);
/// Node to its link: what the next subchannel would be worth to it.
pub const OFFER: ShortMessage<1> = ShortMessage(OFFER_KIND);
/// Link to its node: the subchannel last offered for, which it has won.
pub const WON: ShortMessage<1> = ShortMessage(OFFER_KIND);
/// Link to conflicting link: a slot, a subchannel, and what the sender would lose without it.
pub const CLAIM: ShortMessage<3> = ShortMessage(&MessageKind::control("claim").with_id(10));
/// Link to conflicting link: a slot, and the subchannel on which the sender gives up its lead.
pub const YIELD: ShortMessage<2> =
    ShortMessage(&MessageKind::control("yield").urgent().with_id(11));

/// One subchannel in one slot. It tells a late message from a current one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lot {
    /// The slot.
    pub slot: i64,
    /// The subchannel.
    pub subchannel: u32,
}

impl Lot {
    /// The lot that a message names.
    pub fn from_numbers(slot: f64, subchannel: f64) -> Self {
        Self {
            slot: slot as i64,
            subchannel: subchannel as u32,
        }
    }

    /// The claim of `amount` on it.
    pub fn claim(self, amount: f64) -> Message {
        CLAIM.write([self.slot as f64, self.subchannel.into(), amount])
    }

    /// The message that gives it up.
    pub fn yielded(self) -> Message {
        YIELD.write([self.slot as f64, self.subchannel.into()])
    }
}
