//! What a node's policy is told before its first slot.

use rand::RngExt;

use crate::actor::{NodeConfig, Random, StreamKey};
use crate::scenario::Scenario;

/// What [`Policy::set_up`](crate::Policy::set_up) is told of its node.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NodeSetup {
    /// Its name in the scenario.
    pub name: String,
    /// The names of the nodes that it can send to, in the order of [`LocalLink::id`](crate::LocalLink::id).
    pub neighbours: Vec<String>,
    /// Whether its radio is `tsch`. No mini-slot then keeps two senders apart, so it is for the policy to back off.
    pub is_tsch: bool,
    /// Its own random stream, which follows from the seed and its name.
    pub random: RandomStream,
}

impl NodeSetup {
    /// Takes from `scenario` only the seed and the kind of radio.
    pub(super) fn new(scenario: &Scenario, name: &str, neighbours: &[String]) -> Self {
        let key = StreamKey::from_seed(scenario.seed).named("policy");
        Self {
            name: name.to_owned(),
            neighbours: neighbours.to_vec(),
            is_tsch: scenario.is_tsch(),
            random: RandomStream(key.named(name).stream()),
        }
    }

    pub(super) fn of(scenario: &Scenario, config: &NodeConfig) -> Self {
        Self::new(scenario, &config.name, &config.receivers)
    }
}

/// Random numbers that repeat with the seed, and that take nothing from the streams of arrivals and channels.
///
/// The default is a fixed stream, to fill a field until [`Policy::set_up`](crate::Policy::set_up) replaces it.
#[derive(Clone, Debug)]
pub struct RandomStream(Random);

impl RandomStream {
    /// A number from 0 up to but not including 1.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// A whole number from 0 to `count` − 1, or 0 if `count` is 0.
    pub fn below(&mut self, count: u32) -> u32 {
        (self.uniform() * f64::from(count)) as u32
    }
}

impl Default for RandomStream {
    fn default() -> Self {
        Self(StreamKey::ZERO.stream())
    }
}
