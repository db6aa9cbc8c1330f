//! `fixed-schedule`: each subchannel belongs to one independent set for the whole run.
//!
//! A central planner, which knows the whole network and the mean traffic, chooses the sets and
//! the forwarding. After that nobody contends, and no control message is sent.

use std::sync::Arc;

use crate::policy::baseline::common::schedule::{Plan, Scheduled};
use crate::policy::{Definition, Knowledge};
use crate::scenario::{PolicySchema, Uses, parameters};

parameters! {
    "fixed_schedule" {
        /// The work of the search for a schedule; 1 is about half a second.
        effort: f64 = 1.0, real(0.0, 1e6);
    }
}

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new("fixed-schedule", &[Parameters::SECTION], Uses::NOTHING),
    knowledge: Knowledge::Central("a schedule and tables"),
    plans_on_shares: true,
    build: &|scenario| {
        let plan = Plan::of_one_slot(scenario, Parameters::of(&scenario.parameters).effort);
        Arc::new(Scheduled::new(scenario, plan))
    },
};
