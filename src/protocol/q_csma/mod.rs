//! The paper's rival: Q-CSMA on each subchannel, with earliest deadline first on shortest paths.
//!
//! Channel access is decentralized. The routes are not: each node is handed its own next hops.

mod link;
mod node;

use std::collections::BTreeMap;

use super::{
    Audience, Cue, LinkConfig, Machine, NodeConfig, Phase, Protocol, Subchannels, Timetable,
};
use crate::network::{Link, Network, NodeId};
use crate::scenario::QCsmaSettings;

const DEFAULT_ALPHA: f64 = 4.0;
const DEFAULT_WARMUP: u32 = 1000;

/// A link's weight w, from its queue length Q. It turns on with probability e^w/(1 + e^w).
#[derive(Clone, Copy, Debug, PartialEq)]
enum Weight {
    /// w = Q, as in the paper.
    Queue,
    /// w = log(αQ), as in Q-CSMA's own literature.
    Logarithmic { alpha: f64 },
}

impl Weight {
    fn activation(self, queue: usize) -> f64 {
        match self {
            Self::Queue => 1.0 / (1.0 + libm::exp(-(queue as f64))),
            Self::Logarithmic { alpha } => 1.0 - 1.0 / (1.0 + alpha * queue as f64),
        }
    }
}

/// The `q-csma` policy.
#[derive(Debug)]
pub struct QCsma {
    weight: Weight,
    drop_hopeless: bool,
    warmup: u32,
    /// By destination and then node, over the links that ever deliver.
    hops: BTreeMap<NodeId, Vec<Option<u32>>>,
}

impl QCsma {
    /// Finds the shortest paths to every flow's destination.
    pub fn new(network: &Network, settings: QCsmaSettings, warmup: Option<u32>) -> Self {
        let links = network.links().iter().copied();
        let working: Vec<Link> = links.filter(|link| link.reliability > 0.0).collect();
        let names = network
            .node_ids()
            .map(|node| network.node_name(node).to_owned());
        let working = Network::new(names.collect(), &working);
        let mut hops = BTreeMap::new();
        for flow in network.flows() {
            (hops.entry(flow.destination))
                .or_insert_with(|| working.hops_to(flow.destination, u32::MAX));
        }
        let alpha = settings.alpha.unwrap_or(DEFAULT_ALPHA);
        Self {
            weight: match settings.logarithmic {
                Some(false) => Weight::Queue,
                Some(true) | None => Weight::Logarithmic { alpha },
            },
            drop_hopeless: settings.drop_hopeless.unwrap_or(true),
            warmup: warmup.unwrap_or(DEFAULT_WARMUP),
            hops,
        }
    }
}

impl Protocol for QCsma {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        let routes = self.hops.iter().filter_map(|(&destination, hops)| {
            let own = hops[config.id.index()]?;
            let closer = config.outlets.iter().enumerate().filter(|(_, outlet)| {
                let onward = hops[outlet.neighbour.index()];
                outlet.reliability > 0.0 && onward.is_some_and(|onward| onward < own)
            });
            Some(node::Route {
                destination,
                hops: own,
                outlets: closer.map(|(position, _)| position).collect(),
            })
        });
        Box::new(node::QCsmaNode::new(
            &config,
            routes.collect(),
            self.drop_hopeless,
        ))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(link::QCsmaLink::new(&config, self.weight))
    }

    fn timetable(&self) -> Timetable {
        Timetable {
            discovery: false,
            planning_rounds: 0,
            warmup: self.warmup,
        }
    }

    fn script_slot(&self, _slot: i64, scale: u32, script: &mut Vec<Cue>) {
        let contenders = match self.weight {
            Weight::Queue => Audience::AllLinks,
            Weight::Logarithmic { .. } => Audience::AlertLinks,
        };
        script.extend([
            Cue::new(Audience::AlertNodes, Phase::Decide),
            Cue::new(contenders, Phase::Contend).on(Subchannels::lowest(scale)),
            Cue::new(Audience::AlertLinks, Phase::Listen),
            // A round without timers, in which links show where they were on in the last slot.
            Cue::new(Audience::AlertLinks, Phase::Contend),
            Cue::new(Audience::AlertLinks, Phase::Transmit),
            Cue::new(Audience::AlertNodes, Phase::Age),
        ]);
    }
}
