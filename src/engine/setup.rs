//! What a run is given.

use std::sync::Arc;
use std::time::Duration;

use super::{Observer, Scoreboard};
use crate::actor::{Protocol, Subchannels};
use crate::scenario::Scenario;

/// What carries the messages. Results do not depend on the choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// A tokio task for each node and each link.
    #[default]
    Actors,
    /// One loop over the same state machines, which is several times as fast.
    Direct,
}

/// Everything that one run needs.
pub struct Setup {
    /// The network, faults, scale, seed and slots.
    pub scenario: Scenario,
    /// The policy.
    pub protocol: Arc<dyn Protocol>,
    /// The engine.
    pub engine: Engine,
    /// The actors' runtime threads.
    pub threads: usize,
    /// Whether to stop before the measured slots.
    pub plan_only: bool,
    /// Whether the outcome should hold the nodes' tables.
    pub tables: bool,
    /// Whether a link is woken even when a tone has already stopped its timer. It then senses the
    /// busy subchannel for itself, so the results are the same and the run is slower.
    pub wake_blocked: bool,
    /// How long one step may take before its actor counts as stuck.
    pub step_timeout: Duration,
    /// Who is told what happens.
    pub observers: Vec<Box<dyn Observer>>,
    /// Where progress is published, and a stop is asked for.
    pub scoreboard: Arc<Scoreboard>,
}

impl Setup {
    /// A whole run on actors, on one thread, unobserved.
    pub fn new(scenario: Scenario, protocol: Arc<dyn Protocol>) -> Self {
        Self {
            scenario,
            protocol,
            engine: Engine::default(),
            threads: 1,
            plan_only: false,
            tables: false,
            wake_blocked: false,
            step_timeout: Duration::from_secs(20),
            observers: Vec::new(),
            scoreboard: Arc::default(),
        }
    }

    /// The subchannels that links may contend for, those of trial mini-slots included.
    pub(super) fn subchannels(&self) -> u32 {
        self.scenario.scale.max(Subchannels::MOST_TRIALS)
    }
}
