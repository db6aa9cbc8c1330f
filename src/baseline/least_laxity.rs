//! `least-laxity`: packets with little time to spare go first, on the cheapest routes.
//!
//! Laxity alone collapses under overload, as it serves the packets that are about to fail. So it
//! only scales a packet's expected weight per remaining transmission.

use super::routes::{LocalRoutes, Route, Routes};
use crate::network::Network;
use crate::protocol::{HeldPacket, LocalLink, Policy, Protocol, by_rule};

/// A packet with no slot to spare bids 1 + URGENCY times as much as one with plenty.
const URGENCY: f64 = 0.5;
/// A route may take this many transmissions more than the cheapest, so that a busy link has stand-ins.
const DETOUR: f64 = 0.7;

#[derive(Clone)]
struct LeastLaxity(LocalRoutes);

impl Policy for LeastLaxity {
    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
        let routes = self.0.via(packet.flow.id, link.id, packet.slots_left);
        let near = |(route, least): &(Route, f64)| route.transmissions <= least + DETOUR;
        let Some((route, _)) = routes.filter(near) else {
            return 0.0;
        };
        let (slots, work) = (f64::from(packet.slots_left), route.transmissions);
        let expected = packet.flow.weight * route.chance_within(slots);
        let laxity = (slots - work).max(0.0);
        expected / work * (1.0 + URGENCY / (1.0 + laxity))
    }
}

/// The protocol. Its central knowledge is every node's routes.
pub fn least_laxity(network: &Network, warmup: Option<u32>) -> impl Protocol + use<> {
    let routes = Routes::new(network);
    by_rule(warmup, move |config, flows| {
        LeastLaxity(routes.at(config, flows))
    })
}
