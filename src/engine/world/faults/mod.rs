//! Fault injection. Neither executor, nor any policy, decides what a fault does.

mod crash;
mod delay;
mod injector;

pub use crash::make_crashable;
pub use delay::DelayLine;
pub use injector::{FaultInjector, Transport};
