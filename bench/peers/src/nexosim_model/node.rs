//! A node: it releases packets, looks them up in its table, and ages them.

use nexosim::model::Model;
use nexosim::ports::Output;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use super::Packet;
use crate::model::{Action, FlowSpec, Network};

#[derive(Serialize, Deserialize)]
pub struct Node {
    pub delivered: Output<f64>,
    out_links: Vec<Output<(Packet, f64)>>,
    position: usize,
    scale: usize,
    flows: Vec<FlowSpec>,
    table: Vec<Vec<Vec<Action>>>,
    packets: Vec<Packet>,
    random: Xoshiro256PlusPlus,
}

impl Node {
    pub fn new(network: &Network, position: usize) -> Self {
        Self {
            delivered: Output::new(),
            out_links: Vec::new(),
            position,
            scale: network.scale,
            flows: network.flows.clone(),
            table: network.tables[position].clone(),
            packets: Vec::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(2 * position as u64),
        }
    }

    pub fn add_out_link(&mut self) -> &mut Output<(Packet, f64)> {
        self.out_links.push_mut(Output::new())
    }
}

#[Model]
impl Node {
    pub fn receive(&mut self, packet: Packet) {
        self.packets.push(packet);
    }

    pub async fn decide(&mut self, slot: usize) {
        for (flow, spec) in self
            .flows
            .iter()
            .enumerate()
            .filter(|(_, spec)| spec.source == self.position)
        {
            let arrivals = (0..self.scale).filter(|_| self.random.random_bool(spec.rate));
            self.packets.extend(arrivals.map(|_| Packet {
                flow,
                arrival: slot,
            }));
        }
        for position in (0..self.packets.len()).rev() {
            let packet = self.packets[position];
            let mut left: f64 = self.random.random();
            let chosen =
                self.table[packet.flow][slot - packet.arrival]
                    .iter()
                    .find(|(_, chance, _)| {
                        left -= chance;
                        left < 0.0
                    });
            if let Some(&(out_link, _, gain)) = chosen {
                self.packets.swap_remove(position);
                self.out_links[out_link].send((packet, gain)).await;
            }
        }
    }

    pub async fn age(&mut self, slot: usize) {
        let mut weight = 0.0;
        self.packets.retain(|packet| {
            let flow = &self.flows[packet.flow];
            if flow.destination == self.position {
                weight += flow.weight;
            }
            flow.destination != self.position && slot - packet.arrival + 1 < flow.deadline
        });
        if weight > 0.0 {
            self.delivered.send(weight).await;
        }
    }
}
