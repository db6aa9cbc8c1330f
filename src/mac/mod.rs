//! Channel access that policies share: CSMA, bidding and sending.

pub mod aggression;
pub mod backoff;
pub mod bidding;
pub mod ticks;
pub mod transmitter;
pub mod tsch;
