//! Which links can harm each other on TSCH, where a node hears those with a link to or from it.

use super::{Link, LinkId, Network};

impl Network {
    /// The same network, in which two links conflict also if they share a node, or either's receiver hears the
    /// other's transmitter.
    pub fn with_harm_as_conflicts(&self) -> Self {
        let conflicts = self.harm_conflicts().map(|mut conflicts| {
            conflicts.sort_unstable();
            conflicts
        });
        self.clone().with_conflicts(conflicts.collect())
    }

    /// A limit on the pairs of conflicting links there, which takes no time to find.
    pub fn most_harm_conflicts(&self) -> usize {
        // Each link into a node can be harmed by each link out of a node that it hears.
        let harms_at = |node| {
            let harming = self
                .neighbours(node)
                .map(|heard| self.outgoing(heard).len());
            let touching = self.incident(node).count();
            self.incoming(node).len() * harming.sum::<usize>() + touching * touching / 2
        };
        let pairs = self.conflict_count() + self.node_ids().map(harms_at).sum::<usize>();
        pairs.min(self.links().len().pow(2) / 2)
    }

    /// Each link's conflicts in [`with_harm_as_conflicts`](Self::with_harm_as_conflicts), unsorted and one link at a time.
    pub fn harm_conflicts(&self) -> impl Iterator<Item = Vec<LinkId>> {
        // By link, the last link among whose conflicts it was put.
        let mut listed_for = vec![None; self.links().len()];
        self.link_ids().map(move |link| {
            let Link { from, to, .. } = *self.link(link);
            let harming = self.neighbours(to).flat_map(|node| self.outgoing(node));
            let harmed = self.neighbours(from).flat_map(|node| self.incoming(node));
            let others = (self.conflicts(link).iter().chain(harming).chain(harmed)).copied();
            listed_for[link.index()] = Some(link);
            let is_new = |other: &LinkId| listed_for[other.index()].replace(link) != Some(link);
            others.chain(self.touching(link)).filter(is_new).collect()
        })
    }
}
