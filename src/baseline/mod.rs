//! The rival policies. Each says what central knowledge it is given.

mod backpressure;
mod fixed_schedule;
mod least_laxity;
mod routes;

pub use backpressure::backpressure;
pub use fixed_schedule::FixedSchedule;
pub use least_laxity::least_laxity;
