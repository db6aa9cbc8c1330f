//! Checks that random actions follow their entries' probabilities, whatever else the node holds or has just done.

use std::collections::BTreeMap;

use super::check::Check;
use super::martingale::{FALSE_ALARM, MartingaleTest};
use crate::actor::Actor;
use crate::network::{FlowId, LinkId, Network, NodeId};

/// The conditions that an action is tested under. Each is known before the action is drawn, as the test requires.
const CONDITIONS: [&str; 7] = [
    "in all",
    "while the queue was longer than usual",
    "while the queue was no longer than usual",
    "in the front half of the queue",
    "in the back half of the queue",
    "after the packet before was sent",
    "after the packet before was kept",
];

/// What one test counts: at a node, in one (flow, age) or in all, the packets handed to one link or to any.
type Subject = (NodeId, Option<(FlowId, u32)>, Option<LinkId>);

/// The check of the actions drawn.
#[derive(Default)]
pub struct Draws {
    /// The node that is deciding, and its decisions so far: the queue's length shows only at the end.
    node: Option<NodeId>,
    queue: Vec<Draw>,
    /// For each node: the sum of its queue lengths, and the number of them.
    lengths: BTreeMap<NodeId, (u64, u64)>,
    tests: BTreeMap<Subject, [MartingaleTest; CONDITIONS.len()]>,
    count: u64,
}

/// One decision.
pub struct Draw {
    /// The packet's flow and age.
    pub state: (FlowId, u32),
    /// The entry's probability for each link; empty where bids decide instead.
    pub probabilities: Vec<(LinkId, f64)>,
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
        for (position, draw) in (0..).zip(self.queue.drain(..)) {
            let (probabilities, link) = (draw.probabilities, draw.link);
            let front = 2 * position < length;
            let (after_sent, after_kept) = (previous == Some(true), previous == Some(false));
            let holds = [true, long, !long, front, !front, after_sent, after_kept];
            previous = Some(link.is_some());
            if probabilities.is_empty() {
                continue;
            }
            self.count += 1;
            let any_link = (
                None,
                probabilities.iter().map(|(_, p)| p).sum(),
                link.is_some(),
            );
            let each_link = (probabilities.iter()).map(|&(to, p)| (Some(to), p, link == Some(to)));
            for (action, probability, taken) in each_link.chain([any_link]) {
                for state in [Some(draw.state), None] {
                    let tests = self.tests.entry((node, state, action)).or_default();
                    for (test, _) in tests.iter_mut().zip(holds).filter(|(_, holds)| *holds) {
                        test.add(probability.clamp(0.0, 1.0), taken);
                    }
                }
            }
        }
    }

    /// The result, unless nothing was drawn.
    pub fn check(&mut self, network: &Network) -> Option<Check> {
        self.end_queue();
        let claim = "actions followed the entries' chances, whatever else was in the queue";
        let mut check = Check::new("draws", "draws", claim);
        check.examined = self.count;
        for (&(node, state, link), tests) in &self.tests {
            let conditioned = tests.iter().zip(CONDITIONS);
            let rejected = conditioned.filter(|(test, _)| test.is_significant(FALSE_ALARM));
            for (test, condition) in rejected {
                check.violation(|| {
                    let node = Actor::Node(node).describe(network);
                    let state = state.map(|(flow, age)| format!(" of flow {} and age {age}", flow.0));
                    let link = link.map_or("its links".into(), |link| network.link_name(link));
                    format!(
                        "{node} handed {} packets{} to {link} {condition}, against {:.1} by its table",
                        test.seen,
                        state.unwrap_or_default(),
                        test.expected
                    )
                });
            }
        }
        (self.count > 0).then_some(check)
    }
}
