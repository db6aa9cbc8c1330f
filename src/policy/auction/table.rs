//! A node's values and bids, from its neighbours' values and its links' costs.
//!
//! With s slots left, V(s) = V(s − 1) + E max(0, max over out-links of gain − cost), over the costs of
//! a slot. That is the paper's single-packet recursion (Section VII-B) with a price that is random.

use std::sync::Arc;

use super::column::Column;
use super::costs::Costs;
use super::parameters::Parameters;
use crate::actor::{Choice, OutLink};
use crate::policy::common::classes::{Class, Classes};
use crate::policy::common::goals::{Multipliers, is_newer};

/// Moving must raise a value by this share, or rounded values would send packets in circles.
const LEAST_RISE: f64 = 0.001;
/// A link is not worth probing unless crossing it raises a value by this share of the weight.
const LEAST_PROBED_RISE: f64 = 0.02;

/// What a link would offer a packet with the most slots left if it were more reliable.
#[derive(Clone, Copy, Debug, Default)]
pub struct ProbeGain {
    /// How much the packet's value would rise by crossing it.
    pub rise: f64,
    /// The reliability at which it would be the packet's best link.
    pub break_even: f64,
}

/// A node's table.
#[derive(Debug)]
pub struct Table {
    /// The numbering of states.
    pub classes: Classes,
    /// The reliability that gains assume, by out-link.
    pub reliabilities: Vec<f64>,
    /// The last table heard from the end of each out-link.
    pub onward: Vec<Option<Arc<Vec<Column>>>>,
    /// By class: the latest multipliers that are known.
    pub multipliers: Vec<Option<Arc<Multipliers>>>,
    /// By state.
    values: Vec<f64>,
    /// By state and then out-link.
    bids: Vec<f64>,
    /// By class: the expected transmissions of its cheapest route.
    distances: Vec<f64>,
    /// By out-link, for the class that it could do the most for.
    pub probe_gains: Vec<ProbeGain>,
}

impl Table {
    /// A table in which only packets that have arrived are worth anything.
    pub fn new(classes: Classes, out_links: &[OutLink]) -> Self {
        Self {
            reliabilities: out_links.iter().map(|link| link.reliability).collect(),
            onward: vec![None; out_links.len()],
            multipliers: vec![None; classes.all().len()],
            values: vec![0.0; classes.states()],
            bids: vec![0.0; classes.states() * out_links.len()],
            distances: vec![f64::INFINITY; classes.all().len()],
            probe_gains: vec![ProbeGain::default(); out_links.len()],
            classes,
        }
    }

    /// The bid for a packet in `state` on each out-link.
    #[inline]
    pub fn bids(&self, state: usize) -> &[f64] {
        &self.bids[state * self.onward.len()..][..self.onward.len()]
    }

    /// Works out every value and bid afresh.
    pub fn update(&mut self, costs: &mut Costs, parameters: &Parameters) {
        self.probe_gains.fill(ProbeGain::default());
        for position in 0..self.classes.all().len() {
            self.adopt_multipliers(position);
            let class = self.classes.all()[position];
            if class.ends_here() {
                self.distances[position] = 0.0;
                self.values[class.states()].fill(class.weight());
            } else {
                self.update_class(position, costs, parameters);
            }
        }
    }

    fn adopt_multipliers(&mut self, position: usize) {
        let class = self.classes.all()[position];
        let known = &mut self.multipliers[position];
        for column in self.onward.iter().filter_map(|table| column(table, &class)) {
            if is_newer(&column.multipliers, known) {
                known.clone_from(&column.multipliers);
            }
        }
        if let Some(known) = known {
            self.classes.set_multiplier(position, known.class);
        }
    }

    fn update_class(&mut self, position: usize, costs: &mut Costs, parameters: &Parameters) {
        let (class, links) = (&self.classes.all()[position], self.onward.len());
        let columns = Vec::from_iter(self.onward.iter().map(|table| column(table, class)));
        let onward = |link: usize| columns[link].map_or(f64::INFINITY, |to| to.distance.into());
        let via = |link: usize| self.reliabilities[link].recip() + onward(link);
        let distance = (0..links).map(via).fold(f64::INFINITY, f64::min);
        self.distances[position] = distance;
        // Gains vanish where waiting looks free, so a packet also bids for the share of its way that an attempt
        // is expected to cover. That share grows along the way, so a relay outbids its source.
        let progress = Vec::from_iter((0..links).map(|link| {
            let covered = self.reliabilities[link] * (1.0 - onward(link) / distance);
            parameters.progress * class.weight() * covered.max(0.0)
        }));
        let steady_from =
            (columns.iter().flatten()).fold(0, |latest, column| column.steady_from().max(latest));
        let (mut staying, mut rises) = (0.0, vec![0.0; links]);
        for (state, left) in class.states().zip(class.min_slots..) {
            for (rise, column) in rises.iter_mut().zip(&columns) {
                let share = column.map_or(0.0, |column| column.share(left - 1));
                *rise = class.weight() * share - staying * (1.0 + LEAST_RISE);
            }
            let gains = (rises.iter().zip(&self.reliabilities)).map(|(rise, chance)| rise * chance);
            let bids = &mut self.bids[state * links..][..links];
            for (link, (bid, gain)) in bids.iter_mut().zip(gains.clone()).enumerate() {
                let arrives = columns[link].is_some_and(|column| column.reaches(left - 1));
                *bid = gain.max(0.0) + if arrives { progress[link] } else { 0.0 };
            }
            let profit = costs.expected_profit(gains.clone());
            // Once neither this value nor a neighbour's rises any more, all later states are like this one.
            let is_last = left == class.max_slots || (profit == 0.0 && left > steady_from);
            staying += profit;
            self.values[state] = staying;
            if is_last {
                // Prices are left out: the traffic that sets a link's price may be the very traffic that would move to it.
                let best = gains.clone().fold(0.0, f64::max);
                for (known, &rise) in self.probe_gains.iter_mut().zip(&rises) {
                    let break_even = best / rise;
                    if rise > LEAST_PROBED_RISE * class.weight()
                        && rise * (1.0 - break_even) > known.rise * (1.0 - known.break_even)
                    {
                        *known = ProbeGain { rise, break_even };
                    }
                }
                self.values[state..class.states().end].fill(staying);
                let (last, later) =
                    self.bids[state * links..class.states().end * links].split_at_mut(links);
                (later.chunks_exact_mut(links)).for_each(|bids| bids.copy_from_slice(last));
                break;
            }
        }
    }

    /// The table as it travels.
    pub fn columns(&self) -> Vec<Column> {
        let classes = self.classes.all().iter().zip(&self.distances);
        let classes = classes.zip(&self.multipliers);
        let columns = classes.map(|((class, &distance), multipliers)| {
            let values = &self.values[class.states()];
            let rising = values.partition_point(|value| Some(value) < values.last());
            let shares = values[..=rising]
                .iter()
                .map(|value| value / class.weight().max(f64::MIN_POSITIVE));
            let mut column = Column::new(class.key, distance, class.min_slots, shares);
            column.multipliers.clone_from(multipliers);
            column
        });
        columns.collect()
    }

    /// One state as observers see it: the links that would bid for such a packet, highest bid first.
    pub fn entry(&self, class: &Class, state: usize, out_links: &[OutLink]) -> (f64, Vec<Choice>) {
        let (bids, left) = (self.bids(state), class.slots_left(state));
        let next = left.checked_sub(1).and_then(|left| class.state(left));
        let staying = next.map_or(0.0, |next| self.values[next]);
        let mut bidding: Vec<usize> = (0..bids.len()).filter(|&link| bids[link] > 0.0).collect();
        bidding.sort_by(|&a, &b| bids[b].total_cmp(&bids[a]));
        let choices = bidding.into_iter().map(|link| {
            let share =
                column(&self.onward[link], class).map_or(0.0, |column| column.share(left - 1));
            Choice {
                link: out_links[link].link,
                probability: None,
                gain: self.reliabilities[link] * (class.weight() * share - staying),
            }
        });
        (self.values[state], choices.collect())
    }
}

/// A class's part of a neighbour's table.
fn column<'a>(table: &'a Option<Arc<Vec<Column>>>, class: &Class) -> Option<&'a Column> {
    let table = table.as_ref()?;
    let found = table.binary_search_by_key(&class.key, |column| column.key);
    found.ok().map(|position| &table[position])
}
