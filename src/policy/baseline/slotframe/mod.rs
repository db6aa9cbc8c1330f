//! `slotframe`: a central, repeating schedule of (slot, subchannel) cells, as TSCH and WirelessHART use.
//!
//! The planner follows the expected packets through the slots, and gives each slot's cells to the links on
//! which they gain most. A packet that may have been lost is still expected, so it gets spare cells. Several such
//! frames get a trial run with random packets, beside that of `fixed-schedule`, and the best is kept. The first is a coarse
//! one, which is always finished, so that a search which runs out of work still has a frame.

mod admission;
mod expected;
mod gains;
mod local_search;
mod packing;
mod planner;
mod recording;
mod search;
mod settings;
mod weights;

use std::sync::Arc;

use crate::policy::baseline::common::schedule::Scheduled;
use crate::policy::{Definition, Knowledge};
use crate::scenario::{PolicySchema, Uses, parameters};

parameters! {
    "slotframe" {
        /// The most work of the search for a frame; 1 is a few seconds.
        effort: f64 = 1.0, real(0.0, 1e6);
        /// The most slots in a frame, unless the common period is longer; 0 means 400, or the longest deadline if that is more.
        length: u32 = 0, whole(0, 65_535);
    }
}

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new("slotframe", &[Parameters::SECTION], Uses::NOTHING),
    knowledge: Knowledge::Central("a schedule and tables"),
    plans_on_shares: true,
    build: &|scenario| {
        let Parameters { effort, length } = Parameters::of(&scenario.parameters);
        let plan = search::best_plan(scenario, effort, (length > 0).then_some(length.into()));
        Arc::new(Scheduled::new(scenario, plan))
    },
};
