//! The classes of packets that a node knows of: what it has heard of each, and what it has to announce.

use std::borrow::Cow;

use super::curve::Curve;
use super::parameters::Parameters;
use super::table::{Costs, Table};
use super::wire::{Key, TABLES_PER_BEACON};
use crate::network::NodeId;

/// Beacons are not acknowledged, so news is sent this many times.
pub const REPEATS: u8 = 4;

/// The packets of one destination and level of weight.
#[derive(Clone, Debug)]
struct Class {
    key: Key,
    /// The longest deadline heard of, in active slots.
    deadline: u32,
    /// By out-link: the last curve of the node at its end.
    heard: Vec<Option<Curve>>,
    /// The node's own curve, unless it must be worked out again.
    curve: Option<Curve>,
    /// The table behind that, which is kept only if the node has had such packets.
    table: Option<Table>,
    has_packets: bool,
    /// The curve in its last beacon.
    announced: Curve,
    /// The beacons that it is still due in.
    repeats: u8,
    /// Whether something has happened that its neighbours may need to hear of.
    needs_review: bool,
}

/// A node's classes.
#[derive(Clone, Debug)]
pub struct Classes {
    node: NodeId,
    parameters: Parameters,
    /// Sorted by key.
    all: Vec<Class>,
    costs: Costs,
    /// The class at which the next beacon begins to look.
    turn: usize,
    /// Whether some class needs a review or has repeats left.
    pub has_news: bool,
}

impl Classes {
    /// No class yet.
    pub fn new(node: NodeId, costs: Costs, parameters: Parameters) -> Self {
        Self {
            node,
            parameters,
            all: Vec::new(),
            costs,
            turn: 0,
            has_news: false,
        }
    }

    /// The costs that the tables rest on.
    #[inline]
    pub fn costs(&self) -> &Costs {
        &self.costs
    }

    /// Sets new costs. Tables are worked out again when they are next needed, or for the next beacon if `is_urgent`.
    pub fn reprice(&mut self, costs: Costs, is_urgent: bool) {
        self.costs = costs;
        for class in &mut self.all {
            (class.curve, class.table) = (None, None);
            class.needs_review |= is_urgent;
        }
        self.has_news |= is_urgent;
    }

    /// The position of a class, which is added if it is new, and lengthened to `deadline`.
    #[inline]
    pub fn require(&mut self, key: Key, deadline: u32) -> usize {
        let position = self.find(key).unwrap_or_else(|position| {
            let class = Class {
                key,
                deadline: 0,
                heard: vec![None; self.costs.terms.len()],
                curve: None,
                table: None,
                has_packets: false,
                announced: Curve::default(),
                repeats: 0,
                needs_review: false,
            };
            self.all.insert(position, class);
            position
        });
        if deadline > self.all[position].deadline {
            self.all[position].deadline = Curve::empty(deadline).deadline().max(deadline);
            self.outdate(position);
        }
        position
    }

    #[inline]
    fn find(&self, key: Key) -> Result<usize, usize> {
        self.all.binary_search_by_key(&key, |class| class.key)
    }

    /// The classes of one destination, by their positions.
    fn towards(&self, destination: NodeId) -> std::ops::Range<usize> {
        let start = (self.all).partition_point(|class| class.key.destination < destination);
        start..(self.all).partition_point(|class| class.key.destination <= destination)
    }

    fn outdate(&mut self, position: usize) {
        let class = &mut self.all[position];
        (class.curve, class.table, class.needs_review) = (None, None, true);
        self.has_news = true;
    }

    /// Takes in a neighbour's curve. `out_link` leads to that neighbour, if any does.
    ///
    /// A further level of a known destination is taken up only if the neighbour asks for it, so the levels
    /// that goals pass through do not spread over the whole network.
    pub fn hear(&mut self, key: Key, curve: Curve, out_link: Option<usize>) {
        let is_request = curve.least_slots().is_none();
        if !is_request && self.find(key).is_err() && !self.towards(key.destination).is_empty() {
            return;
        }
        let position = self.require(key, curve.deadline());
        let class = &mut self.all[position];
        if is_request && class.announced.least_slots().is_some() {
            (class.repeats, self.has_news) = (class.repeats.max(1), true);
        }
        if let Some(out_link) = out_link {
            let old = class.heard[out_link].replace(curve);
            if old.is_none_or(|old| curve.differs(&old, self.parameters.tolerance as f32)) {
                self.towards(key.destination)
                    .for_each(|position| self.outdate(position));
            }
        }
    }

    /// Works out a class's table. Where a neighbour has not been heard at this level, its nearest level stands in.
    fn work_out(&self, position: usize) -> Table {
        let class = &self.all[position];
        let levels = &self.all[self.towards(class.key.destination)];
        let curve_of = |link: usize| {
            let heard = levels
                .iter()
                .filter_map(|other| Some((other.key.level, other.heard[link]?)));
            let (_, curve) = heard.min_by_key(|(level, _)| level.abs_diff(class.key.level))?;
            curve.least_slots().map(|_| (link, curve))
        };
        let heard = Vec::from_iter((0..class.heard.len()).filter_map(curve_of));
        Table::new(
            class.deadline,
            class.key.weight(),
            &heard,
            &self.costs,
            &self.parameters,
        )
    }

    /// A class's curve, brought up to date. One that has moved becomes news.
    pub fn curve(&mut self, position: usize) -> Curve {
        let class = &self.all[position];
        if let Some(curve) = class.curve {
            return curve;
        }
        let table = (class.key.destination != self.node).then(|| self.work_out(position));
        let class = &mut self.all[position];
        let curve = match &table {
            Some(table) => Curve::of(&table.values, class.deadline),
            None => Curve::arrived(class.deadline),
        };
        (class.curve, class.needs_review) = (Some(curve), false);
        class.table = table.filter(|_| class.has_packets);
        if curve.differs(&class.announced, self.parameters.tolerance as f32) {
            (class.repeats, self.has_news) = (REPEATS, true);
        }
        curve
    }

    /// Makes sure that a class has its table, for packets that the node holds.
    #[inline]
    pub fn prepare(&mut self, key: Key, deadline: u32) {
        let position = self.require(key, deadline);
        let class = &mut self.all[position];
        if class.table.is_none() {
            (class.has_packets, class.curve) = (true, None);
            self.curve(position);
        }
    }

    /// A class's table, if it has been [prepared](Self::prepare) and does not end here.
    #[inline]
    pub fn table(&self, key: Key) -> Option<&Table> {
        self.all[self.find(key).ok()?].table.as_ref()
    }

    /// Whether the node is the destination of a class.
    pub fn ends_here(&self, key: Key) -> bool {
        key.destination == self.node
    }

    /// Whether the node has had packets to send.
    pub fn has_packets(&self) -> bool {
        self.all.iter().any(|class| class.has_packets)
    }

    /// The deadline and the table of each class that does not end here, or of those whose packets the node has had.
    pub fn tables(
        &self,
        only_with_packets: bool,
    ) -> impl Iterator<Item = (Key, u32, Cow<'_, Table>)> {
        let onward = self.all.iter().enumerate().filter(move |(_, class)| {
            class.key.destination != self.node && (class.has_packets || !only_with_packets)
        });
        onward.map(|(position, class)| {
            let table = (class.table.as_ref())
                .map_or_else(|| Cow::Owned(self.work_out(position)), Cow::Borrowed);
            (class.key, class.deadline, table)
        })
    }

    /// The tables for a beacon: those with news, and then if `fills` the others in turn.
    pub fn announce(&mut self, fills: bool) -> Vec<(Key, Curve)> {
        let (count, mut chosen) = (self.all.len(), Vec::new());
        let in_turn = (self.turn..self.turn + count).map(|position| position % count);
        for position in in_turn.clone() {
            if chosen.len() == TABLES_PER_BEACON {
                break;
            }
            if self.all[position].needs_review {
                self.curve(position);
            }
            chosen.extend((self.all[position].repeats > 0).then_some(position));
        }
        if fills || !chosen.is_empty() {
            let others = in_turn.filter(|&position| self.all[position].repeats == 0);
            chosen.extend(others.take(TABLES_PER_BEACON - chosen.len()));
        }
        self.turn = chosen.last().map_or(self.turn, |last| last + 1);
        let mut table = |position| {
            let curve = self.curve(position);
            let class = &mut self.all[position];
            (class.announced, class.repeats) = (curve, class.repeats.saturating_sub(1));
            (class.key, curve)
        };
        let tables = chosen.into_iter().map(&mut table).collect();
        self.has_news = (self.all.iter()).any(|class| class.needs_review || class.repeats > 0);
        tables
    }
}
