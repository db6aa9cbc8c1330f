//! The scenario file and its overrides, as every command takes them.

use std::path::PathBuf;

use clap::Args;

use super::{Failure, output};
use crate::policy::{Definition, Policies};
use crate::scenario::{Scenario, ScenarioError, Source, deprecation};

/// A scenario file and the flags that override it.
#[derive(Args, Debug)]
pub struct ScenarioArguments {
    /// The scenario, in YAML; `-` reads standard input
    pub file: PathBuf,
    /// The policy
    #[arg(long, value_name = "NAME")]
    pub policy: Option<String>,
    /// Subchannels, and the multiplier of arrivals
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    scale: Option<String>,
    /// One deadline for every flow; with a radio it may be a time, such as 40ms
    #[arg(long, value_name = "SLOTS", allow_negative_numbers = true)]
    deadline: Option<String>,
    /// Measured slots; with a radio it may be a time, such as 1min
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    slots: Option<String>,
    /// Seed of every random stream
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    seed: Option<String>,
    /// Any other setting, such as load=0.5, faults.control_loss=0.1 or priced.price_step=0.1; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = split_setting)]
    set: Vec<(String, String)>,
}

impl ScenarioArguments {
    /// Reads the file, applies the overrides, checks that its policy can run it, and prints the warnings for that policy.
    pub fn load(&self, policies: &Policies) -> Result<Scenario, Failure> {
        let scenario = self.load_quietly(policies)?;
        scenario
            .check_policy()
            .map_err(|error| self.refusal(&error))?;
        scenario.warnings().into_iter().for_each(output::warn);
        Ok(scenario)
    }

    /// The failure for a scenario that a policy cannot run.
    pub fn refusal(&self, error: &ScenarioError) -> Failure {
        Failure::input(format_args!("{}: {error}", self.file.display()))
    }

    /// Like `load`, but with the warnings for the `chosen` policies, whichever one the file names.
    pub fn load_for(
        &self,
        policies: &Policies,
        chosen: &[&Definition],
    ) -> Result<Scenario, Failure> {
        let scenario = self.load_quietly(policies)?;
        let schemas: Vec<_> = chosen.iter().map(|policy| &policy.schema).collect();
        let warnings = scenario.warnings_for(&schemas);
        warnings.iter().for_each(output::warn);
        Ok(scenario)
    }

    /// Reads the file and applies the overrides.
    pub fn load_quietly(&self, policies: &Policies) -> Result<Scenario, Failure> {
        let flags = [
            ("policy", &self.policy),
            ("scale", &self.scale),
            ("deadline", &self.deadline),
            ("slots", &self.slots),
            ("seed", &self.seed),
        ];
        let flags = flags
            .into_iter()
            .filter_map(|(key, value)| Some((key, value.as_deref()?)));
        let (format, mut settings) = (policies.format(), Vec::from_iter(flags));
        let mut deprecated = Vec::new();
        for (key, value) in &self.set {
            let setting = format
                .find_setting(key)
                .map_err(|cause| Failure::input(format_args!("--set: {cause}")))?;
            settings.push((setting.path, value));
            if setting.deprecated {
                deprecated.push(format!("--set: {}", deprecation(setting.path)));
            }
        }
        for (index, (key, _)) in settings.iter().enumerate() {
            if settings[..index].iter().any(|(earlier, _)| earlier == key) {
                return Err(Failure::input(format_args!(
                    "`{key}` is set twice on the command line"
                )));
            }
        }
        let source = Source::read_scenario(&self.file).map_err(Failure::input)?;
        let mut scenario = format.read(&source).map_err(Failure::input)?;
        scenario.set_all(settings).map_err(Failure::input)?;
        scenario.input_warnings.0.extend(deprecated);
        Ok(scenario)
    }
}

fn split_setting(text: &str) -> Result<(String, String), String> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write it as KEY=VALUE, such as load=0.5")?;
    Ok((key.to_owned(), value.to_owned()))
}
