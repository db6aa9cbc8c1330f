//! The links on the routes, in groups that have the same cells.
//!
//! A link is a group by itself, and so has dedicated cells, unless its receiver has more links than it may have cells.

use std::collections::BTreeMap;

use super::super::duty_cycle::RadioTime;
use super::conditions::Conditions;
use super::routing::Routes;
use crate::network::{LinkId, NodeId};

/// A node whose links share cells keeps this many for each group. With fewer, a backoff outlasts most deadlines.
const CELLS_OF_SHARED_GROUP: usize = 4;

/// Links into one node that have the same cells.
pub struct Group {
    pub links: Vec<LinkId>,
    pub receiver: NodeId,
    /// Their ends, sorted.
    pub nodes: Vec<NodeId>,
    /// The groups that cannot have the same subchannel in a slot, sorted.
    pub rivals: Vec<usize>,
}

/// Routes, and the groups of their links.
pub struct Groups {
    pub routes: Routes,
    /// Those nearer the sources come first, as far as the routes allow.
    pub groups: Vec<Group>,
    /// Whether any group has several links.
    pub have_shared_cells: bool,
    /// By link: its group, if it is on a route.
    of_link: Vec<Option<usize>>,
    /// By node: the groups that it is an end of.
    pub at_node: Vec<Vec<usize>>,
    /// By node, with the traffic of these routes.
    pub radio_times: Vec<RadioTime>,
}

impl Groups {
    /// Groups the links of these routes.
    pub fn new(conditions: &Conditions<'_>, routes: Routes) -> Self {
        let network = conditions.network;
        let mut depths = BTreeMap::new();
        for (hop, &link) in routes.iter().flat_map(|route| route.iter().enumerate()) {
            let depth = depths.entry(link).or_insert(0);
            *depth = hop.max(*depth);
        }
        let used = |links: &[LinkId]| {
            Vec::from_iter(
                links
                    .iter()
                    .copied()
                    .filter(|link| depths.contains_key(link)),
            )
        };
        let mut members = Vec::new();
        for node in network.node_ids() {
            let incoming = used(network.incoming(node));
            let room = (conditions.most_cells).saturating_sub(used(network.outgoing(node)).len());
            let count = match incoming.len() {
                count if count <= room => count,
                _ => (room / CELLS_OF_SHARED_GROUP).max(1).min(incoming.len()),
            };
            let group = |first| Vec::from_iter(incoming.iter().copied().skip(first).step_by(count));
            members.extend((0..count).map(group));
        }
        members.sort_by_cached_key(|links| links.iter().map(|link| depths[link]).max());
        let have_shared_cells = members.iter().any(|links| links.len() > 1);
        let mut of_link = vec![None; network.links().len()];
        for (group, links) in members.iter().enumerate() {
            links
                .iter()
                .for_each(|link| of_link[link.index()] = Some(group));
        }
        let mut at_node = vec![Vec::new(); network.node_count()];
        let groups = members.into_iter().enumerate().map(|(group, links)| {
            let ends = links.iter().map(|&link| network.link(link));
            let nodes = sorted(ends.flat_map(|link| [link.from, link.to]));
            nodes
                .iter()
                .for_each(|node| at_node[node.index()].push(group));
            let conflicts = links.iter().flat_map(|&link| network.conflicts(link));
            Group {
                receiver: network.link(links[0]).to,
                rivals: sorted(conflicts.filter_map(|link| of_link[link.index()])),
                links,
                nodes,
            }
        });
        let mut attempts = vec![0.0; network.links().len()];
        for (route, load) in routes.iter().zip(conditions.loads()) {
            for &link in route {
                attempts[link.index()] += load * conditions.attempts(link);
            }
        }
        Self {
            radio_times: RadioTime::of_nodes(conditions.scenario, &attempts),
            groups: groups.collect(),
            routes,
            have_shared_cells,
            of_link,
            at_node,
        }
    }

    /// The group of a link that is on a route.
    pub fn of(&self, link: LinkId) -> usize {
        self.of_link[link.index()].unwrap_or_default()
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}
