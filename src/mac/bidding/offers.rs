//! A node's bids for one slot: which packets each link would send next, and which are placed.

/// Bids are kept in this range, so that their sums and logarithms are finite.
const LEAST_BID: f64 = 1e-30;
const MOST_BID: f64 = 1e30;

/// A packet, by its position in the node's store, and what a link bids for it.
#[derive(Clone, Copy, Debug)]
struct Offer {
    packet: u32,
    bid: f64,
}

/// One link's offers.
#[derive(Debug, Default)]
struct Ranking {
    /// Best first.
    offers: Vec<Offer>,
    /// All before this one are placed, and it is not.
    next: usize,
    capacity: usize,
}

impl Ranking {
    /// The bid for the best packet that is not placed, or 0.
    #[inline]
    fn best_free(&self) -> f64 {
        self.offers.get(self.next).map_or(0.0, |offer| offer.bid)
    }
}

/// The packets of a node, ranked for each out-link.
#[derive(Debug, Default)]
pub struct Offers {
    rankings: Vec<Ranking>,
    /// By packet: the claim that it is placed on.
    places: Vec<Option<u32>>,
    /// By packet and then out-link.
    bids: Vec<f64>,
    /// The packets placed on links of capacity 1, each with its link, in the order of placing.
    placed: Vec<(usize, usize)>,
    /// How many of the last of those another link may take over.
    takeovers: usize,
}

impl Offers {
    /// No packets, at a node whose links have these capacities.
    pub fn new(capacities: impl Iterator<Item = u32>, takeovers: u32) -> Self {
        let rankings = capacities.map(|capacity| Ranking {
            capacity: capacity as usize,
            ..Ranking::default()
        });
        Self {
            rankings: rankings.collect(),
            takeovers: takeovers as usize,
            ..Self::default()
        }
    }

    /// Starts a slot. `appraise` gets each packet's position, and zeros to replace by its bids.
    pub fn open(&mut self, packets: usize, mut appraise: impl FnMut(usize, &mut [f64])) {
        let links = self.rankings.len();
        self.rankings.iter_mut().for_each(|own| own.offers.clear());
        self.bids.clear();
        self.bids.resize(packets * links, 0.0);
        for packet in 0..packets {
            let bids = &mut self.bids[packet * links..][..links];
            appraise(packet, bids);
            for (ranking, bid) in self.rankings.iter_mut().zip(bids) {
                if *bid > 0.0 {
                    *bid = bid.clamp(LEAST_BID, MOST_BID);
                    ranking.offers.push(Offer {
                        packet: packet as u32,
                        bid: *bid,
                    });
                }
            }
        }
        for ranking in &mut self.rankings {
            (ranking.offers)
                .sort_unstable_by(|a, b| b.bid.total_cmp(&a.bid).then(a.packet.cmp(&b.packet)));
        }
        self.places.resize(packets, None);
        self.unplace_all();
    }

    /// The mean of the best bids for the best `count` packets, over the best of all. It is 1 if there is no bid.
    pub fn filled_share(&self, count: usize) -> f64 {
        let best = |bids: &[f64]| bids.iter().fold(0.0, |best, bid| bid.max(best));
        let mut bids = Vec::from_iter(self.bids.chunks(self.rankings.len().max(1)).map(best));
        bids.sort_unstable_by(|a, b| b.total_cmp(a));
        let highest = bids.first().filter(|&&bid| bid > 0.0);
        highest.map_or(1.0, |highest| {
            bids.iter().take(count).sum::<f64>() / (highest * count as f64)
        })
    }

    /// Takes every packet off its claim.
    pub fn unplace_all(&mut self) {
        if !self.places.is_empty() {
            self.places.fill(None);
        }
        self.placed.clear();
        self.rankings.iter_mut().for_each(|own| own.next = 0);
    }

    /// What a subchannel is worth to a link: the sum of the best bids that fit on it.
    #[inline]
    pub fn bid(&self, link: usize) -> f64 {
        let ranking = &self.rankings[link];
        if ranking.capacity == 1 {
            return self
                .best_takeover(link)
                .map_or(ranking.best_free(), |(worth, _)| worth);
        }
        let free = ranking.offers[ranking.next..]
            .iter()
            .filter(|offer| self.places[offer.packet as usize].is_none());
        free.take(ranking.capacity)
            .fold(0.0, |sum, offer| sum + offer.bid)
    }

    /// What it adds if `link` sends a packet that is placed on another link, which then sends its next
    /// best; and that packet's position in `placed`. It must add more than the link's best free packet.
    #[inline]
    fn best_takeover(&self, link: usize) -> Option<(f64, usize)> {
        let (mut best, mut highest) = (None, self.rankings[link].best_free());
        for (position, &(packet, from)) in self.placed.iter().enumerate().rev().take(self.takeovers)
        {
            let bids = &self.bids[packet * self.rankings.len()..];
            let replacement = self.rankings[from].best_free();
            let worth = bids[link] - bids[from] + replacement;
            if from != link && bids[link] > 0.0 && replacement > 0.0 && worth > highest {
                (best, highest) = (Some((worth, position)), worth);
            }
        }
        best
    }

    /// Fills a subchannel that `link` has claimed, and gives the room that is left on it.
    #[inline]
    pub fn place(&mut self, mut link: usize, claim: usize) -> usize {
        let (mut claim, capacity) = (Some(claim as u32), self.rankings[link].capacity);
        if capacity == 1
            && let Some((_, position)) = self.best_takeover(link)
        {
            let (packet, from) = &mut self.placed[position];
            std::mem::swap(&mut self.places[*packet], &mut claim);
            std::mem::swap(from, &mut link);
        }
        let Ranking { offers, next, .. } = &self.rankings[link];
        let mut room = capacity;
        for offer in &offers[*next..] {
            let place = &mut self.places[offer.packet as usize];
            if room == 0 {
                break;
            } else if place.is_none() {
                (*place, room) = (claim, room - 1);
                self.placed
                    .extend((capacity == 1).then_some((offer.packet as usize, link)));
            }
        }
        for Ranking { offers, next, .. } in &mut self.rankings {
            while (offers.get(*next))
                .is_some_and(|offer| self.places[offer.packet as usize].is_some())
            {
                *next += 1;
            }
        }
        room
    }

    /// The claim that a packet is placed on, unless it waits.
    #[inline]
    pub fn place_of(&self, packet: usize) -> Option<usize> {
        self.places
            .get(packet)
            .copied()
            .flatten()
            .map(|claim| claim as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offers(capacities: &[u32], bids: &[&[f64]]) -> Offers {
        let mut offers = Offers::new(capacities.iter().copied(), 8);
        offers.open(bids.len(), |packet, row| row.copy_from_slice(bids[packet]));
        offers
    }

    #[test]
    fn a_bid_sums_as_many_free_packets_as_fit() {
        let mut offers = offers(&[2], &[&[1.0], &[4.0], &[-3.0], &[2.0], &[f64::NAN]]);
        assert_eq!((offers.bid(0), offers.place(0, 0)), (6.0, 0));
        assert_eq!((offers.bid(0), offers.place(0, 1)), (1.0, 1));
        assert_eq!(offers.bid(0), 0.0);
    }

    #[test]
    fn a_link_takes_over_a_packet_if_the_other_has_one_nearly_as_good() {
        let mut offers = offers(&[1, 1], &[&[9.0, 7.0], &[8.0, 0.0]]);
        offers.place(0, 0);
        assert_eq!((offers.bid(1), offers.place(1, 1)), (7.0 + 8.0 - 9.0, 0));
        assert_eq!(
            [0, 1].map(|packet| offers.place_of(packet)),
            [Some(1), Some(0)]
        );
    }

    #[test]
    fn placing_a_packet_cancels_its_other_bids_until_it_is_unplaced() {
        let mut offers = offers(&[1, 1], &[&[5.0, 6.0], &[1.0, 2.0]]);
        offers.place(1, 7);
        assert_eq!(
            (offers.bid(0), offers.place_of(0), offers.place_of(1)),
            (1.0, Some(7), None)
        );
        offers.unplace_all();
        assert_eq!((offers.bid(0), offers.place_of(0)), (5.0, None));
    }
}
