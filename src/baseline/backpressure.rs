//! `backpressure`: links are weighted by the drop in a flow's queue across them, with a bias
//! towards the destination.
//!
//! Queues alone say nothing of deadlines, and under overload every packet then expires on the way.
//! So the weight also rises with a packet's chance of arriving, and with its nearness.

use super::routes::{LocalRoutes, Routes};
use crate::network::Network;
use crate::protocol::{HeldPacket, LocalFlow, LocalLink, Policy, Protocol, by_rule};

/// The packets per unit of scale that one transmission of progress counts for.
const BIAS: f64 = 3.0;

#[derive(Clone)]
struct Backpressure {
    routes: LocalRoutes,
    bias: f64,
}

impl Policy for Backpressure {
    fn advertise(&mut self, flow: &LocalFlow, _links: &[LocalLink]) -> Option<f64> {
        Some(flow.queued as f64)
    }

    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
        let Some((route, least)) = self.routes.via(packet.flow.id, link.id, packet.slots_left)
        else {
            return 0.0;
        };
        // The youngest goes first, and each packet counts the queue left when those before it have gone.
        let drop = (packet.position + 1) as f64 - link.advertised.unwrap_or(0.0);
        let progress = least - (route.transmissions - 1.0 / link.reliability);
        let chance = route.chance_within(packet.slots_left.into());
        let worth = packet.flow.weight * chance / (least * least);
        worth * link.reliability * (drop + self.bias * progress)
    }
}

/// The protocol. Its central knowledge is every node's distance from each destination.
pub fn backpressure(network: &Network, warmup: Option<u32>) -> impl Protocol + use<> {
    let routes = Routes::new(network);
    by_rule(warmup, move |config, flows| Backpressure {
        routes: routes.at(config, flows),
        bias: BIAS * f64::from(config.scale),
    })
}
