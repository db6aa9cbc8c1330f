//! The protocol of a policy that says what sending a packet is worth, and leaves access to bids.

use std::sync::Arc;

use super::EVALUATE;
use super::bidder::{Bidder, BiddingNode, Recruit};
use super::states::States;
use crate::actor::{
    Audience, Cue, LinkConfig, Machine, NodeConfig, Phase, Protocol, Subchannels, Timetable,
};
use crate::mac::REPRICE;
use crate::mac::bidding::{BiddingLink, EPOCH, HAGGLING, OFFERING, YIELDING};

/// Exchanges between leaders and challengers. Each lets a swap reach one link further.
const HAGGLES: usize = 4;

/// How a bidding policy uses the machinery.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// Slots before the measured ones.
    pub warmup: u32,
    /// Whether links quote their costs to their nodes, and weigh their bids against their prices.
    pub priced: bool,
    /// Whether nodes have a [`EVALUATE`] before every slot, and not just once an [`EPOCH`].
    pub evaluates_every_slot: bool,
}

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
        Box::new(BiddingNode::new(config, self.recruit.clone()))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(BiddingLink::new(&config, self.terms.priced))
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
        let evaluate = Cue::new(Audience::AllNodes, EVALUATE);
        if self.terms.evaluates_every_slot {
            script.push(evaluate);
        }
        for subchannel in (0..scale).map(Subchannels::only) {
            let contend = links(Phase::Contend).on(subchannel);
            script.extend([nodes(OFFERING).on(subchannel), contend, contend]);
            script.extend([links(HAGGLING).on(subchannel); HAGGLES]);
            script.extend([links(YIELDING).on(subchannel), contend]);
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
            script.push(Cue::new(Audience::AllLinks, REPRICE));
            if !self.terms.evaluates_every_slot {
                script.push(evaluate);
            }
        }
    }
}
