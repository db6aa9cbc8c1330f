//! A frame with its tables, and the plan whose frame is one slot.

use std::sync::Arc;

use super::channels::{LinkChannels, band, relaxed_network};
use super::lengths::{BEACON_PERIOD, Lengths};
use super::link_layer::BEACON_SLOT;
use super::rounding::round_optimum;
use super::subchannels::place;
use super::table::Table;
use super::trial_run::trial_run;
use crate::bound::{Budget, at_fixed_shares};
use crate::network::{Cell, Frame, Objective};
use crate::scenario::Scenario;

/// What a planner hands out. It depends on no seed.
#[derive(Clone)]
pub struct Plan {
    pub frame: Arc<Frame>,
    /// By link.
    pub channels: Arc<[LinkChannels]>,
    /// By node.
    pub forwarding: Vec<Arc<Table>>,
    /// By flow: what its gains are multiplied by.
    pub priorities: Arc<[f64]>,
    /// By link, if packets draw their links at random from the LP at fixed shares. Otherwise only gains decide.
    pub prices: Option<Vec<f64>>,
    /// The objective that it was made for, along with the requirements.
    pub objective: Option<Objective>,
}

impl Plan {
    /// The optimum's independent sets, rounded to the subchannels of one slot. On TSCH that slot is repeated beside one for
    /// beacons, within `most_slots`.
    pub fn of_one_slot(scenario: &Scenario, effort: f64, most_slots: Option<u64>) -> Self {
        let (network, channels) = (&*scenario.network, LinkChannels::of_links(scenario));
        let relaxed = relaxed_network(scenario, band(&channels));
        let (schedule, is_solved) = round_optimum(&relaxed, &channels, scenario.limits(), effort);
        let solution = at_fixed_shares(
            network,
            &schedule.shares_of(scenario.scale),
            Budget::default(),
        );
        let mut cells = schedule.cells();
        let mut plan = Self {
            frame: Arc::new(Frame::new(vec![cells.clone()])),
            channels,
            forwarding: Table::by_node(network, solution.forwarding),
            priorities: vec![1.0; network.flows().len()].into(),
            prices: Some(solution.prices),
            objective: None,
        };
        plan.place_cells(scenario, &mut cells);
        let mut slots = vec![cells];
        if scenario.is_tsch() {
            slots =
                vec![slots[0].clone(); most_slots.unwrap_or(u64::MAX).min(BEACON_PERIOD) as usize];
            slots[BEACON_SLOT].clear();
        }
        let mut frame = Frame::new(slots);
        frame.warning = (!is_solved).then(|| {
            "the search for a schedule was cut short, since the network is too large to solve; a better one may exist".to_owned()
        });
        plan.frame = Arc::new(frame);
        plan
    }

    /// Moves the `cells` of a frame of one slot. Each visits all of its link's channels, but periodic packets may meet only
    /// some of them, so a trial run at the mean reliabilities finds the slots in which each link sends.
    fn place_cells(&self, scenario: &Scenario, cells: &mut [Cell]) {
        let (flows, channels) = (scenario.network.flows(), &self.channels);
        let mut attempts = Vec::from_iter(channels.iter().map(|link| vec![0.0; link.count()]));
        if channels.iter().any(LinkChannels::hops) && flows.iter().any(|flow| flow.period > 1) {
            let at_means = Self {
                channels: channels.iter().map(|link| link.seen_every(1)).collect(),
                ..self.clone()
            };
            trial_run(
                scenario,
                &at_means,
                Lengths::new(flows, channels, None),
                |link, slot| {
                    attempts[link.index()][channels[link.index()].channel(slot, 0)] += 1.0;
                },
            );
        }
        let links = Vec::from_iter(cells.iter().map(|cell| cell.link.index()));
        place(&scenario.network, channels, cells, |cell, subchannel| {
            let by_slot = (0..).zip(&attempts[links[cell]]);
            by_slot
                .map(|(slot, count)| count * channels[links[cell]].reliability(slot, subchannel))
                .sum()
        });
    }
}
