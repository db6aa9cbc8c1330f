//! Checks that messages and tones pass only between neighbours.
//!
//! Who neighbours whom is worked out here from the network, and not taken from the engine's wiring.

use std::sync::Arc;

use super::check::{Check, when};
use crate::actor::{Actor, Event, Moment};
use crate::network::Network;

/// The check of every message and tone.
pub struct Locality {
    network: Arc<Network>,
    /// Whether links that share a node share a limited radio, and so must hear each other.
    radios_are_limited: bool,
    /// The result so far.
    pub check: Check,
}

impl Locality {
    /// A check against `network`.
    pub fn new(network: Arc<Network>, radios_are_limited: bool) -> Self {
        let claim = "every message and tone went between neighbours";
        Self {
            network,
            radios_are_limited,
            check: Check::new("neighbours", "messages and tones", claim),
        }
    }

    /// Examines one event.
    pub fn see(&mut self, now: Moment, actor: Actor, event: &Event) {
        let (from, to, kind) = match *event {
            Event::Message { to, kind, .. } => (actor, to, Some(kind)),
            Event::Tone { from, .. } => (Actor::Link(from), actor, None),
            _ => return,
        };
        self.check.examined += 1;
        let network = &*self.network;
        let is_tone_to_node = kind.is_none() && matches!(to, Actor::Node(_));
        let is_tone_on_shared_radio =
            kind.is_none() && self.radios_are_limited && share_a_node(network, from, to);
        if is_tone_to_node || !(is_tone_on_shared_radio || are_neighbours(network, from, to)) {
            self.check.violation(|| {
                let what = kind.map_or("a tone".into(), |kind| format!("a {} message", kind.name));
                let (from, to) = (from.describe(network), to.describe(network));
                let time = when(now);
                format!("{time}: {what} went from {from} to {to}, which is no neighbour")
            });
        }
    }
}

fn share_a_node(network: &Network, one: Actor, other: Actor) -> bool {
    let (Actor::Link(one), Actor::Link(other)) = (one, other) else {
        return false;
    };
    let [one, other] = [one, other].map(|link| [network.link(link).from, network.link(link).to]);
    one.iter().any(|end| other.contains(end))
}

fn are_neighbours(network: &Network, one: Actor, other: Actor) -> bool {
    match (one, other) {
        (Actor::Node(a), Actor::Node(b)) => {
            network.find_link(a, b).is_some() || network.find_link(b, a).is_some()
        }
        (Actor::Link(a), Actor::Link(b)) => network.conflicts(a).binary_search(&b).is_ok(),
        (Actor::Node(node), Actor::Link(link)) | (Actor::Link(link), Actor::Node(node)) => {
            let link = network.link(link);
            link.from == node || link.to == node
        }
    }
}
