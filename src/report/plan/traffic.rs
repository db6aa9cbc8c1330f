//! What the nodes' tables would deliver if every link always had its mean share.
//!
//! This only reads the tables: expected packets are followed through them, one age at a time.

use std::collections::BTreeMap;

use crate::engine::Outcome;
use crate::network::{FlowId, Network, NodeId};
use crate::scenario::Scenario;

/// Enough passes for cuts at one link to settle at those behind it.
const MOST_PASSES: usize = 200;

/// Fewer packets than this share of a flow are not followed. Retries leave such a tail at every node and age.
const NEGLIGIBLE: f64 = 1e-13;

/// Expected traffic per slot and unit of scale.
#[derive(Clone, Debug)]
pub struct Planned {
    /// Each flow's timely deliveries.
    pub throughputs: Vec<f64>,
    /// Each link's attempts.
    pub loads: Vec<f64>,
    /// The packets in each state, by flow and then age.
    masses: Vec<Vec<BTreeMap<NodeId, f64>>>,
}

impl Planned {
    /// Evaluates the tables, if the policy plans on shares. Except under `relaxed`, a link that is
    /// asked for more than its share cuts all of its traffic in proportion.
    pub fn evaluate(scenario: &Scenario, outcome: &Outcome) -> Option<Self> {
        let (network, links) = (&*scenario.network, &outcome.links);
        let truncated = scenario.policy.obeys_interference;
        if !outcome.prepared {
            return None;
        }
        let room = links
            .iter()
            .zip(network.links())
            .map(|(snapshot, link)| Some(snapshot.planned_share? * f64::from(link.capacity)));
        let room: Vec<f64> = room.collect::<Option<_>>()?;
        let mut passing = vec![1.0; room.len()];
        let mut planned = Self::follow(network, outcome, &passing);
        for _ in 0..if truncated { MOST_PASSES } else { 0 } {
            let mut settled = true;
            for ((passing, &load), &room) in passing.iter_mut().zip(&planned.loads).zip(&room) {
                let next = if load > 0.0 {
                    (*passing * room / load).min(1.0)
                } else {
                    *passing
                };
                settled &= (next - *passing).abs() < 1e-9;
                *passing = next;
            }
            if settled {
                break;
            }
            planned = Self::follow(network, outcome, &passing);
        }
        Some(planned)
    }

    /// The weighted sum of the throughputs.
    pub fn weighted(&self, network: &Network) -> f64 {
        let flows = network.flows().iter().zip(&self.throughputs);
        flows.fold(0.0, |sum, (flow, throughput)| {
            sum + flow.weight * throughput
        })
    }

    /// The packets of a flow that are at a node at some age.
    pub fn occupancy(&self, flow: FlowId, node: NodeId, age: u32) -> f64 {
        let masses = self.masses[flow.index()].get(age as usize);
        masses
            .and_then(|masses| masses.get(&node))
            .copied()
            .unwrap_or(0.0)
    }

    fn follow(network: &Network, outcome: &Outcome, passing: &[f64]) -> Self {
        let mut loads = vec![0.0; passing.len()];
        let flows = (0..).map(FlowId).zip(network.flows()).map(|(id, flow)| {
            let (mut delivered, mut by_age) = (0.0, Vec::new());
            let mut masses = BTreeMap::from([(flow.source, flow.mean_rate())]);
            for age in 0..flow.deadline {
                let mut next: BTreeMap<NodeId, f64> = BTreeMap::new();
                for (&node, &mass) in &masses {
                    let Some((_, choices)) = outcome.entry((id, flow), node, age) else {
                        continue;
                    };
                    let mut staying = mass;
                    for choice in choices {
                        let link = network.link(choice.link);
                        let attempts =
                            mass * choice.probability.unwrap_or(0.0) * passing[choice.link.index()];
                        loads[choice.link.index()] += attempts;
                        staying -= attempts * link.reliability;
                        *next.entry(link.to).or_default() += attempts * link.reliability;
                    }
                    *next.entry(node).or_default() += staying.max(0.0);
                }
                delivered += next.remove(&flow.destination).unwrap_or(0.0);
                next.retain(|_, mass| *mass > NEGLIGIBLE * flow.mean_rate());
                by_age.push(std::mem::replace(&mut masses, next));
                if masses.is_empty() {
                    break;
                }
            }
            (delivered, by_age)
        });
        let (throughputs, masses) = flows.unzip();
        Self {
            throughputs,
            loads,
            masses,
        }
    }
}
