//! The parts of the world that no actor controls: traffic, the medium, its channels, and faults.

mod channel;
pub mod faults;
mod link_bits;
mod medium;
mod sensed;
mod traffic;
mod tsch;

pub use link_bits::LinkBits;
pub use medium::Medium;
pub use sensed::SensedTones;
pub use traffic::Traffic;
