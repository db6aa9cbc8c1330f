//! `q-csma`, the paper's baseline: Q-CSMA on each subchannel, with earliest deadline first on shortest paths.
//!
//! Channel access is decentralized. The routes are not: each node is handed its own next hops.

mod link;
mod node;
mod parameters;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::actor::{
    Activation, LinkConfig, Machine, NodeConfig, Phase, Preparation, Protocol, Subchannels, Targets,
};
use crate::network::{FlowId, Link, Network, NodeId};
use crate::policy::{Definition, Knowledge};
use crate::scenario::{PolicySchema, Scenario, Uses};
use link::LISTEN;
use parameters::{Parameters, Weight};

/// The slots that links are given to settle into their on and off states.
const DEFAULT_WARMUP: u32 = 1000;

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema {
        advise: |_, values| {
            let parameters = Parameters::of(values);
            let defaults = Parameters::of(&Default::default());
            (parameters.weight == Weight::Queue && parameters.alpha != defaults.alpha)
                .then(|| "`q_csma.alpha` has no effect with `weight: queue`".to_owned())
        },
        ..PolicySchema::new(
            "q-csma",
            &[Parameters::SECTION],
            Uses {
                carrier_sense: true,
                routes: true,
                ..Uses::NOTHING
            },
        )
    },
    knowledge: Knowledge::Central("routes"),
    plans_on_shares: false,
    build: &|scenario| Arc::new(QCsma::new(scenario)),
};

struct QCsma {
    parameters: Parameters,
    warmup: u32,
    /// By destination and then node: the hops of a shortest path, over the links that ever deliver.
    hops: BTreeMap<NodeId, Vec<Option<u32>>>,
    /// By node, the flows whose stated routes pass it: each with the next node, and the hops that are left.
    stated: BTreeMap<NodeId, Vec<(FlowId, NodeId, u32)>>,
}

impl QCsma {
    /// Finds the shortest paths to every flow's destination.
    fn new(scenario: &Scenario) -> Self {
        let network = &scenario.network;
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
        let mut stated = BTreeMap::<_, Vec<_>>::new();
        for flow in (0..network.flows().len()).map(FlowId::at) {
            let route = network.route(flow).unwrap_or_default();
            for (ends, left) in route.windows(2).rev().zip(1..) {
                stated
                    .entry(ends[0])
                    .or_default()
                    .push((flow, ends[1], left));
            }
        }
        Self {
            stated,
            parameters: Parameters::of(&scenario.parameters),
            warmup: scenario.warmup.unwrap_or(DEFAULT_WARMUP),
            hops,
        }
    }
}

impl Protocol for QCsma {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        let routes = self.hops.iter().filter_map(|(&destination, hops)| {
            let distance = hops[config.id.index()]?;
            let closer = config.out_links.iter().enumerate().filter(|(_, out_link)| {
                let onward = hops[out_link.neighbour.index()];
                out_link.reliability > 0.0 && onward.is_some_and(|onward| onward < distance)
            });
            let route = node::Route {
                hops: distance,
                out_links: closer.map(|(position, _)| position).collect(),
            };
            Some((destination, route))
        });
        let stated = self.stated.get(&config.id).into_iter().flatten();
        let stated = stated.map(|&(flow, next, hops)| {
            let out_link = (config.out_links.iter()).position(|link| link.neighbour == next);
            let out_links = Vec::from_iter(out_link);
            (flow, node::Route { hops, out_links })
        });
        let routes = node::Routes {
            shortest: routes.collect(),
            stated: stated.collect(),
        };
        Box::new(node::QCsmaNode::new(
            &config,
            routes,
            self.parameters.drop_hopeless,
        ))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(link::QCsmaLink::new(&config, self.parameters))
    }

    fn preparation(&self) -> Preparation {
        Preparation {
            discovery: false,
            planning_rounds: 0,
            warmup: self.warmup,
        }
    }

    fn ticks_used(&self, _budget: u32) -> u32 {
        self.parameters.window
    }

    fn slot_activations(&self, _slot: i64, scale: u32, sequence: &mut Vec<Activation>) {
        let contenders = match self.parameters.weight {
            Weight::Queue => Targets::AllLinks,
            Weight::Log => Targets::ReadyLinks,
        };
        sequence.extend([
            Activation::new(Targets::ReadyNodes, Phase::Decide),
            Activation::new(contenders, Phase::Contend).on(Subchannels::lowest(scale)),
            Activation::new(Targets::ReadyLinks, LISTEN),
            // A round without timers, in which links show where they were on in the last slot.
            Activation::new(Targets::ReadyLinks, Phase::Contend),
            Activation::new(Targets::ReadyLinks, Phase::Transmit),
            Activation::new(Targets::ReadyNodes, Phase::Age),
        ]);
    }
}
