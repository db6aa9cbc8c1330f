//! The policy whose adverts and bids come from the program that drives the run.

use std::sync::Arc;

use super::bidder::RuleBidder;
use super::{DEFAULT_WARMUP, HeldPacket, LocalFlow, LocalLink, Policy, SharedNode, tsch};
use crate::actor::Protocol;
use crate::policy::common::bidding::{Bidding, Wakes};
use crate::scenario::Scenario;
use crate::sync::lock;

/// Hands the node what the caller gave, in the order in which the caller was asked for it.
#[derive(Clone)]
struct CallersAnswers {
    node: SharedNode,
    /// The bids of the slot `taken_in`, which are taken from the node all at once, and how many have been used.
    bids: Vec<f64>,
    used: usize,
    taken_in: Option<i64>,
}

impl CallersAnswers {
    fn at(node: &SharedNode) -> Self {
        Self {
            node: Arc::clone(node),
            bids: Vec::new(),
            used: 0,
            taken_in: None,
        }
    }
}

impl Policy for CallersAnswers {
    fn advertise(&mut self, _flow: &LocalFlow, _links: &[LocalLink]) -> Option<f64> {
        lock(&self.node).adverts.pop_front().flatten()
    }

    fn bid(&mut self, packet: &HeldPacket, _link: &LocalLink) -> f64 {
        if self.taken_in != Some(packet.slot) {
            std::mem::swap(&mut self.bids, &mut lock(&self.node).bids);
            (self.taken_in, self.used) = (Some(packet.slot), 0);
        }
        self.used += 1;
        self.bids.get(self.used - 1).copied().unwrap_or(0.0)
    }

    fn attempted(&mut self, packet: &HeldPacket, link: &LocalLink, acknowledged: bool) {
        lock(&self.node)
            .attempts
            .push((*packet, *link, acknowledged));
    }
}

/// The protocol in which each node shows itself in its entry of `nodes`, and bids as that entry says.
pub fn callers_protocol(scenario: &Scenario, nodes: Vec<SharedNode>) -> Arc<dyn Protocol> {
    if scenario.is_tsch() {
        return tsch::protocol(scenario, move |id| {
            let shared = &nodes[id.index()];
            (CallersAnswers::at(shared), Some(Arc::clone(shared)))
        });
    }
    let wakes = Wakes::EverySlot;
    let protocol = Bidding::new(scenario, DEFAULT_WARMUP, wakes, move |config, discovery| {
        let shared = &nodes[config.id.index()];
        let answers = CallersAnswers::at(shared);
        RuleBidder::new(config, discovery.classes(), answers).shown_in(Arc::clone(shared))
    });
    Arc::new(protocol)
}
