//! Channel access by bids, for any policy that can say what sending a packet is worth.
//!
//! Subchannels are settled in turn. For each, a node offers every link its best packets that are
//! still free, and the links hold a [`contest`]. One last round over the whole band then
//! confirms the holders. Tones alone decide who may send, so a lost or late message can cost
//! throughput but never causes a collision.

mod contest;
mod link;
mod market;
mod node;
mod offers;
mod signal;
mod timer;

pub use market::EPOCH;
pub use node::Bidder;
pub use signal::Signal;

use std::sync::Arc;

use super::states::States;
use super::{
    Audience, Cue, LinkConfig, Machine, NodeConfig, Phase, Protocol, Subchannels, Timetable,
};

/// Exchanges between leaders and challengers. Each lets a swap reach one link further.
const HAGGLES: usize = 4;

/// How a bidding policy uses the machinery.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// Slots before the measured ones.
    pub warmup: u32,
    /// Whether links quote their costs to their nodes, and weigh their bids against their prices.
    pub priced: bool,
    /// Whether nodes have a [`Phase::Evaluate`] before every slot, and not just once an [`EPOCH`].
    pub evaluates_every_slot: bool,
}

/// Makes a node's [`Bidder`], once the node has discovered its states.
type Recruit<B> = dyn Fn(&NodeConfig, States) -> B + Send + Sync;

/// The protocol of a policy whose nodes bid through a `B`.
pub struct Bidding<B> {
    terms: Terms,
    recruit: Arc<Recruit<B>>,
}

impl<B: Bidder> Bidding<B> {
    /// `recruit` is called at each node when discovery has ended.
    pub fn new(
        terms: Terms,
        recruit: impl Fn(&NodeConfig, States) -> B + Send + Sync + 'static,
    ) -> Self {
        Self {
            terms,
            recruit: Arc::new(recruit),
        }
    }
}

impl<B: Bidder> Protocol for Bidding<B> {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        Box::new(node::BiddingNode::new(config, self.recruit.clone()))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(link::BiddingLink::new(&config, self.terms.priced))
    }

    fn timetable(&self) -> Timetable {
        Timetable {
            discovery: true,
            planning_rounds: 0,
            warmup: self.terms.warmup,
        }
    }

    fn script_slot(&self, slot: i64, scale: u32, script: &mut Vec<Cue>) {
        let nodes = |phase| Cue::new(Audience::AlertNodes, phase);
        let links = |phase| Cue::new(Audience::AlertLinks, phase);
        let evaluate = Cue::new(Audience::AllNodes, Phase::Evaluate);
        if self.terms.evaluates_every_slot {
            script.push(evaluate);
        }
        for subchannel in (0..scale).map(Subchannels::only) {
            let contend = links(Phase::Contend).on(subchannel);
            script.extend([nodes(Phase::Offer).on(subchannel), contend, contend]);
            script.extend([links(Phase::Haggle).on(subchannel); HAGGLES]);
            script.extend([links(Phase::Yield).on(subchannel), contend]);
        }
        script.extend([
            nodes(Phase::Decide),
            links(Phase::Contend).on(Subchannels::lowest(scale)),
            links(Phase::Transmit),
            nodes(Phase::Age),
        ]);
        // These come last so that a late message, which keeps its place in the script, arrives in
        // the phase that it was sent in.
        if (slot + 1).rem_euclid(EPOCH as i64) == 0 {
            script.push(Cue::new(Audience::AllLinks, Phase::Reprice));
            if !self.terms.evaluates_every_slot {
                script.push(evaluate);
            }
        }
    }
}
