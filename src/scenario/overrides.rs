//! Changing a scenario's settings, with the checks that a file gets.

use std::sync::Arc;

use super::checks::check_memory;
use super::format::keys::{ALL_FLOWS, FLOW, RADIO, SCENARIO, SCHEDULE};
use super::radio::mains_in_text;
use super::read::check_binomial;
use super::stated_times::TimeKey;
use super::yaml::{Rate, Scalar, Value, rounded};
use super::{Scenario, ScenarioError, deprecation, same_keyword};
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

    /// The same scenario with any settings that `--set` takes, such as `("radio", "ofdm")` and `("load", "0.5")`.
    ///
    /// # Errors
    /// If a key is unknown or given twice, or a value is not allowed.
    pub fn with_settings<'a>(
        mut self,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, ScenarioError> {
        let mut named: Vec<(&str, &str)> = Vec::new();
        for (key, value) in settings {
            let setting = self.format.find_setting(key).map_err(ScenarioError::new)?;
            let path = setting.path;
            if named.iter().any(|&(earlier, _)| earlier == path) {
                return Err(ScenarioError::new(format_args!("`{path}` is set twice")));
            }
            if setting.deprecated {
                (self.input_warnings.0).push(format!("--set: {}", deprecation(path)));
            }
            named.push((path, value));
        }
        self.set_all(named).map(|()| self)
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
        // The load multiplies the rates that the other settings leave.
        let mut settings = Vec::from_iter(settings);
        settings.sort_by_key(|(key, _)| same_keyword(key.trim(), ALL_FLOWS.load.key.name));
        for (key, value) in settings {
            changed.change(key, value).map_err(ScenarioError::new)?;
        }
        (changed.check_radio()).map_err(|(_, cause)| ScenarioError::new(cause))?;
        changed
            .convert_times()
            .map_err(|(_, cause)| ScenarioError::new(cause))?;
        changed
            .derive_rates()
            .map_err(|(_, cause)| ScenarioError::new(cause))?;
        changed.refit_schedule(None).map_err(ScenarioError::new)?;
        // What decides a run's memory, besides its network.
        let sizes = |scenario: &Self| {
            let (radio, delay) = (
                (scenario.limits(), scenario.is_tsch()),
                scenario.faults.control_delay,
            );
            (scenario.scale, scenario.objective, radio, delay)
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
        self.apply_settings(&stated);
        if let Some(names) = stated.get(&SCENARIO.radio).find(&RADIO.mains) {
            self.mains = mains_in_text(&self.network, names.name())?;
        }
        if let Some(length) = stated.get(&SCENARIO.schedule).read(&SCHEDULE.length) {
            self.refit_schedule(Some(length))?;
        }
        let mut flows = self.network.flows().to_vec();
        for (position, flow) in flows.iter_mut().enumerate() {
            (self.times).record(TimeKey::Deadline(position), &stated, &ALL_FLOWS.deadline);
            stated.update(&ALL_FLOWS.deadline, &mut flow.deadline);
            flow.required = stated.read(&ALL_FLOWS.required).or(flow.required);
            if let Some(load) = stated.read(&ALL_FLOWS.load) {
                apply_load(flow, self.rates.get_mut(&position), load)
                    .map_err(|cause| format!("at a `load` of {load}, {cause}"))?;
            }
        }
        if let Some(rate) = stated.find(&ALL_FLOWS.rate) {
            self.replace_rates(&mut flows, rate.scalar())?;
        }
        self.replace_flows(flows);
        if let Some(rule) = stated.read(&SCENARIO.interference) {
            let conflicts = rule.conflicts(&self.network)?;
            self.network = Arc::new(Network::clone(&self.network).with_conflicts(conflicts));
            self.interference = Some(rule);
        }
        Ok(())
    }

    /// Gives `rate` to each of `flows` that has a rate, and not `packets`.
    fn replace_rates(&mut self, flows: &mut [Flow], rate: &Scalar) -> Result<(), String> {
        let has_rate = |flow: &Flow| !matches!(flow.arrivals, Arrivals::Packets(_));
        if !flows.iter().any(has_rate) {
            return Err("no flow has a `rate` to replace; `load` multiplies `packets` too".into());
        }
        self.rates.clear();
        for (position, flow) in flows.iter_mut().enumerate() {
            if has_rate(flow) {
                self.rates.extend(rate.rate().map(|rate| (position, rate)));
                flow.rate = rate.real().unwrap_or_default();
                check_binomial(flow)?;
            }
        }
        Ok(())
    }
}

/// Multiplies a flow's traffic by `load`, in the form in which it was stated.
fn apply_load(flow: &mut Flow, with_unit: Option<&mut Rate>, load: f64) -> Result<(), String> {
    // Twelve digits, so that 0.1 × 3 is 0.3 and 0.2 × 5 is not above 1.
    let loaded = |count: f64| rounded(count * load, 12);
    match (&mut flow.arrivals, with_unit) {
        (Arrivals::Packets(count), _) => {
            *count = FLOW.packets.parse(&loaded(*count).to_string())?
        }
        (_, Some(rate)) => rate.packets = loaded(rate.packets),
        (_, None) => flow.rate = FLOW.rate.parse(&loaded(flow.rate).to_string())?,
    }
    check_binomial(flow)
}
