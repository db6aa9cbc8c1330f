//! What the nodes' tables would deliver if every link always had its mean share.
//!
//! This only reads the tables: expected packets are followed through them, one age at a time.

use std::collections::BTreeMap;

use crate::engine::Outcome;
use crate::network::{FlowId, Network, NodeId};
use crate::scenario::Scenario;

/// A cap on the fixed-point iteration, in which truncating one link's traffic lowers the loads downstream.
const MOST_PASSES: usize = 200;

/// A state with less than this share of a flow is dropped. Retries would leave such a tail at every node and age.
const NEGLIGIBLE: f64 = 1e-13;

/// Expected traffic per slot and unit of scale.
#[derive(Clone, Debug)]
pub struct PlannedTraffic {
    /// Each flow's timely deliveries.
    pub throughputs: Vec<f64>,
    /// Each link's attempts.
    pub loads: Vec<f64>,
    /// The expected packets at each node, by flow and then age.
    occupancies: Vec<Vec<BTreeMap<NodeId, f64>>>,
}

impl PlannedTraffic {
    /// Evaluates the tables, if the policy plans on mean shares. Except under `relaxed`, a link whose load exceeds
    /// its capacity on its share truncates all of its traffic in proportion.
    pub fn evaluate(scenario: &Scenario, outcome: &Outcome) -> Option<Self> {
        let (network, links) = (&*scenario.network, &outcome.links);
        let truncates = scenario.policy.obeys_interference;
        if !outcome.prepared {
            return None;
        }
        let capacity = (links.iter().zip(network.links()))
            .map(|(snapshot, link)| Some(snapshot.planned_share? * f64::from(link.capacity)));
        let capacity: Vec<f64> = capacity.collect::<Option<_>>()?;
        let mut admitted = vec![1.0; capacity.len()];
        let mut planned = Self::propagate(network, outcome, &admitted);
        for _ in 0..if truncates { MOST_PASSES } else { 0 } {
            let mut converged = true;
            for ((admitted, &load), &capacity) in
                admitted.iter_mut().zip(&planned.loads).zip(&capacity)
            {
                if load > 0.0 {
                    let next = (*admitted * capacity / load).min(1.0);
                    converged &= (next - *admitted).abs() < 1e-9;
                    *admitted = next;
                }
            }
            if converged {
                break;
            }
            planned = Self::propagate(network, outcome, &admitted);
        }
        Some(planned)
    }

    /// The weighted sum of the throughputs.
    pub fn weighted_throughput(&self, network: &Network) -> f64 {
        let flows = network.flows().iter().zip(&self.throughputs);
        flows.fold(0.0, |sum, (flow, throughput)| {
            sum + flow.weight * throughput
        })
    }

    /// The packets of a flow that are at a node at some age.
    pub fn occupancy(&self, flow: FlowId, node: NodeId, age: u32) -> f64 {
        let at_age = self.occupancies[flow.index()].get(age as usize);
        *at_age.and_then(|nodes| nodes.get(&node)).unwrap_or(&0.0)
    }

    /// Follows every flow through the tables, while each link sends only its `admitted` fraction of what it is handed.
    fn propagate(network: &Network, outcome: &Outcome, admitted: &[f64]) -> Self {
        let mut loads = vec![0.0; admitted.len()];
        let flows = (0..).map(FlowId).zip(network.flows()).map(|(id, flow)| {
            let (mut delivered, mut by_age) = (0.0, Vec::new());
            let mut occupancies = BTreeMap::from([(flow.source, flow.mean_rate())]);
            for age in 0..flow.deadline {
                let mut next: BTreeMap<NodeId, f64> = BTreeMap::new();
                for (&node, &packets) in &occupancies {
                    let Some((_, choices)) = outcome.entry((id, flow), node, age) else {
                        continue;
                    };
                    let mut staying = packets;
                    for choice in choices {
                        let link = network.link(choice.link);
                        let attempts = packets
                            * choice.probability.unwrap_or(0.0)
                            * admitted[choice.link.index()];
                        loads[choice.link.index()] += attempts;
                        staying -= attempts * link.reliability;
                        *next.entry(link.to).or_default() += attempts * link.reliability;
                    }
                    *next.entry(node).or_default() += staying.max(0.0);
                }
                delivered += next.remove(&flow.destination).unwrap_or(0.0);
                next.retain(|_, packets| *packets > NEGLIGIBLE * flow.mean_rate());
                by_age.push(std::mem::replace(&mut occupancies, next));
                if occupancies.is_empty() {
                    break;
                }
            }
            (delivered, by_age)
        });
        let (throughputs, occupancies) = flows.unzip();
        Self {
            throughputs,
            loads,
            occupancies,
        }
    }
}
