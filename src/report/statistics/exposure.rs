//! From the slow processes of a network to what each flow's interval must allow for.

use super::drift::Drift;
use super::on_time::{Cluster, OnTimeSample};
use super::reach::groups;
use super::slow_processes::{Class, Process, Source, Survey};
use crate::network::Flow;
use crate::scenario::Scenario;

/// A warning names a process if it makes a verdict take this many times as long.
const NOTABLE_CLUSTER: f64 = 2.0;

/// All that can reach one flow.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Exposure {
    /// The processes with their effects, the largest cluster first.
    pub processes: Vec<(Process, Cluster)>,
    /// The period that drifts most slowly past this flow's, and what the run missed of that.
    pub drift: Option<(Periodic, Drift)>,
}

/// Something that repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Periodic {
    /// The releases of the flow at this position.
    Flow(usize),
    /// The policy's cells.
    Frame,
}

impl Exposure {
    /// Each flow's exposure in a run of `slots`, whose cells may repeat in a `frame`. `delay_spreads` has the slots by which each flow's
    /// delay may vary: 0 if the run has seen it lose packets all along, and its deadline if its queue is still filling.
    pub fn of_flows(
        scenario: &Scenario,
        slots: u64,
        frame: Option<u32>,
        delay_spreads: &[f64],
    ) -> Vec<Self> {
        let network = &*scenario.network;
        let mut exposures = vec![Self::default(); network.flows().len()];
        // On TSCH a frame harms all who hear it, whatever the stated conflicts.
        let with_harm = scenario.is_tsch().then(|| scenario.limited_network());
        for mut group in groups(with_harm.as_deref().unwrap_or(network)) {
            (group.flows).retain(|&(flow, _)| network.flows()[flow].start() < slots);
            let survey = Survey::new(scenario, &group, slots);
            let (classes, periodic) = (survey.classes(delay_spreads), survey.periodic_flows());
            for &(position, cost) in &group.flows {
                let flow = &network.flows()[position];
                // A flow's own traffic harms it only through its queue.
                let others = classes.iter().filter(|class| class.owner != Some(position));
                let effect = |class: &Class| (class.longest, survey.cluster(flow, &class.longest));
                let mut processes = Vec::from_iter(others.map(effect));
                processes.sort_by(|a, b| b.1.packets.total_cmp(&a.1.packets));
                let own = (flow.period, survey.release_length(flow, cost));
                let drifts = periodic.iter().filter_map(|(&period, &(other, length))| {
                    Some((
                        Periodic::Flow(other),
                        Drift::new(own, (period, length), slots)?,
                    ))
                });
                // A release in any part of the frame may find its cells too far off.
                let in_frame =
                    frame.and_then(|length| Drift::new(own, (length, length.into()), slots));
                let drifts = drifts.chain(in_frame.map(|drift| (Periodic::Frame, drift)));
                let drift = drifts.max_by(|a, b| a.1.overlap.total_cmp(&b.1.overlap));
                exposures[position] = Self { processes, drift };
            }
        }
        exposures
    }

    /// The processes other than queues, for which the interval of a throughput has its own allowance.
    pub fn outside_queues(&self) -> Vec<Process> {
        let processes = self.processes.iter().map(|&(process, _)| process);
        (processes.filter(|process| !matches!(process.source, Source::Queue(_)))).collect()
    }

    /// A run's `sample` of the exposed `flow`, with these allowances.
    pub fn applied_to(
        &self,
        mut sample: OnTimeSample,
        flow: &Flow,
        scenario: &Scenario,
    ) -> OnTimeSample {
        let scale = f64::from(scenario.scale);
        let releases_per_spell = flow
            .spells
            .map_or(1.0, |spells| spells.memory() / f64::from(flow.period));
        // The attempts that n packets need vary by about √n, so a release or a spell can lose so many at once.
        sample.burst = (releases_per_spell.max(1.0) * flow.rate * scale)
            .sqrt()
            .max(1.0);
        sample.is_silent = flow.rate == 0.0;
        let mut processes = self.processes.clone();
        processes.retain(|(_, cluster)| cluster.packets > sample.burst);
        sample.clusters = Vec::from_iter(processes.iter().map(|&(_, cluster)| cluster));
        sample.drift =
            (self.drift).map(|(_, drift)| (drift, drift.cycle * flow.mean_rate() * scale));

        let Some(required) = flow.required else {
            return sample;
        };
        let process = sample
            .deciding_cluster(required)
            .map(|position| processes[position]);
        let process =
            process.filter(|(_, cluster)| cluster.packets >= NOTABLE_CLUSTER * sample.burst);
        sample.cause = match sample.deciding_drift(required).and(self.drift) {
            Some((Periodic::Frame, drift)) => Some(format!(
                "the frame, which falls in step with the releases only once in {:.0} slots",
                drift.cycle
            )),
            Some((Periodic::Flow(other), drift)) => Some(format!(
                "the releases of {}, whose period falls in step with another only once in {:.0} slots",
                scenario.network.flow_label(other),
                drift.cycle
            )),
            None => process.map(|(process, _)| process.describe(scenario)),
        };
        sample
    }
}
