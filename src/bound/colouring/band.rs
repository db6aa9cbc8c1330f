//! The band as a line, of which each link holds segments that no conflicting link holds.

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
    /// The sets that have these bandwidths, sorted by falling bandwidth.
    pub fn widest_first(widths: BTreeMap<Vec<LinkId>, f64>) -> Vec<Self> {
        let set = |(links, bandwidth)| Self { links, bandwidth };
        let mut sets = Vec::from_iter(widths.into_iter().map(set));
        sets.sort_by(|a, b| b.bandwidth.total_cmp(&a.bandwidth));
        sets
    }
}

/// Each link's segments. The band proper ends at 1, but segments may run past it.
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
            (set.links.iter()).for_each(|&link| band.grant(link, start, end));
            start = end;
        }
        band
    }

    /// Where the last segment ends.
    pub fn length(&self) -> f64 {
        (self.0.iter().flatten()).fold(0.0, |length, &(_, end)| end.max(length))
    }

    /// How much a link holds.
    pub fn share(&self, link: LinkId) -> f64 {
        (self.0[link.index()].iter()).fold(0.0, |sum, (start, end)| sum + (end - start))
    }

    /// Gives a link a segment, which the caller knows to be free of conflicts.
    pub fn grant(&mut self, link: LinkId, start: f64, end: f64) {
        match self.0[link.index()].last_mut() {
            Some(last) if last.1 == start => last.1 = end,
            _ if start < end => self.0[link.index()].push((start, end)),
            _ => {}
        }
    }

    /// Tops a link up to `share` from the earliest segments that are free for it.
    pub fn first_fit(&mut self, network: &Network, link: LinkId, share: f64) {
        let mut missing = share - self.share(link);
        if missing <= 0.0 {
            return;
        }
        let conflicts = network.conflicts(link).iter().chain([&link]);
        let mut taken = Vec::from_iter(conflicts.flat_map(|l| &self.0[l.index()]).copied());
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
        for (segments, link) in part.0.into_iter().zip(links) {
            self.0[link.index()] = segments;
        }
    }

    /// The sets of links that hold the same segment, widest first.
    pub fn sets(&self) -> Vec<IndependentSet> {
        let mut boundaries = Vec::new();
        for (link, segments) in self.0.iter().enumerate() {
            for &(start, end) in segments.iter().filter(|(start, end)| start < end) {
                boundaries.extend([(start, true, link), (end, false, link)]);
            }
        }
        boundaries.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut widths = BTreeMap::<Vec<LinkId>, f64>::new();
        let (mut holders, mut since) = (BTreeSet::new(), 0.0);
        for (position, opens, link) in boundaries {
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
