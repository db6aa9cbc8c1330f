//! `auction`: links bid the gains of the packets that they hold, and the winning bids set the prices.
//!
//! A packet's gain is the paper's, looked up by (flow, node, age). The values behind it are learned
//! all the time, from what the links say that an attempt would have cost in each slot.

mod backlog;
mod learner;
mod reliability;
mod table;

use std::sync::Arc;

use super::common::bidding::{Bidding, Terms};
use super::{Definition, Knowledge, TableChanges};
use crate::scenario::{PolicySchema, Section, Uses};

const DEFAULT_WARMUP: u32 = 2000;

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new("auction", Section::NONE, Uses::TIMERS_AND_MESSAGES),
    knowledge: Knowledge::Local(Some(TableChanges::Always)),
    plans_on_shares: false,
    build: &|scenario| {
        let terms = Terms {
            warmup: scenario.warmup.unwrap_or(DEFAULT_WARMUP),
            priced: true,
            evaluates_every_slot: false,
        };
        Arc::new(Bidding::new(terms, learner::Learner::new))
    },
};
