//! Checks of a scenario as a whole, which a file and an override both get.

mod bursts;
mod channels;
mod memory;
mod warnings;

pub use memory::check_memory;
