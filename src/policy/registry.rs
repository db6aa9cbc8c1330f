//! The policies that a process offers: the built-in ones, and any of a user's own.

use std::sync::LazyLock;

use super::custom::{Parameters, Policy, own_definition};
use super::{Definition, PolicyName};
use crate::scenario::{Format, Scenario, is_experiment_key};

/// A list of policies, with the scenario format that follows from it.
pub struct Policies {
    definitions: Vec<&'static Definition>,
    format: &'static Format,
}

impl Policies {
    /// The built-in policies.
    pub fn built_in() -> &'static Self {
        static BUILT_IN: LazyLock<Policies> = LazyLock::new(|| {
            let definitions = PolicyName::BUILT_IN.iter().map(|name| name.definition());
            Policies::new(definitions.collect())
        });
        &BUILT_IN
    }

    /// These policies and one of a user's own. The list is kept for as long as the process runs.
    pub fn with_own<P: Policy>(
        &self,
        name: &'static str,
        make: impl Fn(&mut Parameters<'_>) -> P + Send + Sync + 'static,
    ) -> Result<&'static Self, String> {
        if self.format.is_taken(name) || is_experiment_key(name) {
            return Err(format!("the name `{name}` is taken by a policy or a key"));
        }
        let mut definitions = self.definitions.clone();
        definitions.push(Box::leak(Box::new(own_definition(name, make)?)));
        Ok(Box::leak(Box::new(Self::new(definitions))))
    }

    fn new(definitions: Vec<&'static Definition>) -> Self {
        let schemas = definitions.iter().map(|policy| &policy.schema).collect();
        Self {
            format: Box::leak(Box::new(Format::new(schemas))),
            definitions,
        }
    }

    /// The format of the scenarios that may name these policies.
    pub fn format(&self) -> &'static Format {
        self.format
    }

    /// Every policy, in the order that tables list them.
    pub fn all(&self) -> &[&'static Definition] {
        &self.definitions
    }

    /// Whether any policy is a user's own.
    pub fn has_own(&self) -> bool {
        self.definitions.len() > PolicyName::BUILT_IN.len()
    }

    /// The policy with this name, in any accepted spelling.
    pub fn find(&self, name: &str) -> Result<&'static Definition, String> {
        Ok(self.definitions[self.format.find_policy(name)?])
    }

    /// The policy of a scenario that was read in this list's format.
    pub fn of(&self, scenario: &Scenario) -> &'static Definition {
        let found = self.find(scenario.policy.name);
        found.expect("a scenario is run with the policies that it was read with")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::policy::{HeldPacket, LocalLink};
    use crate::scenario::Source;

    #[derive(Clone)]
    struct Flat(f64);

    impl Policy for Flat {
        fn bid(&mut self, _: &HeldPacket, _: &LocalLink) -> f64 {
            self.0
        }
    }

    fn added(
        name: &'static str,
        ask: fn(&mut Parameters<'_>) -> f64,
    ) -> Result<&'static Policies, String> {
        Policies::built_in().with_own(name, move |parameters| Flat(ask(parameters)))
    }

    #[test]
    fn a_name_or_parameter_that_files_could_not_use_is_refused() {
        for name in [
            "Auction", "q_csma", "faults", "load", "vary", "a b", "a.b", "1", "",
        ] {
            assert!(added(name, |_| 1.0).is_err(), "{name}");
        }
        let refusal = |ask| added("mine", ask).err().unwrap();
        assert!(refusal(|ask| ask.number("x", 2.0, 0.0..=1.0, "")).contains("default"));
        assert!(refusal(|ask| ask.whole("x y", 1, 0..=1, "").into()).contains("letters"));
        assert!(
            refusal(|ask| (ask.flag("x", true, "") && ask.flag("X", true, "")).into())
                .contains("twice")
        );
    }

    #[test]
    fn a_negative_parameter_keeps_its_sign() {
        let policies = added("mine", |ask| ask.number("x", 0.0, -5.0..=5.0, "")).unwrap();
        let yaml = "{links: [{from: a, to: b}], flows: [], mine: {x: -2.5}}".to_owned();
        let scenario = policies.format().read(&Source::new("file", yaml)).unwrap();
        assert!(scenario.to_yaml().contains("mine:\n  x: -2.5\n"));
    }
}
