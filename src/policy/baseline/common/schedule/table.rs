//! A node's forwarding table, indexed by state. Planning looks up millions of states, and a binary search for each is slow.

use std::sync::Arc;

use crate::bound::Forwarding;
use crate::network::{Network, NodeId};

/// The entries of one node.
pub struct Table {
    /// Sorted by state and link.
    pub entries: Vec<Forwarding>,
    /// Sorted by key.
    classes: Vec<Class>,
}

/// Where the entries of one destination and weight are.
struct Class {
    /// The destination, and the bits of the weight.
    key: (NodeId, u64),
    /// The slots left in its first entry.
    min_slots: u32,
    /// By slots left, from those: the first entry. A last one marks the end.
    starts: Vec<u32>,
}

impl Table {
    /// Every node's, from entries that are sorted by node, state and link.
    pub fn by_node(network: &Network, entries: Vec<Forwarding>) -> Vec<Arc<Self>> {
        let mut by_node = vec![Vec::new(); network.node_count()];
        entries
            .into_iter()
            .for_each(|entry| by_node[entry.node.index()].push(entry));
        by_node.into_iter().map(Self::new).map(Arc::new).collect()
    }

    fn new(entries: Vec<Forwarding>) -> Self {
        let key = |entry: &Forwarding| (entry.destination, entry.weight.to_bits());
        let mut position = 0;
        let classes = entries.chunk_by(|a, b| key(a) == key(b)).map(|class| {
            let (min_slots, mut starts) = (class[0].slots_left, Vec::new());
            for entry in class {
                starts.resize((entry.slots_left - min_slots) as usize + 1, position);
                position += 1;
            }
            starts.push(position);
            Class {
                key: key(&class[0]),
                min_slots,
                starts,
            }
        });
        Self {
            classes: classes.collect(),
            entries,
        }
    }

    /// The entries of a packet with this destination, weight and slots left.
    #[inline]
    pub fn get(&self, destination: NodeId, weight: f64, slots_left: u32) -> &[Forwarding] {
        let found = (self.classes)
            .binary_search_by_key(&(destination, weight.to_bits()), |class| class.key);
        let ends = found.ok().and_then(|class| {
            let class = &self.classes[class];
            let state = slots_left.checked_sub(class.min_slots)? as usize;
            class.starts.get(state..state + 2)
        });
        ends.map_or(&[], |ends| {
            &self.entries[ends[0] as usize..ends[1] as usize]
        })
    }
}
