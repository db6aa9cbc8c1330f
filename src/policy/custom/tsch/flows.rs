//! The flows that a node has heard of, with its own adverts and its neighbours'.

use std::collections::BTreeMap;

use super::beacon::{self, Entry};
use crate::actor::NodeConfig;
use crate::actor::tsch::BroadcastBytes;
use crate::network::{FlowId, NodeId};
use crate::policy::custom::{LocalFlow, LocalLink};

/// One flow at one node.
pub struct KnownFlow {
    /// What the node's beacons say of it.
    pub entry: Entry,
    /// The node's out-links, with the adverts heard over them.
    pub links: Vec<LocalLink>,
}

impl KnownFlow {
    /// The flow as the policy of the node `here` is shown it, before its packets are counted.
    pub fn shown_at(&self, here: NodeId) -> LocalFlow {
        LocalFlow {
            id: self.entry.flow.index(),
            weight: self.entry.weight,
            ends_here: self.entry.destination == here,
            queued: 0,
        }
    }
}

/// A node's flows.
#[derive(Default)]
pub struct KnownFlows {
    pub by_id: BTreeMap<FlowId, KnownFlow>,
    /// Beacons take the flows in turn, by destination and then id. The next starts here, or else with the first.
    next_in_beacon: Option<(NodeId, FlowId)>,
}

impl KnownFlows {
    /// Adds a flow, and says whether it was new.
    pub fn learn(
        &mut self,
        config: &NodeConfig,
        flow: FlowId,
        destination: NodeId,
        weight: f64,
    ) -> bool {
        let known_before = self.by_id.len();
        self.by_id.entry(flow).or_insert_with(|| KnownFlow {
            entry: Entry {
                flow,
                destination,
                weight,
                advert: None,
            },
            links: LocalLink::all_of(config).collect(),
        });
        self.by_id.len() > known_before
    }

    /// The next beacon about the flows that are `wanted`, if there are any, and whether it came to the last of them.
    pub fn next_beacon(
        &mut self,
        neighbours: usize,
        wanted: impl Fn(&Entry) -> bool,
    ) -> (Option<BroadcastBytes>, bool) {
        let place = |entry: &Entry| (entry.destination, entry.flow);
        let entries = self.by_id.values().map(|known| known.entry);
        let mut entries = Vec::from_iter(entries.filter(wanted));
        entries.sort_unstable_by_key(place);
        let first = entries.partition_point(|entry| Some(place(entry)) < self.next_in_beacon);
        entries.rotate_left(first);
        let (bytes, written) = beacon::write(neighbours, entries.iter().copied());
        self.next_in_beacon = entries.get(written).map(place);
        (
            (written > 0).then_some(bytes),
            first + written >= entries.len(),
        )
    }
}
