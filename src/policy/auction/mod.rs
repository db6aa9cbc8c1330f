//! `auction`: links bid the gains of the packets that they hold, and the winning bids set the prices.
//!
//! A packet's gain is the paper's, looked up by (flow, node, age). The values behind it are learned
//! all the time, from what the pulses of the mini-slot say that an attempt would have cost.

mod announcer;
mod column;
mod costs;
mod deliveries;
mod learner;
mod parameters;
mod reliability;
mod table;

use std::sync::Arc;

use super::common::bidding::{Bidding, Wakes};
use super::common::goals;
use super::{Definition, Knowledge, TableChanges};
use crate::mac::bidding;
use crate::scenario::{PolicySchema, Uses};
use deliveries::Deliveries;
use learner::Learner;
use parameters::Parameters;

/// The slots that nodes are given to learn their costs and values.
const DEFAULT_WARMUP: u32 = 2000;

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new(
        "auction",
        &[
            Parameters::SECTION,
            bidding::Parameters::SECTION,
            goals::Parameters::SECTION,
        ],
        Uses::TIMERS_AND_MESSAGES,
    ),
    knowledge: Knowledge::Local(Some(TableChanges::Always)),
    plans_on_shares: false,
    build: &|scenario| {
        let parameters = Arc::new(Parameters::of(&scenario.parameters));
        let wakes = Wakes::ToListen {
            share: parameters.listening,
        };
        let epoch = bidding::Parameters::of(&scenario.parameters).epoch;
        let objective = scenario.objective;
        let goals = goals::Parameters::of(&scenario.parameters);
        let bidding = Bidding::new(scenario, DEFAULT_WARMUP, wakes, move |config, discovery| {
            let deliveries = Deliveries::new(config, &discovery.requests(config), objective, goals);
            let classes = discovery.classes();
            Learner::new(config, classes, deliveries, Arc::clone(&parameters), epoch)
        });
        Arc::new(bidding.with_objective(objective))
    },
};
