//! Value tables on the air: what they carry, and when a node sends its own.

use std::sync::Arc;

use crate::actor::{MessageKind, Outbox, Port, TableMessage};
use crate::policy::common::classes::Key;
use crate::policy::common::goals::{Multipliers, is_newer};

/// Node to the nodes that can send to it: what a packet is worth there.
pub const VALUES: TableMessage<Vec<Column>> =
    TableMessage::new(&MessageKind::control("values").urgent());
/// A value travels in two bytes, as a share of its weight.
const FULL: f64 = u16::MAX as f64;
/// A destination, a weight and a distance of four bytes each, and two counts of slots of two.
const COLUMN_BYTES: usize = 16;

/// One class's part of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// The class.
    pub key: Key,
    /// The expected transmissions of the cheapest route.
    pub distance: f32,
    /// The latest multipliers that the sender knows of.
    pub multipliers: Option<Arc<Multipliers>>,
    /// The slots left at the first value. With fewer, a packet is worth nothing.
    fewest: u32,
    /// By rising slots left. The last holds for all later ones.
    shares: Vec<u16>,
}

impl Column {
    /// Rounds values, given as shares of their weight.
    pub fn new(key: Key, distance: f64, fewest: u32, shares: impl Iterator<Item = f64>) -> Self {
        let mut shares: Vec<u16> = shares.map(|share| (share * FULL + 0.5) as u16).collect();
        while let [.., before, last] = shares[..]
            && before == last
        {
            shares.pop();
        }
        Self {
            key,
            distance: distance as f32,
            multipliers: None,
            fewest,
            shares,
        }
    }

    /// Whether a packet with so many slots left can still arrive.
    #[inline]
    pub fn reaches(&self, slots_left: u32) -> bool {
        slots_left >= self.fewest
    }

    /// The slots left from which the value stays the same.
    pub fn steady_from(&self) -> u32 {
        self.fewest + self.shares.len() as u32 - 1
    }

    /// A packet's value as a share of its weight.
    #[inline]
    pub fn share(&self, slots_left: u32) -> f64 {
        let share = slots_left
            .checked_sub(self.fewest)
            .and_then(|at| self.shares.get(at as usize).or(self.shares.last()));
        share.map_or(0.0, |&share| f64::from(share) / FULL)
    }

    /// The largest change from `old`, in a value over its weight or in the relative distance.
    fn change_from(&self, old: &Self) -> f64 {
        let slots = self.fewest..self.fewest + self.shares.len().max(old.shares.len()) as u32;
        let changes = slots.map(|left| (self.share(left) - old.share(left)).abs());
        let (near, far) = (
            self.distance.min(old.distance),
            self.distance.max(old.distance),
        );
        changes.fold(
            if far > near {
                f64::from(1.0 - near / far)
            } else {
                0.0
            },
            f64::max,
        )
    }
}

/// The largest change between two of a node's tables. Any first table is a whole change.
pub fn change(new: &[Column], old: Option<&[Column]>) -> f64 {
    old.map_or(1.0, |old| {
        new.iter()
            .zip(old)
            .map(|(new, old)| new.change_from(old))
            .fold(0.0, f64::max)
    })
}

/// Whether a node's table has later multipliers than its last.
pub fn has_news(new: &[Column], old: Option<&[Column]>) -> bool {
    (new.iter().zip(old.into_iter().flatten()))
        .any(|(new, old)| is_newer(&new.multipliers, &old.multipliers))
}

/// Sends a table when it has changed, and again after ever longer waits in case it was lost.
#[derive(Debug)]
pub struct Announcer {
    audience: Vec<Port>,
    sent: Option<Arc<Vec<Column>>>,
    /// The slot of the next repeat, and the wait before it.
    repeat: Option<(i64, i64)>,
}

impl Announcer {
    /// Has sent nothing yet to the nodes at these ports.
    pub fn new(audience: Vec<Port>) -> Self {
        Self {
            audience,
            sent: None,
            repeat: None,
        }
    }

    /// The last table that was sent.
    pub fn sent(&self) -> Option<&[Column]> {
        self.sent.as_deref().map(Vec::as_slice)
    }

    /// The slot of the next repeat.
    pub fn next_repeat(&self) -> Option<i64> {
        self.repeat.map(|(slot, _)| slot)
    }

    /// Sends a table, and sets its first repeat `wait` slots later.
    pub fn announce(&mut self, table: Vec<Column>, slot: i64, wait: i64, out: &mut Outbox) {
        let bytes = table
            .iter()
            .map(|column| {
                COLUMN_BYTES
                    + 2 * column.shares.len()
                    + 4 * column.multipliers.as_ref().map_or(0, |own| own.numbers())
            })
            .sum();
        let table = self.sent.insert(Arc::new(table));
        for &port in &self.audience {
            out.send(port, VALUES.write_rounded(Arc::clone(table), bytes));
        }
        self.repeat = Some((slot + wait, wait));
    }

    /// The wait to set if the table is due to be repeated in `slot`.
    pub fn due(&self, slot: i64) -> Option<i64> {
        self.repeat
            .filter(|&(at, _)| at <= slot)
            .map(|(_, wait)| 2 * wait)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(distance: f64, shares: &[f64]) -> Column {
        Column::new(
            Key::new(crate::network::NodeId(0), 1.0),
            distance,
            2,
            shares.iter().copied(),
        )
    }

    #[test]
    fn a_column_leaves_out_a_tail_of_equal_values() {
        let column = column(2.0, &[0.25, 1.0, 1.0, 1.0]);
        assert_eq!(
            (column.shares.len(), column.share(1), column.share(50)),
            (2, 0.0, 1.0)
        );
        assert!((column.share(2) - 0.25).abs() <= 0.5 / FULL);
    }

    #[test]
    fn a_change_is_the_largest_in_any_value_or_in_the_distance() {
        let old = [column(2.0, &[0.0, 1.0])];
        assert_eq!(change(&old, Some(&old)), 0.0);
        assert_eq!(change(&[column(2.0, &[0.0, 0.0])], Some(&old)), 1.0);
        assert_eq!(change(&[column(4.0, &[0.0, 1.0])], Some(&old)), 0.5);
        assert_eq!(
            change(&[column(f64::INFINITY, &[0.0, 1.0])], Some(&old)),
            1.0
        );
    }
}
