//! Your own `emu` command, with one more policy:
//! `cargo run --example own_policy -- compare topologies/grid-light.yaml`
//!
//! Nodes find their routes by distance vector. A packet bids its weight per expected remaining
//! transmission, and only on the first link of a cheapest route.

use std::collections::BTreeMap;
use std::process::ExitCode;

use emu::{Command, HeldPacket, LocalFlow, LocalLink, Policy};

/// One node's state.
#[derive(Clone, Default)]
pub struct CheapestFirst {
    /// The weight of one attempt in a link's estimated reliability.
    learning_rate: f64,
    /// By link, once it has been tried.
    reliabilities: BTreeMap<usize, f64>,
    /// The expected transmissions to each flow's destination.
    distances: BTreeMap<usize, f64>,
}

impl CheapestFirst {
    /// The expected transmissions of the cheapest route that starts with `link`, once there is one.
    fn distance_via(&self, link: &LocalLink) -> Option<f64> {
        let reliability = self
            .reliabilities
            .get(&link.id)
            .unwrap_or(&link.reliability);
        Some(1.0 / reliability + link.advertised?)
    }
}

impl Policy for CheapestFirst {
    fn advertise(&mut self, flow: &LocalFlow, links: &[LocalLink]) -> Option<f64> {
        if flow.ends_here {
            return Some(0.0);
        }
        let distances = links.iter().filter_map(|link| self.distance_via(link));
        let distance = distances.reduce(f64::min)?;
        self.distances.insert(flow.id, distance);
        Some(distance)
    }

    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
        match (self.distance_via(link), self.distances.get(&packet.flow.id)) {
            (Some(via), Some(&least))
                if via <= least && via <= f64::from(packet.slots_left + 1) =>
            {
                packet.flow.weight / via
            }
            _ => 0.0,
        }
    }

    fn attempted(&mut self, _packet: &HeldPacket, link: &LocalLink, acknowledged: bool) {
        let estimate = self
            .reliabilities
            .entry(link.id)
            .or_insert(link.reliability);
        *estimate += self.learning_rate * (f64::from(acknowledged) - *estimate);
    }
}

fn main() -> ExitCode {
    Command::new()
        .policy("cheapest-first", |parameters| CheapestFirst {
            learning_rate: parameters.number(
                "learning_rate",
                0.01,
                0.0..=0.5,
                "The weight of one attempt in a link's estimated reliability.",
            ),
            ..CheapestFirst::default()
        })
        .main()
}
