//! The dead links and nodes that leave a flow without a route.
//!
//! A policy that has noticed an outage stops trying, so its packets seem only to wait.

use std::sync::Arc;

use super::losses::{Blame, LossCause};
use crate::actor::Actor;
use crate::network::{Change, FlowId, LinkId, Network};

/// What is out of order now.
#[derive(Clone, Debug)]
pub struct Outages {
    network: Arc<Network>,
    /// By link.
    is_dead: Vec<bool>,
    /// By node.
    is_down: Vec<bool>,
    /// By flow: the answer of `cutting_off`, if it has been asked since the last change.
    answers: Vec<Option<Option<Blame>>>,
}

impl Outages {
    pub(super) fn new(network: &Arc<Network>) -> Self {
        Self {
            is_dead: Vec::from_iter(network.links().iter().map(|link| link.reliability == 0.0)),
            is_down: vec![false; network.node_count()],
            answers: vec![None; network.flows().len()],
            network: Arc::clone(network),
        }
    }

    /// Takes note of a timed event.
    pub fn apply(&mut self, change: Change) {
        let (state, is_out) = match change {
            Change::Reliability(link, new) => (&mut self.is_dead[link.index()], new == 0.0),
            Change::Down(node) => (&mut self.is_down[node.index()], true),
            Change::Up(node) => (&mut self.is_down[node.index()], false),
        };
        if std::mem::replace(state, is_out) != is_out {
            self.answers.fill(None);
        }
    }

    /// If no working path is short enough for a flow, the first outage on the shortest path that would be.
    #[inline]
    pub(super) fn cutting_off(&mut self, flow: FlowId) -> Option<Blame> {
        let answer = self.answers[flow.index()].unwrap_or_else(|| self.search(flow));
        self.answers[flow.index()] = Some(answer);
        answer
    }

    #[cold]
    fn search(&self, flow: FlowId) -> Option<Blame> {
        let (network, flow) = (&*self.network, self.network.flow(flow));
        let works = |link| self.outage_on(link).is_none();
        let from_source = network.hops_over(flow.source, flow.deadline, works);
        if from_source[flow.destination.index()].is_some() {
            return None;
        }
        let to_destination = network.hops_to(flow.destination, flow.deadline);
        let outages = network.link_ids().filter_map(|link| {
            let ends = network.link(link);
            let hops = from_source[ends.from.index()]? + 1 + to_destination[ends.to.index()]?;
            Some((hops, self.outage_on(link)?)).filter(|_| hops <= flow.deadline)
        });
        let first = outages.min().map(|(_, outage)| outage);
        first.or(Some((LossCause::NoRoute, None)))
    }

    /// Why a link can carry nothing, if its transmitter is up.
    fn outage_on(&self, link: LinkId) -> Option<Blame> {
        let receiver = self.network.link(link).to;
        if self.is_down[receiver.index()] {
            return Some((LossCause::NodeDown, Some(Actor::Node(receiver))));
        }
        self.is_dead[link.index()].then_some((LossCause::DeadLink, Some(Actor::Link(link))))
    }
}
