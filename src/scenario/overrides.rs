//! Changing a scenario's settings, with the checks that a file gets.

use std::sync::Arc;

use super::checks::check_memory;
use super::format::keys::{ALL_FLOWS, FLOW, SCENARIO};
use super::read::check_binomial;
use super::stated_times::Timed;
use super::yaml::{Value, rounded};
use super::{Scenario, ScenarioError};
use crate::network::{Arrivals, Flow, Network};

impl Scenario {
    /// The same scenario with another seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The same scenario with `scale` subchannels, and arrivals to match.
    pub fn with_scale(mut self, scale: u32) -> Result<Self, ScenarioError> {
        self.set(SCENARIO.scale.key.name, &scale.to_string())
            .map(|()| self)
    }

    /// The same scenario with another number of measured slots.
    pub fn with_slots(mut self, slots: u64) -> Result<Self, ScenarioError> {
        self.set(SCENARIO.slots.key.name, &slots.to_string())
            .map(|()| self)
    }

    /// The same scenario with one deadline for every flow.
    pub fn with_deadline(mut self, deadline: u32) -> Result<Self, ScenarioError> {
        self.set(ALL_FLOWS.deadline.key.name, &deadline.to_string())
            .map(|()| self)
    }

    /// Overrides one setting by name. After an error the scenario is as it was.
    pub(crate) fn set(&mut self, key: &str, value: &str) -> Result<(), ScenarioError> {
        self.set_all([(key, value)])
    }

    /// Overrides settings in turn, and checks the memory limits on the result only.
    pub(crate) fn set_all<'a>(
        &mut self,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<(), ScenarioError> {
        let mut changed = self.clone();
        for (key, value) in settings {
            changed.change(key, value).map_err(ScenarioError::new)?;
        }
        changed
            .convert_times()
            .map_err(|(_, cause)| ScenarioError::new(cause))?;
        changed.scale_rates();
        let sizes = |own: &Self| {
            (
                own.scale,
                own.objective,
                own.limits(),
                own.faults.control_delay,
            )
        };
        if sizes(&changed) != sizes(self) || !Arc::ptr_eq(&changed.network, &self.network) {
            check_memory(&changed).map_err(ScenarioError::new)?;
        }
        *self = changed;
        Ok(())
    }

    fn change(&mut self, key: &str, value: &str) -> Result<(), String> {
        let setting = self.format.find_setting(key)?;
        let value = setting.kind.parse(setting.path, value)?;
        let stated = Value::single(setting.section, setting.name, value);
        self.take_settings(&stated);
        for flow in 0..self.network.flows().len() {
            (self.times).note(Timed::Deadline(flow), &stated, &ALL_FLOWS.deadline);
        }
        if let Some(deadline) = stated.read(&ALL_FLOWS.deadline) {
            self.change_flows(|flow| {
                flow.deadline = deadline;
                Ok(())
            })?;
        }
        if let Some(required) = stated.read(&ALL_FLOWS.required) {
            self.change_flows(|flow| {
                flow.required = Some(required);
                Ok(())
            })?;
        }
        if let Some(load) = stated.read(&ALL_FLOWS.load) {
            let changed = self.change_flows(|flow| {
                // Twelve digits, so that 0.1 × 3 is 0.3 and 0.2 × 5 is not above 1.
                let loaded = |count: f64| rounded(count * load, 12).to_string();
                match &mut flow.arrivals {
                    Arrivals::Packets(count) => *count = FLOW.packets.parse(&loaded(*count))?,
                    _ => flow.rate = FLOW.rate.parse(&loaded(flow.rate))?,
                }
                check_binomial(flow)
            });
            changed.map_err(|cause| format!("at a `load` of {load}, {cause}"))?;
        }
        if let Some(rule) = stated.read(&SCENARIO.interference) {
            let conflicts = rule.conflicts(&self.network)?;
            self.network = Arc::new(Network::clone(&self.network).with_conflicts(conflicts));
            self.interference = Some(rule);
        }
        Ok(())
    }

    fn change_flows(
        &mut self,
        change: impl Fn(&mut Flow) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut flows = self.network.flows().to_vec();
        flows.iter_mut().try_for_each(change)?;
        self.network = Arc::new(Network::clone(&self.network).with_flows(flows));
        Ok(())
    }
}
