//! A policy of your own: `cargo run --example own_policy topologies/grid-light.yaml`
//!
//! Nodes find their routes by distance vector. A packet bids its weight per expected remaining
//! transmission, and only on the first link of a cheapest route.

use std::error::Error;

use emu::{Engine, HeldPacket, LocalFlow, LocalLink, Policy, Run, Scenario};

/// One node's expected transmissions to each flow's destination.
#[derive(Clone, Default)]
pub struct CheapestFirst {
    distances: std::collections::BTreeMap<usize, f64>,
}

/// The expected transmissions of the cheapest route that starts with `link`, once there is one.
fn distance_via(link: &LocalLink) -> Option<f64> {
    Some(1.0 / link.reliability + link.advertised?)
}

impl Policy for CheapestFirst {
    fn advertise(&mut self, flow: &LocalFlow, links: &[LocalLink]) -> Option<f64> {
        if flow.ends_here {
            return Some(0.0);
        }
        let distance = links.iter().filter_map(distance_via).reduce(f64::min)?;
        self.distances.insert(flow.id, distance);
        Some(distance)
    }

    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
        let (Some(via), Some(&least)) = (distance_via(link), self.distances.get(&packet.flow.id))
        else {
            return 0.0;
        };
        let likely_in_time = via <= f64::from(packet.slots_left) + 1.0;
        if via <= least && likely_in_time {
            packet.flow.weight / via
        } else {
            0.0
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: own_policy FILE")?;
    let report = Run::new(&Scenario::load(path)?)
        .policy("cheapest-first", CheapestFirst::default())
        .engine(Engine::Direct)
        .execute()?;
    println!("{report}");
    Ok(())
}
