//! What several baselines have in common, all of it worked out from the whole network.

pub mod fifo;
pub mod routes;
pub mod schedule;
