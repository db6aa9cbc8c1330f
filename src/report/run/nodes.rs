//! Each node's drops, and on TSCH how its radio spent its time.

use serde::Serialize;

use crate::engine::{NodeCounts, Outcome};
use crate::scenario::Scenario;

/// One node. Its counts of packets cover those that arrived in measured slots.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NodeReport {
    /// Its name.
    pub name: String,
    /// On TSCH: the fraction of the measured time for which its radio was on.
    pub duty_cycle: Option<f64>,
    /// On TSCH: the mean current of its radio's activity, in microamperes. Sleep is counted as free.
    pub current_ua: Option<f64>,
    /// Whether `radio.mains` lists it, so that it has no battery.
    pub mains: bool,
    /// Whether it has a battery, and its radio was on for longer than `radio.duty_cycle` allows.
    pub above_duty_cycle: bool,
    /// Packets whose last slot passed here.
    pub expired: u64,
    /// Packets that were discarded here before that.
    pub dropped: u64,
    /// Those packets by cause.
    pub drops: Drops,
    /// On TSCH: its measured slots, by what its radio did.
    pub slots: Option<NodeSlots>,
}

/// The packets that a node discarded, by cause. A copy left by a lost acknowledgement counts only if it was the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Drops {
    /// They came when it held as many as `radio.queue` allows.
    pub queue_full: u64,
    /// They had all the attempts that `radio.retries` allows.
    pub retries: u64,
    /// They could no longer arrive in time.
    pub hopeless: u64,
    /// The node was down.
    pub crash: u64,
}

/// A node's measured slots, by what its TSCH radio did. They add up to the run's `slots`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NodeSlots {
    /// It sent a frame to one neighbour.
    pub unicasts_sent: u64,
    /// It sent a beacon.
    pub beacons_sent: u64,
    /// It decoded a frame that was addressed to it.
    pub unicasts_received: u64,
    /// It decoded a beacon.
    pub beacons_received: u64,
    /// It decoded a frame that was addressed to another node.
    pub overheard: u64,
    /// It listened, and frames collided at it.
    pub collided: u64,
    /// It listened, and no frame came or the channel lost it.
    pub idle: u64,
    /// It slept, or was down.
    pub off: u64,
}

impl NodeReport {
    /// Every node by name, if the radio is TSCH or limits queues or retries.
    pub(super) fn all(scenario: &Scenario, outcome: &Outcome) -> Vec<Self> {
        let (network, counters) = (&*scenario.network, &outcome.counters);
        let Some(radio) = (scenario.radio())
            .filter(|radio| scenario.is_tsch() || radio.queue.or(radio.retries).is_some())
        else {
            return Vec::new();
        };
        let elapsed = (scenario.is_tsch() && counters.slots > 0)
            .then(|| radio.slot.mul_f64(counters.slots as f64));
        let nodes = network.node_ids().zip(&counters.nodes);
        let nodes = nodes.map(|(node, counts)| {
            let duty_cycle = elapsed.map(|elapsed| counts.radio.duty_cycle(elapsed));
            let limited = duty_cycle.zip(scenario.duty_cycle_of(node));
            Self {
                name: network.node_name(node).to_owned(),
                duty_cycle,
                current_ua: elapsed.map(|elapsed| counts.radio.current_ua(elapsed)),
                mains: scenario.mains.binary_search(&node).is_ok(),
                above_duty_cycle: limited.is_some_and(|(measured, limit)| measured > limit),
                expired: counts.expired,
                dropped: counts.queue_full + counts.retries + counts.hopeless + counts.crash,
                drops: Drops {
                    queue_full: counts.queue_full,
                    retries: counts.retries,
                    hopeless: counts.hopeless,
                    crash: counts.crash,
                },
                slots: (scenario.is_tsch()).then(|| NodeSlots::of(counts, counters.slots)),
            }
        });
        nodes.collect()
    }
}

impl NodeSlots {
    fn of(NodeCounts { radio, .. }: &NodeCounts, slots: u64) -> Self {
        Self {
            unicasts_sent: radio.unicasts_sent,
            beacons_sent: radio.broadcasts_sent,
            unicasts_received: radio.unicasts_received,
            beacons_received: radio.broadcasts_received,
            overheard: radio.overheard,
            collided: radio.collided,
            idle: radio.idle() - radio.collided,
            off: slots - radio.listened - radio.unicasts_sent - radio.broadcasts_sent,
        }
    }
}
