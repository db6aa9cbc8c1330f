//! The protocol of a policy that says what sending a packet is worth, and leaves access to bids.

use std::sync::Arc;

use super::EVALUATE;
use super::bidder::{Bidder, BiddingNode, MakeBidder};
use super::discovery::Discovery;
use crate::actor::{
    Activation, LinkConfig, Machine, NodeConfig, Phase, Preparation, Protocol, StreamKey, Targets,
};
use crate::mac::bidding::{ANNOUNCE, BiddingLink, MiniSlot, Parameters, Ticks};
use crate::network::{Objective, Sensing};
use crate::scenario::Scenario;

/// How a bidding policy's nodes are woken.
#[derive(Clone, Copy, Debug)]
pub enum Wakes {
    /// Every node evaluates in every slot.
    EverySlot,
    /// A node sleeps unless it has a packet or an urgent message, or has asked to be woken.
    WhenBusy,
    /// The same, but in a `share` of the mini-slots a node that has heard a pulse reads the prices from it.
    ToListen { share: f64 },
}

/// Whether nodes listen in `slot`. A hash picks the slots, so that no period escapes them.
pub fn is_sampled(slot: i64, share: f64) -> bool {
    StreamKey::ZERO.with(slot as u64).happens(share)
}

/// The protocol of a policy whose nodes bid through a `B`.
pub struct Bidding<B> {
    parameters: Arc<Parameters>,
    ticks: Option<Ticks>,
    warmup: u32,
    wakes: Wakes,
    objective: Option<Objective>,
    make: Arc<MakeBidder<B>>,
}

impl<B: Bidder> Bidding<B> {
    /// `make` is called at each node when discovery has ended.
    pub fn new(
        scenario: &Scenario,
        default_warmup: u32,
        wakes: Wakes,
        make: impl Fn(&NodeConfig, &Discovery) -> B + Send + Sync + 'static,
    ) -> Self {
        let mut parameters = Parameters::of(&scenario.parameters);
        // A radio that hears every conflicting link has nobody to back off from.
        if (scenario.radio()).is_none_or(|radio| radio.sensing == Sensing::Conflicts) {
            parameters.backoff = 0.0;
        }
        Self {
            ticks: Ticks::of(scenario, &parameters),
            parameters: Arc::new(parameters),
            warmup: scenario.warmup.unwrap_or(default_warmup),
            wakes,
            objective: None,
            make: Arc::new(make),
        }
    }

    /// The same for bidders that adapt their weights to this objective and the requirements.
    pub fn with_objective(self, objective: Objective) -> Self {
        Self {
            objective: Some(objective),
            ..self
        }
    }
}

impl<B: Bidder> Protocol for Bidding<B> {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        let access = MiniSlot::new(&config, self.ticks, Arc::clone(&self.parameters));
        Box::new(BiddingNode::new(
            config,
            access,
            self.parameters.epoch,
            self.objective,
            self.make.clone(),
        ))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(BiddingLink::new(
            &config,
            matches!(self.wakes, Wakes::ToListen { .. }),
        ))
    }

    fn preparation(&self) -> Preparation {
        Preparation {
            discovery: true,
            planning_rounds: 0,
            warmup: self.warmup,
        }
    }

    fn objective(&self) -> Option<Objective> {
        self.objective
    }

    fn ticks_used(&self, _budget: u32) -> u32 {
        self.ticks.map_or(0, |ticks| ticks.used)
    }

    fn slot_activations(&self, slot: i64, _scale: u32, sequence: &mut Vec<Activation>) {
        let (evaluating, deciding) = match self.wakes {
            Wakes::EverySlot => (Targets::AllNodes, Targets::ReadyNodes),
            Wakes::ToListen { share } if is_sampled(slot, share) => {
                (Targets::ReadyNodes, Targets::ListeningNodes)
            }
            _ => (Targets::ReadyNodes, Targets::ReadyNodes),
        };
        let is_first = slot == -i64::from(self.warmup);
        sequence.extend([
            Activation::new(
                if is_first {
                    Targets::AllNodes
                } else {
                    evaluating
                },
                EVALUATE,
            ),
            Activation::new(Targets::ReadyLinks, ANNOUNCE),
            Activation::new(Targets::ReadyNodes, Phase::Contend),
            Activation::new(deciding, Phase::Decide),
            Activation::new(Targets::ReadyLinks, Phase::Transmit),
            Activation::new(Targets::ReadyNodes, Phase::Age),
        ]);
    }
}
