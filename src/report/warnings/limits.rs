//! Causes of loss that the counts by place do not tell apart: a frame that is too long, and the limit on retries.

use super::long_frame::late_share;
use crate::engine::{LossCause, Outcome};
use crate::network::FlowId;
use crate::output::table::percentage;
use crate::report::{FlowReport, Loss};
use crate::scenario::Scenario;

/// A setting that costs a flow most of the packets that it loses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    FrameLength,
    Retries,
}

impl Limit {
    /// The one that explains the losses of a flow, if any does, and a clause with the evidence.
    pub fn of(
        (id, flow): (FlowId, &FlowReport),
        scenario: &Scenario,
        outcome: &Outcome,
    ) -> Option<(Self, String)> {
        let loss = flow.main_loss()?;
        let late = late_share(scenario, outcome, id);
        if 2.0 * late * flow.arrived as f64 > flow.lost as f64 {
            let length = outcome.frame.as_ref()?.slots().len();
            let evidence = format!(
                "in a frame of {length} slots, {} of its releases find no cells that arrive within {}",
                percentage(late),
                flow.deadline
            );
            return Some((Self::FrameLength, evidence));
        }
        is_out_of_retries(loss, scenario, outcome)
            .then(|| (Self::Retries, format!("it lost {loss}")))
    }

    /// What cures it.
    pub fn remedy(self) -> &'static str {
        match self {
            Self::FrameLength => {
                "The frame is too long for that deadline; it takes a shorter one, or more cells for those links"
            }
            Self::Retries => "They ran out of retries before their deadline; raise `radio.retries`",
        }
    }
}

/// Whether the sender of the link that is to blame for a loss lost most of its packets to the limit on retries.
fn is_out_of_retries(loss: &Loss, scenario: &Scenario, outcome: &Outcome) -> bool {
    let sender = loss.link.as_deref().and_then(|link| link.split_once("->"));
    let sender = sender.and_then(|(from, _)| scenario.network.find_node(from));
    loss.cause == LossCause::Unreliable
        && sender.is_some_and(|node| {
            let counts = &outcome.counters.nodes[node.index()];
            counts.retries > counts.expired + counts.hopeless
        })
}
