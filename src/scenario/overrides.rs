//! Changing a scenario's settings, with the checks that a file gets.

use std::str::FromStr;
use std::sync::Arc;

use super::interference::Interference;
use super::keys::{self, Shape};
use super::limits::check_memory;
use super::read::check_binomial;
use super::scalar::{Kind, Scalar, keyword, rounded};
use super::spelling::{same_keyword, unknown};
use super::{PolicyName, Scenario, ScenarioError};
use crate::network::{Flow, Network};

impl Scenario {
    /// The same scenario under another policy.
    #[must_use]
    pub fn with_policy(self, policy: PolicyName) -> Self {
        Self { policy, ..self }
    }

    /// The same scenario with another seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The same scenario with `scale` subchannels, and arrivals to match.
    pub fn with_scale(mut self, scale: u32) -> Result<Self, ScenarioError> {
        self.set("scale", &scale.to_string()).map(|()| self)
    }

    /// The same scenario with another number of measured slots.
    pub fn with_slots(mut self, slots: u64) -> Result<Self, ScenarioError> {
        self.set("slots", &slots.to_string()).map(|()| self)
    }

    /// The same scenario with one deadline for every flow.
    pub fn with_deadline(mut self, deadline: u32) -> Result<Self, ScenarioError> {
        self.set("deadline", &deadline.to_string()).map(|()| self)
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
        if changed.scale != self.scale || !Arc::ptr_eq(&changed.network, &self.network) {
            check_memory(&changed).map_err(ScenarioError::new)?;
        }
        *self = changed;
        Ok(())
    }

    /// A setting's name as the documentation spells it.
    pub(crate) fn setting_name(key: &str) -> Result<String, ScenarioError> {
        find_setting(key)
            .map(|(name, _)| name)
            .map_err(ScenarioError::new)
    }

    fn change(&mut self, key: &str, value: &str) -> Result<(), String> {
        let (key, kind) = find_setting(key)?;
        let value = kind.parse(&key, value)?;
        match (key.as_str(), &value) {
            ("deadline", &Scalar::Whole(deadline)) => self.change_flows(|flow| {
                flow.deadline = deadline as u32;
                Ok(())
            }),
            ("load", &Scalar::Real(load)) => self.change_flows(|flow| {
                // Twelve digits, so that 0.1 × 3 is 0.3 and 0.2 × 5 is not above 1.
                let rate = keys::RATE.parse("rate", &rounded(flow.rate * load, 12).to_string());
                rate.and_then(|rate| {
                    flow.rate = rate.real().unwrap_or_default();
                    check_binomial(flow)
                })
                .map_err(|cause| format!("at a `load` of {load}, {cause}"))
            }),
            ("interference", _) => {
                let rule = value.word(&Interference::RULES).unwrap_or_default();
                let conflicts = rule.conflicts(&self.network)?;
                self.network = Arc::new(Network::clone(&self.network).with_conflicts(conflicts));
                self.interference = Some(rule);
                Ok(())
            }
            _ => {
                self.assign(&key, &value);
                Ok(())
            }
        }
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

    /// Stores a checked value, if `key` is a setting that is not part of the network.
    pub(super) fn assign(&mut self, key: &str, value: &Scalar) {
        let faults = &mut self.faults;
        match key {
            "scale" => self.scale = value.small().unwrap_or(self.scale),
            "slots" => self.slots = value.whole().unwrap_or(self.slots),
            "seed" => self.seed = value.whole().unwrap_or(self.seed),
            "policy" => self.policy = value.word(PolicyName::ALL).unwrap_or(self.policy),
            "planning_rounds" => self.planning_rounds = value.small(),
            "warmup" => self.warmup = value.small(),
            "faults.control_loss" => faults.control_loss = value.real().unwrap_or_default(),
            "faults.control_delay" => faults.control_delay = value.small().unwrap_or_default(),
            "faults.missed_carrier" => faults.missed_carrier = value.real().unwrap_or_default(),
            "faults.backoff_slots" => faults.backoff_slots = value.small(),
            "faults.freeze_control" => faults.freeze_control = value.flag().unwrap_or_default(),
            "q_csma.weight" => self.q_csma.logarithmic = value.word(&[false, true]),
            "q_csma.alpha" => self.q_csma.alpha = value.real(),
            "q_csma.drop_hopeless" => self.q_csma.drop_hopeless = value.flag(),
            _ => {}
        }
    }
}

/// Every setting that can be overridden: the format's single values, and two that span all flows.
pub(super) fn settings() -> Vec<(String, Kind)> {
    let mut settings = vec![
        ("deadline".to_owned(), keys::DEADLINE),
        ("load".to_owned(), Kind::Real(0.0, 1e9)),
    ];
    for key in keys::SCENARIO {
        match key.shape {
            Shape::Scalar(kind) | Shape::Either(kind, _) => {
                settings.push((key.name.to_owned(), kind))
            }
            Shape::Map(section) => {
                for inner in section {
                    if let Shape::Scalar(kind) = inner.shape {
                        settings.push((format!("{}.{}", key.name, inner.name), kind));
                    }
                }
            }
            Shape::List(..) | Shape::Several(..) => {}
        }
    }
    settings
}

fn find_setting(key: &str) -> Result<(String, Kind), String> {
    let settings = settings();
    let found = settings
        .iter()
        .find(|(name, _)| same_keyword(key.trim(), name));
    let names = settings.iter().map(|(name, _)| name.as_str());
    found.cloned().ok_or_else(|| unknown("setting", key, names))
}

impl FromStr for PolicyName {
    type Err = ScenarioError;

    fn from_str(name: &str) -> Result<Self, ScenarioError> {
        let position = keyword("policy", name.trim(), &keys::POLICIES);
        Ok(Self::ALL[position.map_err(ScenarioError::new)?])
    }
}
