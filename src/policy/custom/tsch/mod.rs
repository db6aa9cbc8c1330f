//! A user's policy on a TSCH radio: a node sends its best positive bid, and otherwise listens on its own offset.
//!
//! One slot of each frame is for beacons, and all nodes listen on one offset in it. Beacons tell which flows
//! there are, and carry the adverts. A node keeps packets out of that slot once it has given or heard an advert.

mod beacon;
mod beacon_timer;
mod flows;
mod station;

use std::sync::Arc;

use super::Policy;
use super::local_node::SharedNode;
use super::setup::NodeSetup;
use crate::actor::Protocol;
use crate::mac::tsch::Tsch;
use crate::network::NodeId;
use crate::scenario::Scenario;
use station::RuleStation;

/// Two minutes. An advert takes some hundred slots a hop, and a flow must first be heard of at its destination.
const DEFAULT_WARMUP: u32 = 12_000;

/// The protocol in which each node runs the policy that `make` gives it, and shows itself in any view that comes with that.
pub fn protocol<P: Policy>(
    scenario: &Scenario,
    make: impl Fn(NodeId) -> (P, Option<SharedNode>) + Send + Sync + 'static,
) -> Arc<dyn Protocol> {
    let settings = scenario.clone();
    Arc::new(Tsch::new(scenario, DEFAULT_WARMUP, move |device| {
        let (policy, view) = make(device.config.id);
        let setup = NodeSetup::of(&settings, &device.config);
        RuleStation::new(device, policy, setup, view)
    }))
}
