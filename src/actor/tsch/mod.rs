//! What a node with a stock TSCH radio can put on the air, and what it can hear.

mod activity;
mod address;
mod cost;
mod frame;
mod listening;

pub use activity::{Activity, Reception};
pub use address::{Address, Neighbour};
pub use cost::SlotCost;
pub use frame::{AckBytes, BroadcastBytes, Content, DataBytes, RadioCommand, RadioFrame};
pub use listening::{Listening, Offset};
