//! `priced-aloha`: the paper's rule on a stock TSCH radio, which has no carrier sense.
//!
//! A node sends a packet when its gain, looked up by the slots that it has left, beats the price of the
//! link in this phase of a repeating frame. The price is the harm that the attempt would do to others.
//! Prices come back in acknowledgements, and values in those and in beacons. `docs/reference/priced-aloha.md`
//! has the whole method.

mod beacons;
mod classes;
mod clock;
mod curve;
mod goals;
mod link;
mod node;
mod parameters;
mod senders;
mod sleep;
mod table;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::Arc;

use super::{Definition, Knowledge, TableChanges};
use crate::mac::tsch::Tsch;
use crate::policy::common::goals::Parameters as GoalParameters;
use crate::scenario::{PolicySchema, Radios, Uses};
use clock::Clock;
use goals::Goals;
use node::Node;
use parameters::Parameters;

/// The slots that nodes are given to find their routes and their phases.
const DEFAULT_WARMUP: u32 = 60_000;
/// With a shorter warm-up, the network has under 1,000 slots in which to form.
const SHORT_WARMUP: u32 = 6000;

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema {
        advise: |warmup, _| {
            warmup.filter(|&warmup| warmup < SHORT_WARMUP).map(|warmup| format!("a `warmup` of {warmup} slots is short for priced-aloha, whose nodes learn their routes from beacons, so early packets may find none; its default is {DEFAULT_WARMUP}"))
        },
        ..PolicySchema::new(
            "priced-aloha",
            &[Parameters::SECTION, GoalParameters::SECTION],
            Uses::NOTHING,
        )
        .on(Radios::Tsch)
    },
    knowledge: Knowledge::Local(Some(TableChanges::Always)),
    plans_on_shares: false,
    build: &|scenario| {
        let parameters = Parameters::of(&scenario.parameters);
        let (objective, goals) = (scenario.objective, GoalParameters::of(&scenario.parameters));
        let on_time = (scenario.radio())
            .and_then(|radio| Some(radio.duty_cycle? * radio.slot.as_secs_f64() * 1e6));
        let clock = Clock::new(scenario.warmup.unwrap_or(DEFAULT_WARMUP), on_time);
        let mut protocol = Tsch::new(scenario, DEFAULT_WARMUP, move |device| {
            let goals = Goals::new(&device.config, objective, goals);
            let on_time = on_time.filter(|_| device.duty_cycle.is_some());
            Node::new(device, clock, on_time, parameters, goals)
        });
        protocol.objective = Some(objective);
        Arc::new(protocol)
    },
};
