//! `backpressure`: links are weighted by the drop in a flow's queue across them, with a bias
//! towards the destination.
//!
//! Queues alone say nothing of deadlines, and under overload every packet then expires on the way.
//! So the weight also rises with a packet's chance of arriving, and with its nearness.

use crate::mac::bidding;
use crate::policy::baseline::common::routes::{LocalRoutes, Routes};
use crate::policy::common::bidding::Wakes;
use crate::policy::custom::by_rule;
use crate::policy::{Definition, HeldPacket, Knowledge, LocalFlow, LocalLink, Policy};
use crate::scenario::{PolicySchema, Uses, parameters};

parameters! {
    "backpressure" {
        /// The queue difference, in packets per unit of scale, that counts as much as getting one transmission nearer to the destination.
        bias: f64 = 8.0, real(0.0, 1e6);
    }
}

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new(
        "backpressure",
        &[Parameters::SECTION, bidding::Parameters::SECTION],
        Uses::TIMERS_AND_MESSAGES,
    ),
    knowledge: Knowledge::Central("routes"),
    plans_on_shares: false,
    build: &|scenario| {
        let routes = Routes::new(&scenario.network);
        let parameters = Parameters::of(&scenario.parameters);
        by_rule(scenario, Wakes::EverySlot, move |config, flows| {
            Backpressure {
                routes: routes.at(config, flows),
                bias: parameters.bias * f64::from(config.scale),
            }
        })
    },
};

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
        let Some((route, cheapest)) = self.routes.via(packet.flow.id, link.id, packet.slots_left)
        else {
            return 0.0;
        };
        // The youngest goes first, and each packet counts the queue left when those before it have gone.
        let queue_drop = (packet.position + 1) as f64 - link.advertised.unwrap_or(0.0);
        let progress = cheapest - (route.transmissions - 1.0 / link.reliability);
        let chance = route.chance_within(packet.slots_left.into());
        let weight = packet.flow.weight * chance / (cheapest * cheapest);
        weight * link.reliability * (queue_drop + self.bias * progress)
    }
}
