//! The paper's policy: tables planned by prices, over CSMA that ignores what links hold.

mod link;
mod mass;
mod node;
mod planner;
mod pricing;
mod schedule;

pub use mass::{Demand, StateMass};

use super::radio::Excess;
use super::{
    Audience, Cue, LinkConfig, Machine, NodeConfig, Phase, Protocol, Subchannels, Timetable,
};
use schedule::Schedule;

const DEFAULT_ROUNDS: u32 = 8000;
const DEFAULT_WARMUP: u32 = 200;

/// `priced`, and its untruncated form `relaxed`.
#[derive(Clone, Copy, Debug)]
pub struct Priced {
    schedule: Schedule,
    warmup: u32,
    excess: Excess,
}

impl Priced {
    /// Links send only on the subchannels that they win.
    pub fn truncated(planning_rounds: Option<u32>, warmup: Option<u32>) -> Self {
        Self {
            schedule: Schedule::new(planning_rounds.unwrap_or(DEFAULT_ROUNDS)),
            warmup: warmup.unwrap_or(DEFAULT_WARMUP),
            excess: Excess::Truncate,
        }
    }

    /// Links send all that they are handed, and keep to their shares only on average.
    pub fn relaxed(planning_rounds: Option<u32>, warmup: Option<u32>) -> Self {
        Self {
            excess: Excess::Borrow,
            ..Self::truncated(planning_rounds, warmup)
        }
    }
}

impl Protocol for Priced {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        Box::new(node::PricedNode::new(config, self.schedule))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(link::PricedLink::new(&config, self.schedule, self.excess))
    }

    fn timetable(&self) -> Timetable {
        Timetable {
            discovery: true,
            planning_rounds: self.schedule.rounds(),
            warmup: self.warmup,
        }
    }

    fn script_round(&self, round: u32, script: &mut Vec<Cue>) {
        script.push(Cue::new(Audience::AllNodes, Phase::Evaluate));
        let trials = Subchannels::lowest(self.schedule.task(round).trials());
        if trials.count > 0 {
            script.push(Cue::new(Audience::AllLinks, Phase::Contend).on(trials));
        }
        script.push(Cue::new(Audience::AllLinks, Phase::Reprice).on(trials));
    }

    fn script_slot(&self, _slot: i64, scale: u32, script: &mut Vec<Cue>) {
        script.extend([
            Cue::new(Audience::AlertNodes, Phase::Decide),
            Cue::new(Audience::AllLinks, Phase::Contend).on(Subchannels::lowest(scale)),
            Cue::new(Audience::AlertLinks, Phase::Transmit),
            Cue::new(Audience::AlertNodes, Phase::Age),
        ]);
    }
}
