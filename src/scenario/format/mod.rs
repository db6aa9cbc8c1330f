//! The scenario format: the general keys, and the parameters that a given list of policies adds.

pub mod interference;
pub mod json_schema;
pub mod keys;
pub mod parameters;
pub mod policy_schema;

use std::fmt;

use super::input::{same_keyword, unknown};
use super::yaml::field::{Key, Shape};
use super::yaml::{Kind, keyword};
use keys::{AllFlowsKeys, SCENARIO, ScenarioKeys};
use parameters::Section;
use policy_schema::PolicySchema;

/// The policy of a scenario on TSCH that states none.
const DEFAULT_ON_TSCH: &str = "priced-aloha";

/// The keys that files may have. A process makes one for each list of policies, and keeps it.
pub struct Format {
    /// The policies; the first is the default, except on TSCH.
    pub(super) policies: Vec<&'static PolicySchema>,
    /// Their distinct sections of parameters.
    pub(super) sections: Vec<Section>,
    /// The top level of a scenario.
    pub(super) keys: &'static [Key],
    /// Every single value that can be overridden.
    pub(super) settings: Vec<Setting>,
    policy_names: &'static [&'static str],
}

/// A single value that `--set` and experiments can override: any that is not inside a list.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// Its whole name, such as `faults.control_loss`.
    pub path: &'static str,
    /// The section that it is in, if any.
    pub section: Option<&'static str>,
    /// Its key there.
    pub name: &'static str,
    /// What it accepts.
    pub kind: Kind,
    /// Whether it is a deleted parameter, which has no effect.
    pub deprecated: bool,
}

impl Format {
    /// The format with these policies, of which there must be at least one.
    pub fn new(policies: Vec<&'static PolicySchema>) -> Self {
        let names = &*Vec::from_iter(policies.iter().map(|policy| policy.name)).leak();
        let mut sections: Vec<Section> = Vec::new();
        for &section in policies.iter().flat_map(|policy| policy.parameters) {
            if !section.keys.is_empty() && sections.iter().all(|known| known.name != section.name) {
                sections.push(section);
            }
        }
        let mut keys = ScenarioKeys::KEYS.to_vec();
        for key in &mut keys {
            if key.name == SCENARIO.policy.key.name {
                key.shape = Shape::Scalar(Kind::Word(names));
            }
        }
        keys.extend(sections.iter().map(|section| {
            let about =
                "Parameters for tuning a policy. Policies that do not use this section ignore it.";
            Key::new(section.name, Shape::Map(section.keys), about)
        }));
        let mut settings = Vec::new();
        add_settings(None, AllFlowsKeys::KEYS, &mut settings);
        add_settings(None, &keys, &mut settings);
        Self {
            policies,
            sections,
            keys: keys.leak(),
            settings,
            policy_names: names,
        }
    }

    /// The policy of a scenario that states none.
    pub(super) fn default_policy(&self, is_tsch: bool) -> &'static PolicySchema {
        let found = (self.policies.iter()).find(|policy| is_tsch && policy.name == DEFAULT_ON_TSCH);
        found.unwrap_or(&self.policies[0])
    }

    /// The position of the policy with this name.
    pub fn find_policy(&self, name: &str) -> Result<usize, String> {
        keyword("policy", name.trim(), self.policy_names)
    }

    /// The setting with this name, in any accepted spelling.
    pub fn find_setting(&self, path: &str) -> Result<Setting, String> {
        let mut settings = self.settings.iter();
        let found = settings.find(|setting| same_keyword(path.trim(), setting.path));
        let current = self.settings.iter().filter(|setting| !setting.deprecated);
        let paths = current.map(|setting| setting.path);
        Ok(*found.ok_or_else(|| unknown("setting", path, paths))?)
    }

    /// Whether a policy, a key or a setting has this name already.
    pub fn is_taken(&self, name: &str) -> bool {
        let keys = self.keys.iter().chain(AllFlowsKeys::KEYS);
        let policies = self.policy_names.iter().copied();
        let mut names = keys.map(|key| key.name).chain(policies);
        names.any(|taken| same_keyword(name, taken))
    }
}

fn add_settings(section: Option<&'static str>, keys: &[Key], settings: &mut Vec<Setting>) {
    for key in keys {
        let Key { name, shape, .. } = *key;
        if let Shape::Scalar(kind) | Shape::ScalarOrMap(kind, _) | Shape::ScalarOrList(kind, _) =
            shape
        {
            settings.push(Setting {
                path: section.map_or(name, |section| format!("{section}.{name}").leak()),
                section,
                name,
                kind,
                deprecated: key.deprecated,
            });
        }
        if let (None, Shape::Map(inner) | Shape::ScalarOrMap(_, inner)) = (section, shape) {
            add_settings(Some(name), inner, settings);
        }
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.policy_names == other.policy_names
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.policy_names.fmt(out)
    }
}
