//! From an experiment to the scenario of each of its points.

use std::collections::HashSet;

use super::SweepError;
use super::storage::manifest::{self, Id, Manifest, Point, Resolution, combinations};
use super::storage::scenario_copy::{ScenarioCopy, marked_lines};
use crate::network::{Arrivals, Profile};
use crate::policy::Policies;
use crate::scenario::{Axis, Experiment, Scenario, Source};

/// The most warnings that are passed on, as every point may have its own.
const MOST_WARNINGS: usize = 12;

/// A campaign that can be run.
pub struct Campaign {
    /// Its description.
    pub manifest: Manifest,
    /// What is legal in it but probably not meant.
    pub warnings: Vec<String>,
    /// The policies that it may name.
    pub(super) policies: &'static Policies,
    scenarios: Vec<Scenario>,
}

impl Campaign {
    /// Resolves every point. One whose settings do not go together is kept, as a failure, unless that leaves a
    /// varied value with only policies that cannot run.
    pub fn new(experiment: Experiment, policies: &'static Policies) -> Result<Self, SweepError> {
        let varied = experiment.vary.iter().map(|axis| axis.key.as_str());
        let fixed = experiment.settings.iter().map(|(key, _)| key.as_str());
        let overridden = Vec::from_iter(varied.chain(fixed).chain(["seed"]));
        let radios = radios_set_by(&experiment);
        let marked = |scenario: &Scenario| {
            // Slurm's tasks read the copy, and must not take a radio's default policy for a stated one.
            let crosses = |radio: &String| (radio == Profile::Tsch.name()) != scenario.is_tsch();
            let changes = scenario.has_default_policy() && radios.iter().any(crosses);
            let policy = (changes && !overridden.contains(&"policy")).then_some("policy");
            marked_lines(
                scenario,
                &Vec::from_iter(overridden.iter().copied().chain(policy)),
            )
        };
        let copy = |(file, scenario): &(String, Scenario)| ScenarioCopy {
            file: file.clone(),
            has_events: !scenario.faults.events.is_empty(),
            yaml: marked(scenario),
        };
        let mut campaign = Self {
            manifest: Manifest {
                format: manifest::FORMAT,
                emu_version: manifest::VERSION.to_owned(),
                emu_build: manifest::build_of(policies)?,
                has_later_columns: true,
                title: experiment.title,
                scenarios: experiment.scenarios.iter().map(copy).collect(),
                settings: experiment.settings.iter().cloned().collect(),
                vary: experiment.vary.clone(),
                seeds: experiment.seeds,
                points: Vec::new(),
            },
            policies,
            warnings: Vec::new(),
            scenarios: Vec::from_iter(experiment.scenarios.into_iter().map(|named| named.1)),
        };
        let (mut any_valid, mut first_error) = (false, None);
        let mut refusals = Vec::new();
        for values in combinations(&experiment.vary) {
            let runnable = campaign.scenario_at(&values).and_then(|scenario| {
                let refusal = scenario.check_policy().err().map(|error| error.to_string());
                refusals.extend(refusal.clone().map(|error| (values.clone(), error)));
                refusal.map_or(Ok(scenario), Err)
            });
            let resolution = match runnable {
                Ok(scenario) => {
                    any_valid = true;
                    campaign.note_warnings(&scenario);
                    resolution_of(scenario, &campaign.manifest.emu_build)
                }
                Err(error) => {
                    let point = campaign.manifest.describe(&values);
                    let warning = format!("some points cannot be run, such as {point}: {error}");
                    let is_repeat = |known: &String| known.ends_with(&error);
                    if !campaign.warnings.iter().any(is_repeat) {
                        campaign.warn(warning);
                    }
                    first_error.get_or_insert_with(|| error.clone());
                    Resolution::Invalid { error }
                }
            };
            campaign.manifest.points.push(Point { values, resolution });
        }
        // These are few, and must not use up the room of those about points.
        let of_files =
            (campaign.scenarios.iter()).flat_map(|scenario| scenario.input_warnings.0.clone());
        let of_files = Vec::from_iter(experiment.warnings.into_iter().chain(of_files));
        campaign.warnings.splice(..0, of_files);
        match first_error {
            Some(error) if !any_valid => {
                Err(SweepError::Input(format!("no point can be run: {error}")))
            }
            _ => campaign.check_values(&refusals).map(|()| campaign),
        }
    }

    /// Refuses a varied value that has no point to run, because of `refusals` of its policies. A grid of radios and
    /// policies has gaps, but such a value can only be a mistake.
    fn check_values(&self, refusals: &[(Vec<String>, String)]) -> Result<(), SweepError> {
        let Manifest { points, vary, .. } = &self.manifest;
        let valid =
            (points.iter()).filter(|point| matches!(point.resolution, Resolution::Valid { .. }));
        let runnable =
            HashSet::<_>::from_iter(valid.flat_map(|point| point.values.iter().enumerate()));
        for (values, error) in refusals {
            if let Some((axis, value)) = values
                .iter()
                .enumerate()
                .find(|value| !runnable.contains(value))
            {
                let key = &vary[axis].key;
                return Err(SweepError::Input(format!(
                    "no point with {key} {value} can be run: {error}"
                )));
            }
        }
        Ok(())
    }

    /// The campaign that another process of this same build resolved.
    pub(super) fn from_manifest(
        manifest: Manifest,
        policies: &'static Policies,
    ) -> Result<Self, SweepError> {
        if manifest.emu_version != manifest::VERSION
            || manifest.emu_build != manifest::build_of(policies)?
        {
            let cause = "emu has been replaced since this job was submitted; submit it again";
            return Err(SweepError::Other(cause.to_owned()));
        }
        let parse = |copy: &ScenarioCopy| {
            let source = Source::new(&copy.file, copy.yaml.join("\n"));
            policies.format().read(&source)
        };
        let scenarios: Result<_, _> = manifest.scenarios.iter().map(parse).collect();
        Ok(Self {
            scenarios: scenarios.map_err(|error| SweepError::Input(error.to_string()))?,
            warnings: Vec::new(),
            policies,
            manifest,
        })
    }

    /// The scenario of the point with these values.
    pub(super) fn scenario_at(&self, values: &[String]) -> Result<Scenario, String> {
        let Manifest { settings, vary, .. } = &self.manifest;
        let base = self.scenarios.get(self.manifest.scenario_of(values));
        let mut scenario = base.ok_or("the campaign has no scenario")?.clone();
        let varied = vary.iter().map(|axis| &axis.key).zip(values);
        let varied = varied.filter(|(key, _)| *key != Axis::SCENARIO);
        let all = settings.iter().chain(varied);
        scenario
            .set_all(all.map(|(key, value)| (key.as_str(), value.as_str())))
            .map_err(|error| error.to_string())?;
        Ok(scenario)
    }

    /// Adds a point's warnings. A key that one of the varied policies uses gets none.
    fn note_warnings(&mut self, scenario: &Scenario) {
        if self.warnings.len() >= MOST_WARNINGS {
            return;
        }
        let axes = self.manifest.vary.iter();
        let varied = axes.filter(|axis| axis.key == "policy");
        let names = varied.flat_map(|axis| &axis.values);
        let found = names.filter_map(|name| self.policies.find(name).ok());
        let mut policies: Vec<_> = found.map(|policy| &policy.schema).collect();
        if policies.is_empty() {
            policies.push(scenario.policy);
        }
        for warning in scenario.warnings_for(&policies) {
            if !scenario.input_warnings.0.contains(&warning) {
                self.warn(warning);
            }
        }
    }

    fn warn(&mut self, warning: String) {
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

/// The names of the radios that an experiment gives its scenarios.
fn radios_set_by(experiment: &Experiment) -> Vec<String> {
    let fixed = experiment.settings.iter().map(|(key, value)| (key, value));
    let varied = (experiment.vary.iter())
        .flat_map(|axis| axis.values.iter().map(|value| (&axis.key, value)));
    let radios =
        (fixed.chain(varied)).filter(|(key, _)| ["radio", "radio.profile"].contains(&key.as_str()));
    radios.map(|(_, value)| value.clone()).collect()
}

/// The names of a point's results. Those of runs depend on all of the scenario but its seed. That of the
/// optimum depends only on what can change the optimum, so that points which agree in that share it.
fn resolution_of(scenario: Scenario, build: &str) -> Resolution {
    let network = scenario.network.clone();
    let mut for_optimum = Scenario::with_defaults(scenario.format, network, scenario.interference);
    // A fixed number of packets is another rate at each scale, and repeated channels are another share of the band.
    let (network, scale) = (&scenario.network, scenario.scale);
    if (network.flows().iter()).any(|flow| matches!(flow.arrivals, Arrivals::Packets(_)))
        || (network.link_ids()).any(|link| network.physical_channels(link, scale) < scale)
    {
        for_optimum.scale = scale;
    }
    (for_optimum.objective, for_optimum.burst_length) = (scenario.objective, scenario.burst_length);
    if scenario.limits().any() || scenario.has_packet_limits() {
        (for_optimum.scale, for_optimum.stated_radio) = (scenario.scale, scenario.stated_radio);
    }
    let starts_late = scenario.network.flows().iter().any(|flow| flow.start() > 0);
    if starts_late || !scenario.faults.events.is_empty() {
        for_optimum.slots = scenario.slots;
        for_optimum.faults.events = scenario.faults.events.clone();
    }
    Resolution::Valid {
        optimum: Id::of(&for_optimum.to_yaml(), build),
        runs: Id::of(&scenario.with_seed(0).to_yaml(), build),
    }
}
