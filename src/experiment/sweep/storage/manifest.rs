//! `campaign.json`: the resolved experiment, and the emu that runs it.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fmt, fs};

use serde::{Deserialize, Serialize};

use super::hash::hash;
use super::scenario_copy::{ScenarioCopy, is_same};
use crate::experiment::sweep::SweepError;
use crate::policy::Policies;
use crate::scenario::Axis;

/// The version of the folder's layout.
pub const FORMAT: u32 = 1;
/// This emu's version number.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A fingerprint of the code that runs `policies`: emu's source, and with a user's own policy the
/// whole program, since that policy's source is not at hand.
pub fn build_of(policies: &Policies) -> Result<String, SweepError> {
    const SOURCE: &str = env!("EMU_BUILD");
    if !policies.has_own() {
        return Ok(SOURCE.to_owned());
    }
    let program = env::current_exe().and_then(fs::read);
    let program = program.map_err(SweepError::file("read", Path::new("this program")))?;
    Ok(format!("{SOURCE}-{:016x}", hash(&program) >> 64))
}

/// All that is needed to run a campaign, or to gather it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub emu_version: String,
    pub emu_build: String,
    /// False if the first release wrote it, so that its tables keep their columns.
    #[serde(default)]
    pub has_later_columns: bool,
    pub title: Option<String>,
    pub scenarios: Vec<ScenarioCopy>,
    pub settings: BTreeMap<String, String>,
    pub vary: Vec<Axis>,
    pub seeds: Vec<u64>,
    /// The product of `vary`, in which the last key changes fastest.
    pub points: Vec<Point>,
}

/// One combination of the varied values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// In the order of `vary`.
    pub values: Vec<String>,
    #[serde(flatten)]
    pub resolution: Resolution,
}

/// Where a point's results are stored, or why it has none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Resolution {
    Valid { runs: Id, optimum: Id },
    Invalid { error: String },
}

/// A name for results, made from everything that they depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Id(u128);

impl Id {
    /// The name of what this build of emu makes of `input`.
    pub fn of(input: &str, build: &str) -> Self {
        Self(hash(format!("{input}\n{VERSION}+{build}").as_bytes()))
    }
}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:032x}", self.0)
    }
}

impl From<Id> for String {
    fn from(id: Id) -> Self {
        id.to_string()
    }
}

impl TryFrom<String> for Id {
    type Error = std::num::ParseIntError;

    fn try_from(digits: String) -> Result<Self, Self::Error> {
        u128::from_str_radix(&digits, 16).map(Self)
    }
}

impl Manifest {
    /// Reads a manifest that this release or an earlier one wrote.
    pub fn read(path: &Path) -> Result<Self, SweepError> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let refuse = |cause: String| SweepError::Input(format!("{}: {cause}", path.display()));
        let damaged = |cause: &dyn fmt::Display| {
            refuse(format!(
                "it is damaged, or not a campaign's ({cause}); remove it, or choose another --out"
            ))
        };
        let bytes = fs::read(path).map_err(|error| refuse(format!("cannot read it: {error}")))?;
        let Versioned { format } =
            serde_json::from_slice(&bytes).map_err(|error| damaged(&error))?;
        if format > FORMAT {
            return Err(refuse(format!(
                "it is in format {format}, from a later emu; emu {VERSION} reads format {FORMAT}"
            )));
        }
        let manifest: Self = serde_json::from_slice(&bytes).map_err(|error| damaged(&error))?;
        if manifest.is_consistent() {
            Ok(manifest)
        } else {
            Err(damaged(&"its points do not match `vary`"))
        }
    }

    fn is_consistent(&self) -> bool {
        let mut expected = combinations(&self.vary);
        let matches = |point: &Point| expected.next().as_ref() == Some(&point.values);
        self.points.iter().all(matches) && expected.next().is_none()
    }

    fn scenario_lines(&self) -> impl Iterator<Item = &String> {
        self.scenarios.iter().flat_map(|scenario| &scenario.yaml)
    }

    /// The keys that the experiment sets or varies.
    fn keys(&self) -> impl Iterator<Item = &String> {
        let varied = self.vary.iter().map(|axis| &axis.key);
        self.settings.keys().chain(varied)
    }

    /// Whether any scenario, setting or varied key has to do with a radio.
    pub fn has_radio(&self) -> bool {
        let mut keys = self.scenario_lines().chain(self.keys());
        keys.any(|key| key.starts_with("radio"))
    }

    /// Whether any of them chooses the TSCH radio.
    pub fn has_tsch(&self) -> bool {
        let varied = (self.vary.iter())
            .flat_map(|axis| axis.values.iter().map(move |value| (&axis.key, value)));
        let names_it = |(key, value): (&String, &String)| {
            ["radio", "radio.profile"].contains(&key.as_str())
                && value.to_lowercase().contains("tsch")
        };
        (self.scenario_lines()).any(|line| line.starts_with("radio: {profile: tsch"))
            || self.settings.iter().chain(varied).any(names_it)
    }

    /// Whether any of them sets a requirement.
    pub fn has_requirements(&self) -> bool {
        (self.scenario_lines()).any(|line| line.contains(", required: "))
            || self.keys().any(|key| key == "required")
    }

    /// Whether any of them sets a requirement or an objective.
    pub fn has_goal(&self) -> bool {
        self.has_requirements()
            || (self.scenario_lines()).any(|line| line.starts_with("objective: "))
            || self.keys().any(|key| key == "objective")
    }

    /// Whether it runs several policies.
    pub fn compares_policies(&self) -> bool {
        (self.vary.iter()).any(|axis| axis.key == "policy" && axis.values.len() > 1)
    }

    /// The number of runs in the whole campaign.
    pub fn runs(&self) -> usize {
        self.points.len() * self.seeds.len()
    }

    /// The runs of the points whose settings go together.
    pub fn runnable(&self) -> usize {
        let is_valid = |point: &&Point| matches!(point.resolution, Resolution::Valid { .. });
        self.points.iter().filter(is_valid).count() * self.seeds.len()
    }

    /// The position in `scenarios` of a point's scenario.
    pub fn scenario_of(&self, values: &[String]) -> usize {
        let axis = self.vary.iter().position(|axis| axis.key == Axis::SCENARIO);
        let is_named = |copy: &ScenarioCopy| axis.is_some_and(|axis| values[axis] == copy.file);
        self.scenarios.iter().position(is_named).unwrap_or(0)
    }

    /// A point in words: `policy priced, scale 4`.
    pub fn describe(&self, values: &[String]) -> String {
        let pairs = self.vary.iter().zip(values);
        let pairs = Vec::from_iter(pairs.map(|(axis, value)| format!("{} {value}", axis.key)));
        if pairs.is_empty() {
            "the scenario".to_owned()
        } else {
            pairs.join(", ")
        }
    }

    /// Why the runs of `earlier` may not serve this campaign, unless only values or seeds differ.
    pub fn change_since(&self, earlier: &Self) -> Option<String> {
        let edited = |copy: &&ScenarioCopy| {
            let single = self.scenarios.len() == 1 && earlier.scenarios.len() == 1;
            let mut before = earlier.scenarios.iter();
            before.any(|old| (single || old.file == copy.file) && !is_same(&old.yaml, &copy.yaml))
        };
        if (&earlier.emu_version, &earlier.emu_build) != (&self.emu_version, &self.emu_build) {
            Some(format!(
                "the stored runs are from emu {} (build {}), and this is {VERSION} (build {})",
                earlier.emu_version, earlier.emu_build, self.emu_build
            ))
        } else if let Some(copy) = self.scenarios.iter().find(edited) {
            Some(format!("the scenario {} has changed", copy.file))
        } else {
            (self.settings != earlier.settings)
                .then(|| "the experiment's settings have changed".to_owned())
        }
    }
}

/// Every choice of one value from each axis, with the last axis changing fastest.
pub fn combinations(axes: &[Axis]) -> impl Iterator<Item = Vec<String>> {
    let sizes = axes.iter().map(|axis| axis.values.len());
    (0..sizes.fold(1, usize::saturating_mul)).map(move |mut rest| {
        let pick = |axis: &Axis| {
            let position = rest % axis.values.len();
            rest /= axis.values.len();
            axis.values[position].clone()
        };
        let mut values: Vec<_> = axes.iter().rev().map(pick).collect();
        values.reverse();
        values
    })
}
