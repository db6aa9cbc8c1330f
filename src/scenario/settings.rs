//! A validated scenario: a network and how to run it.

use std::sync::Arc;

use super::format::Format;
use super::format::interference::Interference;
use super::format::keys::{FAULTS, RADIO, SCENARIO};
use super::format::parameters::ParameterValues;
use super::format::policy_schema::PolicySchema;
use super::radio::StatedRadio;
use super::stated_times::{StatedTimes, Timed};
use super::yaml::Value;
use crate::network::{Arrivals, Faults, Flow, Limits, Network, Objective, Radio};

/// A network, its traffic and faults, and the settings of one run.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub(crate) network: Arc<Network>,
    /// Subchannels, and the multiplier of arrivals.
    pub(crate) scale: u32,
    /// Measured slots.
    pub(crate) slots: u64,
    pub(crate) seed: u64,
    pub(crate) policy: &'static PolicySchema,
    pub(crate) objective: Objective,
    /// Rounds of planning; `None` is the policy's default.
    pub(crate) planning_rounds: Option<u32>,
    /// Unmeasured slots before the measured ones; `None` is the policy's default.
    pub(crate) warmup: Option<u32>,
    pub(crate) parameters: ParameterValues,
    pub(crate) faults: Faults,
    /// For the links that state none.
    pub(crate) burst_length: Option<f64>,
    pub(crate) stated_radio: Option<StatedRadio>,
    pub(crate) times: StatedTimes,
    /// The rule that gave the conflicts; `None` if they were listed.
    pub(crate) interference: Option<Interference>,
    /// A warning about how the file was decoded.
    pub(crate) assumption: Option<String>,
    /// The format that it was read in, which overrides follow too.
    pub(crate) format: &'static Format,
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
            policy: format.policies[0],
            objective: Objective::Sum,
            planning_rounds: None,
            warmup: None,
            parameters: ParameterValues::default(),
            faults: Faults::default(),
            burst_length: None,
            stated_radio: None,
            times: StatedTimes::default(),
            interference,
            assumption: None,
            format,
        }
    }

    /// Whether it asks for anything but the weighted sum.
    pub(crate) fn has_goal(&self) -> bool {
        self.objective != Objective::Sum
            || self
                .network
                .flows()
                .iter()
                .any(|flow| flow.required.is_some())
    }

    /// The radio, if the scenario has one.
    pub(crate) fn radio(&self) -> Option<Radio> {
        (self.stated_radio).map(|stated| stated.resolve(self.faults.backoff_slots))
    }

    /// What a node's radio can do at once.
    pub(crate) fn limits(&self) -> Limits {
        self.radio()
            .map_or_else(Limits::default, |radio| radio.limits)
    }

    /// The network whose relaxed problem obeys those limits.
    pub(crate) fn limited_network(&self) -> Arc<Network> {
        if self.limits().any() {
            Arc::new(self.network.within(self.limits(), self.scale))
        } else {
            Arc::clone(&self.network)
        }
    }

    /// The most ticks in a mini-slot; `None` is continuous time.
    pub(crate) fn ticks(&self) -> Option<u32> {
        self.radio()
            .map(|radio| radio.ticks)
            .or(self.faults.backoff_slots)
    }

    /// Gives each flow that states its packets the rate that they make at this scale.
    pub(super) fn scale_rates(&mut self) {
        let scaled = |flow: &Flow| match flow.arrivals {
            Arrivals::Packets(count) => Flow {
                rate: count / f64::from(self.scale),
                ..*flow
            },
            _ => *flow,
        };
        let flows: Vec<_> = self.network.flows().iter().map(scaled).collect();
        if flows != self.network.flows() {
            self.network = Arc::new(Network::clone(&self.network).with_flows(flows));
        }
    }

    /// Takes the settings that a file or an override states, other than those of the network.
    pub(super) fn take_settings(&mut self, stated: &Value) {
        stated.update(&SCENARIO.scale, &mut self.scale);
        stated.update(&SCENARIO.slots, &mut self.slots);
        stated.update(&SCENARIO.objective, &mut self.objective);
        stated.update(&SCENARIO.seed, &mut self.seed);
        stated.update(&SCENARIO.planning_rounds, &mut self.planning_rounds);
        stated.update(&SCENARIO.warmup, &mut self.warmup);
        if let Some(position) = stated.read(&SCENARIO.policy) {
            self.policy = self.format.policies[position];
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
        self.times
            .note(Timed::BurstLength, stated, &SCENARIO.burst_length);
        self.times.note(Timed::Slots, stated, &SCENARIO.slots);
        self.times.note(Timed::Warmup, stated, &SCENARIO.warmup);
        self.times
            .note(Timed::ControlDelay, section, &FAULTS.control_delay);
        StatedRadio::update(&mut self.stated_radio, stated);
        (stated.get(&SCENARIO.radio)).update(&RADIO.ticks, &mut faults.backoff_slots);

        for (section, values) in stated.entries() {
            if self.format.sections.iter().any(|own| own.name == *section) {
                for (name, value) in values.entries() {
                    self.parameters.set(section, name, value.scalar().clone());
                }
            }
        }
    }
}
