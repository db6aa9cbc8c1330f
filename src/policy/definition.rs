//! All that the rest of emu knows of a policy.

use std::sync::Arc;

use crate::actor::Protocol;
use crate::scenario::{PolicySchema, Scenario};

/// Makes a policy's protocol for a scenario.
pub type Build = dyn Fn(&Scenario) -> Arc<dyn Protocol> + Send + Sync;

/// A policy.
#[derive(Clone, Copy)]
pub struct Definition {
    /// Its name and settings.
    pub schema: PolicySchema,
    /// What its actors are told, which decides how it is audited.
    pub knowledge: Knowledge,
    /// Whether its links plan on shares, so that the report can give `planned_throughput`.
    pub plans_on_shares: bool,
    /// Its state machines.
    pub build: &'static Build,
}

impl Definition {
    /// Whether its nodes keep tables by (flow, age).
    pub fn has_tables(&self) -> bool {
        self.plans_on_shares || matches!(self.knowledge, Knowledge::Local(Some(_)))
    }
}

/// What a policy's actors know.
#[derive(Clone, Copy, Debug)]
pub enum Knowledge {
    /// Only their own configuration and messages. If packets are looked up by (flow, node, age),
    /// this says when those tables may change.
    Local(Option<TableChanges>),
    /// Also what this names, such as "routes", worked out from the whole network.
    Central(&'static str),
}

/// When a policy's tables may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableChanges {
    /// Never, once there are packets.
    Never,
    /// Between slots, until the first measured one.
    InWarmup,
    /// Between slots.
    Always,
}
