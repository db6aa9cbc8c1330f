//! Your own `emu` command, with one more policy:
//! `cargo run --example own_policy -- compare topologies/grid-light.yaml`
//!
//! Nodes find their routes by distance vector. A packet bids its weight per expected remaining
//! transmission, and only on the first link of a cheapest route. On a `tsch` radio, which has no
//! mini-slot, a node also waits a random time after a failure.

use std::collections::BTreeMap;
use std::process::ExitCode;

use emu::{Command, HeldPacket, LocalFlow, LocalLink, NodeSetup, Policy};

/// The longest wait after a failure is one slot less than this.
const WIDEST_WINDOW: u32 = 8;

/// One node's state.
#[derive(Clone, Default)]
pub struct CheapestFirst {
    /// The node, with its random stream.
    node: NodeSetup,
    /// The weight of one attempt in a link's estimated reliability.
    learning_rate: f64,
    /// By link, once it has been tried.
    reliabilities: BTreeMap<usize, f64>,
    /// The expected transmissions to each flow's destination.
    distances: BTreeMap<usize, f64>,
    /// The number of waits to draw from, which doubles with each failure in a row.
    window: u32,
    /// The last slot of the latest wait.
    waits_through: Option<i64>,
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
    fn set_up(&mut self, node: NodeSetup) {
        (self.node, self.window) = (node, 1);
    }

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
        if self.waits_through >= Some(packet.slot) {
            return 0.0;
        }
        match (self.distance_via(link), self.distances.get(&packet.flow.id)) {
            (Some(via), Some(&least))
                if via <= least && via <= f64::from(packet.slots_left + 1) =>
            {
                packet.flow.weight / via
            }
            _ => 0.0,
        }
    }

    fn attempted(&mut self, packet: &HeldPacket, link: &LocalLink, acknowledged: bool) {
        let estimate = self
            .reliabilities
            .entry(link.id)
            .or_insert(link.reliability);
        *estimate += self.learning_rate * (f64::from(acknowledged) - *estimate);
        if acknowledged {
            self.window = 1;
        } else if self.node.is_tsch {
            self.window = WIDEST_WINDOW.min(2 * self.window);
            let wait = self.node.random.below(self.window);
            self.waits_through = Some(packet.slot + i64::from(wait));
        }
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
