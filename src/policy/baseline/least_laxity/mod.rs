//! `least-laxity`: packets with little time to spare go first, on the cheapest routes.
//!
//! Laxity alone collapses under overload, as it serves the packets that are about to fail. So it
//! only scales a packet's expected weight per remaining transmission.

use crate::mac::bidding;
use crate::policy::baseline::common::routes::{LocalRoutes, Route, Routes};
use crate::policy::common::bidding::Wakes;
use crate::policy::custom::by_rule;
use crate::policy::{Definition, HeldPacket, Knowledge, LocalLink, Policy};
use crate::scenario::{PolicySchema, Uses, parameters};

parameters! {
    "least_laxity" {
        /// A packet with no slot to spare bids 1 + urgency times as much as one with plenty.
        urgency: f64 = 0.5, real(0.0, 1e6);
        /// A route may take this many transmissions more than the cheapest.
        detour: f64 = 2.0, real(0.0, 1e6);
    }
}

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new(
        "least-laxity",
        &[Parameters::SECTION, bidding::Parameters::SECTION],
        Uses {
            routes: true,
            ..Uses::TIMERS_AND_MESSAGES
        },
    ),
    knowledge: Knowledge::Central("routes"),
    plans_on_shares: false,
    build: &|scenario| {
        let routes = Routes::keeping_to_stated(&scenario.network);
        let parameters = Parameters::of(&scenario.parameters);
        by_rule(scenario, Wakes::WhenBusy, move |config, flows| {
            LeastLaxity {
                routes: routes.at(config, flows),
                parameters,
            }
        })
    },
};

#[derive(Clone)]
struct LeastLaxity {
    routes: LocalRoutes,
    parameters: Parameters,
}

impl Policy for LeastLaxity {
    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
        let routes = self.routes.via(packet.flow.id, link.id, packet.slots_left);
        let is_cheap =
            |(route, least): &(Route, f64)| route.transmissions <= least + self.parameters.detour;
        let Some((route, _)) = routes.filter(is_cheap) else {
            return 0.0;
        };
        let (slots, transmissions) = (f64::from(packet.slots_left), route.transmissions);
        let expected = packet.flow.weight * route.chance_within(slots);
        let laxity = (slots - transmissions).max(0.0);
        expected / transmissions * (1.0 + self.parameters.urgency / (1.0 + laxity))
    }
}
