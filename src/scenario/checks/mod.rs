//! Checks of a scenario as a whole, which a file and an override both get.

mod bursts;
mod channels;
mod memory;
mod policy;
mod radio;
mod warnings;

pub use memory::check_memory;
pub use radio::Contradiction;
