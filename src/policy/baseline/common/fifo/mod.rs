//! The FIFO stack, which is what Contiki-NG does on a TSCH radio.
//!
//! A flow has one route. A node has a FIFO for each next hop, and sends its head in a cell to that hop.

mod routes;
mod station;

pub use routes::routes_over;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::actor::Protocol;
use crate::actor::tsch::{Listening, Offset};
use crate::mac::tsch::Tsch;
use crate::network::{FlowId, Frame, Network};
use crate::scenario::Scenario;
use station::{Fifo, Hop, TransmitCell};

/// The packets that a node holds unless `radio.queue` is set, as in Contiki-NG.
pub const DEFAULT_QUEUE: u32 = 16;
/// The retries on a hop unless `radio.retries` is set, as in Contiki-NG.
pub const DEFAULT_RETRIES: u32 = 7;
/// Nothing is learnt, so the queues only have to fill.
const DEFAULT_WARMUP: u32 = 1_000;

/// What the stack is told.
pub struct Stack {
    /// The cells, with each flow's route.
    pub frame: Arc<Frame>,
    /// By node: the slots of the frame in which it listens, with their offsets.
    pub listening: Vec<Vec<(u32, u32)>>,
    /// Whether every cell has the backoff. Otherwise only those have it that several links into one node share.
    pub always_backs_off: bool,
    /// The fewest cells that a backoff skips.
    pub least_wait: u32,
}

impl Stack {
    /// The stack on which a node listens in the cells of the links that lead to it.
    pub fn playing(network: &Network, frame: Arc<Frame>) -> Self {
        let mut listening = vec![Vec::new(); network.node_count()];
        for (slot, cells) in (0..).zip(frame.slots()) {
            for cell in cells {
                listening[network.link(cell.link).to.index()].push((slot, cell.subchannel));
            }
        }
        Self {
            frame,
            listening,
            always_backs_off: false,
            least_wait: 0,
        }
    }

    /// Its protocol.
    pub fn protocol(self, scenario: &Scenario) -> Arc<dyn Protocol> {
        let network = &*scenario.network;
        let (cells, length) = (self.cells_by_link(network), self.frame.slots().len() as u32);
        let mut next_links = vec![Vec::new(); network.node_count()];
        for (flow, route) in self.frame.routes.iter().enumerate() {
            for &link in route {
                next_links[network.link(link).from.index()].push((FlowId::at(flow), link));
            }
        }
        let mut protocol = Tsch::new(scenario, DEFAULT_WARMUP, move |device| {
            let (node, out_links) = (device.config.id.index(), &device.config.out_links);
            let hops = out_links
                .iter()
                .map(|out| Hop::new(cells[out.link.index()].clone()));
            let next_hops = next_links[node].iter().filter_map(|&(flow, link)| {
                Some((flow, out_links.iter().position(|out| out.link == link)?))
            });
            let fifo = Fifo {
                length,
                least_wait: self.least_wait,
                hops: hops.collect(),
                next_hops: next_hops.collect(),
            };
            let listening = self.listening[node].iter();
            let listening = listening.map(|&(slot, offset)| (slot, Offset::Fixed(offset)));
            device.listen(Listening::new(length, listening));
            device.queue.get_or_insert(DEFAULT_QUEUE);
            device.retries.get_or_insert(DEFAULT_RETRIES);
            fifo
        });
        protocol.frame = Some(self.frame);
        Arc::new(protocol)
    }

    /// Each link's cells, in the order of their slots.
    fn cells_by_link(&self, network: &Network) -> Vec<Vec<TransmitCell>> {
        let mut by_link = vec![Vec::new(); network.links().len()];
        for (slot, cells) in (0..).zip(self.frame.slots()) {
            let mut senders_to = BTreeMap::new();
            for cell in cells {
                *senders_to.entry(network.link(cell.link).to).or_insert(0) += 1;
            }
            for cell in cells {
                by_link[cell.link.index()].push(TransmitCell {
                    slot,
                    offset: cell.subchannel,
                    is_shared: self.always_backs_off || senders_to[&network.link(cell.link).to] > 1,
                });
            }
        }
        by_link
    }
}
