//! Where each number of an observation or an action lies. `emu/_layout.py` names the same fields in the same order.

use emu::{HeldPacket, LocalNode};

/// The first actions on a TSCH radio. Each later one sends from a row on a link.
pub const LISTEN: usize = 0;
pub const SLEEP: usize = 1;
pub const FIRST_SEND: usize = 2;

/// The sizes that all nodes share.
#[derive(Clone, Copy)]
pub struct Layout {
    /// The most rows of packets that a node shows.
    pub rows: usize,
    /// The most outgoing links of any node.
    pub links: usize,
    /// Whether adverts are shown, in which case numbers are `f64`, and otherwise `f32`.
    pub has_adverts: bool,
}

/// A node's packets of one flow and age, which look alike and lie together in its list.
#[derive(Clone, Copy)]
pub struct Row {
    pub first: usize,
    pub count: usize,
}

impl Layout {
    /// The bytes of one node's observation.
    pub fn observation_bytes(self) -> usize {
        let plain = 4 * self.rows + 3 * self.links + 1;
        match self.has_adverts {
            true => size_of::<f64>() * (plain + 2 * self.bids()),
            false => size_of::<f32>() * plain,
        }
    }

    /// The bids of one node.
    pub fn bids(self) -> usize {
        self.rows * self.links
    }

    /// Groups `packets` into `rows`, oldest first. If there are too many, it keeps those with the fewest slots left.
    pub fn group(self, packets: &[HeldPacket], rows: &mut Vec<Row>) {
        rows.clear();
        let mut first = 0;
        for alike in packets.chunk_by(|a, b| (a.age, a.flow.id) == (b.age, b.flow.id)) {
            let count = alike.len();
            rows.push(Row { first, count });
            first += count;
        }
        if rows.len() > self.rows {
            rows.sort_by_key(|row| packets[row.first].slots_left);
            rows.truncate(self.rows);
            rows.sort_by_key(|row| row.first);
        }
    }

    /// Writes a node's observation over zeros. `ends` are its outgoing links, with their reliabilities.
    pub fn observe(self, node: &LocalNode, ends: &[(String, f64)], rows: &[Row], bytes: &mut [u8]) {
        let mut put = |at: usize, value: f64| match self.has_adverts {
            true => bytes.as_chunks_mut().0[at] = value.to_ne_bytes(),
            false => bytes.as_chunks_mut().0[at] = (value as f32).to_ne_bytes(),
        };
        let by_link = 4 * self.rows;
        let unlisted = by_link + 3 * self.links;
        for (at, row) in rows.iter().enumerate() {
            let packet = &node.packets()[row.first];
            put(at, row.count as f64);
            put(self.rows + at, packet.flow.id as f64);
            put(2 * self.rows + at, packet.flow.weight);
            put(3 * self.rows + at, packet.slots_left.into());
            for link in if self.has_adverts {
                node.links(packet)
            } else {
                &[]
            } {
                if let Some(advert) = link.advertised.filter(|advert| !advert.is_nan()) {
                    let heard = unlisted + 1 + at * self.links + link.id;
                    put(heard, 1.0);
                    put(
                        heard + self.bids(),
                        advert.clamp(f32::MIN.into(), f32::MAX.into()),
                    );
                }
            }
        }
        for (id, &(_, reliability)) in ends.iter().enumerate() {
            let attempts = || node.attempts().iter().filter(|(_, link, _)| link.id == id);
            let acknowledged = attempts().filter(|&&(.., acknowledged)| acknowledged);
            put(by_link + id, reliability);
            put(by_link + self.links + id, attempts().count() as f64);
            put(by_link + 2 * self.links + id, acknowledged.count() as f64);
        }
        let listed: usize = rows.iter().map(|row| row.count).sum();
        put(unlisted, (node.packets().len() - listed) as f64);
    }

    /// Marks, over zeros, the actions on a TSCH radio that a node with so many rows and links can take.
    pub fn allow(self, rows: usize, links: usize, mask: &mut [u8]) {
        let (idle, sends) = mask.split_at_mut(FIRST_SEND);
        idle.fill(1);
        for row in sends.chunks_mut(self.links).take(rows) {
            row[..links].fill(1);
        }
    }
}
