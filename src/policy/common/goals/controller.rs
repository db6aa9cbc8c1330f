//! A destination's controller of the weights of the flows that end there.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::multiplier::{MultiplierState, Pace, Target};
use super::parameters::Parameters;
use super::requests::Request;
use crate::network::{FlowId, Objective};
use crate::policy::common::classes::Key;

/// Multipliers are sent when one has moved by this fraction.
const RESOLUTION: f64 = 0.02;
/// Under `max-min`, a flow that hears of no other has only α-fairness to go by, with this α. Chosen by trial.
const LONE_ALPHA: f64 = 4.0;

/// What a destination says of one class. It travels in the value tables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Multipliers {
    /// A later one replaces an earlier.
    pub version: u32,
    /// The multiplier of the class's weight.
    pub class: f64,
    /// A further multiplier for each flow that differs from the class, sorted by flow.
    pub flows: Vec<(FlowId, f64)>,
    /// Under `max-min`: the sum of its flows' multipliers, and of those times their on-time fractions.
    level: Option<[f64; 2]>,
}

impl Multipliers {
    /// What a flow's weight is over its class's.
    #[inline]
    pub fn ratio(&self, flow: FlowId) -> f64 {
        let found = self.flows.binary_search_by_key(&flow, |&(flow, _)| flow);
        found.map_or(1.0, |position| self.flows[position].1)
    }

    /// The numbers that it takes on the air.
    pub fn numbers(&self) -> usize {
        2 + 2 * self.flows.len() + self.level.map_or(0, |sums| sums.len())
    }
}

/// Whether `heard` replaces `known`.
#[inline]
pub fn is_newer(heard: &Option<Arc<Multipliers>>, known: &Option<Arc<Multipliers>>) -> bool {
    let version = |of: &Option<Arc<Multipliers>>| of.as_ref().map(|of| of.version);
    version(heard) > version(known)
}

/// One flow.
#[derive(Clone, Debug)]
struct Member {
    request: Request,
    class: usize,
    /// A flow that is not singled out goes by its class's.
    state: Option<MultiplierState>,
    /// As last sent.
    log_multiplier: f64,
    on_time: f64,
}

/// The flows of one class.
#[derive(Clone, Debug)]
struct ClassGoal {
    key: Key,
    /// For all of its flows that are not singled out.
    common: MultiplierState,
    members: Vec<usize>,
    has_moved: bool,
    sent: Multipliers,
}

/// The goals of the flows that end at one node.
#[derive(Clone, Debug)]
pub struct Pursuit {
    objective: Objective,
    parameters: Parameters,
    /// Sorted by flow.
    members: Vec<Member>,
    classes: Vec<ClassGoal>,
    /// Under `max-min`: the version and the sums last heard of other destinations' classes.
    nearby: BTreeMap<Key, (u32, [f64; 2])>,
    /// The mean on-time fraction of its own flows and those, weighted by their multipliers.
    level: f64,
}

impl Pursuit {
    /// Every multiplier starts at 1. `requests` are sorted by flow.
    pub fn new(requests: &[Request], objective: Objective, parameters: Parameters) -> Self {
        let (mut classes, mut positions) = (Vec::new(), BTreeMap::new());
        let members = requests.iter().enumerate().map(|(position, &request)| {
            let class = *positions.entry(request.key).or_insert_with(|| {
                let sent = Multipliers {
                    class: 1.0,
                    ..Multipliers::default()
                };
                classes.push(ClassGoal {
                    key: request.key,
                    common: MultiplierState::new(0.0),
                    members: Vec::new(),
                    has_moved: objective == Objective::MaxMin,
                    sent,
                });
                classes.len() - 1
            });
            classes[class].members.push(position);
            if !request.is_singled_out {
                classes[class].common.rate += request.rate;
            }
            Member {
                request,
                class,
                state: request
                    .is_singled_out
                    .then(|| MultiplierState::new(request.rate)),
                log_multiplier: 0.0,
                on_time: 1.0,
            }
        });
        Self {
            members: members.collect(),
            objective,
            parameters,
            classes,
            nearby: BTreeMap::new(),
            level: 1.0,
        }
    }

    /// Whether it compares its flows with those of other destinations, and so needs to hear of them.
    pub fn compares(&self) -> bool {
        self.objective == Objective::MaxMin
    }

    /// Takes note of any class in a neighbour's table.
    pub fn overhear(&mut self, key: Key, heard: &Multipliers) {
        if let Some(level) = heard.level
            && !self.classes.is_empty()
            && self.classes[0].key.destination != key.destination
        {
            let known = self.nearby.entry(key).or_default();
            if heard.version > known.0 {
                *known = (heard.version, level);
            }
        }
    }

    /// Counts packets of the flow at this position among the requests that have ended, per unit of scale.
    pub fn count(&mut self, position: usize, ended: f64, delivered: f64, pace: Pace) {
        let target = self.target(&self.members[position]);
        let (alpha, compares) = (self.alpha(), self.compares());
        let member = &mut self.members[position];
        let class = &mut self.classes[member.class];
        let state = member.state.as_mut().unwrap_or(&mut class.common);
        state.count(ended, delivered, pace, self.parameters.gain, target);
        let log_change = (state.log_multiplier(alpha, target) - member.log_multiplier).abs();
        let least_change = RESOLUTION * member.on_time.min(1.0 - member.on_time).max(RESOLUTION);
        class.has_moved |= log_change > RESOLUTION
            || compares && (state.on_time() - member.on_time).abs() > least_change;
    }

    /// Has the next updates include a class, whether or not it has moved.
    pub fn resend(&mut self, key: Key) {
        (self.classes.iter_mut()).for_each(|class| class.has_moved |= class.key == key);
    }

    /// The classes whose multipliers have moved since the last call.
    pub fn take_updates(&mut self) -> Vec<(Key, Arc<Multipliers>)> {
        let mut updates = Vec::new();
        for class in 0..self.classes.len() {
            if self.classes[class].has_moved {
                updates.push((self.classes[class].key, Arc::new(self.publish(class))));
            }
        }
        if self.compares() {
            let here = self.classes.iter().filter_map(|class| class.sent.level);
            let sums = here.chain(self.nearby.values().map(|&(_, sums)| sums));
            let [total, on_time] = sums.fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
            self.level = if total > 0.0 { on_time / total } else { 0.0 };
        }
        updates
    }

    /// Each flow's multiplier as last sent, sorted by flow.
    pub fn multipliers(&self) -> Vec<(FlowId, f64)> {
        let sent = |member: &Member| (member.request.flow, libm::exp(member.log_multiplier));
        self.members.iter().map(sent).collect()
    }

    /// The α of α-fairness: a multiplier includes the on-time fraction to the power −α.
    fn alpha(&self) -> f64 {
        match self.objective {
            Objective::Sum => self.parameters.sharing,
            Objective::MaxMin if self.members.len() + self.nearby.len() == 1 => LONE_ALPHA,
            Objective::Proportional | Objective::MaxMin => 1.0,
        }
    }

    fn target(&self, member: &Member) -> Target {
        Target {
            required: member.request.required,
            margin: self.parameters.margin,
            damping: self.parameters.damping,
            level: self.compares().then_some(self.level),
        }
    }

    /// The class's multiplier is the geometric mean of its flows', by their rates.
    fn publish(&mut self, class: usize) -> Multipliers {
        let (alpha, compares) = (self.alpha(), self.compares());
        let (mut level, mut logs, mut rate) = ([0.0; 2], 0.0, 0.0);
        for &position in &self.classes[class].members {
            let target = self.target(&self.members[position]);
            let member = &mut self.members[position];
            let state = member.state.unwrap_or(self.classes[class].common);
            member.log_multiplier = state.log_multiplier(alpha, target);
            member.on_time = state.on_time();
            // A flow that its requirement holds above the others must not pull their level up.
            if compares && state.aim(target).is_none_or(|aim| aim <= self.level) {
                let weight = libm::exp(member.log_multiplier);
                level = [level[0] + weight, level[1] + weight * member.on_time];
            }
            logs += member.request.rate * member.log_multiplier;
            rate += member.request.rate;
        }
        let (mean, class) = (logs / rate, &mut self.classes[class]);
        let differing = class.members.iter().filter_map(|&position| {
            let member = &self.members[position];
            let excess = member.log_multiplier - mean;
            (excess.abs() > RESOLUTION / 2.0).then(|| (member.request.flow, libm::exp(excess)))
        });
        class.has_moved = false;
        class.sent = Multipliers {
            version: class.sent.version.saturating_add(1),
            class: libm::exp(mean),
            flows: differing.collect(),
            level: compares.then_some(level),
        };
        class.sent.clone()
    }
}
