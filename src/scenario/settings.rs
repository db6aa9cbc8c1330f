//! A validated scenario: a network and how to run it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::format::keys::{FAULTS, RADIO, SCENARIO};
use super::input::InputWarnings;
use super::radio::StatedRadio;
use super::stated_times::{StatedTimes, TimeKey};
use super::yaml::{Rate, Value};
use super::{Format, Interference, ParameterValues, PolicySchema};
use crate::network::{Faults, Flow, Frame, Limits, Network, NodeId, Objective, Profile, Radio};

/// A network, its traffic and faults, and the settings of one run.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub(crate) network: Arc<Network>,
    /// The number of subchannels, by which every flow's rate is multiplied too.
    pub(crate) scale: u32,
    /// Measured slots.
    pub(crate) slots: u64,
    pub(crate) seed: u64,
    pub(crate) policy: &'static PolicySchema,
    pub(crate) policy_origin: PolicyOrigin,
    pub(crate) objective: Objective,
    /// Rounds of planning; `None` is the policy's default.
    pub(crate) planning_rounds: Option<u32>,
    /// Unmeasured slots before the measured ones; `None` is the policy's default.
    pub(crate) warmup: Option<u32>,
    pub(crate) parameters: ParameterValues,
    pub(crate) faults: Faults,
    /// The mean length in slots of a burst of losses, for the links that state none.
    pub(crate) burst_length: Option<f64>,
    pub(crate) stated_radio: Option<StatedRadio>,
    /// The nodes to which the radio's `duty_cycle` does not apply, sorted.
    pub(crate) mains: Vec<NodeId>,
    /// The cells that `policy: schedule` plays.
    pub(crate) schedule: Option<Arc<Frame>>,
    pub(crate) times: StatedTimes,
    /// The rates that were stated with a unit, by the flow's position.
    pub(crate) rates: BTreeMap<usize, Rate>,
    /// The rule that gave the conflicts; `None` if they were listed.
    pub(crate) interference: Option<Interference>,
    pub(crate) input_warnings: InputWarnings,
    /// The format that it was read in, which overrides follow too.
    pub(crate) format: &'static Format,
}

/// Where a scenario's policy comes from.
#[derive(Clone, Copy, Debug)]
pub enum PolicyOrigin {
    /// It is the radio's default, and changes with the radio.
    Default,
    Stated,
}

/// The origin changes no run, so it never makes two scenarios differ.
impl PartialEq for PolicyOrigin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Scenario {
    /// A network with the settings of a file that states none.
    pub(crate) fn with_defaults(
        format: &'static Format,
        network: Arc<Network>,
        interference: Option<Interference>,
    ) -> Self {
        Self {
            network,
            scale: 1,
            slots: 10_000,
            seed: 1,
            policy: format.default_policy(false),
            policy_origin: PolicyOrigin::Default,
            objective: Objective::Sum,
            planning_rounds: None,
            warmup: None,
            parameters: ParameterValues::default(),
            faults: Faults::default(),
            burst_length: None,
            stated_radio: None,
            mains: Vec::new(),
            schedule: None,
            times: StatedTimes::default(),
            rates: BTreeMap::new(),
            interference,
            input_warnings: InputWarnings::default(),
            format,
        }
    }

    /// Whether it has a flow with a requirement, or an objective other than the weighted sum.
    pub(crate) fn has_goal(&self) -> bool {
        let mut flows = self.network.flows().iter();
        self.objective != Objective::Sum || flows.any(|flow| flow.required.is_some())
    }

    /// Whether an event happens after the first measured slot has begun, so that the run's length is part of its meaning.
    pub(crate) fn has_timed_changes(&self) -> bool {
        self.faults.events.iter().any(|event| event.at > 0)
    }

    /// The radio, if the scenario has one.
    pub(crate) fn radio(&self) -> Option<Radio> {
        (self.stated_radio).map(|stated| stated.resolve(self.faults.backoff_slots))
    }

    /// Whether its radio is the stock TSCH radio.
    pub(crate) fn is_tsch(&self) -> bool {
        (self.stated_radio).is_some_and(|radio| radio.profile == Profile::Tsch)
    }

    /// The largest share of the time for which a node's radio may be on. A node on mains has no limit.
    pub(crate) fn duty_cycle_of(&self, node: NodeId) -> Option<f64> {
        let most = self.radio()?.duty_cycle?;
        self.mains.binary_search(&node).is_err().then_some(most)
    }

    /// Whether it states a limit on a node's packets, or on a packet's retries.
    pub(crate) fn has_packet_limits(&self) -> bool {
        (self.stated_radio).is_some_and(|radio| radio.queue.or(radio.retries).is_some())
    }

    /// What a node's radio can do at once.
    pub(crate) fn limits(&self) -> Limits {
        self.radio()
            .map_or_else(Limits::default, |radio| radio.limits)
    }

    /// The network to solve the relaxed problem on, so that its solution obeys the radio's limits.
    pub(crate) fn limited_network(&self) -> Arc<Network> {
        if self.is_tsch() {
            let share = Some(1.0 / f64::from(self.scale));
            Arc::new(self.network.with_harm_as_conflicts().with_node_share(share))
        } else if self.limits().any() {
            Arc::new(self.network.within(self.limits(), self.scale))
        } else {
            Arc::clone(&self.network)
        }
    }

    /// The most ticks in a mini-slot; `None` is continuous time, or no mini-slot.
    pub(crate) fn ticks(&self) -> Option<u32> {
        let of_radio = self.radio().map(|radio| radio.ticks);
        of_radio
            .or(self.faults.backoff_slots)
            .filter(|_| !self.is_tsch())
    }

    /// Copies the network, which other scenarios may share, only if the flows differ.
    pub(super) fn replace_flows(&mut self, flows: Vec<Flow>) {
        if flows != self.network.flows() {
            self.network = Arc::new(Network::clone(&self.network).with_flows(flows));
        }
    }

    /// Whether its policy is the radio's default, and not a stated one.
    pub(crate) fn has_default_policy(&self) -> bool {
        matches!(self.policy_origin, PolicyOrigin::Default)
    }

    /// Takes the radio's default policy, unless one is stated.
    pub(super) fn follow_radio(&mut self) {
        if self.has_default_policy() {
            self.policy = self.format.default_policy(self.is_tsch());
        }
    }

    /// The same scenario under a policy, which stays when the radio changes.
    pub(crate) fn under(self, policy: &'static PolicySchema) -> Self {
        Self {
            policy,
            policy_origin: PolicyOrigin::Stated,
            ..self
        }
    }

    /// Applies the settings that a file or an override states, other than those of the network.
    pub(super) fn apply_settings(&mut self, stated: &Value) {
        stated.update(&SCENARIO.scale, &mut self.scale);
        stated.update(&SCENARIO.slots, &mut self.slots);
        stated.update(&SCENARIO.objective, &mut self.objective);
        stated.update(&SCENARIO.seed, &mut self.seed);
        stated.update(&SCENARIO.planning_rounds, &mut self.planning_rounds);
        stated.update(&SCENARIO.warmup, &mut self.warmup);
        if let Some(position) = stated.read(&SCENARIO.policy) {
            self.policy = self.format.policies[position];
            self.policy_origin = PolicyOrigin::Stated;
        }

        let (section, faults) = (stated.get(&SCENARIO.faults), &mut self.faults);
        section.update(&FAULTS.control_loss, &mut faults.control_loss);
        section.update(&FAULTS.control_delay, &mut faults.control_delay);
        section.update(&FAULTS.missed_carrier, &mut faults.missed_carrier);
        section.update(&FAULTS.backoff_slots, &mut faults.backoff_slots);
        section.update(&FAULTS.freeze_control, &mut faults.freeze_control);

        if stated.find(&SCENARIO.burst_length).is_some() {
            self.burst_length = stated.read(&SCENARIO.burst_length);
        }
        let times = &mut self.times;
        times.record(TimeKey::BurstLength, stated, &SCENARIO.burst_length);
        times.record(TimeKey::Slots, stated, &SCENARIO.slots);
        times.record(TimeKey::Warmup, stated, &SCENARIO.warmup);
        times.record(TimeKey::ControlDelay, section, &FAULTS.control_delay);
        StatedRadio::update(&mut self.stated_radio, stated);
        (stated.get(&SCENARIO.radio)).update(&RADIO.ticks, &mut faults.backoff_slots);
        if self.stated_radio.is_none() {
            self.mains.clear();
        }
        self.follow_radio();

        for section in &self.format.sections {
            for key in section.keys.iter().filter(|key| !key.deprecated) {
                let values = stated.entry(section.name);
                if let Some(value) = values.and_then(|values| values.entry(key.name)) {
                    self.parameters
                        .set(section.name, key.name, value.scalar().clone());
                }
            }
        }
    }
}
