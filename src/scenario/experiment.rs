//! Experiment files: a scenario, the settings to vary, and seeds.

use std::collections::HashSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::format::Setting;
use super::format::keys::SCENARIO;
use super::input::limits::Limit;
use super::input::{InputWarnings, Problem, quoted};
use super::yaml::field::{Key, Shape, mapping, tree};
use super::yaml::{Grammar, Kind, Value, in_one_unit};
use super::{Format, Scenario, ScenarioError, Source};

const POINTS: Limit = Limit {
    most: 100_000,
    unit: "points in a campaign",
};
const RUNS: Limit = Limit {
    most: 1_000_000,
    unit: "runs in a campaign",
};
const SEED: Kind = Kind::Whole(0, u64::MAX);

/// A validated experiment. Keys and values are spelt as the documentation spells them.
#[derive(Debug)]
pub struct Experiment {
    /// The heading of its plots.
    pub title: Option<String>,
    /// Each scenario, with its path as typed. There are several if [`Axis::SCENARIO`] is varied.
    pub scenarios: Vec<(String, Scenario)>,
    /// The overrides that hold at every point.
    pub settings: Vec<(String, String)>,
    /// What is varied, in the file's order.
    pub vary: Vec<Axis>,
    /// The seeds of every point.
    pub seeds: Vec<u64>,
    /// Warnings about how the file is written.
    pub warnings: Vec<String>,
}

/// A varied setting.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// The setting's name, or [`Axis::SCENARIO`].
    pub key: String,
    /// Its distinct values, at least one.
    pub values: Vec<String>,
}

impl Axis {
    /// The key whose values are scenario files.
    pub const SCENARIO: &str = "scenario";

    /// Its values as numbers, and their unit if they have one, where there are several and one unit suits all.
    pub fn numbers(&self) -> Option<(Vec<f64>, Option<String>)> {
        let is_numeric = self.key != Self::SCENARIO && self.values.len() > 1;
        let numbers = in_one_unit(&self.values).filter(|_| is_numeric);
        numbers.filter(|(numbers, _)| numbers.iter().all(|number| number.is_finite()))
    }
}

mapping! {
    /// The top level of an experiment, except for the settings that it holds fixed.
    EXPERIMENT: ExperimentKeys {
        /// The settings to vary, whose keys depend on the scenario format.
        vary: () = tree(Shape::Map(&[])),
        /// A count of seeds, or a list.
        seeds: () = tree(Shape::ScalarOrList(SEED, RUNS)),
        /// The heading of its plots.
        title: () = tree(Shape::Scalar(Kind::Text)),
    }
}

/// Whether experiment files reserve this name, so that no policy can have it.
pub fn is_experiment_key(name: &str) -> bool {
    let mut names = ExperimentKeys::KEYS
        .iter()
        .map(|key| key.name)
        .chain([Axis::SCENARIO]);
    names.any(|reserved| name.eq_ignore_ascii_case(reserved))
}

/// The keys of an experiment file follow from those of a scenario.
fn grammar(format: &Format) -> Grammar {
    let mut keys = ExperimentKeys::KEYS.to_vec();
    let varied = setting_keys(format, |kind| Shape::ScalarOrList(kind, POINTS));
    if let Some(vary) = (keys.iter_mut()).find(|key| key.name == EXPERIMENT.vary.key.name) {
        vary.shape = Shape::Map(varied.leak());
    }
    keys.extend(setting_keys(format, Shape::Scalar));
    Grammar {
        what: "the experiment",
        keys: keys.leak(),
        shape_hint: "; lists of values go under `vary`, as in \
            `vary: {scale: [1, 4], faults.control_loss: [0, 0.1]}`",
    }
}

/// `scenario`, and each setting both as `faults.control_loss` and within its section.
fn setting_keys(format: &Format, shape: impl Fn(Kind) -> Shape) -> Vec<Key> {
    let key = |name, setting: &Setting| Key {
        deprecated: setting.deprecated,
        ..Key::new(name, shape(setting.kind), "")
    };
    let mut keys = vec![Key::new(Axis::SCENARIO, shape(Kind::Text), "")];
    for settings in format.settings.chunk_by(|a, b| a.section == b.section) {
        keys.extend(settings.iter().map(|each| key(each.path, each)));
        if let Some(section) = settings[0].section {
            let inner = Vec::from_iter(settings.iter().map(|each| key(each.name, each)));
            keys.push(Key::new(section, Shape::Map(inner.leak()), ""));
        }
    }
    keys
}

impl Experiment {
    /// Reads and validates an experiment file, and the scenarios that it names.
    pub fn load(path: &Path, format: &'static Format) -> Result<Self, ScenarioError> {
        let source = Source::read(path)?;
        let lines = || source.text.lines();
        let is_blank = |line: &str| line.trim().is_empty() || line.trim().starts_with('#');
        let mistake = if lines().any(|line| line.starts_with("links:")) {
            Some("it is a scenario, not an experiment")
        } else {
            lines().all(is_blank).then_some("it is empty")
        };
        if let Some(mistake) = mistake {
            return Err(source.refuse(format!(
                "{mistake}; an experiment names its scenario with `scenario: FILE`"
            )));
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let (experiment, InputWarnings(warnings)) =
            grammar(format).read(&source, |root| resolve(format, root, folder))?;
        Ok(Self {
            warnings,
            ..experiment
        })
    }
}

/// A setting as the file gives it.
struct StatedSetting<'a> {
    axis: Axis,
    value: &'a Value,
}

fn resolve(format: &'static Format, root: &Value, folder: &Path) -> Result<Experiment, Problem> {
    let fixed = stated_in(format, root)?;
    let varied = stated_in(format, root.get(&EXPERIMENT.vary))?;
    let mut seen = HashSet::new();
    for StatedSetting { axis, value } in fixed.iter().chain(&varied) {
        if axis.key == SCENARIO.seed.key.name {
            return Err(value.problem(
                "seeds are set by `seeds`: a count such as `seeds: 10`, or a list such as `seeds: [7]`",
            ));
        }
        if !seen.insert(&axis.key) {
            return Err(value.problem(format!("`{}` is set twice", axis.key)));
        }
    }
    let is_file = |stated: &&StatedSetting<'_>| stated.axis.key == Axis::SCENARIO;
    let files = fixed.iter().chain(&varied).find(is_file);
    let files = files
        .ok_or("the key `scenario` is missing; it names a scenario file, relative to this one")?;
    let load = |file| load_scenario(format, file, folder);
    let scenarios = items_or_self(files.value).iter().map(load);
    let scenarios: Vec<_> = scenarios.collect::<Result<_, _>>()?;

    let mut points: usize = 1;
    for StatedSetting { axis, value } in &varied {
        points = points.saturating_mul(axis.values.len());
        POINTS.check(points).map_err(|cause| value.problem(cause))?;
    }
    let mut seeds = seeds(root.get(&EXPERIMENT.seeds), points)?;
    if seeds.is_empty() {
        seeds.extend(scenarios.first().map(|(_, scenario)| scenario.seed));
    }
    let settings = fixed.iter().filter(|stated| !is_file(stated));
    Ok(Experiment {
        title: Some(root.get(&EXPERIMENT.title).name().to_owned())
            .filter(|title| !title.is_empty()),
        settings: settings
            .map(|StatedSetting { axis, .. }| (axis.key.clone(), axis.values.concat()))
            .collect(),
        vary: varied.into_iter().map(|stated| stated.axis).collect(),
        scenarios,
        seeds,
        warnings: Vec::new(),
    })
}

/// The settings of a mapping, where `key` inside `section` is named `section.key`.
fn stated_in<'a>(format: &Format, mapping: &'a Value) -> Result<Vec<StatedSetting<'a>>, Problem> {
    let kinds = format.settings.iter().map(|each| (each.path, each.kind));
    let kinds: Vec<_> = kinds.chain([(Axis::SCENARIO, Kind::Text)]).collect();
    let named = mapping.entries().iter().flat_map(|(name, value)| {
        let inner = value.entries().iter();
        let inner = inner.map(move |(inner, value)| (format!("{name}.{inner}"), value));
        [((*name).to_owned(), value)].into_iter().chain(inner)
    });
    let mut stated = Vec::new();
    for (key, value) in named {
        if let Some(&(_, kind)) = kinds.iter().find(|(name, _)| *name == key) {
            let values = distinct_values(&key, kind, value)?;
            let axis = Axis { key, values };
            stated.push(StatedSetting { axis, value });
        }
    }
    Ok(stated)
}

/// A list's items, or the single value.
fn items_or_self(value: &Value) -> &[Value] {
    if value.is_list() {
        value.items()
    } else {
        std::slice::from_ref(value)
    }
}

fn distinct_values(key: &str, kind: Kind, value: &Value) -> Result<Vec<String>, Problem> {
    let (mut values, mut seen) = (Vec::new(), HashSet::new());
    for member in items_or_self(value) {
        let text = kind.format(member.scalar());
        if !seen.insert(text.clone()) {
            return Err(member.problem(format!("`{key}` lists {} twice", quoted(&text))));
        }
        values.push(text);
    }
    if values.is_empty() {
        return Err(value.problem(format!("`{key}` lists no values")));
    }
    Ok(values)
}

fn load_scenario(
    format: &'static Format,
    file: &Value,
    folder: &Path,
) -> Result<(String, Scenario), Problem> {
    let name = file.name();
    let path = folder.join(name);
    if !path.exists() {
        return Err(file.problem(format!(
            "there is no file {}; the path is relative to the experiment file",
            path.display()
        )));
    }
    let scenario = Source::read(&path).and_then(|source| format.read(&source));
    let scenario = scenario.map_err(|error| format!("in its scenario: {error}"))?;
    Ok((name.to_owned(), scenario))
}

/// The seeds stated: none, 1 to a count, or a list.
fn seeds(stated: &Value, points: usize) -> Result<Vec<u64>, Problem> {
    let count = stated.scalar().whole();
    let runs = count.unwrap_or(stated.items().len() as u64);
    RUNS.check(points.saturating_mul(runs.try_into().unwrap_or(usize::MAX)))
        .map_err(|cause| stated.problem(cause))?;
    match count {
        Some(0) => Err(stated.problem("`seeds` is a count, and must be at least 1")),
        Some(count) => Ok((1..=count).collect()),
        None if stated.is_list() => {
            distinct_values("seeds", SEED, stated)?;
            let items = stated.items().iter();
            Ok(items.filter_map(|item| item.scalar().whole()).collect())
        }
        None => Ok(Vec::new()),
    }
}
