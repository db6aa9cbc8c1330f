//! How nodes learn which flows can pass through them, and at which ages.
//!
//! Only a source knows its flow. Its advert floods forward, counting hops, for as far as the
//! deadline allows; the destination answers with a count that floods back. The two counts bound the
//! ages at which a packet can be here and still arrive, and no table holds any other state.

use std::sync::Arc;

use super::states::{States, Window};
use crate::actor::{Message, MessageKind, NodeConfig, Outbox, Port, TableMessage};
use crate::network::{FlowId, NodeId};

/// Node to node: the flows that the sender has heard of.
const FLOWS: TableMessage<Vec<Advert>> =
    TableMessage::new(&MessageKind::control("flows").urgent().with_id(1));
const NUMBERS_PER_ADVERT: usize = 7;
/// Adverts are not acknowledged, so each change is repeated to outlast lost messages.
const REPEATS: u32 = 24;

/// What a node knows of a flow.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Advert {
    flow: FlowId,
    destination: NodeId,
    weight: f64,
    rate: f64,
    deadline: u32,
    hops_from_source: u32,
    hops_to_destination: Option<u32>,
}

/// A node's side of the flood.
#[derive(Debug)]
pub struct Discovery {
    adverts: Arc<Vec<Advert>>,
    repeats_left: u32,
}

impl Discovery {
    /// Starts from the node's own flows.
    pub fn new(config: &NodeConfig) -> Self {
        let room: f64 = config
            .out_links
            .iter()
            .map(|out_link| f64::from(out_link.capacity))
            .sum();
        let own = config.flows.iter().map(|&(id, flow)| Advert {
            flow: id,
            destination: flow.destination,
            weight: flow.weight,
            rate: flow.mean_rate().min(room),
            deadline: flow.deadline,
            hops_from_source: 0,
            hops_to_destination: None,
        });
        let repeats_left = if config.flows.is_empty() { 0 } else { REPEATS };
        Self {
            adverts: Arc::new(own.collect()),
            repeats_left,
        }
    }

    /// Takes in a message, if it holds a neighbour's adverts.
    pub fn hear(&mut self, config: &NodeConfig, from: Port, message: &Message) {
        let Some(adverts) = FLOWS.read(message) else {
            return;
        };
        let upstream = config.upstream.contains(&from);
        let downstream = config.out_link_towards(from).is_some();
        for theirs in adverts {
            let found = self
                .adverts
                .binary_search_by_key(&theirs.flow, |own| own.flow);
            let known = found.ok().map(|position| self.adverts[position]);
            let mut own = known;
            let passes_on = theirs.hops_to_destination != Some(0);
            if upstream && passes_on && theirs.hops_from_source < theirs.deadline {
                let own = own.get_or_insert(Advert {
                    hops_from_source: u32::MAX,
                    hops_to_destination: (theirs.destination == config.id).then_some(0),
                    ..*theirs
                });
                own.hops_from_source = own.hops_from_source.min(theirs.hops_from_source + 1);
            }
            let Some(mut own) = own else { continue };
            if let (true, Some(hops)) = (downstream, theirs.hops_to_destination) {
                let shortest = own
                    .hops_to_destination
                    .map_or(hops + 1, |own| own.min(hops + 1));
                own.hops_to_destination = Some(shortest);
            }
            if known != Some(own) {
                self.repeats_left = REPEATS;
                match found {
                    Ok(position) => Arc::make_mut(&mut self.adverts)[position] = own,
                    Err(position) => Arc::make_mut(&mut self.adverts).insert(position, own),
                }
            }
        }
    }

    /// One round of [`Phase::Discover`](crate::actor::Phase::Discover).
    pub fn announce(&mut self, config: &NodeConfig, out: &mut Outbox) {
        if self.repeats_left == 0 {
            return;
        }
        self.repeats_left -= 1;
        let downstream = (0..config.out_links.len()).map(|out_link| config.downstream(out_link));
        let others = config
            .upstream
            .iter()
            .filter(|&&port| config.out_link_towards(port).is_none());
        for port in downstream.chain(others.copied()) {
            out.send(
                port,
                FLOWS.write(
                    Arc::clone(&self.adverts),
                    NUMBERS_PER_ADVERT * self.adverts.len(),
                ),
            );
        }
        out.stay_alert();
    }

    /// The states in which a packet can be here and still arrive.
    pub fn states(&self) -> States {
        States::new(self.adverts.iter().filter_map(|advert| {
            let hops_left = advert.hops_to_destination?;
            let latest = advert.deadline.checked_sub(hops_left)?;
            (advert.hops_from_source <= latest).then_some(Window {
                flow: advert.flow,
                destination: advert.destination,
                deadline: advert.deadline,
                weight: advert.weight,
                rate: advert.rate,
                earliest: advert.hops_from_source,
                latest,
                ends_here: hops_left == 0,
                first_state: 0,
            })
        }))
    }
}
