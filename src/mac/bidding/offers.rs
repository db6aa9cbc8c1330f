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
}

impl Offers {
    /// No packets, at a node whose links have these capacities.
    pub fn new(capacities: impl Iterator<Item = u32>) -> Self {
        let rankings = capacities.map(|capacity| Ranking {
            capacity: capacity as usize,
            ..Ranking::default()
        });
        Self {
            rankings: rankings.collect(),
            ..Self::default()
        }
    }

    /// Starts a slot. `appraise` gets each packet's position, and zeros to replace by its bids.
    pub fn open(&mut self, packets: usize, mut appraise: impl FnMut(usize, &mut [f64])) {
        let links = self.rankings.len();
        (self.rankings.iter_mut()).for_each(|ranking| ranking.offers.clear());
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
        // The bits of positive numbers are in their order, so this sorts by falling bid and then by position.
        for ranking in &mut self.rankings {
            (ranking.offers).sort_unstable_by_key(|offer| {
                u128::from(!offer.bid.to_bits()) << 32 | u128::from(offer.packet)
            });
        }
        self.places.resize(packets, None);
        self.unplace_all();
    }

    /// How well the node could fill `count` subchannels: the mean bid of its best `count` packets, over the
    /// highest bid. It is 1 if there is no bid.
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
        self.rankings.iter_mut().for_each(|link| link.next = 0);
    }

    /// What a subchannel is worth to a link: the sum of the best bids that fit on it.
    #[inline]
    pub fn bid(&self, link: usize) -> f64 {
        let ranking = &self.rankings[link];
        if ranking.capacity == 1 {
            return ranking.best_free();
        }
        let free = ranking.offers[ranking.next..]
            .iter()
            .filter(|offer| self.places[offer.packet as usize].is_none());
        free.take(ranking.capacity)
            .fold(0.0, |sum, offer| sum + offer.bid)
    }

    /// Fills a subchannel that `link` has claimed, and gives the room that is left on it.
    #[inline]
    pub fn place(&mut self, link: usize, claim: usize) -> usize {
        let ranking = &self.rankings[link];
        let mut room = ranking.capacity;
        for offer in &ranking.offers[ranking.next..] {
            let place = &mut self.places[offer.packet as usize];
            if room == 0 {
                break;
            } else if place.is_none() {
                (*place, room) = (Some(claim as u32), room - 1);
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
        self.places.get(packet)?.map(|claim| claim as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offers(capacities: &[u32], bids: &[&[f64]]) -> Offers {
        let mut offers = Offers::new(capacities.iter().copied());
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
