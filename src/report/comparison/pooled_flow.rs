//! What all seeds of one policy show about one flow. Comparisons and campaigns both take their verdicts from here.

use serde::Serialize;

use crate::output::table::listed;
use crate::report::{Airtime, Loss, OnTimeSample, Pooled, Unphysical};

/// One flow in one run.
pub struct FlowRun {
    /// Earlier releases stored none.
    pub sample: Option<OnTimeSample>,
    /// The run's own on-time fraction with its half-width, and its own verdict.
    pub on_time: Option<(f64, f64)>,
    pub met: Option<bool>,
    pub arrived: u64,
    pub delivered: u64,
    pub losses: Vec<Loss>,
    pub delay_max: Option<u32>,
}

/// One flow over all runs.
#[derive(Debug, Serialize)]
pub struct PooledFlow {
    pub required: Option<f64>,
    pub met: Option<bool>,
    pub on_time: Option<f64>,
    pub on_time_ci95: Option<f64>,
    pub arrived: u64,
    pub delivered: u64,
    pub lost: u64,
    pub losses: Vec<Loss>,
    pub delay_max: Option<u32>,
    pub delay_max_ms: Option<f64>,
    /// If a requirement is undecided, about how many packets over all runs would settle it.
    pub packets_needed: Option<u64>,
    /// If a requirement is missed, the main cause. If it is undecided, why.
    pub reason: Option<String>,
}

impl PooledFlow {
    /// Pools whole runs of a policy that has this mean `airtime`.
    pub fn new(
        required: Option<f64>,
        runs: &[FlowRun],
        airtime: Option<&Airtime>,
        unphysical: Option<Unphysical>,
    ) -> Self {
        let samples: Option<Vec<_>> = runs.iter().map(|run| run.sample.as_ref()).collect();
        let pooled = match samples {
            Some(samples) => Pooled::new(required, &samples),
            None => pool_totals(required, runs),
        };
        let met = (unphysical.zip(required)).map_or(pooled.met, |(unphysical, required)| {
            unphysical.verdict(required, pooled.met)
        });
        let arrived = runs.iter().map(|run| run.arrived).sum::<u64>();
        let delivered = runs.iter().map(|run| run.delivered).sum::<u64>();
        let losses = Loss::total(runs.iter().flat_map(|run| run.losses.iter().cloned()));
        let reason = match (met, unphysical) {
            _ if required.is_none() => None,
            (Some(true), _) => None,
            (None, Some(cause)) | (_, Some(cause @ Unphysical::NoAirtime)) => {
                Some(format!("the policy {cause}"))
            }
            (Some(false), _) => Loss::main(&losses).map(Loss::to_string),
            (None, None) => Some(why_undecided(&pooled, required, arrived)),
        };
        let delay_max = runs.iter().filter_map(|run| run.delay_max).max();
        Self {
            required,
            met,
            on_time: pooled.on_time.map(|(fraction, _)| fraction),
            on_time_ci95: pooled.on_time.map(|(_, width)| width),
            arrived,
            delivered,
            lost: arrived.saturating_sub(delivered),
            losses,
            delay_max,
            delay_max_ms: (delay_max.zip(airtime))
                .map(|(slots, airtime)| f64::from(slots) * airtime.slot_ms),
            packets_needed: (pooled.packets_needed)
                .filter(|_| met.is_none() && unphysical.is_none()),
            reason,
        }
    }
}

/// Pools runs of which only the totals, intervals and verdicts are known.
///
/// A few totals can agree by chance, so the interval is no narrower than the runs' own allow.
fn pool_totals(required: Option<f64>, runs: &[FlowRun]) -> Pooled {
    let totals = runs
        .iter()
        .map(|run| OnTimeSample::of_counts(run.arrived, run.delivered));
    let totals = Vec::from_iter(totals);
    let mut pooled = Pooled::new(required, &Vec::from_iter(&totals));
    let packets = |run: &FlowRun| run.arrived as f64;
    let errors = runs
        .iter()
        .filter_map(|run| Some(packets(run) * run.on_time?.1));
    let own_width = errors.fold(0.0, libm::hypot) / runs.iter().map(packets).sum::<f64>();
    if let Some((fraction, width)) = &mut pooled.on_time {
        *width = if runs.len() == 1 {
            own_width
        } else {
            own_width.max(*width)
        };
        let is_clear = required.is_some_and(|required| (*fraction - required).abs() >= *width);
        pooled.met = pooled.met.filter(|_| is_clear && runs.len() > 1);
    }
    let is_unanimous = |met: &bool| runs.iter().all(|run| run.met == Some(*met));
    let unanimous = runs.first().and_then(|run| run.met).filter(is_unanimous);
    pooled.met = unanimous.or(pooled.met);
    pooled
}

fn why_undecided(pooled: &Pooled, required: Option<f64>, arrived: u64) -> String {
    let slow = (pooled.cause.as_ref()).map_or_else(String::new, |cause| {
        format!("; so few may have been lucky or unlucky with {cause}")
    });
    match pooled.packets_needed {
        Some(needed) => format!("had {arrived} packets, needs about {needed}{slow}"),
        None if required == Some(1.0) => "no run can show that nothing is ever lost".to_owned(),
        None => format!("had {arrived} packets"),
    }
}

/// What tables call the verdict on a requirement.
pub fn verdict_word(met: Option<bool>) -> &'static str {
    met.map_or("undecided", |met| if met { "met" } else { "missed" })
}

/// The warning about undecided requirements, each given by a name and a reason, if there are any.
pub fn undecided_warning(undecided: Vec<(String, &str)>) -> Option<String> {
    let described = undecided
        .iter()
        .map(|(name, reason)| format!("{name} ({reason})"));
    (!undecided.is_empty()).then(|| {
        format!(
            "too few packets to tell whether requirements are met: {}; add seeds, whose packets count together",
            listed(described)
        )
    })
}

/// Whether a run's warning is about its own verdicts, which those over all runs replace.
pub fn is_about_verdicts(warning: &str) -> bool {
    ["requirements missed", "too few packets"]
        .iter()
        .any(|start| warning.starts_with(start))
}
