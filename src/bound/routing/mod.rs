//! Routing: how packets should travel, given linear limits on the links' shares of the band.

mod goal;
mod packet;
mod router;
mod timeline;
mod traffic;

pub use goal::{Criterion, EXACT_FIT, Goal, GoalFlow, TOLERANCE};
pub use packet::{PacketProblem, Route};
pub use router::Router;
pub use timeline::{
    Cycle, Release, Timeline, common_period, is_within_size, joined_by_flow, period_of_flows,
    states_in_period,
};
pub use traffic::{Proof, Rule, Traffic, capacity};
