//! Channel access by bids, for any policy that can say what sending a packet is worth.
//!
//! Subchannels are settled in turn. For each, a node offers every link its best packets that are
//! still free, and the links hold a [`contest`]. One last round over the whole band then
//! confirms the holders. Tones alone decide who may send, so a lost or late message can cost
//! throughput but never causes a collision.

mod contest;
mod link;
mod market;
mod offers;
mod signal;
mod timer;

pub use link::BiddingLink;
pub use market::{EPOCH, QUOTE};
pub use offers::Offers;
pub use signal::{HAGGLING, OFFER, OFFERING, WON, YIELDING};
