//! Routing: how packets should travel, given linear limits on the links' shares of the band.

mod goal;
mod packet;
mod router;
mod timeline;
mod traffic;

pub use goal::{Criterion, Goal, GoalFlow, TOLERANCE};
pub use packet::PacketProblem;
pub use router::Router;
pub use timeline::{Timeline, common_period, joined_by_flow, period_of_flows};
pub use traffic::{Proof, Traffic};
