//! A point's requirements, judged on the packets of all its seeds, and the ranks of policies that follow.

use std::collections::BTreeMap;

use serde::Serialize;

use super::point::PointSummary;
use crate::experiment::sweep::storage::record::{FlowRecord, RunRecord};
use crate::output::table::flow_label;
use crate::report::comparison::pooled_flow::PooledFlow;
use crate::report::comparison::ranking::rank;
use crate::report::{Airtime, Unphysical};

/// One flow with a requirement, at one point.
#[derive(Debug, Serialize)]
pub struct Requirement {
    /// Its number in the scenario, counted from 1.
    pub flow: usize,
    pub name: Option<String>,
    pub source: String,
    pub destination: String,
    #[serde(flatten)]
    pub pooled: PooledFlow,
}

impl Requirement {
    /// Those of `runs`, which are of one point and hold only their flows with requirements. `numbers` gives their places in the scenario.
    pub fn all(
        runs: &[RunRecord],
        numbers: &[usize],
        airtime: Option<&Airtime>,
        unphysical: Option<Unphysical>,
    ) -> Vec<Self> {
        let flows = runs.first().into_iter().flat_map(|run| &run.flows);
        let pool = |(position, (flow, &number)): (usize, (&FlowRecord, _))| {
            let of_runs = runs.iter().filter_map(|run| run.flows.get(position));
            let of_runs = Vec::from_iter(of_runs.map(FlowRecord::for_pooling));
            Self {
                flow: number,
                name: flow.name.clone(),
                source: flow.source.clone(),
                destination: flow.destination.clone(),
                pooled: PooledFlow::new(flow.required, &of_runs, airtime, unphysical),
            }
        };
        flows.zip(numbers).enumerate().map(pool).collect()
    }

    /// What tables and sentences call its flow.
    pub fn label(&self) -> String {
        flow_label(self.name.as_deref(), &self.source, &self.destination)
    }
}

/// Ranks the points that differ only in their policy against each other.
pub fn rank_policies(points: &mut [PointSummary]) {
    let mut rivals = BTreeMap::<_, Vec<usize>>::new();
    for (position, point) in points.iter().enumerate() {
        let mut others = point.values.clone();
        others.remove("policy");
        rivals.entry(others).or_default().push(position);
    }
    for group in rivals.into_values().filter(|group| group.len() > 1) {
        let standings = Vec::from_iter(group.iter().map(|&point| points[point].standing()));
        for (place, member) in (1..).zip(rank(&standings)) {
            points[group[member]].rank = Some(place);
        }
    }
}
