//! A value table as it travels: a column of rounded values for each class.

use std::sync::Arc;

use crate::policy::common::classes::Key;
use crate::policy::common::goals::{Multipliers, is_newer};

/// A value travels in two bytes, as a share of its weight.
const FULL: f64 = u16::MAX as f64;
/// A destination, a weight and a distance of four bytes each, and two counts of slots of two.
const HEADER_BYTES: usize = 16;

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
    min_slots: u32,
    /// By rising slots left. The last holds for all later ones.
    shares: Vec<u16>,
}

impl Column {
    /// Rounds values, given as shares of their weight.
    pub fn new(key: Key, distance: f64, min_slots: u32, shares: impl Iterator<Item = f64>) -> Self {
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
            min_slots,
            shares,
        }
    }

    /// Its size on the air, with four bytes for each number of the multipliers.
    pub fn bytes(&self) -> usize {
        let multipliers = self.multipliers.as_ref().map_or(0, |of| of.numbers());
        HEADER_BYTES + 2 * self.shares.len() + 4 * multipliers
    }

    /// Whether a packet with so many slots left can still arrive.
    #[inline]
    pub fn reaches(&self, slots_left: u32) -> bool {
        slots_left >= self.min_slots
    }

    /// The slots left from which the value stays the same.
    pub fn steady_from(&self) -> u32 {
        self.min_slots + self.shares.len() as u32 - 1
    }

    /// A packet's value as a share of its weight.
    #[inline]
    pub fn share(&self, slots_left: u32) -> f64 {
        let share = slots_left
            .checked_sub(self.min_slots)
            .and_then(|at| self.shares.get(at as usize).or(self.shares.last()));
        share.map_or(0.0, |&share| f64::from(share) / FULL)
    }

    /// The largest change from `old`, in a value over its weight or in the relative distance.
    fn change_from(&self, old: &Self) -> f64 {
        let slots = self.min_slots..self.min_slots + self.shares.len().max(old.shares.len()) as u32;
        let changes = slots.map(|left| (self.share(left) - old.share(left)).abs());
        let near = self.distance.min(old.distance);
        let far = self.distance.max(old.distance);
        let in_distance = if far > near { 1.0 - near / far } else { 0.0 };
        changes.fold(in_distance.into(), f64::max)
    }
}

/// The largest change between two of a node's tables. It is 1 for the first table.
pub fn change(new: &[Column], old: Option<&[Column]>) -> f64 {
    let Some(old) = old else { return 1.0 };
    let changes = new.iter().zip(old).map(|(new, old)| new.change_from(old));
    changes.fold(0.0, f64::max)
}

/// Whether a node's table has later multipliers than its last.
pub fn has_newer_multipliers(new: &[Column], old: Option<&[Column]>) -> bool {
    (new.iter().zip(old.into_iter().flatten()))
        .any(|(new, old)| is_newer(&new.multipliers, &old.multipliers))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(distance: f64, shares: &[f64]) -> Column {
        let key = Key::new(crate::network::NodeId(0), 1.0);
        Column::new(key, distance, 2, shares.iter().copied())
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
        let unreachable = [column(f64::INFINITY, &[0.0, 1.0])];
        assert_eq!(change(&unreachable, Some(&old)), 1.0);
    }
}
