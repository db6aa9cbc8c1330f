//! The library's ways to name a built-in policy, and to read a scenario that may name one.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::{Policies, PolicyName};
use crate::scenario::{Scenario, ScenarioError, Source};

impl Scenario {
    /// Reads and validates a YAML file, or standard input for the path `-`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        (Policies::built_in().format()).read(&Source::read_scenario(path.as_ref())?)
    }

    /// Validates YAML text.
    pub fn from_yaml(text: &str) -> Result<Self, ScenarioError> {
        (Policies::built_in().format()).read(&Source::new("scenario", text.to_owned()))
    }

    /// The same scenario under another policy.
    #[must_use]
    pub fn with_policy(self, policy: PolicyName) -> Self {
        self.under(&policy.definition().schema)
    }
}

impl FromStr for PolicyName {
    type Err = ScenarioError;

    fn from_str(name: &str) -> Result<Self, ScenarioError> {
        let position = Policies::built_in().format().find_policy(name);
        Ok(Self::BUILT_IN[position.map_err(ScenarioError::new)?])
    }
}

impl fmt::Display for PolicyName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}
