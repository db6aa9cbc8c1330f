//! On TSCH, whether a node's cells and traffic keep it within its `duty_cycle`.

use crate::actor::tsch::SlotCost;
use crate::policy::baseline::common::schedule::{Lengths, Plan, trial_run};
use crate::scenario::Scenario;

/// The frames that a node sends and receives are taken to be this many times their mean, since a run's vary.
const MARGIN: f64 = 1.1;

/// A node's cells in one frame.
#[derive(Clone, Copy, Default)]
pub struct CellCounts {
    pub sending: usize,
    pub receiving: usize,
}

impl CellCounts {
    /// One of the two counts.
    pub fn of(&mut self, is_receiving: bool) -> &mut usize {
        if is_receiving {
            &mut self.receiving
        } else {
            &mut self.sending
        }
    }
}

/// A node's limit and its traffic, all per slot.
#[derive(Clone, Copy)]
pub struct RadioTime {
    /// The microseconds for which its radio may be on.
    most: f64,
    /// The frames that it sends, and those that it decodes.
    sent: f64,
    decoded: f64,
}

impl RadioTime {
    /// Those of the nodes, given each link's mean attempts in a slot.
    pub fn of_nodes(scenario: &Scenario, attempts: &[f64]) -> Vec<Self> {
        let network = &*scenario.network;
        let slot = (scenario.radio()).map_or(1.0, |radio| radio.slot.as_secs_f64() * 1e6);
        let mut nodes = Vec::from_iter(network.node_ids().map(|node| Self {
            most: slot * scenario.duty_cycle_of(node).unwrap_or(f64::INFINITY),
            sent: 0.0,
            decoded: 0.0,
        }));
        for (link, attempts) in network.links().iter().zip(attempts) {
            nodes[link.from.index()].sent += MARGIN * attempts;
            nodes[link.to.index()].decoded += MARGIN * attempts * link.reliability;
        }
        nodes
    }

    /// Whether the node is above its limit with these cells in a frame of `length`. A cell to send in costs nothing unless it is used.
    pub fn is_exceeded(&self, cells: CellCounts, length: usize) -> bool {
        let [sending, receiving] =
            [cells.sending, cells.receiving].map(|cells| cells as f64 / length as f64);
        let decoded = self.decoded.min(receiving);
        let on = self.sent.min(sending) * SlotCost::UNICAST_SENT.microseconds
            + decoded * SlotCost::UNICAST_RECEIVED.microseconds
            + (receiving - decoded) * SlotCost::IDLE.microseconds;
        on > self.most
    }
}

/// Whether some node is above its limit in a trial run of a plan with tables.
pub fn is_exceeded_by(scenario: &Scenario, plan: &Plan, lengths: Lengths) -> bool {
    let network = &*scenario.network;
    if network
        .node_ids()
        .all(|node| scenario.duty_cycle_of(node).is_none())
    {
        return false;
    }
    let (mut attempts, mut slots) = (vec![0.0; network.links().len()], 1);
    trial_run(scenario, plan, lengths, |link, slot| {
        attempts[link.index()] += f64::from(slot >= 0);
        slots = slots.max(slot + 1);
    });
    attempts.iter_mut().for_each(|count| *count /= slots as f64);
    let mut counts = vec![CellCounts::default(); network.node_count()];
    for link in plan
        .frame
        .slots()
        .iter()
        .flatten()
        .map(|cell| network.link(cell.link))
    {
        counts[link.from.index()].sending += 1;
        counts[link.to.index()].receiving += 1;
    }
    let mut nodes = RadioTime::of_nodes(scenario, &attempts)
        .into_iter()
        .zip(counts);
    nodes.any(|(time, cells)| time.is_exceeded(cells, plan.frame.slots().len()))
}
