//! A node's book for one slot: which packets each link would send next, and which are placed.
//!
//! Links win subchannels in no useful order, so a packet may be placed on a poor link just before a
//! better one wins. A link can therefore also bid to take over a packet from another, which then
//! sends its best free packet instead.

/// Gains are kept within what reports can carry.
const LEAST_GAIN: f64 = 1e-30;
const MOST_GAIN: f64 = 1e30;
/// The share of its better prospects elsewhere that a packet holds out for.
const RESERVE: f64 = 0.75;
/// The takeovers that a link keeps in view, so that a subchannel costs the same at any scale.
const MOST_TAKEOVERS: usize = 32;

/// A packet, by its position in the node's store, and what a link bids for it.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    packet: usize,
    bid: f64,
}

/// A placed packet that another link could send.
#[derive(Clone, Copy, Debug)]
struct Takeover {
    packet: usize,
    from: usize,
    /// Its gain on the other link, less that where it is.
    advantage: f64,
}

/// The packets that are still to be placed, ranked for each out-link.
#[derive(Debug, Default)]
pub struct Offers {
    capacities: Vec<usize>,
    /// By packet and then out-link.
    gains: Vec<f64>,
    /// Each packet's out-link, and its gain there.
    places: Vec<Option<(usize, f64)>>,
    /// By out-link, best last. The last is always free.
    rankings: Vec<Vec<Candidate>>,
    /// By the out-link that would take over.
    takeovers: Vec<Vec<Takeover>>,
}

impl Offers {
    /// An empty book for a node whose links have these capacities.
    pub fn new(capacities: Vec<usize>) -> Self {
        Self {
            rankings: vec![Vec::new(); capacities.len()],
            takeovers: vec![Vec::new(); capacities.len()],
            capacities,
            ..Self::default()
        }
    }

    /// Starts a slot. `appraise` gets each packet's position, and zeros to replace by its gains.
    pub fn open(&mut self, packets: usize, mut appraise: impl FnMut(usize, &mut [f64])) {
        let out_links = self.capacities.len();
        self.takeovers.iter_mut().for_each(Vec::clear);
        self.places.clear();
        self.places.resize(packets, None);
        self.gains.clear();
        self.gains.resize(packets * out_links, 0.0);
        for (packet, gains) in self.gains.chunks_mut(out_links.max(1)).enumerate() {
            appraise(packet, gains);
            for gain in gains {
                *gain = if *gain > 0.0 {
                    gain.clamp(LEAST_GAIN, MOST_GAIN)
                } else {
                    0.0
                };
            }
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
            let profit = |out_link: usize| {
                prices.map_or(0.0, |prices| (gains[out_link] - prices[out_link]).max(0.0))
            };
            let best = (0..gains.len()).map(profit).fold(0.0, f64::max);
            for (out_link, gain) in gains.iter().enumerate() {
                let bid = gain - RESERVE * (best - profit(out_link));
                if bid > 0.0 {
                    self.rankings[out_link].push(Candidate { packet, bid });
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

    /// What a subchannel is worth to an out-link: the sum of the best bids that fit on it, of which
    /// one may be a takeover.
    #[inline]
    pub fn bid(&self, out_link: usize) -> f64 {
        let ranking = self.rankings[out_link].iter().rev();
        let free = ranking.filter(|next| self.places[next.packet].is_none());
        let mut bids = free.map(|next| next.bid);
        let others = bids.by_ref().take(self.capacities[out_link] - 1);
        let others = others.fold(0.0, |sum, bid| sum + bid);
        let takeover = self.best_takeover(out_link).map_or(0.0, |best| best.bid);
        others + bids.next().unwrap_or(0.0).max(takeover)
    }

    /// Fills one subchannel on each of the `winners`, and empties that list. Links that do not
    /// conflict can win together with the same packet; it goes to the one that bids more for it.
    pub fn place(&mut self, winners: &mut Vec<(usize, usize)>) {
        loop {
            let with_room = winners
                .iter_mut()
                .filter(|(out_link, placed)| *placed < self.capacities[*out_link]);
            let bests = with_room.filter_map(|(out_link, placed)| {
                Some((self.best_packet(*out_link)?, *out_link, placed))
            });
            let Some((best, out_link, placed)) = bests.max_by(|a, b| a.0.bid.total_cmp(&b.0.bid))
            else {
                return winners.clear();
            };
            *placed += 1;
            let former = self.places[best.packet];
            self.put(best.packet, out_link);
            if let Some((vacated, _)) = former
                && let Some(next) = self.rankings[vacated].last()
            {
                self.put(next.packet, vacated);
            }
        }
    }

    fn best_packet(&self, out_link: usize) -> Option<Candidate> {
        let free = self.rankings[out_link].last().copied();
        let better = |takeover: &Candidate| takeover.bid > free.map_or(0.0, |free| free.bid);
        self.best_takeover(out_link).filter(better).or(free)
    }

    #[inline]
    fn best_takeover(&self, out_link: usize) -> Option<Candidate> {
        let bids = self.takeovers[out_link].iter().map(|takeover| {
            let stand_in = self.rankings[takeover.from].last();
            Candidate {
                packet: takeover.packet,
                bid: takeover.advantage + stand_in.map_or(0.0, |next| next.bid),
            }
        });
        bids.max_by(|a, b| a.bid.total_cmp(&b.bid))
    }

    fn put(&mut self, packet: usize, from: usize) {
        let gains = &self.gains[packet * self.capacities.len()..][..self.capacities.len()];
        let moved = self.places[packet].replace((from, gains[from])).is_some();
        for (out_link, gain) in gains.iter().enumerate().filter(|(_, gain)| **gain > 0.0) {
            let is_placed = |best: &mut Candidate| self.places[best.packet].is_some();
            while self.rankings[out_link].pop_if(is_placed).is_some() {}
            let takeovers = &mut self.takeovers[out_link];
            if moved {
                takeovers.retain(|takeover| takeover.packet != packet);
            }
            if out_link != from {
                let advantage = gain - gains[from];
                let place = takeovers.partition_point(|other| other.advantage >= advantage);
                takeovers.insert(
                    place,
                    Takeover {
                        packet,
                        from,
                        advantage,
                    },
                );
                takeovers.truncate(MOST_TAKEOVERS);
            }
        }
    }

    /// Each packet's out-link and gain, or `None` for one that waits.
    pub fn places(&self) -> &[Option<(usize, f64)>] {
        &self.places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn book(capacities: &[usize], gains: &[&[f64]], prices: Option<&[f64]>) -> Offers {
        let mut offers = Offers::new(capacities.to_vec());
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
    fn a_link_takes_over_a_packet_that_it_serves_better() {
        let mut offers = book(&[1, 1], &[&[5.0, 9.0], &[3.0, 1.0]], None);
        offers.place(&mut vec![(0, 0)]);
        assert_eq!(offers.bid(1), 9.0 + 3.0 - 5.0);
        offers.place(&mut vec![(1, 0)]);
        assert_eq!(offers.places(), [Some((1, 9.0)), Some((0, 3.0))]);
    }

    #[test]
    fn a_packet_holds_out_for_its_more_profitable_link() {
        let offers = book(&[1, 1], &[&[8.0, 4.0]], Some(&[5.0, 3.0]));
        assert_eq!((offers.bid(0), offers.bid(1)), (8.0, 4.0 - RESERVE * 2.0));
    }
}
