//! The band as a line, of which each link holds stretches that no conflicting link holds.

use std::collections::{BTreeMap, BTreeSet};

use crate::network::{LinkId, Network};

/// Links that do not conflict, and the fraction of the band that they hold together.
#[derive(Clone, Debug, PartialEq)]
pub struct IndependentSet {
    /// Sorted.
    pub links: Vec<LinkId>,
    /// From 0 to 1.
    pub bandwidth: f64,
}

impl IndependentSet {
    /// The sets that have these bandwidths.
    pub fn widest_first(widths: BTreeMap<Vec<LinkId>, f64>) -> Vec<Self> {
        let sets = widths
            .into_iter()
            .map(|(links, bandwidth)| Self { links, bandwidth });
        let mut sets = Vec::from_iter(sets);
        sets.sort_by(|a, b| b.bandwidth.total_cmp(&a.bandwidth));
        sets
    }
}

/// Each link's stretches. The band proper ends at 1, but stretches may run past it.
#[derive(Clone)]
pub struct Band(Vec<Vec<(f64, f64)>>);

impl Band {
    /// A band in which none of this many links holds anything.
    pub fn empty(links: usize) -> Self {
        Self(vec![Vec::new(); links])
    }

    /// The band in which these sets lie end to end.
    pub fn of_sets(links: usize, sets: &[IndependentSet]) -> Self {
        let (mut band, mut start) = (Self::empty(links), 0.0);
        for set in sets {
            let end = start + set.bandwidth;
            set.links
                .iter()
                .for_each(|&link| band.grant(link, start, end));
            start = end;
        }
        band
    }

    /// Where the last stretch ends.
    pub fn length(&self) -> f64 {
        (self.0.iter().flatten()).fold(0.0, |length, &(_, end)| end.max(length))
    }

    /// How much a link holds.
    pub fn share(&self, link: LinkId) -> f64 {
        (self.0[link.index()].iter()).fold(0.0, |sum, (start, end)| sum + (end - start))
    }

    /// Gives a link a stretch, which the caller knows to be free of conflicts.
    pub fn grant(&mut self, link: LinkId, start: f64, end: f64) {
        match self.0[link.index()].last_mut() {
            Some(last) if last.1 == start => last.1 = end,
            _ if start < end => self.0[link.index()].push((start, end)),
            _ => {}
        }
    }

    /// Tops a link up to `share` from the earliest stretches that are free for it.
    pub fn first_fit(&mut self, network: &Network, link: LinkId, share: f64) {
        let mut missing = share - self.share(link);
        if missing <= 0.0 {
            return;
        }
        let conflicts = network.conflicts(link).iter().chain([&link]);
        let mut taken: Vec<_> = conflicts
            .flat_map(|l| &self.0[l.index()])
            .copied()
            .collect();
        taken.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut free_from = 0.0_f64;
        for (start, end) in taken {
            if free_from + missing <= start {
                break;
            }
            if start > free_from {
                self.grant(link, free_from, start);
                missing -= start - free_from;
            }
            free_from = free_from.max(end);
        }
        self.grant(link, free_from, free_from + missing);
    }

    /// Divides every position by `factor`.
    pub fn shrink(&mut self, factor: f64) {
        for (start, end) in self.0.iter_mut().flatten() {
            (*start, *end) = (*start / factor, *end / factor);
        }
    }

    /// Takes in the band of a part of the network, whose links have the ids `links` here.
    pub fn overlay(&mut self, part: Self, links: &[LinkId]) {
        for (stretches, link) in part.0.into_iter().zip(links) {
            self.0[link.index()] = stretches;
        }
    }

    /// The sets of links that hold the same stretch, widest first.
    pub fn sets(&self) -> Vec<IndependentSet> {
        let mut edges = Vec::new();
        for (link, stretches) in self.0.iter().enumerate() {
            for &(start, end) in stretches.iter().filter(|(start, end)| start < end) {
                edges.extend([(start, true, link), (end, false, link)]);
            }
        }
        edges.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut widths = BTreeMap::<Vec<LinkId>, f64>::new();
        let (mut holders, mut since) = (BTreeSet::new(), 0.0);
        for (position, opens, link) in edges {
            // Anything narrower is a rounding error between two ends that were meant to meet.
            if position - since > 1e-15 * position && !holders.is_empty() {
                *widths.entry(holders.iter().copied().collect()).or_default() += position - since;
            }
            since = position;
            if opens {
                holders.insert(LinkId::at(link));
            } else {
                holders.remove(&LinkId::at(link));
            }
        }
        IndependentSet::widest_first(widths)
    }
}
