//! The messages and the phase of channel access by bids. None falls within the mini-slot.

use crate::actor::{MessageKind, Phase, ShortMessage};

/// In the control period before the mini-slot, links tell those that conflict with them their levels.
pub const ANNOUNCE: Phase = Phase::Named("announce");

/// Link to conflicting link: the usual winning bid around it.
pub const LEVEL: ShortMessage<1> = ShortMessage(&MessageKind::control("level").urgent());
/// Node to its link: the level to announce. Link to its node: the mean of those heard, and their count.
pub const NODE_LEVEL: ShortMessage<2> = ShortMessage(&MessageKind::hand_off("own-level"));
/// Node to its link: its mean cost, which the link only shows to observers.
pub const SHOWN_PRICE: ShortMessage<1> = ShortMessage(&MessageKind {
    is_urgent: false,
    ..MessageKind::hand_off("price")
});
