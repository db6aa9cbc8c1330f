//! The policy whose adverts and bids come from the program that drives the run.

use std::sync::Arc;

use super::bidder::RuleBidder;
use super::{DEFAULT_WARMUP, HeldPacket, LocalFlow, LocalLink, Policy, SharedNode};
use crate::actor::Protocol;
use crate::policy::common::bidding::{Bidding, Wakes};
use crate::scenario::Scenario;
use crate::sync::lock;

/// Hands the node what the caller gave, in the order in which the caller was asked for it.
#[derive(Clone)]
struct CallersAnswers(SharedNode);

impl Policy for CallersAnswers {
    fn advertise(&mut self, _flow: &LocalFlow, _links: &[LocalLink]) -> Option<f64> {
        lock(&self.0).adverts.pop_front().flatten()
    }

    fn bid(&mut self, _packet: &HeldPacket, _link: &LocalLink) -> f64 {
        lock(&self.0).bids.pop_front().unwrap_or(0.0)
    }

    fn attempted(&mut self, packet: &HeldPacket, link: &LocalLink, acknowledged: bool) {
        lock(&self.0).attempts.push((*packet, *link, acknowledged));
    }
}

/// The protocol in which each node shows itself in its entry of `nodes`, and bids as that entry says.
pub fn callers_protocol(scenario: &Scenario, nodes: Vec<SharedNode>) -> Arc<dyn Protocol> {
    let wakes = Wakes::EverySlot;
    let protocol = Bidding::new(scenario, DEFAULT_WARMUP, wakes, move |config, discovery| {
        let shared = &nodes[config.id.index()];
        let answers = CallersAnswers(Arc::clone(shared));
        RuleBidder::new(config, discovery.classes(), answers).shown_in(Arc::clone(shared))
    });
    Arc::new(protocol)
}
