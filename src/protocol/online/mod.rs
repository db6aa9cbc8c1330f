//! The paper's three-timescale learner: Q-values, prices and aggressions, all from real packets.
//!
//! It learns in the warm-up, on spare bandwidth where need be, and then runs as `priced` does.

mod course;
mod learner;
mod link;
mod node;
mod tariff;

use super::{
    Audience, Cue, LinkConfig, Machine, NodeConfig, Phase, Protocol, Subchannels, Timetable,
};
use course::Course;

const DEFAULT_WARMUP: u32 = 20_000;

/// The `online` policy.
#[derive(Clone, Copy, Debug)]
pub struct Online {
    course: Course,
}

impl Online {
    /// A learner that has this many slots to learn in.
    pub fn new(warmup: Option<u32>) -> Self {
        Self {
            course: Course::new(warmup.unwrap_or(DEFAULT_WARMUP)),
        }
    }
}

impl Protocol for Online {
    fn node(&self, mut config: NodeConfig) -> Box<dyn Machine> {
        // Wiped here, so that no later change can come to rely on them.
        for outlet in &mut config.outlets {
            outlet.reliability = 0.0;
        }
        for (_, flow) in &mut config.flows {
            (flow.rate, flow.period, flow.offset) = (0.0, 1, 0);
        }
        Box::new(node::OnlineNode::new(config, self.course))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(link::OnlineLink::new(&config, self.course))
    }

    fn timetable(&self) -> Timetable {
        Timetable {
            discovery: true,
            planning_rounds: 0,
            warmup: self.course.slots(),
        }
    }

    fn script_slot(&self, slot: i64, scale: u32, script: &mut Vec<Cue>) {
        let lesson = self.course.lesson(slot);
        if lesson.is_some_and(|lesson| lesson.opens) || self.course.has_just_ended(slot) {
            script.push(Cue::new(Audience::AllLinks, Phase::Reprice));
            script.push(Cue::new(Audience::AllNodes, Phase::Evaluate));
        }
        script.extend([
            Cue::new(Audience::AlertNodes, Phase::Decide),
            Cue::new(Audience::AllLinks, Phase::Contend).on(Subchannels::lowest(scale)),
            Cue::new(Audience::AlertLinks, Phase::Transmit),
            Cue::new(Audience::AlertNodes, Phase::Age),
        ]);
    }
}
