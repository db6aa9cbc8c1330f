//! Moving the cells of one slot to better subchannels, without making a conflict.

use super::channels::LinkChannels;
use crate::network::{Cell, LinkId, Network};

/// The most cells that trade subchannels at once. Longer chains cost much, and seldom gain.
const LONGEST_CHAIN: usize = 8;
/// Cells are spread over no more subchannels than this, which bounds the work at large scales.
const MOST_SPREAD: u32 = 64;

/// One slot's cells, as they are moved.
struct Slot<'a> {
    network: &'a Network,
    channels: &'a [LinkChannels],
    cells: &'a mut [Cell],
    /// By link: the positions of its cells.
    of_link: Vec<Vec<usize>>,
    work: u64,
}

/// Moves cells to the subchannels on which they are worth most, and then apart where that costs nothing. `worth` is
/// given a cell's position and a usable subchannel. The result is the steps taken.
pub fn place(
    network: &Network,
    channels: &[LinkChannels],
    cells: &mut [Cell],
    worth: impl Fn(usize, u32) -> f64,
) -> u64 {
    if cells.is_empty() {
        return 0;
    }
    let mut of_link = vec![Vec::new(); channels.len()];
    for (position, cell) in cells.iter().enumerate() {
        of_link[cell.link.index()].push(position);
    }
    let mut slot = Slot {
        network,
        channels,
        cells,
        of_link,
        work: 3 * channels.len() as u64,
    };
    (0..slot.cells.len()).for_each(|cell| slot.improve(cell, &worth));
    slot.spread(&worth);
    slot.work
}

impl Slot<'_> {
    fn channels_of(&self, cell: usize) -> &LinkChannels {
        &self.channels[self.cells[cell].link.index()]
    }

    /// The cells that may not share a subchannel with one of `link`'s, and its own.
    fn rivals(&self, link: LinkId) -> impl Iterator<Item = usize> {
        let links = self.network.conflicts(link).iter().copied().chain([link]);
        links.flat_map(|link| &self.of_link[link.index()]).copied()
    }

    /// Moves a cell to its best subchannel, among those for which the cells in the way lose less than it gains.
    fn improve(&mut self, cell: usize, worth: &impl Fn(usize, u32) -> f64) {
        let (Cell { link, subchannel }, channels) = (self.cells[cell], self.channels_of(cell));
        if !channels.hops() {
            return;
        }
        let now = worth(cell, subchannel);
        let options = (0..channels.usable).map(|other| (worth(cell, other), other));
        let mut better = Vec::from_iter(options.filter(|option| option.0 > now));
        better.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, other) in better {
            let traded = |held: u32| subchannel + other - held;
            let gain = |&member: &usize| match self.cells[member].subchannel {
                held if traded(held) >= self.channels_of(member).usable => f64::NEG_INFINITY,
                held => worth(member, traded(held)) - worth(member, held),
            };
            let chain = self.chain(cell, other);
            let gains = chain.len() <= LONGEST_CHAIN && chain.iter().map(gain).sum::<f64>() > 0.0;
            self.work += (chain.len() * (50 + 2 * self.network.conflicts(link).len())) as u64;
            if gains {
                for member in chain {
                    self.cells[member].subchannel = traded(self.cells[member].subchannel);
                }
                return;
            }
        }
    }

    /// A cell's Kempe chain: those that conflicts connect to it, on its subchannel and `other`. They can trade the two.
    /// The search stops once the chain is too long.
    fn chain(&self, cell: usize, other: u32) -> Vec<usize> {
        let (pair, mut chain) = ([self.cells[cell].subchannel, other], vec![cell]);
        let mut searched = 0;
        while searched < chain.len() && chain.len() <= LONGEST_CHAIN {
            for rival in self.rivals(self.cells[chain[searched]].link) {
                if pair.contains(&self.cells[rival].subchannel) && !chain.contains(&rival) {
                    chain.push(rival);
                }
            }
            searched += 1;
        }
        chain
    }

    /// Gives each cell the free subchannel that the fewest neighbouring cells use, and then the fewest of all. Real links
    /// interfere further than a scenario says.
    fn spread(&mut self, worth: &impl Fn(usize, u32) -> f64) {
        let network = self.network;
        let is_moved = |&cell: &usize| self.cells[cell].subchannel < MOST_SPREAD;
        let moved = Vec::from_iter((0..self.cells.len()).filter(is_moved));
        let mut at_node = vec![Vec::new(); network.node_count()];
        let mut crowd = [0; MOST_SPREAD as usize];
        for &cell in &moved {
            let link = network.link(self.cells[cell].link);
            at_node[link.from.index()].push(cell);
            at_node[link.to.index()].push(cell);
            crowd[self.cells[cell].subchannel as usize] += 1;
        }
        for cell in moved {
            let Cell { link, subchannel } = self.cells[cell];
            let held =
                |other: usize| (other != cell).then_some(self.cells[other].subchannel as usize);
            if crowd[subchannel as usize] == 1 {
                continue;
            }
            crowd[subchannel as usize] -= 1;
            let (mut nearby, mut is_taken) =
                ([0; MOST_SPREAD as usize], [false; MOST_SPREAD as usize]);
            for taken in self
                .rivals(link)
                .filter_map(held)
                .filter(|&taken| taken < MOST_SPREAD as usize)
            {
                is_taken[taken] = true;
            }
            for touching in network
                .touching(link)
                .map(|touching| network.link(touching))
            {
                let others = [touching.from, touching.to]
                    .into_iter()
                    .flat_map(|node| &at_node[node.index()]);
                others
                    .copied()
                    .filter_map(held)
                    .for_each(|used| nearby[used] += 1);
            }
            let now = worth(cell, subchannel);
            let options = (0..self.channels_of(cell).usable.min(MOST_SPREAD))
                .filter(|&other| !is_taken[other as usize] && worth(cell, other) >= now);
            let crowding = |&other: &u32| {
                (
                    nearby[other as usize],
                    crowd[other as usize],
                    other != subchannel,
                )
            };
            let best = options.min_by_key(crowding).unwrap_or(subchannel);
            self.cells[cell].subchannel = best;
            crowd[best as usize] += 1;
            self.work += 200 + 10 * network.conflicts(link).len() as u64;
        }
    }
}
