//! Requirements and objectives, which a source pursues by moving the weight of its flow.
//!
//! A node that loses a packet reports it in its next acknowledgement of that flow, and so each loss
//! goes back hop by hop to the source. The controller there is the auction's.

use std::collections::BTreeMap;

use crate::actor::NodeConfig;
use crate::network::{FlowId, Objective};
use crate::policy::common::goals::{MultiplierState, Pace, Parameters, Target};

/// Weights are kept between this and its inverse, so that prices fit in 32-bit floats.
const MOST_WEIGHT: f64 = 1e18;
/// A loss shows only after its deadline, so the weight of a slot is at most this divided by the deadline.
const MOST_PER_DEADLINE: f64 = 0.3;

/// Under `max-min`, a weight is divided by the flow's on-time fraction to this power.
const MAX_MIN_ALPHA: f64 = 6.0;
/// Prices take thousands of slots to follow a weight, so `goals.smoothing` and `goals.packet_smoothing` are scaled by this. Chosen by trial.
const SLOWER: f64 = 0.2;

/// The power of 2 that is nearest to `weight`.
fn level_of(weight: f64) -> i8 {
    let (_, exponent) =
        libm::frexp(weight.clamp(1.0 / MOST_WEIGHT, MOST_WEIGHT) * std::f64::consts::FRAC_1_SQRT_2);
    exponent as i8
}

/// The controller of a flow that starts here.
#[derive(Clone, Debug)]
struct Source {
    starting_weight: f64,
    state: MultiplierState,
    /// The factor by which its last weight was rounded down. The next makes up for it.
    remainder: f64,
    target: Target,
    pace: Pace,
}

/// A flow with a goal that starts here or passes through.
#[derive(Clone, Debug, Default)]
struct Pursued {
    /// The level of its latest packet.
    level: i8,
    /// The losses that are still to be reported to the node before.
    losses: u32,
    source: Option<Box<Source>>,
}

/// The flows with goals that a node knows of.
#[derive(Clone, Debug)]
pub struct Goals {
    flows: BTreeMap<FlowId, Pursued>,
    /// The α of α-fairness: a multiplier includes the on-time fraction to the power −α.
    alpha: f64,
    gain: f64,
}

impl Goals {
    /// Those of the node's own flows.
    pub fn new(config: &NodeConfig, objective: Objective, parameters: Parameters) -> Self {
        let own = config
            .flows
            .iter()
            .filter(|(_, flow)| objective.singles_out(flow));
        let flows = own.map(|(id, flow)| {
            let source = Source {
                starting_weight: objective.starting_weight(flow),
                state: MultiplierState::new(flow.mean_rate() * f64::from(config.scale)),
                remainder: 1.0,
                target: Target {
                    required: flow.required,
                    margin: parameters.margin,
                    damping: 0.0,
                    level: None,
                },
                pace: Pace {
                    per_slot: (SLOWER * parameters.smoothing)
                        .min(MOST_PER_DEADLINE / f64::from(flow.deadline)),
                    per_packet: SLOWER * parameters.packet_smoothing,
                },
            };
            let pursued = Pursued {
                level: level_of(source.starting_weight),
                losses: 0,
                source: Some(Box::new(source)),
            };
            (*id, pursued)
        });
        Self {
            flows: flows.collect(),
            alpha: match objective {
                Objective::Sum => 0.0,
                Objective::Proportional => 1.0,
                Objective::MaxMin => MAX_MIN_ALPHA,
            },
            gain: parameters.gain,
        }
    }

    /// The level of a flow whose stated weight is `weight`.
    #[inline]
    pub fn level(&self, flow: FlowId, weight: f64) -> i8 {
        (self.flows.get(&flow)).map_or_else(|| level_of(weight), |pursued| pursued.level)
    }

    /// Whether a flow's source wants to hear of its losses.
    pub fn has_goal(&self, flow: FlowId) -> bool {
        self.flows.contains_key(&flow)
    }

    /// Counts a packet released here as on time, until its loss is reported.
    pub fn released(&mut self, flow: FlowId) {
        self.count(flow, 1.0, 1.0);
    }

    /// Counts losses here or further on.
    pub fn lost(&mut self, flow: FlowId, losses: u32) {
        match self.flows.get_mut(&flow) {
            Some(pursued) if pursued.source.is_none() => {
                pursued.losses = pursued.losses.saturating_add(losses)
            }
            _ => (0..losses).for_each(|_| self.count(flow, 0.0, -1.0)),
        }
    }

    /// Takes note of the level of a passing packet that has a goal, and gives the losses to report in its acknowledgement.
    pub fn received(&mut self, flow: FlowId, level: i8) -> u8 {
        let pursued = self.flows.entry(flow).or_default();
        if pursued.source.is_none() {
            pursued.level = level;
        }
        let reported = pursued.losses.min(u8::MAX.into());
        pursued.losses -= reported;
        reported as u8
    }

    fn count(&mut self, flow: FlowId, ended: f64, delivered: f64) {
        if let Some(Pursued {
            level,
            source: Some(source),
            ..
        }) = self.flows.get_mut(&flow)
        {
            (source.state).count(ended, delivered, source.pace, self.gain, source.target);
            let multiplier = libm::exp(source.state.log_multiplier(self.alpha, source.target));
            let wanted = source.starting_weight * multiplier * source.remainder;
            *level = level_of(wanted);
            source.remainder = libm::scalbn(wanted, -i32::from(*level)).clamp(0.5, 2.0);
        }
    }

    /// The multiplier of each flow that starts here, sorted by flow.
    pub fn multipliers(&self) -> Vec<(FlowId, f64)> {
        let multiplier = |(flow, pursued): (&FlowId, &Pursued)| {
            let source = pursued.source.as_ref()?;
            Some((
                *flow,
                libm::exp(source.state.log_multiplier(self.alpha, source.target)),
            ))
        };
        self.flows.iter().filter_map(multiplier).collect()
    }
}
