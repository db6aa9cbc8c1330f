//! A destination's multipliers for the flows that end there.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::control::{Control, Pace, Target};
use super::parameters::Parameters;
use super::requests::Request;
use crate::network::{FlowId, Objective};
use crate::policy::common::classes::Key;

/// Multipliers are sent when one has moved by this fraction.
const RESOLUTION: f64 = 0.02;
/// Under `max-min`, a flow that hears of no other has only α-fairness to go by, with this α.
const LONE_ALPHA: f64 = 4.0;

/// What a destination says of one class. It travels in the value tables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Multipliers {
    /// A later one replaces an earlier.
    pub version: u32,
    /// Of the class's weight.
    pub class: f64,
    /// Of that again, for each flow that differs from the class, sorted by flow.
    pub flows: Vec<(FlowId, f64)>,
    /// Under `max-min`: the sum of its flows' multipliers, and of those times their on-time fractions.
    level: Option<[f64; 2]>,
}

impl Multipliers {
    /// What a flow's weight is over its class's.
    #[inline]
    pub fn ratio(&self, flow: FlowId) -> f64 {
        let found = self.flows.binary_search_by_key(&flow, |&(own, _)| own);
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
    let version = |own: &Option<Arc<Multipliers>>| own.as_ref().map(|own| own.version);
    version(heard) > version(known)
}

#[derive(Clone, Debug)]
struct Member {
    request: Request,
    class: usize,
    /// A flow that is not singled out goes by its class's.
    control: Option<Control>,
    /// The logarithm of its multiplier, and its on-time fraction, as last sent.
    sent: [f64; 2],
}

#[derive(Clone, Debug)]
struct ClassGoal {
    key: Key,
    /// For all of its flows that are not singled out.
    common: Control,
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
    /// Under `max-min`: the last that was heard of other destinations' classes.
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
                    common: Control::new(0.0),
                    members: Vec::new(),
                    has_moved: objective == Objective::MaxMin,
                    sent,
                });
                classes.len() - 1
            });
            classes[class].members.push(position);
            classes[class].common.rate += if request.is_singled_out {
                0.0
            } else {
                request.rate
            };
            Member {
                request,
                class,
                control: request.is_singled_out.then(|| Control::new(request.rate)),
                sent: [0.0, 1.0],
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

    /// Whether it needs to hear of the classes around it.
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
        let (target, alpha, compares) = (
            self.target(&self.members[position]),
            self.alpha(),
            self.compares(),
        );
        let member = &mut self.members[position];
        let class = &mut self.classes[member.class];
        let control = member.control.as_mut().unwrap_or(&mut class.common);
        control.count(ended, delivered, pace, self.parameters.gain, target);
        let [log_multiplier, on_time] = member.sent;
        class.has_moved |= (control.log_multiplier(alpha, target) - log_multiplier).abs()
            > RESOLUTION
            || compares
                && (control.on_time() - on_time).abs()
                    > RESOLUTION * on_time.min(1.0 - on_time).max(RESOLUTION);
    }

    /// Has the next news include a class.
    pub fn resend(&mut self, key: Key) {
        self.classes
            .iter_mut()
            .for_each(|class| class.has_moved |= class.key == key);
    }

    /// The classes whose multipliers have moved since the last call.
    pub fn news(&mut self) -> Vec<(Key, Arc<Multipliers>)> {
        let moved =
            Vec::from_iter((0..self.classes.len()).filter(|&class| self.classes[class].has_moved));
        let news = moved
            .into_iter()
            .map(|class| (self.classes[class].key, Arc::new(self.publish(class))))
            .collect();
        if self.compares() {
            let own = self.classes.iter().filter_map(|class| class.sent.level);
            let sums = own.chain(self.nearby.values().map(|&(_, sums)| sums));
            let [total, on_time] =
                sums.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
            self.level = if total > 0.0 { on_time / total } else { 0.0 };
        }
        news
    }

    /// Each flow's multiplier as last sent, sorted by flow.
    pub fn multipliers(&self) -> Vec<(FlowId, f64)> {
        self.members
            .iter()
            .map(|member| (member.request.flow, libm::exp(member.sent[0])))
            .collect()
    }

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
        let (alpha, mut level, mut mean) = (self.alpha(), [0.0; 2], [0.0; 2]);
        for &position in &self.classes[class].members {
            let member = &self.members[position];
            let control = member.control.unwrap_or(self.classes[class].common);
            let (log_multiplier, on_time) = (
                control.log_multiplier(alpha, self.target(member)),
                control.on_time(),
            );
            // A flow that its requirement holds above the others must not pull their level up.
            if self.compares()
                && control
                    .aim(self.target(member))
                    .is_none_or(|aim| aim <= self.level)
            {
                let multiplier = libm::exp(log_multiplier);
                level = [level[0] + multiplier, level[1] + multiplier * on_time];
            }
            mean = [
                mean[0] + member.request.rate * log_multiplier,
                mean[1] + member.request.rate,
            ];
            self.members[position].sent = [log_multiplier, on_time];
        }
        let (mean, level, own) = (
            mean[0] / mean[1],
            self.compares().then_some(level),
            &mut self.classes[class],
        );
        let members = own.members.iter().map(|&position| &self.members[position]);
        let differing = members.filter(|member| (member.sent[0] - mean).abs() > RESOLUTION / 2.0);
        own.has_moved = false;
        own.sent = Multipliers {
            version: own.sent.version.saturating_add(1),
            class: libm::exp(mean),
            flows: differing
                .map(|member| (member.request.flow, libm::exp(member.sent[0] - mean)))
                .collect(),
            level,
        };
        own.sent.clone()
    }
}
