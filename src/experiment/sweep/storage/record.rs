//! What is stored of a run. Later releases must read these, so fields are only added,
//! and with defaults.

use serde::{Deserialize, Serialize};

use crate::network::Objective;
use crate::report::comparison::pooled_flow::FlowRun;
use crate::report::comparison::ranking::count_verdicts;
use crate::report::estimate::{Estimate, Margin};
use crate::report::{Airtime, Energy, FlowReport, Loss, OnTimeSample, Report, Unphysical};
use crate::scenario::Scenario;

/// The result of a job.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stored<T> {
    /// It is done for good.
    Done(T),
    /// It failed with this message, and the next sweep tries it again.
    Failed(String),
}

/// One run.
#[derive(Debug, Serialize, Deserialize)]
pub struct RunRecord {
    pub weighted_throughput: f64,
    pub weighted_throughput_ci95: Option<f64>,
    #[serde(default)]
    pub margin: Margin,
    /// Set if the scenario asks for more than the weighted sum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goal: Option<GoalRecord>,
    pub planned_throughput: Option<f64>,
    pub collisions: u64,
    #[serde(default)]
    obeys_interference: Option<bool>,
    pub borrowed: Option<f64>,
    pub control_messages_per_slot: f64,
    pub flows: Vec<FlowRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub airtime: Option<Airtime>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delivered_per_second: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delay_mean_ms: Option<f64>,
    /// On TSCH, the fraction of all packets that were on time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on_time: Option<Estimate>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy: Option<Energy>,
    pub warnings: Vec<String>,
}

/// How a run fared against its scenario's goal.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GoalRecord {
    pub objective: Objective,
    pub utility: Option<f64>,
    pub utility_ci95: Option<f64>,
    #[serde(default)]
    pub margin: Margin,
    /// The flows whose requirements were met, missed, and had too few packets to tell.
    pub verdicts: [usize; 3],
}

/// One flow of a run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FlowRecord {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub required: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub met: Option<bool>,
    pub source: String,
    pub destination: String,
    pub weight: f64,
    pub offered: f64,
    pub throughput: f64,
    pub throughput_ci95: Option<f64>,
    pub on_time: Option<f64>,
    #[serde(default)]
    pub on_time_ci95: Option<f64>,
    pub arrived: u64,
    pub delivered: u64,
    pub expired: u64,
    pub dropped: u64,
    pub in_flight: u64,
    pub delay_mean: Option<f64>,
    pub delay_p50: Option<u32>,
    pub delay_p90: Option<u32>,
    pub delay_p99: Option<u32>,
    #[serde(default)]
    pub delay_max: Option<u32>,
    /// Of the lost packets by cause and place, all if it has a requirement, and otherwise the main loss.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub losses: Vec<Loss>,
    /// With a requirement: what a verdict over several seeds needs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sample: Option<OnTimeSample>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delivered_per_second: Option<f64>,
}

impl RunRecord {
    /// What is kept of the `report` of a run of `scenario`.
    pub fn new(scenario: &Scenario, report: Report) -> Self {
        let utility = report.evidence.utility(scenario.objective);
        Self {
            goal: scenario.has_goal().then(|| GoalRecord {
                objective: scenario.objective,
                utility: report.utility,
                utility_ci95: report.utility_ci95,
                margin: utility.map(|utility| utility.margin).unwrap_or_default(),
                verdicts: report.verdicts(),
            }),
            warnings: report.run_warnings().cloned().collect(),
            delay_mean_ms: report.delay_mean_ms(),
            on_time: report.overall_on_time(),
            energy: report.energy,
            margin: report.evidence.weighted_throughput().margin,
            delivered_per_second: report.delivered_per_second,
            airtime: report.airtime,
            weighted_throughput: report.weighted_throughput,
            weighted_throughput_ci95: report.weighted_throughput_ci95,
            planned_throughput: report.planned_throughput,
            collisions: report.collisions,
            obeys_interference: Some(report.obeys_interference),
            borrowed: report.borrowed,
            control_messages_per_slot: report.control.messages_per_slot,
            flows: (report.flows.into_iter().enumerate())
                .map(|(at, flow)| FlowRecord::new(flow, report.evidence.on_time_sample(at)))
                .collect(),
        }
    }

    /// False if its policy may send outside the subchannels that it wins. Of an earlier release's, false if it did.
    pub fn obeys_interference(&self) -> bool {
        (self.obeys_interference).unwrap_or(self.borrowed.is_none_or(|share| share == 0.0))
    }

    /// Withdraws the verdicts that no radio could repeat.
    pub fn withdraw_unphysical_verdicts(&mut self) {
        let unphysical = Unphysical::of(self.obeys_interference(), self.airtime.as_ref());
        let (Some(unphysical), Some(goal)) = (unphysical, &mut self.goal) else {
            return;
        };
        for flow in &mut self.flows {
            flow.met = (flow.required).and_then(|required| unphysical.verdict(required, flow.met));
        }
        let required = self.flows.iter().filter(|flow| flow.required.is_some());
        goal.verdicts = count_verdicts(required.map(|flow| flow.met));
    }

    /// The weighted throughput.
    pub fn throughput(&self) -> Estimate {
        Estimate {
            value: self.weighted_throughput,
            half_width: self.weighted_throughput_ci95,
            margin: self.margin,
        }
    }

    /// The value of the objective.
    pub fn utility(&self) -> Option<Estimate> {
        match self.goal {
            Some(goal) if goal.objective != Objective::Sum => Some(Estimate {
                value: goal.utility?,
                half_width: goal.utility_ci95,
                margin: goal.margin,
            }),
            _ => Some(self.throughput()),
        }
    }

    /// With a radio, the net throughput.
    pub fn net(&self) -> Option<Estimate> {
        Some(self.throughput().times(self.airtime.as_ref()?.usable()))
    }
}

impl FlowRecord {
    /// What a verdict over several seeds takes from it.
    pub fn for_pooling(&self) -> FlowRun {
        FlowRun {
            sample: self.sample.clone(),
            on_time: self.on_time.zip(self.on_time_ci95),
            met: self.met,
            arrived: self.arrived,
            delivered: self.delivered,
            losses: self.losses.clone(),
            delay_max: self.delay_max,
        }
    }

    fn new(flow: FlowReport, sample: &OnTimeSample) -> Self {
        let losses = match flow.required {
            Some(_) => flow.losses.clone(),
            None => Vec::from_iter(flow.main_loss().cloned()),
        };
        let delay = flow.delay.as_ref();
        Self {
            delay_mean: delay.map(|delay| delay.mean),
            delay_p50: delay.map(|delay| delay.p50),
            delay_p90: delay.map(|delay| delay.p90),
            delay_p99: delay.map(|delay| delay.p99),
            delay_max: delay.map(|delay| delay.max),
            losses,
            sample: flow.required.map(|_| sample.clone()),
            delivered_per_second: flow.delivered_per_second,
            name: flow.name,
            required: flow.required,
            met: flow.met,
            source: flow.source,
            destination: flow.destination,
            weight: flow.weight,
            offered: flow.offered,
            throughput: flow.throughput,
            throughput_ci95: flow.throughput_ci95,
            on_time: flow.on_time,
            on_time_ci95: flow.on_time_ci95,
            arrived: flow.arrived,
            delivered: flow.delivered,
            expired: flow.expired,
            dropped: flow.dropped,
            in_flight: flow.in_flight,
        }
    }
}
