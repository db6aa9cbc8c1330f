//! The scenario file and its overrides, as every command takes them.

use std::path::PathBuf;

use clap::Args;

use super::{Failure, output};
use crate::scenario::{PolicyName, Scenario};

/// A scenario file and the flags that override it.
#[derive(Args, Debug)]
pub struct ScenarioArguments {
    /// The scenario, in YAML; `-` reads standard input
    pub file: PathBuf,
    /// priced, relaxed, online, auction, q-csma, fixed-schedule, least-laxity or backpressure
    #[arg(long, value_name = "NAME")]
    pub policy: Option<String>,
    /// Subchannels, and the multiplier of arrivals
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    scale: Option<String>,
    /// One deadline for every flow
    #[arg(long, value_name = "SLOTS", allow_negative_numbers = true)]
    deadline: Option<String>,
    /// Measured slots
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    slots: Option<String>,
    /// Seed of every random stream
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    seed: Option<String>,
    /// Any other setting, such as load=0.5, warmup=1000 or faults.control_loss=0.1; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = split_setting)]
    set: Vec<(String, String)>,
}

impl ScenarioArguments {
    /// Reads the file, applies the overrides and prints the warnings for its policy.
    pub fn load(&self) -> Result<Scenario, Failure> {
        let scenario = self.load_quietly()?;
        scenario.warnings().into_iter().for_each(output::warn);
        Ok(scenario)
    }

    /// The same, for a command that runs all of `policies` whichever the file names.
    pub fn load_for(&self, policies: &[PolicyName]) -> Result<Scenario, Failure> {
        let scenario = self.load_quietly()?;
        scenario
            .warnings_for(policies)
            .into_iter()
            .for_each(output::warn);
        Ok(scenario)
    }

    /// Reads the file and applies the overrides.
    pub fn load_quietly(&self) -> Result<Scenario, Failure> {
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
        let named = self
            .set
            .iter()
            .map(|(key, value)| (key.as_str(), value.as_str()));
        let settings: Vec<(&str, &str)> = flags.chain(named).collect();
        for (index, (key, _)) in settings.iter().enumerate() {
            if settings[..index].iter().any(|(earlier, _)| earlier == key) {
                return Err(Failure::input(format_args!(
                    "`{key}` is set twice on the command line"
                )));
            }
        }
        let mut scenario = Scenario::load(&self.file).map_err(Failure::input)?;
        scenario.set_all(settings).map_err(Failure::input)?;
        Ok(scenario)
    }
}

fn split_setting(text: &str) -> Result<(String, String), String> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write it as KEY=VALUE, such as load=0.5")?;
    let key = Scenario::setting_name(key).map_err(|error| error.to_string())?;
    Ok((key, value.to_owned()))
}
