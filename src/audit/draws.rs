//! Checks that actions follow their entries' chances, whatever else the node holds or has just done.

use std::collections::BTreeMap;

use super::drift::{Drift, FALSE_ALARM};
use super::findings::{Check, Findings};
use crate::actor::Actor;
use crate::network::{FlowId, LinkId, Network, NodeId};

/// The circumstances that an action is tested under. Each is settled before the action is drawn.
const CIRCUMSTANCES: [&str; 7] = [
    "in all",
    "while the queue was longer than usual",
    "while the queue was no longer than usual",
    "in the front half of the queue",
    "in the back half of the queue",
    "after the packet before was sent",
    "after the packet before was kept",
];

/// What one test counts: at a node, in one (flow, age) or in all, the packets handed to one link or to any.
type Cell = (NodeId, Option<(FlowId, u32)>, Option<LinkId>);

/// The check of the actions drawn.
#[derive(Default)]
pub struct Draws {
    /// The node that is deciding, and its decisions so far: the queue's length shows only at the end.
    node: Option<NodeId>,
    queue: Vec<Draw>,
    /// Each node's queue lengths summed, and their number.
    lengths: BTreeMap<NodeId, (u64, u64)>,
    cells: BTreeMap<Cell, [Drift; CIRCUMSTANCES.len()]>,
    count: u64,
}

/// One decision.
pub struct Draw {
    /// The packet's flow and age.
    pub state: (FlowId, u32),
    /// The entry's chances; empty where bids decide instead.
    pub chances: Vec<(LinkId, f64)>,
    /// The link chosen.
    pub link: Option<LinkId>,
}

impl Draws {
    /// Adds the next decision at `node`.
    pub fn push(&mut self, node: NodeId, draw: Draw) {
        if self.node != Some(node) {
            self.end_queue();
            self.node = Some(node);
        }
        self.queue.push(draw);
    }

    /// Counts the decisions of the node that was deciding.
    pub fn end_queue(&mut self) {
        let Some(node) = self.node.take() else {
            return;
        };
        let length = self.queue.len() as u64;
        let (total, queues) = self.lengths.entry(node).or_default();
        let long = length * *queues > *total;
        (*total, *queues) = (*total + length, *queues + 1);
        let mut previous = None;
        for (
            position,
            Draw {
                state,
                chances,
                link,
            },
        ) in (0..).zip(self.queue.drain(..))
        {
            let front = 2 * position < length;
            let holds = [
                true,
                long,
                !long,
                front,
                !front,
                previous == Some(true),
                previous == Some(false),
            ];
            previous = Some(link.is_some());
            if chances.is_empty() {
                continue;
            }
            self.count += 1;
            let any = (
                None,
                chances.iter().map(|(_, chance)| chance).sum(),
                link.is_some(),
            );
            let each = chances
                .iter()
                .map(|&(own, chance)| (Some(own), chance, link == Some(own)));
            for (action, chance, taken) in each.chain([any]) {
                for state in [Some(state), None] {
                    let drifts = self.cells.entry((node, state, action)).or_default();
                    for (drift, _) in drifts.iter_mut().zip(holds).filter(|(_, holds)| *holds) {
                        drift.add(chance.clamp(0.0, 1.0), taken);
                    }
                }
            }
        }
    }

    /// The result, unless nothing was drawn.
    pub fn check(&mut self, network: &Network) -> Option<Check> {
        self.end_queue();
        let mut findings = Findings::default();
        findings.examined = self.count;
        for (&(node, state, link), drifts) in &self.cells {
            let tests = drifts.iter().zip(CIRCUMSTANCES);
            for (drift, circumstance) in
                tests.filter(|(drift, _)| drift.is_significant(FALSE_ALARM))
            {
                findings.violation(|| {
                    let node = Actor::Node(node).describe(network);
                    let state = state.map(|(flow, age)| format!(" of flow {} and age {age}", flow.0));
                    let link = link.map_or("its links".into(), |link| network.link_name(link));
                    format!(
                        "{node} handed {} packets{} to {link} {circumstance}, against {:.1} by its table",
                        drift.seen,
                        state.unwrap_or_default(),
                        drift.expected
                    )
                });
            }
        }
        let claim = "actions followed the entries' chances, whatever else was in the queue";
        (self.count > 0).then(|| findings.check("draws", "draws", claim))
    }
}
