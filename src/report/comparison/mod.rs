//! Several policies on the same arrivals: a row for each, with its fraction of the optimum.

mod flow_tables;
mod policy_runs;
pub mod pooled_flow;
pub mod ranking;
mod text;
mod warnings;

use serde::Serialize;

use super::{Airtime, Energy, Loss, Unphysical};
use crate::output::table::flow_label;
pub use policy_runs::PolicyRuns;
use ranking::Standing;

/// Several policies beside the optimum. It serializes to the JSON of `emu compare --json`, and
/// displays as its text. Throughputs are per slot and unit of scale.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of the JSON layout.
    pub format: u32,
    /// The scale N: the number of subchannels, and the factor on every arrival rate.
    pub scale: u32,
    /// The measured slots of each run.
    pub slots: u64,
    /// The first seed.
    pub seed: u64,
    /// The runs of each policy.
    pub seeds: u32,
    /// Whether a stop left out some runs.
    pub partial: bool,
    /// The weighted throughput of a solution of the relaxed problem.
    pub optimum: f64,
    /// A proved limit on the weighted throughput.
    pub upper_bound: f64,
    /// The upper bound for the arrivals that these runs had. Fractions are of this, so that noise in the arrivals cancels.
    pub upper_bound_for_arrivals: f64,
    /// False if the upper bound may be well above the optimum. A warning then says why.
    pub bound_is_tight: bool,
    /// False if channels vary, so that a policy can beat the bound by waiting for a good state.
    /// The bound is then only a reference.
    pub is_bound: bool,
    /// The scenario's objective: `sum`, `proportional` or `max-min`.
    pub objective: String,
    /// A proved limit on the objective's value, ignoring requirements.
    pub utility_upper_bound: f64,
    /// The same for the arrivals that these runs had.
    pub utility_upper_bound_for_arrivals: f64,
    /// The first of `ranking`.
    pub best: Option<String>,
    /// The policies that obey interference and leave airtime for packets: first those that keep to `radio.duty_cycle`, then by
    /// the most requirements met, the fewest missed, and the objective. With a radio, throughputs count net of airtime.
    pub ranking: Vec<String>,
    /// A row for each policy.
    pub policies: Vec<PolicyResult>,
    /// What a reader of these numbers should know.
    pub warnings: Vec<String>,
    #[serde(skip)]
    is_tsch: bool,
}

/// One policy in a [`Comparison`]. Its figures are `None` if no run was completed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PolicyResult {
    /// The policy's name.
    pub policy: String,
    /// False if it sends outside the subchannels that it wins.
    pub obeys_interference: bool,
    /// The runs that were completed.
    pub runs: usize,
    /// The mean over the runs.
    pub weighted_throughput: Option<f64>,
    /// The half-width of its 95% interval.
    pub weighted_throughput_ci95: Option<f64>,
    /// The weighted throughput divided by the upper bound for these arrivals.
    pub fraction_of_optimum: Option<f64>,
    /// The half-width of its 95% interval.
    pub fraction_of_optimum_ci95: Option<f64>,
    /// The mean value of the objective.
    pub utility: Option<f64>,
    /// The half-width of its 95% interval.
    pub utility_ci95: Option<f64>,
    /// That value divided by its upper bound for these arrivals.
    pub utility_fraction_of_bound: Option<f64>,
    /// Whether it adapts to requirements and fair objectives. If not, it is only judged by them.
    pub pursues_goal: bool,
    /// The flows whose requirements it is shown to meet.
    pub flows_met: usize,
    /// Those that it is shown to miss.
    pub flows_missed: usize,
    /// The rest of the flows that have a requirement.
    pub flows_undecided: usize,
    /// Its weighted throughput less the best policy's on the same arrivals; net, if there is a radio.
    pub difference_from_best: Option<f64>,
    /// The half-width of its 95% interval.
    pub difference_from_best_ci95: Option<f64>,
    /// With a radio: the mean division of a slot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub airtime: Option<Airtime>,
    /// With a radio: the mean of the weighted throughput times the share of the slot left for data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_throughput: Option<f64>,
    /// The half-width of its 95% interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_throughput_ci95: Option<f64>,
    /// With a radio: the net throughput over the upper bound, which spends no airtime.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_fraction_of_optimum: Option<f64>,
    /// With a radio: the mean of timely deliveries a second.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delivered_per_second: Option<f64>,
    /// With a radio: the mean delay of the delivered packets, in milliseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_mean_ms: Option<f64>,
    /// On TSCH: the mean fraction of all packets that were on time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time: Option<f64>,
    /// The half-width of its 95% interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time_ci95: Option<f64>,
    /// On TSCH: the energy of the nodes that are not on mains, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy: Option<Energy>,
    /// The packets that arrived, over all runs.
    pub arrived: u64,
    /// The attempts that collided, over all runs.
    pub collisions: u64,
    /// The most flows that were starved in any one run.
    pub starved_flows: usize,
    /// The fraction of attempts made outside the subchannels won.
    pub borrowed: Option<f64>,
    /// Why the policy failed, if it did.
    pub error: Option<String>,
    /// The flows, in the file's order.
    pub flows: Vec<FlowResult>,
    #[serde(skip)]
    score: Option<f64>,
}

/// One flow under one policy of a [`Comparison`], over all runs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FlowResult {
    /// Its name, if the scenario gives one.
    pub name: Option<String>,
    /// The source's name.
    pub source: String,
    /// The destination's name.
    pub destination: String,
    /// The mean timely throughput.
    pub throughput: f64,
    /// The half-width of its 95% interval.
    pub throughput_ci95: Option<f64>,
    /// The fraction of its packets that were delivered.
    pub on_time: Option<f64>,
    /// The half-width of its 95% interval.
    pub on_time_ci95: Option<f64>,
    /// The least on-time fraction that it must get.
    pub required: Option<f64>,
    /// Whether it meets that requirement. It is `None` without one, or with too few packets to tell.
    /// It is never true of a policy that disobeys interference.
    pub met: Option<bool>,
    /// If the packets are too few to tell, about how many over all runs would do.
    pub packets_needed: Option<u64>,
    /// If it misses its requirement, the main cause. If that is undecided, why.
    pub reason: Option<String>,
    /// Packets released at the source.
    pub arrived: u64,
    /// Packets that reached the destination in time.
    pub delivered: u64,
    /// Packets that expired or were dropped.
    pub lost: u64,
    /// Those packets by cause and place, the most first.
    pub losses: Vec<Loss>,
    /// The largest delay of a delivered packet, in slots.
    pub delay_max: Option<u32>,
    /// With a radio: the same in milliseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_max_ms: Option<f64>,
}

impl Comparison {
    /// The rows of the `ranking`, in its order.
    fn ranked(&self) -> Vec<&PolicyResult> {
        let rows = rank_rows(&self.policies).into_iter();
        rows.map(|position| &self.policies[position]).collect()
    }

    /// The policies that ended in an error, each with its cause.
    pub(crate) fn failures(&self) -> Vec<String> {
        (self.policies.iter())
            .filter_map(|row| Some(format!("{}: {}", row.policy, row.error.as_ref()?)))
            .collect()
    }
}

/// The positions of the rows that have a rank, the best first.
fn rank_rows(rows: &[PolicyResult]) -> Vec<usize> {
    let standing = |row: &PolicyResult| row.unphysical().is_none().then(|| row.standing());
    ranking::rank(&Vec::from_iter(rows.iter().map(standing)))
}

impl PolicyResult {
    fn standing(&self) -> Standing {
        Standing {
            verdicts: [self.flows_met, self.flows_missed, self.flows_undecided],
            score: self.score,
            exceeds_duty_cycle: self.energy.and_then(Energy::excess).is_some(),
        }
    }

    fn requirements(&self) -> usize {
        self.standing().verdicts.iter().sum()
    }

    fn unphysical(&self) -> Option<Unphysical> {
        Unphysical::of(self.obeys_interference, self.airtime.as_ref())
    }
}

impl FlowResult {
    fn label(&self) -> String {
        flow_label(self.name.as_deref(), &self.source, &self.destination)
    }
}
