//! Channel access by bids, for any policy that can say what sending a packet is worth.
//!
//! There is one mini-slot, and no message in it. A node runs a timer for each of its links' best
//! packets: the higher the bid, the sooner it expires. The link then takes a subchannel on which it
//! has heard no pulse, and sounds one. `docs/reference/auction.md` explains the method.

mod backoff;
mod claim;
mod countdown;
mod level;
mod link;
mod messages;
mod mini_slot;
mod offers;
mod parameters;
mod preference;
mod spectrum;
mod timing;

pub use link::BiddingLink;
pub use messages::ANNOUNCE;
pub use mini_slot::MiniSlot;
pub use parameters::Parameters;
pub use timing::Ticks;
