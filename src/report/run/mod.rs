//! The result of one run: its types here, how they are filled in `summary`, and their text in `text`.

mod airtime;
mod energy;
mod losses;
mod node_text;
mod nodes;
mod optimum;
mod settling;
mod summary;
mod text;
mod unphysical;

use serde::Serialize;

use super::statistics::batch_means::BatchMeans;
use super::statistics::estimate::Estimate;
use crate::output::table::flow_label;
pub use airtime::Airtime;
pub use energy::{Energy, duty_cycle_text};
pub use losses::Loss;
pub use nodes::{Drops, NodeReport, NodeSlots};
pub use optimum::RunBound;
pub use settling::Settling;
pub(super) use text::{objective_estimate, partial_note};
pub use unphysical::Unphysical;

/// The result of a run. It serializes to the JSON of `emu run --json`, and displays as its text.
///
/// Throughputs are per slot and unit of scale. They are NaN, which is `null` in JSON, if the run was
/// stopped before its first measured slot.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of the JSON layout.
    pub format: u32,
    /// The policy's name.
    pub policy: String,
    /// The scale N: the number of subchannels, and the factor on every arrival rate.
    pub scale: u32,
    /// The slots that were measured.
    pub slots: u64,
    /// The seed.
    pub seed: u64,
    /// Whether the run was stopped early.
    pub partial: bool,
    /// The sum over flows of weight × throughput.
    pub weighted_throughput: f64,
    /// The half-width of its 95% interval.
    pub weighted_throughput_ci95: Option<f64>,
    /// The scenario's objective: `sum`, `proportional` or `max-min`.
    pub objective: String,
    /// The objective's value: the weighted throughput, the weighted geometric mean of the throughputs, or the least
    /// on-time fraction.
    pub utility: Option<f64>,
    /// The half-width of its 95% interval.
    pub utility_ci95: Option<f64>,
    /// The optimum beside the run. It is `None` if that would take long to find; [`Bound`](crate::Bound) does more work.
    pub bound: Option<RunBound>,
    /// Whether the policy adapts to requirements and fair objectives. If not, it is only judged by them.
    pub pursues_goal: bool,
    /// With a radio: the division of a slot among contention, control and data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub airtime: Option<Airtime>,
    /// With a radio: the weighted throughput times the share of the slot left for data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_throughput: Option<f64>,
    /// The half-width of its 95% interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_throughput_ci95: Option<f64>,
    /// With a radio: timely deliveries a second, of all flows and on all subchannels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delivered_per_second: Option<f64>,
    /// On TSCH: the fraction of all packets that were on time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time: Option<f64>,
    /// The half-width of its 95% interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time_ci95: Option<f64>,
    /// On TSCH: the energy of the nodes that are not on mains, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy: Option<Energy>,
    /// What the plan would deliver if every link always had its mean share.
    pub planned_throughput: Option<f64>,
    /// Attempts that collided with a conflicting link's attempt on the same subchannel.
    pub collisions: u64,
    /// False if the policy may send outside the subchannels that it wins, so that no radio could repeat the run.
    pub obeys_interference: bool,
    /// The fraction of measured attempts that were made outside the subchannels won.
    pub borrowed: Option<f64>,
    /// The same fraction in the warm-up, where a learner may use spare bandwidth.
    pub borrowed_in_warmup: Option<f64>,
    /// The policy's overhead in contention and control messages.
    pub control: ControlCost,
    /// The flows, in the file's order.
    pub flows: Vec<FlowReport>,
    /// The links, in the file's order.
    pub links: Vec<LinkReport>,
    /// The nodes, by name. It is empty unless the radio is TSCH, or sets `queue` or `retries`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub nodes: Vec<NodeReport>,
    /// What a reader of these numbers should know: about the run, and then about its scenario.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) scenario_warnings: Vec<String>,
    /// If the run is too short to estimate some flow's figures, the measured slots that would do.
    pub slots_needed: Option<u64>,
    /// If it was to go on until every requirement was decided: how far it had to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settling: Option<Settling>,
    /// The page that `emu run --html` writes, if the run was [asked for it](crate::Run::with_page).
    #[serde(skip)]
    pub page: Option<String>,
    #[serde(skip)]
    pub(crate) evidence: BatchMeans,
    #[serde(skip)]
    pub(crate) is_tsch: bool,
}

/// One flow. Its counts cover the packets that arrived in measured slots.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FlowReport {
    /// Its name, if the scenario gives one.
    pub name: Option<String>,
    /// The source's name.
    pub source: String,
    /// The destination's name.
    pub destination: String,
    /// The worth of one timely delivery.
    pub weight: f64,
    /// The deadline in slots.
    pub deadline: u32,
    /// Arrivals per slot and unit of scale.
    pub offered: f64,
    /// Timely deliveries per slot and unit of scale.
    pub throughput: f64,
    /// The half-width of its 95% interval.
    pub throughput_ci95: Option<f64>,
    /// Its throughput if every link always had its mean share.
    pub planned_throughput: Option<f64>,
    /// The fraction delivered, of the packets that are no longer in flight.
    pub on_time: Option<f64>,
    /// The half-width of its 95% interval.
    pub on_time_ci95: Option<f64>,
    /// The least on-time fraction that it must get.
    pub required: Option<f64>,
    /// Whether it meets that requirement. It is `None` without one, or with too few packets to tell, and never
    /// true under a policy that does not obey interference.
    pub met: Option<bool>,
    /// With too few packets to tell: about how many would do.
    pub packets_needed: Option<u64>,
    /// The flow's weight at the end of the run, if the policy adjusted it to meet a goal.
    pub final_weight: Option<f64>,
    /// Whether under 5% of its packets are on time while another flow does five times as well.
    pub starved: bool,
    /// Packets released at the source.
    pub arrived: u64,
    /// Packets that reached the destination in time.
    pub delivered: u64,
    /// Packets whose last slot passed.
    pub expired: u64,
    /// Packets discarded sooner, by the policy or in a crash.
    pub dropped: u64,
    /// Packets still under way when the run was stopped. A whole run plays on until there are none.
    pub in_flight: u64,
    /// Packets that expired or were dropped.
    pub lost: u64,
    /// Those packets by cause and place, the most first.
    pub losses: Vec<Loss>,
    /// The delays of delivered packets, if there were any.
    pub delay: Option<Delays>,
    /// With a radio: the deadline in milliseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline_ms: Option<f64>,
    /// With a radio: arrivals a second, on all subchannels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offered_per_second: Option<f64>,
    /// With a radio: timely deliveries a second, on all subchannels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delivered_per_second: Option<f64>,
    /// With a radio: `delay` in milliseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_ms: Option<DelaysMs>,
}

/// [`Delays`] in milliseconds, each to the end of the slot of delivery.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DelaysMs {
    /// The mean.
    pub mean: f64,
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The largest.
    pub max: f64,
}

/// Delays in slots. A packet delivered in the slot of its arrival has a delay of 1.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Delays {
    /// The mean.
    pub mean: f64,
    /// The median.
    pub p50: u32,
    /// The 90th percentile.
    pub p90: u32,
    /// The 99th percentile.
    pub p99: u32,
    /// The largest.
    pub max: u32,
    /// The number of packets with a delay of 1, 2, and so on up to the longest.
    pub histogram: Vec<u64>,
}

/// One link, over the measured slots.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkReport {
    /// The transmitting node's name.
    pub from: String,
    /// The receiving node's name.
    pub to: String,
    /// The fraction of subchannel-slots that it held.
    pub share: f64,
    /// Transmissions.
    pub attempts: u64,
    /// Those that were acknowledged.
    pub successes: u64,
    /// Those that collided.
    pub collisions: u64,
    /// Those made outside the subchannels that it won.
    pub borrowed: u64,
    /// Frames without a packet, which tested the link. They count in `share` only.
    pub probes: u64,
    /// The price of an attempt, in units of weight.
    pub price: Option<f64>,
    /// The rate of its exponential backoff counters: the higher, the more often it wins.
    pub aggression: Option<f64>,
}

/// A policy's overhead in measured slots, over the whole network.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ControlCost {
    /// Contention rounds per slot.
    pub contention_rounds_per_slot: f64,
    /// Messages other than packets, per slot.
    pub messages_per_slot: f64,
    /// Their payload per slot, at four bytes a number. On TSCH it is the bytes that frames really held.
    pub bytes_per_slot: f64,
    /// The same, by kind of message.
    pub kinds: Vec<MessageCost>,
}

/// The overhead of one kind of message.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MessageCost {
    /// The kind's name.
    pub kind: String,
    /// Messages per slot.
    pub messages_per_slot: f64,
    /// Payload bytes per slot.
    pub bytes_per_slot: f64,
}

impl Report {
    /// How many of the flows that have a requirement got each verdict: met, missed, and too few packets to tell.
    pub(crate) fn verdicts(&self) -> [usize; 3] {
        let required = || self.flows.iter().filter(|flow| flow.required.is_some());
        [Some(true), Some(false), None].map(|met| required().filter(|flow| flow.met == met).count())
    }

    /// On TSCH, the fraction of all packets that were on time.
    pub(crate) fn overall_on_time(&self) -> Option<Estimate> {
        self.is_tsch.then(|| self.evidence.overall_on_time())?
    }
}

impl FlowReport {
    /// What tables and warnings call it.
    pub(crate) fn label(&self) -> String {
        flow_label(self.name.as_deref(), &self.source, &self.destination)
    }
}
