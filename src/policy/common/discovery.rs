//! How nodes learn which classes of flows can pass through them, and with how many slots left.
//!
//! Only a source knows its flow. Its advert floods forward for as far as the deadline allows, and
//! merges with those of its class; the destination answers with a count of hops that floods back. The
//! two bound the slots left with which a packet can be here and still arrive, and no table holds any
//! other state.

use std::sync::Arc;

use super::classes::{Class, Classes, Key};
use super::goals::{REPEATS, Request, Requests};
use crate::actor::{Message, MessageKind, NodeConfig, Outbox, Port, TableMessage};
use crate::network::{Flow, FlowId, Objective};

/// Node to node: the classes that the sender has heard of.
const FLOWS: TableMessage<Vec<Advert>> =
    TableMessage::new(&MessageKind::control("flows").urgent().with_id(1));
/// What an [`Advert`] takes on the air, with two for its key.
const NUMBERS_PER_ADVERT: usize = 7;

/// Which flows form a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Those with one destination and weight.
    ByDestination,
    /// Each flow alone.
    None,
}

/// What a node knows of a class. The fields become those of its [`Class`].
#[derive(Clone, Copy, Debug, PartialEq)]
struct Advert {
    key: Key,
    rate: f64,
    deadline: u32,
    most_left: u32,
    hops_from_source: u32,
    hops_to_destination: Option<u32>,
}

impl Advert {
    fn merged(self, other: Self) -> Self {
        Self {
            rate: self.rate.max(other.rate),
            deadline: self.deadline.min(other.deadline),
            most_left: self.most_left.max(other.most_left),
            hops_from_source: self.hops_from_source.min(other.hops_from_source),
            ..self
        }
    }
}

/// A flow's mean rate, up to the most that its source can send.
pub fn sendable_rate(config: &NodeConfig, flow: &Flow) -> f64 {
    let room = config.out_links.iter().map(|link| f64::from(link.capacity));
    flow.mean_rate().min(room.sum())
}

/// A node's side of the flood.
#[derive(Debug)]
pub struct Discovery {
    /// Sorted by key.
    adverts: Arc<Vec<Advert>>,
    repeats_left: u32,
    /// Set under a policy that pursues goals.
    requests: Option<Requests>,
}

impl Discovery {
    /// Starts from the node's own flows.
    pub fn new(config: &NodeConfig, sharing: Sharing, objective: Option<Objective>) -> Self {
        let advert = |(id, flow): &(FlowId, Flow)| Advert {
            key: match sharing {
                Sharing::ByDestination => Key::of(flow),
                Sharing::None => Key::of(flow).only(*id),
            },
            rate: sendable_rate(config, flow),
            deadline: flow.deadline,
            most_left: flow.deadline,
            hops_from_source: 0,
            hops_to_destination: None,
        };
        let mut sourced = Vec::from_iter(config.flows.iter().map(advert));
        sourced.sort_by_key(|advert| advert.key);
        let classes = sourced.chunk_by(|a, b| a.key == b.key);
        let adverts = classes.filter_map(|alike| alike.iter().copied().reduce(Advert::merged));
        Self {
            adverts: Arc::new(adverts.collect()),
            requests: objective.map(|objective| Requests::new(config, objective)),
            repeats_left: if sourced.is_empty() { 0 } else { REPEATS },
        }
    }

    /// Takes in a message, if it holds a neighbour's adverts.
    pub fn hear(&mut self, config: &NodeConfig, from: Port, message: &Message) {
        if let Some(requests) = &mut self.requests {
            requests.hear(message);
        }
        let Some(adverts) = FLOWS.read(message) else {
            return;
        };
        let upstream = config.upstream.contains(&from);
        let downstream = config.out_link_towards(from);
        for theirs in adverts {
            let found = self.find(theirs.key);
            let known = found.ok().map(|position| self.adverts[position]);
            let mut advert = known;
            if upstream && theirs.hops_to_destination != Some(0) && theirs.most_left > 0 {
                let passed_on = Advert {
                    most_left: theirs.most_left - 1,
                    hops_from_source: theirs.hops_from_source + 1,
                    hops_to_destination: (theirs.key.destination == config.id).then_some(0),
                    ..*theirs
                };
                advert = Some(known.map_or(passed_on, |known| known.merged(passed_on)));
            }
            let Some(mut advert) = advert else { continue };
            if let (Some(out_link), Some(hops)) = (downstream, theirs.hops_to_destination)
                && advert.hops_to_destination.is_none_or(|old| hops + 1 < old)
            {
                advert.hops_to_destination = Some(hops + 1);
                if let Some(requests) = &mut self.requests {
                    requests.route(advert.key, out_link);
                }
            }
            if known != Some(advert) {
                self.repeats_left = REPEATS;
                match found {
                    Ok(position) => Arc::make_mut(&mut self.adverts)[position] = advert,
                    Err(position) => Arc::make_mut(&mut self.adverts).insert(position, advert),
                }
            }
        }
    }

    /// One round of [`Phase::Discover`](crate::actor::Phase::Discover).
    pub fn announce(&mut self, config: &NodeConfig, out: &mut Outbox) {
        if let Some(requests) = &mut self.requests {
            requests.announce(config, out);
        }
        if self.repeats_left == 0 {
            return;
        }
        self.repeats_left -= 1;
        let numbers = NUMBERS_PER_ADVERT * self.adverts.len();
        for port in config.neighbours() {
            out.send(port, FLOWS.write(Arc::clone(&self.adverts), numbers));
        }
        out.stay_ready();
    }

    /// The requests of the flows that end here and can arrive, sorted by flow.
    pub fn requests(&self, config: &NodeConfig) -> Vec<Request> {
        let heard = self.requests.iter().flat_map(Requests::all);
        let ends_here = |key: Key| key.destination == config.id && self.find(key).is_ok();
        heard.filter(|request| ends_here(request.key)).collect()
    }

    fn find(&self, key: Key) -> Result<usize, usize> {
        self.adverts.binary_search_by_key(&key, |advert| advert.key)
    }

    /// The states in which a packet can be here and still arrive.
    pub fn classes(&self) -> Classes {
        Classes::new(self.adverts.iter().filter_map(|advert| {
            let min_slots = advert.hops_to_destination?;
            (min_slots <= advert.most_left).then_some(Class {
                key: advert.key,
                multiplier: 1.0,
                rate: advert.rate,
                deadline: advert.deadline,
                hops: advert.hops_from_source + min_slots,
                min_slots,
                max_slots: advert.most_left,
                first_state: 0,
            })
        }))
    }
}
