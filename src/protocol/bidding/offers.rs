//! A node's book for one slot: which packets each link would send next, and which are placed.

use crate::protocol::Outlet;

/// Bids are kept within what reports can carry.
const LEAST_BID: f64 = 1e-30;
const MOST_BID: f64 = 1e30;
/// The share of its better prospects elsewhere that a packet holds out for.
const RESERVE: f64 = 0.75;

/// A packet, by its position in the node's store, and what a link bids for it.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    packet: usize,
    bid: f64,
}

/// The packets that are still to be placed, ranked for each outlet.
#[derive(Debug, Default)]
pub struct Offers {
    capacities: Vec<usize>,
    /// By packet and then outlet.
    gains: Vec<f64>,
    /// Each packet's outlet, and the bid that it went for.
    places: Vec<Option<(usize, f64)>>,
    /// By outlet, best last.
    rankings: Vec<Vec<Candidate>>,
}

impl Offers {
    /// An empty book for a node with these links.
    pub fn new(outlets: &[Outlet]) -> Self {
        let capacities = outlets.iter().map(|outlet| outlet.capacity as usize);
        Self {
            capacities: capacities.collect(),
            rankings: vec![Vec::new(); outlets.len()],
            ..Self::default()
        }
    }

    /// Starts a slot. `appraise` gets each packet's position, and zeros to replace by its gains.
    pub fn open(&mut self, packets: usize, mut appraise: impl FnMut(usize, &mut [f64])) {
        let outlets = self.capacities.len();
        self.places.clear();
        self.places.resize(packets, None);
        self.gains.clear();
        self.gains.resize(packets * outlets, 0.0);
        for (packet, gains) in self.gains.chunks_mut(outlets.max(1)).enumerate() {
            appraise(packet, gains);
        }
    }

    /// Ranks the free packets for the next `subchannels` contests.
    ///
    /// With `prices`, a packet's bid on a link is cut if it expects to do better on another,
    /// so that it does not settle for a poor link just because a good one lost this subchannel.
    pub fn rank(&mut self, subchannels: u32, prices: Option<&[f64]>) {
        self.rankings.iter_mut().for_each(Vec::clear);
        let rows = self.gains.chunks(self.capacities.len().max(1)).enumerate();
        for (packet, gains) in rows.filter(|&(packet, _)| self.places[packet].is_none()) {
            let profit = |outlet: usize| {
                prices.map_or(0.0, |prices| (gains[outlet] - prices[outlet]).max(0.0))
            };
            let best = (0..gains.len()).map(profit).fold(0.0, f64::max);
            for (outlet, gain) in gains.iter().enumerate() {
                let bid = gain - RESERVE * (best - profit(outlet));
                if bid > 0.0 {
                    let bid = bid.clamp(LEAST_BID, MOST_BID);
                    self.rankings[outlet].push(Candidate { packet, bid });
                }
            }
        }
        let most_placed = subchannels as usize * self.capacities.iter().sum::<usize>();
        let order =
            |a: &Candidate, b: &Candidate| a.bid.total_cmp(&b.bid).then(b.packet.cmp(&a.packet));
        for ranking in &mut self.rankings {
            let surplus = ranking.len().saturating_sub(most_placed);
            if surplus > 0 {
                ranking.select_nth_unstable_by(surplus - 1, order);
                ranking.drain(..surplus);
            }
            ranking.sort_unstable_by(order);
        }
    }

    /// What a subchannel is worth to an outlet: the sum of the best bids that fit on it.
    #[inline]
    pub fn bid(&mut self, outlet: usize) -> f64 {
        let is_placed = |candidate: &Candidate| self.places[candidate.packet].is_some();
        let ranking = &mut self.rankings[outlet];
        while ranking.pop_if(|best| is_placed(best)).is_some() {}
        let free = ranking.iter().rev().filter(|next| !is_placed(next));
        let fitting = free.take(self.capacities[outlet]);
        fitting.fold(0.0, |sum, candidate| sum + candidate.bid)
    }

    /// Fills one subchannel on each of the `winners`, and empties that list. Links that do not
    /// conflict can win together with the same packet; it goes to the one that bids more for it.
    pub fn place(&mut self, winners: &mut Vec<(usize, usize)>) {
        loop {
            winners.retain(|&(outlet, placed)| {
                let ranking = &mut self.rankings[outlet];
                let is_placed = |best: &mut Candidate| self.places[best.packet].is_some();
                while ranking.pop_if(is_placed).is_some() {}
                placed < self.capacities[outlet] && !ranking.is_empty()
            });
            let bests = winners.iter_mut().filter_map(|(outlet, placed)| {
                Some((*self.rankings[*outlet].last()?, *outlet, placed))
            });
            let Some((best, outlet, placed)) = bests.max_by(|a, b| a.0.bid.total_cmp(&b.0.bid))
            else {
                return;
            };
            self.places[best.packet] = Some((outlet, best.bid));
            *placed += 1;
        }
    }

    /// Each packet's outlet and bid, or `None` for one that waits.
    pub fn places(&self) -> &[Option<(usize, f64)>] {
        &self.places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn book(capacities: &[usize], gains: &[&[f64]], prices: Option<&[f64]>) -> Offers {
        let mut offers = Offers {
            capacities: capacities.to_vec(),
            rankings: vec![Vec::new(); capacities.len()],
            ..Offers::default()
        };
        offers.open(gains.len(), |packet, row| {
            row.copy_from_slice(gains[packet])
        });
        offers.rank(2, prices);
        offers
    }

    #[test]
    fn a_bid_sums_as_many_free_packets_as_fit() {
        let mut offers = book(&[2], &[&[1.0], &[4.0], &[-3.0], &[2.0], &[f64::NAN]], None);
        assert_eq!(offers.bid(0), 6.0);
        offers.place(&mut vec![(0, 0)]);
        assert_eq!(offers.bid(0), 1.0);
    }

    #[test]
    fn links_that_win_together_get_different_packets() {
        let mut offers = book(&[1, 1], &[&[5.0, 6.0], &[1.0, 2.0]], None);
        offers.place(&mut vec![(0, 0), (1, 0)]);
        assert_eq!(offers.places(), [Some((1, 6.0)), Some((0, 1.0))]);
    }

    #[test]
    fn a_packet_holds_out_for_its_more_profitable_link() {
        let mut offers = book(&[1, 1], &[&[8.0, 4.0]], Some(&[5.0, 3.0]));
        assert_eq!((offers.bid(0), offers.bid(1)), (8.0, 4.0 - RESERVE * 2.0));
    }
}
