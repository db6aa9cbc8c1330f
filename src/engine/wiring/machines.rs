//! What each actor is told about itself.

use super::{Peer, Wiring};
use crate::actor::tsch::{Address, Neighbour};
use crate::actor::{LinkConfig, Machine, NodeConfig, OutLink, Port, Protocol, Transceivers};
use crate::network::{FlowId, LinkId, Network, NodeId};
use crate::scenario::Scenario;

/// Builds every actor's machine from its own configuration: the nodes', and then the links'.
pub fn build_machines(
    wiring: &Wiring,
    scenario: &Scenario,
    protocol: &dyn Protocol,
) -> Vec<Box<dyn Machine>> {
    let network = &scenario.network;
    let (limits, radio) = (scenario.limits(), scenario.radio());
    let transceivers = limits
        .transceivers
        .map(|count| Transceivers::new(count, scenario.scale));
    let mut flows = vec![Vec::new(); network.node_count()];
    for (position, flow) in network.flows().iter().enumerate() {
        flows[flow.source.index()].push((FlowId::at(position), flow.under(protocol.objective())));
    }
    let addresses = (network.node_ids()).map(|node| Address::of(network.node_name(node)));
    let addresses = Vec::from_iter(addresses);
    let neighbour = |id: NodeId| Neighbour {
        id,
        address: addresses[id.index()],
    };
    let nodes = network.node_ids().zip(flows).map(|(id, flows)| {
        let out_links = network.outgoing(id).iter().map(|&link| {
            let parameters = network.link(link);
            OutLink {
                link,
                neighbour: parameters.to,
                reliability: parameters.reliability,
                burst_length: scenario.burst_length_of(link),
                capacity: parameters.capacity,
                distinct_subchannels: network.distinct_subchannels(link, scenario.scale),
            }
        });
        let sends_here = |peer: &Peer| {
            peer.actor < wiring.nodes() && network.find_link(NodeId(peer.actor), id).is_some()
        };
        let upstream = (0..)
            .zip(wiring.peers(id.0))
            .filter(|(_, peer)| sends_here(peer));
        let name = |node| network.node_name(node).to_owned();
        protocol.node(NodeConfig {
            id,
            name: name(id),
            receivers: (out_links.clone())
                .map(|link| name(link.neighbour))
                .collect(),
            stream: wiring.key(id.0),
            scale: scenario.scale,
            transceivers: transceivers.clone(),
            half_duplex: limits.half_duplex,
            queue: radio.and_then(|radio| radio.queue),
            retries: radio.and_then(|radio| radio.retries),
            out_links: out_links.collect(),
            sibling_conflicts: sibling_conflicts(network, id),
            upstream: upstream.map(|(port, _)| Port(port)).collect(),
            flows,
            address: addresses[id.index()],
            heard: network.neighbours(id).map(neighbour).collect(),
            duty_cycle: scenario.duty_cycle_of(id),
        })
    });
    let links = network.link_ids().map(|id| {
        protocol.link(LinkConfig {
            id,
            stream: wiring.key(wiring.link_actor(id)),
            scale: scenario.scale,
            distinct_subchannels: network.distinct_subchannels(id, scenario.scale),
            capacity: network.link(id).capacity,
            transceivers: transceivers.clone(),
            aggression: network.link(id).aggression,
            conflicts: network.conflicts(id).len(),
            backoff_slots: scenario.ticks(),
        })
    });
    nodes.chain(links).collect()
}

/// For each of a node's out-links, the positions of the others that conflict with it.
fn sibling_conflicts(network: &Network, node: NodeId) -> Vec<Vec<u32>> {
    let outgoing = network.outgoing(node);
    let positions = |&link: &LinkId| {
        let found = network
            .conflicts(link)
            .iter()
            .filter_map(|other| outgoing.binary_search(other).ok());
        found.map(|position| position as u32).collect()
    };
    outgoing.iter().map(positions).collect()
}
